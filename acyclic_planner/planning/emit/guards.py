"""Applies a block's predicates, guarding those that can fail.

An optimizer would push a bare one down to its table. Inside a CASE that first tests the join's
conditions, it meets only rows that the whole join keeps:

    WHERE CASE WHEN b.k = a.k THEN a.x * 2 > 9 END
"""

from collections.abc import Sequence

from sqlglot import exp

from acyclic_planner.builders import all_of, clone, has_a_value, short_circuiting, when
from acyclic_planner.planning.emit.from_clause import FromClause
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Predicate
from acyclic_planner.query.try_conditions import (
    betweens_to_halve,
    has_several_parts,
    in_turn,
    try_all,
)
from acyclic_planner.syntax import COMPARISONS, NOT_IN_TRY, QUERIES, bare, holds


def guarded(predicates: Sequence[Predicate], rows: FromClause, context: Context) -> list[exp.Expr]:
    safe = [rows.value(each.condition) for each in predicates if not each.can_fail]
    if not (risky := [each for each in predicates if each.can_fail]):
        return safe
    plain = [each for each in safe if not holds(each, QUERIES)]
    subqueries = [each for each in safe if holds(each, QUERIES)]  # Only in the CASE, to run once.
    keys = [has_a_value(rows.value(key)) for each in risky for key in _plain_keys(each)]
    guards = all_of(map(clone, [*rows.equalities, *plain, *keys]))
    steps = [guards, all_of(subqueries), *_in_safest_order(risky, rows, context)]
    *conditions, last = filter(None, steps)
    result = short_circuiting(last) if conditions else last
    for condition in reversed(conditions):
        result = when(condition, result)
    return [*plain, result]


def _in_safest_order(risky: list[Predicate], rows: FromClause, context: Context) -> list[exp.Expr]:
    """Each condition meets only the rows that the earlier ones keep."""
    risky = sorted(risky, key=lambda each: (not each.drops_rows, len(each.relations)))
    steps = {each: rows.value(each.condition) for each in risky}
    tried = {p: step for p, step in steps.items() if p.drops_rows and not holds(step, NOT_IN_TRY)}
    if not context.dialect.has_try or not tried:
        return list(steps.values())
    halved = list(map(rows.value, betweens_to_halve((each.condition for each in tried), context)))
    if not has_several_parts(parts := list(tried.values()), halved):
        return list(steps.values())
    # Where a failure decides the row, evaluating it again raises the engine's own error.
    together = exp.Coalesce(this=try_all(parts, halved), expressions=[in_turn(parts)])
    return [together, *(step for each, step in steps.items() if each not in tried)]


def _plain_keys(predicate: Predicate) -> list[exp.Expr]:
    """A join drops NULL keys first, and with none left it never casts the other side's."""
    condition = predicate.condition
    if not isinstance(condition, COMPARISONS) or predicate.may_match_null:
        return []
    sides = [bare(condition.this), bare(condition.expression)]
    if len(predicate.relations) != 2 or any(side.find(*NOT_IN_TRY) for side in sides):
        return []
    return [side for side in sides if isinstance(side, exp.Column)]
