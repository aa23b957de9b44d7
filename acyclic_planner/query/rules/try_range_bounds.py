"""Lets a bound past its type's range be NULL, which joins nothing. It cannot wait for the join.

ON b.seen <= a.seen + INTERVAL 1 DAY   →   ON b.seen <= TRY(a.seen + INTERVAL 1 DAY)
"""

from sqlglot import exp

from acyclic_planner.builders import bracketed, cast, clone
from acyclic_planner.dialects.types import temporal_rank
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, Predicate
from acyclic_planner.query.predicates import is_transitive, map_predicates
from acyclic_planner.query.properties.can_fail import cannot_fail
from acyclic_planner.query.properties.constants import PARAMETERS
from acyclic_planner.query.properties.ranges import INEQUALITIES
from acyclic_planner.syntax import NOT_IN_TRY, bare, free_relations, holds


def try_range_bounds(block: Block, context: Context) -> Block | None:
    def total(predicate: Predicate) -> Predicate:
        is_risky = predicate.can_fail and not predicate.correlated
        condition = with_total_bounds(predicate.condition, context) if is_risky else None
        return predicate if condition is None else Predicate(condition, predicate.relations)

    return map_predicates(block, total)


def with_total_bounds(condition: exp.Expr, context: Context) -> exp.Expr | None:
    """An inequality between two relations in a form that cannot fail, if it has one."""
    if not isinstance(condition, INEQUALITIES) or holds(condition, (*NOT_IN_TRY, *PARAMETERS)):
        return None
    sides = [bare(condition.this), bare(condition.expression)]
    mine, theirs = map(free_relations, sides)
    if len(mine) != 1 or len(theirs) != 1 or mine == theirs:
        return None
    types = list(map(context.types, sides))
    if all(each.is_temporal for each in types) and sorted(map(temporal_rank, types)) == [0, 1]:
        at = [each.family for each in types].index("date")
        sides[at] = cast(clone(sides[at]), types[1 - at].sql)  # As the engine does.
    left, right = (_attempt(each, context) for each in sides)
    if left is None or right is None or not is_transitive(left, right, context):
        return None
    return type(condition)(this=left, expression=right)


def _attempt(value: exp.Expr, context: Context) -> exp.Expr | None:
    if cannot_fail(value, context):
        return bracketed(clone(value))
    found, column = context.types(value), _shifted_column(value, context)
    if column is None or context.is_computed(column) or not context.uses_only_built_ins(value):
        return None
    if not context.dialect.has_try and context.types(column) != found:
        return None
    if attempt := context.dialect.attempt(value, found):
        context.attempts.add(clone(attempt))
    return attempt


def _shifted_column(value: exp.Expr, context: Context) -> exp.Column | None:
    """The x of `x + 1` or of a date's cast, which fail only at the very end of a type's range."""
    if isinstance(value, exp.Cast) and context.types(value.this).is_temporal:
        value = bare(value.this)
    if isinstance(value, exp.Add | exp.Sub):
        step = bare(value.expression)
        is_fixed = not free_relations(step) and cannot_fail(step, context)
        value = bare(value.this) if is_fixed else value
    return value if isinstance(value, exp.Column) else None
