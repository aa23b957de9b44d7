"""An equality that is in every branch of an OR is a join key. Engines see that too.

   WHERE (a.k = b.k AND p) OR (a.k = b.k AND q)
→  WHERE ((a.k = b.k AND p) OR (a.k = b.k AND q)) AND a.k = b.k
"""

from dataclasses import replace

from sqlglot import exp

from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block
from acyclic_planner.query.predicates import read_predicate
from acyclic_planner.query.properties.can_fail import cannot_fail
from acyclic_planner.syntax import operands


def factor_or_keys(block: Block, context: Context) -> Block | None:
    keys = [key for each in block.residuals for key in _in_every_branch(each.condition, context)]
    added = tuple(read_predicate(key, block.relations, context) for key in keys)
    return replace(block, residuals=block.residuals + added) if added else None


def _in_every_branch(condition: exp.Expr, context: Context) -> list[exp.Expr]:
    if not isinstance(condition, exp.Or):
        return []
    first, *others = (operands(each, exp.And) for each in operands(condition, exp.Or))
    return [
        each
        for each in first
        if isinstance(each, exp.EQ)
        and all(isinstance(side, exp.Column) for side in (each.this, each.expression))
        and all(each in other for other in others)
        and cannot_fail(each, context)
    ]
