"""Which tables and files a source reads, seen through the definitions of views."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

from sqlglot import errors, exp, parse_one

_MOST_DEPTH = 8


def tables_behind(name: str, views: Mapping[str, Sequence[str]], depth: int = 0) -> list[str]:
    """With repeats. A view that cannot be followed counts as a self-join, to be safe."""
    if depth > _MOST_DEPTH:
        return [name, name]
    found = []
    for definition in views.get(name, ()):
        if (read := _read_by(definition)) is None:
            return [name, name]
        for each in read:  # A view may read a table of its own name from another schema.
            found += [name] if each == name else tables_behind(each, views, depth + 1)
    return found or [name]


def name_of(source: exp.Expr) -> str:
    """A table's name; for a table function, its file if it has one."""
    if isinstance(source.this, exp.Identifier):
        return source.name.lower()
    texts = (each.name for each in source.this.find_all(exp.Literal) if each.is_string)
    return str(next(texts, None) or source.this.sql("duckdb")).lower()


@lru_cache(maxsize=256)
def _read_by(definition: str) -> tuple[str, ...] | None:
    if not definition.startswith("create"):  # A registered object.
        return ()
    try:
        query = parse_one(definition, dialect="duckdb").expression
    except errors.SqlglotError:
        return None
    return tuple(map(name_of, query.find_all(exp.Table))) if isinstance(query, exp.Expr) else None
