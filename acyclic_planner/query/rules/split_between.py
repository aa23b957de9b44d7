"""Makes two bounds of a BETWEEN across tables.

ON b.day BETWEEN a.first AND a.last   →   ON b.day >= a.first AND b.day <= a.last
"""

from dataclasses import replace

from sqlglot import exp

from acyclic_planner.dialects.types import temporal_rank
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, Predicate
from acyclic_planner.query.predicates import read_predicate
from acyclic_planner.query.properties.constants import PARAMETERS
from acyclic_planner.query.properties.ranges import share_an_order
from acyclic_planner.query.try_conditions import as_two_bounds
from acyclic_planner.syntax import QUERIES, free_relations, holds, operands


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
    parts = operands(as_two_bounds(condition), exp.And)
    if not parts[1:] or not context.is_repeatable(condition.this):
        return [predicate]
    # BETWEEN casts all three values to one type.
    if not _meet_alike([condition.args[each] for each in ("this", "low", "high")], context):
        return [predicate]
    return [read_predicate(each, block.relations, context, predicate.place) for each in parts]


def _meet_alike(values: list[exp.Expr], context: Context) -> bool:
    types = set(map(context.types, values))
    if all(each.is_temporal for each in types):
        is_split_anyway = context.dialect.compares_dates_uncast
        return is_split_anyway or len(types) == 1 or max(map(temporal_rank, types)) < 2
    return share_an_order(values, context)
