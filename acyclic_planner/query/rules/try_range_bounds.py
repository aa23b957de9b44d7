"""Lets a bound that can fail be NULL there, which joins nothing. A range cannot wait for the join.

ON b.seen <= a.seen + INTERVAL 1 DAY   →   ON b.seen <= TRY(a.seen + INTERVAL 1 DAY)
"""

from sqlglot import exp

from acyclic_planner.builders import bracketed, cast, clone
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, Predicate
from acyclic_planner.query.predicates import is_transitive, map_predicates
from acyclic_planner.query.properties.can_fail import cannot_fail, temporal_rank
from acyclic_planner.query.properties.constants import PARAMETERS
from acyclic_planner.query.properties.functions import unpredictable_call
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
    found = context.types(value)
    is_plain = context.uses_only_built_ins(value) and not unpredictable_call(value, context.catalog)
    columns = list(value.find_all(exp.Column))
    if not is_plain or any(map(context.is_computed, columns)):
        return None
    if not context.dialect.has_try and any(context.types(each) != found for each in columns):
        return None
    if attempt := context.dialect.attempt(value, found):
        context.attempts.add(clone(attempt))
    return attempt
