"""Lets a key that can fail be NULL there, which joins nothing. A key cannot wait for the join.

ON CAST(a.code AS INT) = b.k   →   ON TRY(CAST(a.code AS INT)) = b.k
"""

from sqlglot import exp

from acyclic_planner.builders import bracketed, call, clone
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, Predicate
from acyclic_planner.query.predicates import equated_terms, is_transitive, map_predicates
from acyclic_planner.query.properties.can_fail import cannot_fail


def try_join_keys(block: Block, context: Context) -> Block | None:
    def tried(key: exp.Expr) -> exp.Expr:
        return bracketed(clone(key)) if cannot_fail(key, context) else call("TRY", clone(key))

    def total(predicate: Predicate) -> Predicate:
        is_risky = predicate.can_fail and not predicate.correlated
        terms = is_risky and isinstance(predicate.condition, exp.EQ) and equated_terms(predicate)
        if not terms or not is_transitive(terms[0].value, terms[1].value, context):
            return predicate
        condition = exp.EQ(this=tried(terms[0].value), expression=tried(terms[1].value))
        return Predicate(condition, predicate.relations)

    return map_predicates(block, total) if context.dialect.has_try else None
