"""Gives each comparison between tables one spelling.

WHERE NOT (a.x = b.y)   →   WHERE a.x <> b.y
"""

from dataclasses import replace

from sqlglot import exp

from acyclic_planner.builders import clone
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, Predicate
from acyclic_planner.query.predicates import map_predicates
from acyclic_planner.syntax import NOT_IN_TRY, bare, free_relations, holds

_NOT_SCALAR = (*NOT_IN_TRY, exp.Tuple)
_OPPOSITES: dict[type[exp.Expr], type[exp.Expr]] = {
    exp.EQ: exp.NEQ,
    exp.NEQ: exp.EQ,
    exp.NullSafeEQ: exp.NullSafeNEQ,
    exp.NullSafeNEQ: exp.NullSafeEQ,
}


def remove_negations(block: Block, context: Context) -> Block | None:
    def opposite(predicate: Predicate) -> Predicate:
        condition = predicate.condition
        if not isinstance(condition, exp.Not) or len(free_relations(condition)) < 2:
            return predicate
        if type(test := bare(condition.this)) not in _OPPOSITES or holds(test, _NOT_SCALAR):
            return predicate
        new = _OPPOSITES[type(test)](this=clone(test.this), expression=clone(test.expression))
        return replace(predicate, condition=new)

    return map_predicates(block, opposite)
