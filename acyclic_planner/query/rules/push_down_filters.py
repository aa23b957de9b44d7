"""Gives each table the conditions that read it alone and cannot fail.

   FROM a LEFT JOIN b ON b.k = a.k AND b.y > 0 WHERE a.x < 5
→  FROM (a WHERE a.x < 5) LEFT JOIN (b WHERE b.y > 0) ON b.k = a.k
"""

from dataclasses import replace

from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, Predicate, Relation


def push_down_filters(block: Block, context: Context) -> Block | None:
    relations, pushed = {}, set[Predicate]()
    for name, relation in block.relations.items():
        # WHERE also sees a LEFT JOIN's padding, so only its ON may go down.
        offered = relation.match if relation.optional else block.residuals
        own = [each for each in offered if each.relations == {name} and not each.late]
        pushed.update(own)
        filters = (*relation.filters, *(each.condition for each in own))
        match = tuple(each for each in relation.match if each not in pushed)
        relations[name] = Relation(name, relation.source, filters, relation.optional, match)
    residuals = tuple(each for each in block.residuals if each not in pushed)
    return replace(block, relations=relations, residuals=residuals) if pushed else None
