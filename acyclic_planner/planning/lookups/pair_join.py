"""A PairJoin: for an OR of equalities, or any other test that no engine can hash or sort by."""

from collections.abc import Collection

from acyclic_planner.planning.aggregation.pushdown import Pushdown
from acyclic_planner.planning.lookups.crossing import can_be_keys, crossing_of, probed_terms
from acyclic_planner.planning.operators import Operator, PairJoin
from acyclic_planner.query.model import Predicate
from acyclic_planner.query.properties.ranges import equality_branches
from acyclic_planner.syntax import COMPARISONS, NULL_SAFE_COMPARISONS, free_relations


def pair_join(rows: Operator, above: Collection[str], pushdown: Pushdown) -> PairJoin | None:
    scope, context = rows.scope, pushdown.context
    if not (crossing := crossing_of(scope, above, pushdown)):
        return None
    branches = {
        each: equality_branches(each.condition, scope, context) for each in crossing.predicates
    }
    predicates = tuple(sorted(crossing.predicates, key=lambda each: not branches[each]))
    if all(_compares_the_two_sides(each, scope) for each in predicates):
        return None
    own = [term for each in predicates for term in pushdown.reads[each] if term.relation in scope]
    if not can_be_keys(own, pushdown) or not (terms := probed_terms(crossing, pushdown)):
        return None
    first, values = tuple(branches[predicates[0]]), tuple(dict.fromkeys(own))
    return PairJoin(rows, crossing.host, crossing.keys, terms, predicates, values, first)


def _compares_the_two_sides(predicate: Predicate, scope: frozenset[str]) -> bool:
    sides = map(free_relations, predicate.condition.iter_expressions())
    is_apart = all(each <= scope or scope.isdisjoint(each) for each in sides)
    return is_apart and isinstance(predicate.condition, (*COMPARISONS, *NULL_SAFE_COMPARISONS))
