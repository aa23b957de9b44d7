"""Lets a bound past its type's range be NULL, which joins nothing. It cannot wait for the join.

ON b.seen <= a.seen + INTERVAL 1 DAY   →   ON b.seen <= TRY(a.seen + INTERVAL 1 DAY)
"""

from sqlglot import exp

from acyclic_planner.builders import any_of, bracketed, cast, clone, with_parts
from acyclic_planner.dialects.types import SqlType, temporal_rank
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, Predicate
from acyclic_planner.query.predicates import map_predicates
from acyclic_planner.query.properties.can_fail import cannot_fail
from acyclic_planner.query.properties.constants import PARAMETERS
from acyclic_planner.query.properties.null_rejection import null_test
from acyclic_planner.query.properties.ranges import INEQUALITIES, share_an_order
from acyclic_planner.syntax import NOT_IN_TRY, bare, free_relations, holds, operands


def try_range_bounds(block: Block, context: Context) -> Block | None:
    def total(predicate: Predicate) -> Predicate:
        may_change = predicate.can_fail or context.dialect.compares_dates_uncast
        is_due = may_change and not predicate.correlated
        condition = with_total_bounds(predicate.condition, context) if is_due else None
        return predicate if condition is None else Predicate(condition, predicate.relations)

    return map_predicates(block, total)


def with_total_bounds(condition: exp.Expr, context: Context) -> exp.Expr | None:
    """An inequality between two relations in a form that cannot fail and has one type.

    None if it has no such form, or has it already.
    """
    if isinstance(condition, exp.Or):
        return _with_open_end(condition, context)
    if not isinstance(condition, INEQUALITIES) or holds(condition, (*NOT_IN_TRY, *PARAMETERS)):
        return None
    sides = [bare(condition.this), bare(condition.expression)]
    mine, theirs = map(free_relations, sides)
    if len(mine) != 1 or len(theirs) != 1 or mine == theirs:
        return None
    types = list(map(context.types, sides))
    if sorted(each.family for each in types) == ["date", "timestamp"]:
        at = [each.family for each in types].index("date")
        splits_before = isinstance(condition, exp.LT | exp.GTE) == bool(at)
        if not (moment := _as_moment(sides[at], types[1 - at], splits_before, context)):
            return None
        sides[at] = moment
    elif cannot_fail(condition, context):
        return None
    left, right = (_attempt(each, context) for each in sides)
    if left is None or right is None or not share_an_order([left, right], context):
        return None
    return type(condition)(this=left, expression=right)


def _with_open_end(condition: exp.Expr, context: Context) -> exp.Expr | None:
    """For `b.last IS NULL OR b.last > a.t`. Both of its branches read one form of b.last."""
    branches = operands(condition, exp.Or)
    tests = [
        each
        for each in branches
        if (test := null_test(each)) and test[1] and cannot_fail(each, context)
    ]
    if len(branches) != 2 or len(tests) != 1:
        return None
    [is_null], [bound] = tests, [each for each in branches if each is not tests[0]]
    if not (total := with_total_bounds(bound, context)):
        return None
    sides = zip(bound.iter_expressions(), total.iter_expressions(), strict=True)
    return any_of([with_parts(is_null, {bare(old): new for old, new in sides}), total])


def _as_moment(
    day: exp.Expr, moment: SqlType, splits_before: bool, context: Context
) -> exp.Expr | None:
    """As the engine compares it."""
    if not context.dialect.compares_dates_uncast:
        return cast(clone(day), moment.sql) if temporal_rank(moment) == 1 else None
    if not (total := _attempt(day, context)):
        return None
    result = context.dialect.date_as_moment(total, moment, splits_before=splits_before)
    context.attempts.add(clone(result))
    return result


def _attempt(value: exp.Expr, context: Context) -> exp.Expr | None:
    if cannot_fail(value, context):
        return bracketed(clone(value))
    column = _shifted_column(value, context)
    if column is None or context.is_computed(column) or not context.uses_only_built_ins(value):
        return None
    if attempt := context.dialect.attempt(value, context.types):
        context.attempts.add(clone(attempt))
    return attempt


def _shifted_column(value: exp.Expr, context: Context) -> exp.Column | None:
    """The x of `x + 1`, `x * 2` or a date's cast, which fail only outside a type's range."""
    if isinstance(value, exp.Cast) and context.types(value.this).is_temporal:
        value = bare(value.this)
    if isinstance(value, exp.Add | exp.Sub | exp.Mul):
        step = bare(value.expression)
        is_fixed = not free_relations(step) and cannot_fail(step, context)
        value = bare(value.this) if is_fixed else value
    return value if isinstance(value, exp.Column) else None
