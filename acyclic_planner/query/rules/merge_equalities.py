"""Merges the equalities of inner joins into join variables, where equality is transitive.

   WHERE a.k = b.k AND b.k = c.k AND c.j = a.k
→  one variable {a.k, b.k, c.k}, and the filter c.k = c.j
"""

from dataclasses import replace

from sqlglot import exp

from acyclic_planner.builders import equal
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, JoinVariable, Term
from acyclic_planner.query.predicates import add_filters, equated_terms, is_transitive


def merge_equalities(block: Block, context: Context) -> Block | None:
    classes: dict[Term, list[Term]] = {}
    strict, residuals, inner = set(), [], frozenset(block.inner)
    for each in block.residuals:
        terms = equated_terms(each) if not each.late and each.relations <= inner else None
        if not terms or not is_transitive(terms[0].value, terms[1].value, context):
            residuals.append(each)
            continue
        kept, absorbed = (classes.setdefault(term, [term]) for term in terms)
        if kept is not absorbed:
            kept += absorbed
            classes.update(dict.fromkeys(absorbed, kept))
        if isinstance(each.condition, exp.EQ):
            strict.add(terms[0])
    if not classes:
        return None
    variables, filters = [], []
    for group in {id(group): group for group in classes.values()}.values():
        null_safe = strict.isdisjoint(group)  # One plain `=` rules NULL out for the whole class.
        members: dict[str, Term] = {}
        for term in group:
            if (first := members.setdefault(term.relation, term)) is not term:
                filters.append((term.relation, equal(first.value, term.value, null_safe)))
        variables.append(JoinVariable(group[0].label, members, null_safe))
    relations, rest = add_filters(block, filters), tuple(residuals)
    return replace(block, relations=relations, variables=tuple(variables), residuals=rest)
