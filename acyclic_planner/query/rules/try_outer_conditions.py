"""Lets a condition of a LEFT JOIN be NULL where it fails. It can neither go first nor wait.

   LEFT JOIN b ON b.k = a.k AND b.y * a.x > 9
→  LEFT JOIN b ON b.k = a.k AND TRY(b.y * a.x > 9)
"""

from dataclasses import replace

from acyclic_planner.builders import call, clone, short_circuiting
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, Predicate
from acyclic_planner.query.predicates import map_predicates
from acyclic_planner.query.try_conditions import betweens_to_halve, has_several_parts, try_all
from acyclic_planner.syntax import NOT_IN_TRY, holds


def try_outer_conditions(block: Block, context: Context) -> Block | None:
    def total(predicate: Predicate) -> Predicate:
        condition = predicate.condition
        if not predicate.can_fail or predicate in block.residuals or holds(condition, NOT_IN_TRY):
            return predicate
        whole = call("TRY", short_circuiting(clone(condition)))
        halved = betweens_to_halve([condition], context)
        tried = try_all([condition], halved) if has_several_parts([condition], halved) else whole
        return replace(predicate, condition=tried, can_fail=False)

    return map_predicates(block, total) if context.dialect.has_try else None
