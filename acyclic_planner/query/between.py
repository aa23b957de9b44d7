"""When a BETWEEN is two comparisons. It casts all three of its values to one type; they do not."""

from sqlglot import exp

from acyclic_planner.builders import bracketed, clone
from acyclic_planner.dialects.types import temporal_rank
from acyclic_planner.query.context import Context
from acyclic_planner.query.properties.constants import PARAMETERS
from acyclic_planner.query.properties.ranges import share_an_order
from acyclic_planner.syntax import bare


def exact_bounds(condition: exp.Expr, context: Context) -> list[exp.Expr]:
    """The two comparisons, if together they mean the same; or else the condition itself."""
    if not _is_between(condition) or not context.is_repeatable(condition.this):
        return [condition]
    return two_bounds(condition) if _meet_alike(_values(condition), context) else [condition]


def can_be_halved(condition: exp.Expr, context: Context) -> bool:
    """Whether the engine takes each comparison alone. Only BETWEEN mixes a BOOLEAN and a DOUBLE."""
    if not _is_between(condition):
        return False
    typed = (e for e in _values(condition) if not isinstance(e, (exp.Null, *PARAMETERS)))
    types = {context.types(each) for each in typed if not each.is_string}
    are_known = all(each.is_number for each in types) or all(each.is_temporal for each in types)
    return are_known or len(types) == 1


def two_bounds(between: exp.Expr) -> list[exp.Expr]:
    value, low, high = (bracketed(clone(between.args[part])) for part in ("this", "low", "high"))
    return [exp.GTE(this=value, expression=low), exp.LTE(this=clone(value), expression=high)]


def _is_between(condition: exp.Expr) -> bool:
    return isinstance(condition, exp.Between) and not condition.args.get("symmetric")


def _values(between: exp.Expr) -> list[exp.Expr]:
    return [bare(between.args[part]) for part in ("this", "low", "high")]


def _meet_alike(values: list[exp.Expr], context: Context) -> bool:
    types = set(map(context.types, values))
    if all(each.is_temporal for each in types):
        is_split_anyway = context.dialect.compares_dates_uncast
        return is_split_anyway or len(types) == 1 or max(map(temporal_rank, types)) < 2
    # A bound in quotes takes the type of the other two values.
    typed = {context.types(each) for each in values if each is values[0] or not each.is_string}
    return (len(typed) == 1 and typed.pop().is_temporal) or share_an_order(values, context)
