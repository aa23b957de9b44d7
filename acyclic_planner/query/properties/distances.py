"""Conditions that say how far apart two values may be, such as `b.t - a.t <= INTERVAL 1 DAY`."""

from sqlglot import exp

from acyclic_planner.dialects.types import temporal_rank
from acyclic_planner.query.context import Context
from acyclic_planner.query.properties.ranges import INEQUALITIES, Bound
from acyclic_planner.syntax import QUERIES, bare, free_relations, function_name, holds

_UNITS = ("second", "minute", "hour", "day", "week", "month", "year")


def limits_distance(condition: exp.Expr, bound: Bound, context: Context) -> bool:
    """Whether, among the values that meet the bound, it holds of all nearer ones if of any."""
    condition = bare(condition)
    if function_name(condition) == "try":
        condition = bare(condition.expressions[0])
    if not isinstance(condition, INEQUALITIES) or holds(condition, QUERIES):
        return False
    distance, most = condition.this, condition.expression
    if isinstance(condition, exp.GT | exp.GTE):
        distance, most = most, distance
    later, earlier = (bound.own, bound.other) if bound.is_lower else (bound.other, bound.own)
    return (
        not free_relations(most)
        and _ends_of(distance) == (earlier, later)
        and all(_is_on_a_line(each, context) for each in (earlier, later))
        and context.uses_only_built_ins(condition)
    )


def _ends_of(distance: exp.Expr) -> tuple[exp.Expr, exp.Expr] | None:
    """The start and the end of a difference, in whichever unit."""
    distance = bare(distance)
    parts, name = list(map(bare, distance.iter_expressions())), function_name(distance)
    if isinstance(distance, exp.Sub):
        return bare(distance.expression), bare(distance.this)
    if isinstance(distance, exp.Div) and isinstance(unit := distance.expression, exp.Literal):
        return _ends_of(distance.this) if unit.is_number and float(unit.name) > 0 else None
    if name in ("extract", "date_part") and parts[0].name.lower() == "epoch":
        return _ends_of(parts[1]) if isinstance(parts[1], exp.Sub) else None
    if name in ("date_diff", "datediff") and len(parts) == 3 and parts[0].is_string:
        return (parts[1], parts[2]) if parts[0].name.lower() in _UNITS else None
    return None


def _is_on_a_line(value: exp.Expr, context: Context) -> bool:
    """Where differences follow a time zone's calendar, 24.5 hours can be less than "1 day"."""
    found = context.types(value)
    if found.is_temporal:
        return temporal_rank(found) < 2 or context.dialect.subtracts_instants
    return found.is_exact_number
