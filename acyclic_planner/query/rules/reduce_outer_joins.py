"""A LEFT JOIN whose padded rows are all thrown away is an inner join.

   FROM a LEFT JOIN b ON b.k = a.k WHERE b.y > 0
→  FROM a JOIN b ON b.k = a.k WHERE b.y > 0
"""

from dataclasses import replace

from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, Relation
from acyclic_planner.query.properties.null_rejection import rejects_nulls


def reduce_outer_joins(block: Block, context: Context) -> Block | None:
    relations, residuals = dict(block.relations), list(block.residuals)
    for name, relation in reversed(list(relations.items())):  # An ON may reject earlier padding.
        if relation.optional and any(rejects_nulls(p.condition, name, context) for p in residuals):
            relations[name] = Relation(name, relation.source)
            residuals += relation.match
    if relations == block.relations:
        return None
    residuals.sort(key=lambda each: each.place)  # One may guard a later one that can fail.
    return replace(block, relations=relations, residuals=tuple(residuals))
