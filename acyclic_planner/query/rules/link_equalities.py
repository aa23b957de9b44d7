"""Gives each equality that could not be merged a join variable of its own, with two members.

FROM a LEFT JOIN b ON b.k = a.k   →   the variable "b.k = a.k", joined by that predicate
"""

from dataclasses import replace

from sqlglot import exp

from acyclic_planner.query.binding.fresh_names import FreshNames
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, JoinVariable
from acyclic_planner.query.predicates import equated_terms


def link_equalities(block: Block, context: Context) -> Block | None:
    inner = frozenset(block.inner)
    predicates = [p for p in block.residuals if not p.correlated and p.relations <= inner]
    for name, relation in block.relations.items():
        # Tying it to one relation only keeps an optional one from closing a cycle.
        keys = [each for each in relation.match if name in each.relations and equated_terms(each)]
        predicates += [each for each in keys if each.relations == keys[0].relations]
    names = FreshNames(frozenset(variable.name for variable in block.variables))
    links = tuple(
        JoinVariable(
            names.claim(f"{terms[0].label} = {terms[1].label}"),
            {term.relation: term for term in terms},
            isinstance(each.condition, exp.NullSafeEQ),
            each,
        )
        for each in predicates
        if (terms := equated_terms(each))
    )
    return replace(block, variables=block.variables + links) if links else None
