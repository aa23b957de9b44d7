"""One statement and its arguments in, and a faster pair out."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from acyclic_planner.dialects.base import Dialect
from acyclic_planner.planning.plan import Plan
from acyclic_planner.query.parameters.positional import with_names, with_positions


def rewritten(
    sql: str,
    params: Any,
    dialect: Dialect,
    plan: Callable[[str, Any], Plan],
    takes_alike: Callable[[str, str, Sequence[str]], bool],
) -> tuple[str, Any, Plan]:
    """The input itself where no plan helps.

    `takes_alike(named, positional, names)` says whether the engine gives each positional
    placeholder the type that it gives the named one.
    """
    if not params or isinstance(params, Mapping):
        found = plan(sql, params)
        return found.sql, params, found
    named = with_names(sql, dialect)
    if named.places and len(named.places) != len(params):
        return sql, params, plan(sql, params)  # The driver will say what is wrong.
    found = plan(named.sql, params)
    is_merged = False
    if found.code == "parameters" and (merged := with_names(sql, dialect, params)) != named:
        found, is_merged = plan(merged.sql, params), True
    if not found.rewritten:
        return sql, params, found
    if not named.places:
        return found.sql, params, found
    text, order = with_positions(found.sql, named, dialect)
    repeats = len(set(order)) < len(order)
    names = [list(named.places)[at] for at in order]
    # A query that is valid only with merged names is one whose client fills its arguments in.
    if repeats and not is_merged and not takes_alike(found.sql, text, names):
        found = plan(sql, params)
        return found.sql, params, found
    values = [params[at] for at in order]
    return text, tuple(values) if isinstance(params, tuple) else values, found
