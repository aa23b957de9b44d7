"""When a subtree may be joined to a table above it through a Lookup."""

from collections.abc import Collection
from dataclasses import dataclass

from sqlglot import exp

from acyclic_planner.planning.aggregation.partial_aggregates import Partial
from acyclic_planner.planning.aggregation.pushdown import Pushdown
from acyclic_planner.planning.operators import Group, Operator, PairJoin, RunningTotal
from acyclic_planner.planning.soundness import can_read_twice
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import JoinVariable, Predicate, Term
from acyclic_planner.query.predicates import is_transitive
from acyclic_planner.query.properties.ranges import Bound, bounds_on, equality_branches
from acyclic_planner.syntax import (
    COMPARISONS,
    NULL_SAFE_COMPARISONS,
    QUERIES,
    free_relations,
    holds,
)

_EXTREMES = frozenset({"min", "max", "bool_and", "bool_or"})


@dataclass(frozen=True)
class _Crossing:
    """All that joins a scope to the `host`. If it `is_whole`, nothing else reads the scope."""

    host: str
    keys: tuple[JoinVariable, ...]
    predicates: tuple[Predicate, ...]
    is_whole: bool


def pair_join(rows: Operator, above: Collection[str], pushdown: Pushdown) -> PairJoin | None:
    """For an OR of equalities, or any other condition that no engine can hash or sort by."""
    scope, context = rows.scope, pushdown.context
    if not (crossing := _crossing(scope, above, pushdown)):
        return None
    branches = {
        each: equality_branches(each.condition, scope, context) for each in crossing.predicates
    }
    predicates = tuple(sorted(crossing.predicates, key=lambda each: not branches[each]))
    if all(
        isinstance(each.condition, (*COMPARISONS, *NULL_SAFE_COMPARISONS))
        and _is_apart(each, scope)
        for each in predicates
    ):
        return None
    read = dict.fromkeys(term for each in predicates for term in pushdown.reads[each])
    if pushdown.terms.spoilt_by_grouping(read) or not all(_can_be_key(t, context) for t in read):
        return None
    own, theirs = (
        tuple(t for t in read if (t.relation in scope) == side) for side in (True, False)
    )
    first = tuple(branches[predicates[0]])
    return PairJoin(rows, crossing.host, crossing.keys, theirs, predicates, own, first)


def running_total(group: Group, above: Collection[str], pushdown: Pushdown) -> RunningTotal | None:
    """For one bound on a term; or for two, on one term or on the two ends of an interval."""
    scope, context, exports = group.scope, pushdown.context, group.exports
    crossing = _crossing(scope, above, pushdown)
    if not crossing or not crossing.is_whole or len(crossing.predicates) > 2:
        return None
    found = [bounds_on(scope, each.condition, context) for each in crossing.predicates]
    if any(len(each) != 1 for each in found):
        return None
    pairs = sorted(zip(crossing.predicates, found, strict=True), key=lambda p: not p[1][0].is_lower)
    predicates, bounds = tuple(p for p, _ in pairs), tuple(each for _, [each] in pairs)
    if not all(_compares_terms(*pair, pushdown) for pair in zip(predicates, bounds, strict=True)):
        return None
    if bounds[1:] and not _is_a_range(bounds[0], bounds[1], context):
        return None
    swept = {each.own for each in bounds}
    distinct = _counted_distinct(group, crossing, pushdown)
    if not _loses_nothing(group, crossing, swept, distinct, pushdown):
        return None
    if (exports.extremes and not distinct) or (distinct and len(swept) > 1):
        return None
    subtracts = len(bounds) > 1
    if not all(_can_run(each, subtracts=subtracts, context=context) for each in exports.partials):
        return None
    only_exists = not pushdown.required.counts_duplicates and not distinct
    nearest = only_exists and len(bounds) > len(swept) and not exports.partials
    if nearest:  # The other bound is then tested on that value.
        predicates, bounds = predicates[:1], bounds[:1]
    terms = tuple(dict.fromkeys(Term(crossing.host, each.other) for each in bounds))
    return RunningTotal(
        group, crossing.host, crossing.keys, terms, predicates, bounds, nearest, distinct
    )


def _crossing(
    scope: frozenset[str], above: Collection[str], pushdown: Pushdown
) -> _Crossing | None:
    block, head = pushdown.block, pushdown.block.head(scope)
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
    if host not in pushdown.inner or not can_read_twice(block, [host], pushdown.context):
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
    predicates = tuple(each for each in tests if host in each.relations)
    known = {*predicates, *(each.predicate for each in keys)}
    return _Crossing(
        host, keys, predicates, len(keys) == len(leaving) and known.issuperset(waiting)
    )


def _is_apart(predicate: Predicate, scope: frozenset[str]) -> bool:
    """Whether each side of a comparison reads one side of the join."""
    sides = map(free_relations, predicate.condition.iter_expressions())
    return all(each <= scope or scope.isdisjoint(each) for each in sides)


def _can_be_key(term: Term, context: Context) -> bool:
    return context.types(term.value).is_atomic and context.types(term.value).family != "other"


def _compares_terms(predicate: Predicate, bound: Bound, pushdown: Pushdown) -> bool:
    are_terms = {term.value for term in pushdown.reads[predicate]} == {bound.own, bound.other}
    return are_terms and is_transitive(bound.own, bound.other, pushdown.context)


def _is_a_range(lower: Bound, upper: Bound, context: Context) -> bool:
    is_closed = lower.is_lower and not upper.is_lower
    has_one_point = (lower.own == upper.own) or (lower.other == upper.other)
    return is_closed and has_one_point and is_transitive(lower.own, upper.own, context)


def _loses_nothing(
    group: Group,
    crossing: _Crossing,
    swept: set[exp.Expr],
    distinct: Partial | None,
    pushdown: Pushdown,
) -> bool:
    """The sorted pass hands on keys and totals alone, so the result may show no other term."""
    keys = {term for each in crossing.keys for term in each.members.values()}
    counted = distinct.factors if distinct else ()
    spare = [t for t in group.exports.terms if t.value not in swept and t not in counted]
    others = (each for each in pushdown.required.partials if each.kind == "distinct")
    shown = {*pushdown.required.carried, *(e.factors[0] for e in others if e != distinct)}
    if not keys.issuperset(spare) or any(term.value in swept for term in shown):
        return False
    return all(_keeps_its_value(key, shown, pushdown.context) for key in crossing.keys)


def _keeps_its_value(key: JoinVariable, shown: set[Term], context: Context) -> bool:
    """The sorted pass has one column for both sides of a key."""
    if shown.isdisjoint(key.members.values()):
        return True
    values = [term.value for term in key.members.values()]
    has_one_type = len(set(map(context.types, values))) == 1
    return has_one_type and all(map(context.equal_means_identical, values))


def _can_run(partial: Partial, *, subtracts: bool, context: Context) -> bool:
    """A range is all up to its end, less all before its start. Only exact numbers allow that."""
    if partial.kind != "sum":
        is_extreme = partial.kind == "merge" and partial.function in _EXTREMES
        return partial.kind == "count" or (is_extreme and not subtracts)
    exact = ("integer", "decimal") if context.dialect.decimals_are_finite else ("integer",)
    return not subtracts or all(context.types(t.value).family in exact for t in partial.factors)


def _counted_distinct(group: Group, crossing: _Crossing, pushdown: Pushdown) -> Partial | None:
    """The one count(DISTINCT) of the scope, if each row of the result has just one probe."""
    required, fixed = pushdown.required, pushdown.fixed
    own = [each for each in required.partials if not each.relations.isdisjoint(group.scope)]
    if fixed is None or required.counts_duplicates or len(own) != 1 or own[0] in group.finished:
        return None
    [partial], probe = own, [t for p in crossing.predicates for t in pushdown.reads[p]]
    probe = [t for t in probe if t.relation == crossing.host]
    probe += [each.members[crossing.host] for each in crossing.keys]
    is_fixed = all(
        t in fixed or fixed.issuperset(pushdown.terms.columns_of(t.value)) for t in probe
    )
    is_count = (partial.kind, partial.function) == ("distinct", "count")
    is_read_too = any(partial.factors[0] in pushdown.reads[each] for each in crossing.predicates)
    is_shown = partial.factors[0] in required.carried
    is_key = any(partial.factors[0] in each.members.values() for each in crossing.keys)
    return partial if is_count and is_fixed and not (is_read_too or is_shown or is_key) else None
