"""Lets a query's periods be computed before its join. Only a date at a type's limit has none.

GROUP BY date_trunc('month', a.day)   →   GROUP BY TRY(date_trunc('month', a.day))
"""

from sqlglot import exp

from acyclic_planner.builders import clone
from acyclic_planner.query.context import Context
from acyclic_planner.query.properties.can_fail import cannot_fail
from acyclic_planner.query.properties.functions import is_built_in
from acyclic_planner.syntax import function_name, sources

_PERIODS = ("year", "quarter", "month", "week", "day")


def try_truncations(select: exp.Select, context: Context) -> bool:
    if "date_trunc" not in context.words:
        return False
    own = {each.alias for each in sources(select)}
    if len(own) < 2 or not (select.args.get("group") or select.args.get("distinct")):
        return False
    calls = [each for each in select.find_all(exp.Anonymous) if _truncates(each, own, context)]
    attempts = [(each, context.dialect.attempt(each, context.types)) for each in calls]
    for each, attempt in attempts:
        if attempt:
            context.attempts.add(clone(attempt))
            each.replace(attempt)
    return any(attempt for _, attempt in attempts)


def _truncates(node: exp.Expr, own: set[str], context: Context) -> bool:
    if function_name(node) != "date_trunc" or len(node.expressions) != 2:
        return False
    unit, moment = node.expressions
    return (
        unit.is_string
        and not _is_in_a_condition(node)
        and unit.name.lower() in _PERIODS
        and isinstance(moment, exp.Column)
        and moment.table in own
        and context.types(moment).is_temporal
        and cannot_fail(moment, context)
        and is_built_in(node, context.catalog)
        and not cannot_fail(node, context)
    )


def _is_in_a_condition(node: exp.Expr) -> bool:
    """There the engine may use an index on it. An aggregate's FILTER is no such place."""
    holder = node.find_ancestor(exp.Where, exp.Join, exp.Select)
    return isinstance(holder, exp.Where | exp.Join) and isinstance(holder.parent, exp.Select)
