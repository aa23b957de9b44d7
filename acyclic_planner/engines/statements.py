"""Makes a caller's text and arguments ready for PostgreSQL or Spark."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from sqlglot import Dialect, errors
from sqlglot.tokenizer_core import Token, TokenType

from acyclic_planner import placeholders
from acyclic_planner.engines.protocol import Parameters
from acyclic_planner.errors import NotAQueryError, QueryError, did_you_mean

CHANGES_DATA = "expected a query, but found a statement that changes data"

_OPENS_A_QUERY = ("(", "select", "with", "values", "table", "from")


@dataclass(frozen=True)
class Statement:
    """One query, safe to put in brackets. `values` is None if its arguments were not given.

    Its parameters are `$1`, `$2`, … for PostgreSQL, and `:_1`, `:_2`, … for Spark. `names` has
    the caller's name for each. `with_literals` is the text as a client might fill it in.
    """

    text: str
    names: tuple[str, ...] = ()
    values: tuple[Any, ...] | None = ()
    with_literals: str = ""

    @property
    def count(self) -> int:
        return len(self.names)

    def arguments(self) -> tuple[Any, ...]:
        if self.values is None:
            raise QueryError("the query has parameters, but no values were given")
        return self.values


def read_statement(sql: str, params: Parameters, dialect: str) -> Statement:
    """Raises unless `sql` is one statement that starts as a query. Spare values are ignored."""
    sql = sql.removeprefix("\ufeff")
    tokens = _query_tokens(sql, dialect)
    sql = sql[: tokens[-1].end + 1] + "\n"
    sql = " " * tokens[0].start + sql[tokens[0].start :]
    marks = placeholders.find_marks(sql, tokens, dialect)
    native = placeholders.numbered_marks(tokens) if dialect == "postgres" else []
    is_escaped = dialect == "postgres" and (
        placeholders.doubles_percent_signs(sql, tokens) or (params is not None and not native)
    )
    between = placeholders.single_percent_signs if is_escaped else str
    filled = marks and placeholders.replace_marks(sql, marks, partial(_literal, sql), between)
    marks = marks or native
    names = list(dict.fromkeys(mark.name for mark in marks))
    sign = "$" if dialect == "postgres" else ":_"
    text = placeholders.replace_marks(
        sql, marks, lambda mark: f" {sign}{names.index(mark.name) + 1} ", between
    )
    return Statement(text.lstrip(), tuple(names), _values(names, params), filled or "")


def with_parameters_as(sql: str, values: Sequence[str]) -> str:
    """PostgreSQL text with the SQL of a value for each of `$1`, `$2`, …"""
    tokens = Dialect.get_or_raise("postgres").tokenize(sql) if values else []
    return placeholders.fill_numbered(sql, placeholders.numbered_marks(tokens), values)


def _literal(sql: str, mark: placeholders.Mark) -> str:
    """A value that fits the grammar where the placeholder stands."""
    before = "".join(sql[max(0, mark.start - 40) : mark.start].lower().split()[-1:])
    if before == "in":
        return "(NULL)"
    return "1" if before == "by" or before.endswith(",") else "'1'"


def _query_tokens(sql: str, dialect: str) -> list[Token]:
    try:
        tokens = Dialect.get_or_raise(dialect).tokenize(sql)
    except errors.TokenError:
        raise QueryError("the query has a quote or a comment that is never closed") from None
    words = [at for at, token in enumerate(tokens) if token.token_type != TokenType.SEMICOLON]
    if not words:
        raise QueryError("the query is empty")
    if words[-1] - words[0] >= len(words):
        raise NotAQueryError("expected one query, but found several statements")
    tokens = tokens[words[0] : words[-1] + 1]
    if tokens[0].text.lower() not in _OPENS_A_QUERY:
        raise NotAQueryError(f"expected a query such as SELECT, but found {tokens[0].text[:40]}")
    depth = 0
    for token in tokens:
        depth += (token.token_type == TokenType.L_PAREN) - (token.token_type == TokenType.R_PAREN)
        if depth < 0:
            raise QueryError(f"syntax error at line {token.line}: this ) closes nothing")
    return tokens


def _values(names: list[str], params: Parameters) -> tuple[Any, ...] | None:
    if names and not params:
        return None
    if not isinstance(params, Mapping):
        params = {placeholders.positional_name(n): each for n, each in enumerate(params or (), 1)}
    for name in names:
        if name not in params:
            shown = name.lstrip("_") if name.lstrip("_").isdecimal() else name
            hint = did_you_mean(name, params) if shown == name else ""
            raise QueryError(f"no value was given for parameter {shown}{hint}")
    return tuple(params[name] for name in names)
