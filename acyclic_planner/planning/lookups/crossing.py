"""The conditions that join a subtree to one table above it, which is a Lookup's host."""

from collections.abc import Collection
from dataclasses import dataclass

from acyclic_planner.planning.aggregation.partial_aggregates import Partial
from acyclic_planner.planning.aggregation.pushdown import Pushdown
from acyclic_planner.planning.operators import Group
from acyclic_planner.planning.soundness import can_read_twice
from acyclic_planner.query.model import JoinVariable, Predicate, Term
from acyclic_planner.query.properties.null_rejection import rejects_nulls
from acyclic_planner.syntax import QUERIES, holds


@dataclass(frozen=True)
class Crossing:
    """The `keys` and `predicates` that a Lookup can apply.

    The `others` read the scope too, and are left to the joins above. So are any `other_keys`.
    """

    host: str
    keys: tuple[JoinVariable, ...]
    predicates: tuple[Predicate, ...]
    others: tuple[Predicate, ...]
    other_keys: tuple[JoinVariable, ...]


def crossing_of(
    scope: frozenset[str], above: Collection[str], pushdown: Pushdown
) -> Crossing | None:
    block, context, head = pushdown.block, pushdown.context, pushdown.block.head(scope)
    joining = head.match if head else block.residuals
    touching = [each for each in block.predicates if not each.relations.isdisjoint(scope)]
    waiting = [each for each in touching if not pushdown.is_inside(each, scope)]
    tests = [
        each
        for each in waiting
        if each in joining
        and not each.late
        and each not in pushdown.exact_keys
        and len(each.relations - scope) == 1
        and not holds(each.condition, QUERIES)
    ]
    if not (host := next((n for p in tests for n in p.relations - scope if n in above), None)):
        return None
    predicates = tuple(each for each in tests if host in each.relations)
    # A host's padding gives no probe, so it must have no match.
    is_probed_whole = host in pushdown.inner or (
        head and any(rejects_nulls(each.condition, host, context) for each in predicates)
    )
    if not is_probed_whole or not can_read_twice(block, [host], context):
        return None
    leaving = [
        each
        for each in block.variables
        if not scope.isdisjoint(each.members)
        and not scope.issuperset(each.members)
        and (
            each.predicate is None
            or (each.predicate in pushdown.exact_keys and each.predicate in joining)
        )
    ]
    keys = tuple(each for each in leaving if host in each.members)
    known = {*predicates, *(each.predicate for each in keys)}
    others = tuple(each for each in waiting if each not in known)
    return Crossing(host, keys, predicates, others, tuple(v for v in leaving if v not in keys))


def probed_terms(crossing: Crossing, pushdown: Pushdown) -> tuple[Term, ...] | None:
    """What the predicates read of the host; None if its distinct values could not stand for it."""
    read = (term for each in crossing.predicates for term in pushdown.reads[each])
    terms = [term for term in read if term.relation == crossing.host]
    return tuple(dict.fromkeys(terms)) if can_be_keys(terms, pushdown) else None


def can_be_keys(terms: Collection[Term], pushdown: Pushdown) -> bool:
    types = (pushdown.context.types(term.value) for term in terms)
    is_plain = all(each.is_atomic and each.family != "other" for each in types)
    return is_plain and not pushdown.terms.spoilt_by_grouping(terms)


def counted_distinct(group: Group, crossing: Crossing, pushdown: Pushdown) -> Partial | None:
    """The scope's one count(DISTINCT), if each row of the result has just one probe."""
    required, fixed = pushdown.required, pushdown.fixed
    own = [p for p in required.partials if p.kind == "distinct" and p.relations <= group.scope]
    if fixed is None or len(own) != 1 or own[0] in group.finished or own[0].function != "count":
        return None
    [partial], probe = own, [t for p in crossing.predicates for t in pushdown.reads[p]]
    probe = [t for t in probe if t.relation == crossing.host]
    probe += [each.members[crossing.host] for each in crossing.keys]
    is_fixed = all(
        t in fixed or fixed.issuperset(pushdown.terms.columns_of(t.value)) for t in probe
    )
    [value], keys = partial.factors, (*crossing.keys, *crossing.other_keys)
    is_key = any(value in each.members.values() for each in keys)
    is_read_later = any(value in pushdown.reads[each] for each in crossing.others)
    return (
        partial if is_fixed and not (is_key or is_read_later or value in required.carried) else None
    )


def shown_terms(pushdown: Pushdown, but: Partial | None) -> set[Term]:
    """Those that the clauses after the join may read as they are, other than for that partial."""
    others = (each for each in pushdown.required.partials if each.kind == "distinct")
    return {*pushdown.required.carried, *(each.factors[0] for each in others if each != but)}
