"""Telling a query from other statements, with DuckDB's own parser."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import duckdb

from acyclic_planner.engines.duckdb.faults import guarded, translate
from acyclic_planner.engines.duckdb.serialized import SERIALIZE_PLAN
from acyclic_planner.engines.protocol import Parameters
from acyclic_planner.errors import NotAQueryError, QueryError

_OPENS_A_QUERY = re.compile(
    rb"\(|(select|from|with|values|table|pivot|pivot_wider|unpivot|pivot_longer"
    rb"|show|describe|desc|summarize)\b",
    re.IGNORECASE,
)
_SHOWS = re.compile(r"show|desc|summarize", re.IGNORECASE)
WRITING_WORDS = ("insert", "update", "delete", "merge", "truncate", "copy")
SEQUENCE_FUNCTIONS = ("nextval", "setval")
_MAY_WRITE = re.compile(rf"({'|'.join(WRITING_WORDS)})\b".encode(), re.IGNORECASE)
_ADVANCES_A_SEQUENCE = re.compile(rf"\b({'|'.join(SEQUENCE_FUNCTIONS)})\"?\s*\(", re.IGNORECASE)
_BOUND_TO_A_SEQUENCE = re.compile(rf'("name":|"path":\[[^\]]*)"({"|".join(SEQUENCE_FUNCTIONS)})"')
_WRITING_NODE = re.compile(r'"type":"(INSERT|UPDATE|DELETE|MERGE|COPY)\w*_NODE"')
# DuckDB's parser takes these for spaces, but its tokenizer does not.
_UNICODE_SPACE = re.compile("[\u00a0\u2000-\u200f\u202f\u205f\u2060\u3000\ufeff]")
_LINE_OF_EXCERPT = re.compile(r"^LINE (\d+):", re.MULTILINE)
_CHANGES_DATA = "expected a query, but found a statement that changes data"


@dataclass(frozen=True)
class Query:
    """`text` has no closing semicolon. Positional parameters are named "1", "2" and so on.

    `description` is its DESCRIBE, already parsed except for a PIVOT, which is several statements.
    """

    text: str
    parameters: tuple[str, ...]
    description: "duckdb.Statement | str"


def parse_query(connection: duckdb.DuckDBPyConnection, sql: str) -> Query:
    """The one query in `sql`. Anything else raises `QueryError`; nothing is run."""
    encoded, starts = _tokenize(sql)
    semicolons = [start for start in starts if encoded[start : start + 1] == b";"]
    words = [start for start in starts if encoded[start : start + 1] != b";"]
    if not words:
        raise QueryError("the query is empty")
    if any(words[0] < start < words[-1] for start in semicolons):
        raise NotAQueryError("expected one query, but found several statements")
    end = next((start for start in semicolons if start > words[-1]), len(encoded))
    text = encoded[words[0] : end].decode() + "\n"
    # Parsing alone runs some PRAGMAs, so the first word is looked at first.
    if not _OPENS_A_QUERY.match(encoded, words[0]):
        found = text.split()[0][:40]
        raise NotAQueryError(f"expected a query such as SELECT, but found {found}")
    if _SHOWS.match(text):
        text = f"SELECT * FROM ({text})"
    with guarded(connection):
        statements = _parse_describe(connection, text, encoded.count(b"\n", 0, words[0]))
        if any(_MAY_WRITE.match(encoded, start) for start in words) and _writes(connection, text):
            raise NotAQueryError(_CHANGES_DATA)
    names = {name for statement in statements for name in statement.named_parameters}
    plain = [statement.type for statement in statements] == [duckdb.StatementType.SELECT]
    description = statements[0] if plain else f"DESCRIBE {text}"
    return Query(text, tuple(sorted(names)), description)


def advances_a_sequence(connection: duckdb.DuckDBPyConnection, query: Query) -> bool:
    """The bound plan also shows a call that a view or a macro hides."""
    if _ADVANCES_A_SEQUENCE.search(query.text):
        return True
    with guarded(connection):
        [(plan,)] = connection.execute(SERIALIZE_PLAN, [query.text]).fetchall()
    return bool(_BOUND_TO_A_SEQUENCE.search(plan))


def values_by_name(params: Parameters) -> Mapping[str, Any]:
    """The values under their names in `Query.parameters`."""
    if isinstance(params, Mapping):
        return params
    return {str(number): value for number, value in enumerate(params or (), 1)}


def values_used_by(query: Query, params: Parameters) -> dict[str, Any]:
    """DuckDB refuses a value that the query has no parameter for."""
    used = {name.lower() for name in query.parameters}
    return {name: value for name, value in values_by_name(params).items() if name.lower() in used}


def _tokenize(sql: str) -> tuple[bytes, list[int]]:
    """The text as bytes, and the offset in them of each token that is not a comment."""
    encoded = sql.encode(errors="replace")
    spaced = _UNICODE_SPACE.sub(lambda space: " " * len(space[0].encode()), encoded.decode())
    tokens = duckdb.tokenize(spaced)
    return encoded, [start for start, kind in tokens if kind != duckdb.token_type.comment]


def _parse_describe(
    connection: duckdb.DuckDBPyConnection, text: str, lines_before: int
) -> list["duckdb.Statement"]:
    """Only a query can be described; WITH … DELETE cannot."""
    try:
        return connection.extract_statements(f"DESCRIBE {text}")
    except duckdb.ParserException:
        try:
            connection.extract_statements(text)
        except duckdb.ParserException as error:
            raise _syntax_error(error, lines_before) from None
        raise NotAQueryError(_CHANGES_DATA) from None


def _syntax_error(error: duckdb.Error, lines_before: int) -> QueryError:
    """DuckDB gives the line only beside an excerpt, which a one-line message leaves out."""
    cause = str(translate(error)).removeprefix("Parser Error: ").removeprefix("syntax error ")
    line = _LINE_OF_EXCERPT.search(str(error))
    if line is None:
        return QueryError(f"DuckDB cannot parse the query: {cause}")
    place = f"line {int(line[1]) + lines_before}"
    return QueryError(f"syntax error at {place}: {cause}".replace(": at or near", ", near", 1))


def _writes(connection: duckdb.DuckDBPyConnection, text: str) -> bool:
    """From 2.0, a SELECT may hold a DELETE in a CTE."""
    [(tree,)] = connection.execute("SELECT json_serialize_sql(?)", [text]).fetchall()
    return bool(tree.startswith('{"error":true') or _WRITING_NODE.search(tree))
