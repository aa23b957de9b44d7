"""Requests such as `sum(bill.total)`, and grouped SQL in which none counts a row twice."""

import re
from typing import NamedTuple

from acyclic_planner.analysis.lint.aggregates import after_the_join, aggregates_in
from acyclic_planner.analysis.lint.linter import corrected_sql, read_mistakes
from acyclic_planner.analysis.lint.mistakes import Mistake
from acyclic_planner.analysis.lint.tables import Tables
from acyclic_planner.dialects import get_dialect
from acyclic_planner.errors import InputError, UnsupportedError

_CALL = re.compile(r"\s*(sum|avg|count|min|max)\s*\(\s*(distinct\s)?(.*)\)\s*", re.I | re.DOTALL)


class Total(NamedTuple):
    function: str
    is_distinct: bool


def split_request(text: str) -> tuple[str, Total | None]:
    """
    >>> split_request("count(DISTINCT bill.id)")
    ('bill.id', Total(function='count', is_distinct=True))
    """
    if not (found := _CALL.fullmatch(text)):
        return text, None
    if found[3].strip() in ("", "*"):
        raise InputError(
            f"{text} does not say whose rows to count; name a column, as in count(a.id)"
        )
    return found[3].strip(), Total(found[1].lower(), bool(found[2]))


def counting_once(sql: str, tables: Tables, dialect: str) -> str:
    """Every sum is taken for a trap, so that none rests on a guess about keys."""
    query = read_mistakes(sql, tables, get_dialect(dialect))
    *_, scope = query.reader.scopes.values()
    calls = [a for a in aggregates_in(after_the_join(scope.select)) if not a.ignores_repeats]
    if not calls or len(scope.sources) < 2:
        return sql
    trap = Mistake("fan_trap", scope.select, "", scope, aggregates=tuple(calls))
    try:
        return corrected_sql(query, [trap], get_dialect(dialect))
    except UnsupportedError as reason:
        raise InputError(f"cannot count each row once, since {reason}") from None
