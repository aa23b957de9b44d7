"""Makes two bounds of a BETWEEN across tables.

ON b.day BETWEEN a.first AND a.last   →   ON b.day >= a.first AND b.day <= a.last
"""

from dataclasses import replace

from sqlglot import exp

from acyclic_planner.query.between import exact_bounds
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, Predicate
from acyclic_planner.query.predicates import read_predicate
from acyclic_planner.query.properties.constants import PARAMETERS
from acyclic_planner.syntax import QUERIES, free_relations, holds


def split_between(block: Block, context: Context) -> Block | None:
    def split(predicates: tuple[Predicate, ...]) -> tuple[Predicate, ...]:
        return tuple(part for each in predicates for part in _parts(each, block, context))

    if not any(isinstance(each.condition, exp.Between) for each in block.predicates):
        return None
    relations = {
        name: replace(one, match=split(one.match)) for name, one in block.relations.items()
    }
    new = replace(block, relations=relations, residuals=split(block.residuals))
    return new if len(new.predicates) > len(block.predicates) else None


def _parts(predicate: Predicate, block: Block, context: Context) -> list[Predicate]:
    condition = predicate.condition
    if len(free_relations(condition)) < 2 or holds(condition, (*QUERIES, *PARAMETERS)):
        return [predicate]
    if not (parts := exact_bounds(condition, context))[1:]:
        return [predicate]
    return [read_predicate(each, block.relations, context, predicate.place) for each in parts]
