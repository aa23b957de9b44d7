"""A caller's rewrite that ran in another dialect than it was written in."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from sqlglot import exp

from acyclic_planner.api.databases import Database
from acyclic_planner.checking.results import PlanResult
from acyclic_planner.dialects import get_dialect
from acyclic_planner.dialects.meanings import meaning_of
from acyclic_planner.engines.protocol import Parameters
from acyclic_planner.errors import LimitError, QueryError
from acyclic_planner.query.text import parsing
from acyclic_planner.schema.model import Column
from acyclic_planner.translation.translating import doubtful_parts

_INTEGERS = ("BOOLEAN", "TINYINT", "SMALLINT", "INTEGER", "BIGINT", "HUGEINT")
_WRONG_NAME = re.compile(
    r"(?i)referenced (column|table)|(table|column|relation) .* does not (exist|have)|ambiguous"
)


def spelled_like(database: Database, original: str, rewrite: str, params: Parameters) -> str:
    """The rewrite in the engine's dialect, without differences that only the translation makes.

    In PostgreSQL `count(*)` and `count(id)` are both named "count", and `sum(qty)` has the type of
    a count. In DuckDB they are not.
    """
    spelled = database.spelled(rewrite)
    if database.dialect == "duckdb" or database.engine.dialect != "duckdb":
        return spelled
    with suppress(QueryError, LimitError):  # The comparison will report it.
        expected = database.engine.describe(database.spelled(original), params)
        actual = database.engine.describe(spelled, params)
        if len(expected) == len(actual) and expected != actual:
            names = [_own_names(sql, database.dialect, len(actual)) for sql in (original, rewrite)]
            columns = [
                Column(
                    want.name if one == other is not None else got.name,
                    want.type
                    if _can_stand_for(want.type, got.type, database.dialect)
                    else got.type,
                )
                for want, got, one, other in zip(expected, actual, *names, strict=True)
            ]
            return with_columns(spelled, columns)
    return spelled


def with_doubts(
    result: PlanResult, database: Database, queries: tuple[str, str], params: Parameters
) -> PlanResult:
    """No verdict stands that translating the original and its rewrite may have brought about."""
    source, target = database.dialect, database.engine.dialect
    if source == target or result.status == "unverified":
        return result
    if result.measurement is None:  # It did not run, or its columns differ.
        if not _may_be_lost_in_translation(database, queries[0], result.sql, params):
            return result
        doubt = f"that may come from translating it from {source} to {target}"
    else:
        one, other = (doubtful_parts(sql, source, database.schema) for sql in queries)
        parts = [part for part in (*one, *other) if (part in one) != (part in other)]
        if not parts:
            return result
        doubt = database.doubt_about(parts)
    found = "the results agree" if result.status == "equal" else result.detail.rstrip(".")
    return replace(result, status="unverified", detail=f"{found}; but {doubt}")


def _may_be_lost_in_translation(
    database: Database, original: str, spelled: str, params: Parameters
) -> bool:
    """Whether the engine lacks a feature of the rewrite, or tells types apart that are one."""
    expected = database.engine.describe(database.spelled(original), params)
    try:
        actual = database.engine.describe(spelled, params)
    except QueryError as error:
        return not _WRONG_NAME.search(str(error))
    if expected == actual or [c.name for c in expected] != [c.name for c in actual]:
        return False
    pairs = ((want.type, got.type) for want, got in zip(expected, actual, strict=True))
    return all(
        _kind(one, database.dialect) == _kind(other, database.dialect) for one, other in pairs
    )


def with_columns(sql: str, columns: Sequence[Column]) -> str:
    """A DuckDB query with other names and types for its columns."""
    places = [f"c{number}" for number in range(len(columns))]
    outputs = (
        exp.cast(exp.column(place), column.type, dialect="duckdb").as_(column.name, quoted=True)
        for place, column in zip(places, columns, strict=True)
    )
    query = sql.rstrip().removesuffix(";")
    return f"{exp.select(*outputs).sql('duckdb')} FROM ({query}\n) AS plan({', '.join(places)})"


def _own_names(sql: str, dialect: str, width: int) -> Sequence[str | None]:
    """The name of each column in the query's own dialect, where that is known."""
    spelling = get_dialect(dialect)
    tokens = parsing.tokenize(sql, spelling)
    with parsing.room_to_recurse(tokens):
        query = parsing.parse(tokens, sql, spelling)
    if not isinstance(query, exp.Query) or query.is_star or len(query.selects) != width:
        return [None] * width
    names = (
        item.args.get("alias") or (item.this if isinstance(item, exp.Column) else None)
        for item in query.selects
    )
    return [
        spelling.stored_name(name)
        if isinstance(name, exp.Identifier)
        else spelling.implicit_name(item)
        for name, item in zip(names, query.selects, strict=True)
    ]


def _kind(type_: str, dialect: str) -> str:
    """DuckDB's types of one kind may all stand for one type of the dialect."""
    if type_.startswith(("DECIMAL", "DOUBLE")):
        return "fraction"
    wide = _INTEGERS if meaning_of(dialect).has_one_integer_type else _INTEGERS[-2:]
    return "integer" if type_ in wide else type_


def _can_stand_for(wanted: str, given: str, dialect: str) -> bool:
    """Whether they are of one kind, and a cast would lose nothing."""
    kind = _kind(wanted, dialect)
    if kind != _kind(given, dialect):
        return False
    if kind == "integer":
        return wanted != "BOOLEAN"
    scales = [int(t[:-1].split(",")[1]) if t.startswith("DECIMAL") else 99 for t in (wanted, given)]
    return scales[0] >= scales[1]
