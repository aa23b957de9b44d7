"""Which tables and files a source reads, seen through the definitions of views."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import duckdb
from sqlglot import errors, exp, parse_one, tokenize
from sqlglot.tokenizer_core import TokenType

from acyclic_planner.engines.duckdb.serialized import SERIALIZE_PLAN, failure_in
from acyclic_planner.engines.duckdb.transactions import rows_of

_MOST_DEPTH = 8
_PLACE_IN_TEXT = re.compile(r',?"query_location(_length)?":\d+')


class _Body(NamedTuple):
    tables: tuple[str, ...]
    has_join: bool


def tables_behind(name: str, views: Mapping[str, Sequence[str]], depth: int = 0) -> list[str]:
    """With repeats. A view that cannot be followed counts as a self-join, to be safe."""
    if depth > _MOST_DEPTH:
        return [name, name]
    found = []
    for definition in views.get(name, ()):
        if (body := _body_of(definition)) is None:
            return [name, name]
        for each in body.tables:  # A view may read a table of its own name from another schema.
            found += [name] if each == name else tables_behind(each, views, depth + 1)
    return found or [name]


def hides_join(name: str, views: Mapping[str, Sequence[str]], depth: int = 0) -> bool:
    """A view that cannot be followed counts as having one."""
    for definition in views.get(name, ()):
        if depth > _MOST_DEPTH or (body := _body_of(definition)) is None or body.has_join:
            return True
        if any(hides_join(each, views, depth + 1) for each in body.tables if each != name):
            return True
    return False


def name_of(source: exp.Expr) -> str:
    """A table's name; for a table function, its file if it has one."""
    if isinstance(source.this, exp.Identifier):
        return source.name.lower()
    texts = (each.name for each in source.this.find_all(exp.Literal) if each.is_string)
    return str(next(texts, None) or source.this.sql("duckdb")).lower()


@lru_cache(maxsize=256)
def _body_of(definition: str) -> _Body | None:
    if not definition.startswith("create"):  # A registered object.
        return _Body((), has_join=False)
    try:
        query = parse_one(definition, dialect="duckdb").expression
    except errors.SqlglotError:
        return None
    if not isinstance(query, exp.Expr):
        return None
    return _Body(tuple(map(name_of, query.find_all(exp.Table))), bool(query.find(exp.Join)))


def query_in(definition: str | None) -> str | None:
    """What follows the AS of a CREATE VIEW."""
    try:
        tokens = tokenize(definition or "", dialect="duckdb")
    except errors.SqlglotError:
        return None
    start = next((each.end + 1 for each in tokens if each.token_type == TokenType.ALIAS), None)
    return definition[start:].strip().removesuffix(";") if definition and start else None


def bound_plan(connection: duckdb.DuckDBPyConnection, sql: str) -> str | None:
    """A query's plan before optimizing, without the places in its text; None if it has none."""
    [(plan,)] = rows_of(connection, SERIALIZE_PLAN, sql)
    return None if failure_in(plan) else _PLACE_IN_TEXT.sub("", plan)
