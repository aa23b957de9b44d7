"""Which tables and files a source reads, seen through the definitions of views."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from sqlglot import errors, exp, parse_one

_MOST_DEPTH = 8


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
