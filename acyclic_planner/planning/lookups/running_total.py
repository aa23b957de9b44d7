"""A RunningTotal: for one bound, with any tie-breaks; or for two, around a term or an interval."""

from collections.abc import Collection
from dataclasses import replace

from sqlglot import exp

from acyclic_planner.planning.aggregation.partial_aggregates import Partial
from acyclic_planner.planning.aggregation.pushdown import Pushdown
from acyclic_planner.planning.lookups.crossing import (
    Crossing,
    counted_distinct,
    crossing_of,
    shown_terms,
)
from acyclic_planner.planning.operators import Group, RunningTotal
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import JoinVariable, Predicate, Term
from acyclic_planner.query.properties.distances import limits_distance
from acyclic_planner.query.properties.ranges import Bound, range_on, share_an_order, sort_bounds

_EXTREMES = frozenset({"min", "max", "bool_and", "bool_or"})


def running_total(group: Group, above: Collection[str], pushdown: Pushdown) -> RunningTotal | None:
    crossing = crossing_of(group.scope, above, pushdown)
    if not crossing or crossing.other_keys:
        return None
    total = _nearest(group, crossing, pushdown) or _totals(group, crossing, pushdown)
    return total if total and _loses_nothing(total, pushdown) else None


def _nearest(group: Group, crossing: Crossing, pushdown: Pushdown) -> RunningTotal | None:
    """Some row is past one bound and close enough to it, if the first row past it is."""
    scope, context, exports = group.scope, pushdown.context, group.exports
    head, tests = pushdown.block.head(scope), [*crossing.predicates, *crossing.others]
    if pushdown.required.counts_duplicates or exports.partials or exports.extremes:
        return None
    if len(tests) != 2 or not set(tests) <= set(head.match if head else pushdown.block.residuals):
        return None
    both = range_on(scope, [each.condition for each in crossing.predicates], context)
    for first, second in (tests, tests[::-1]):
        bounds = sort_bounds(scope, first.condition, context)
        if first not in crossing.predicates or len(bounds) != 1:
            continue
        own = {term.value for term in pushdown.reads[second] if term.relation in scope}
        is_window = both and both.is_closed and not both.is_own and bounds[0].is_lower
        is_near = is_window or limits_distance(second.condition, bounds[0], context)
        if is_near and own == {bounds[0].own} and _compares_terms([first], bounds, pushdown):
            total = _swept(group, crossing, (first,), bounds)
            if _loses_nothing(total := replace(total, nearest=True), pushdown):
                return total
    return None


def _totals(group: Group, crossing: Crossing, pushdown: Pushdown) -> RunningTotal | None:
    scope, context, exports = group.scope, pushdown.context, group.exports
    predicates, ties = crossing.predicates, list[Bound]()
    if crossing.others:
        return None
    if len(predicates) == 1 and (found := sort_bounds(scope, predicates[0].condition, context)):
        bounds, ties = found[:1], found[1:]
    elif (both := range_on(scope, [each.condition for each in predicates], context)) and (
        both.is_closed
    ):
        bounds = list(both.bounds)
    else:
        return None
    if not _compares_terms(predicates, [*bounds, *ties], pushdown):
        return None
    distinct = counted_distinct(group, crossing, pushdown)
    if distinct and any(distinct.factors[0].value == each.own for each in [*bounds, *ties]):
        return None
    if distinct:  # Each value must have one row: that which comes first.
        is_sound = len(predicates) == 1 and bool(exports.extremes)
    else:
        subtracts = len(bounds) > 1
        can_run = (_can_run(p, subtracts=subtracts, context=context) for p in exports.partials)
        is_sound = not exports.extremes and all(can_run)
    total = _swept(group, crossing, predicates, [*bounds, *ties])
    total = replace(total, bounds=tuple(bounds), tie_breaks=tuple(ties), distinct=distinct)
    return total if is_sound else None


def _swept(
    group: Group, crossing: Crossing, predicates: tuple[Predicate, ...], bounds: list[Bound]
) -> RunningTotal:
    terms = tuple(dict.fromkeys(Term(crossing.host, each.other) for each in bounds))
    return RunningTotal(group, crossing.host, crossing.keys, terms, predicates, tuple(bounds))


def _compares_terms(
    predicates: Collection[Predicate], bounds: list[Bound], pushdown: Pushdown
) -> bool:
    read = {term.value for each in predicates for term in pushdown.reads[each]}
    sides = [(each.own, each.other) for each in bounds]
    are_terms = read == {value for pair in sides for value in pair}
    return are_terms and all(share_an_order(pair, pushdown.context) for pair in sides)


def _loses_nothing(total: RunningTotal, pushdown: Pushdown) -> bool:
    """The sorted pass hands on keys and totals alone, so the result may show no other term."""
    swept: set[exp.Expr] = {each.own for each in (*total.bounds, *total.tie_breaks)}
    keys = {term for each in total.keys for term in each.members.values()}
    counted = total.distinct.factors if total.distinct else ()
    spare = [t for t in total.input.exports.terms if t.value not in swept and t not in counted]
    shown = shown_terms(pushdown, total.distinct)
    if not keys.issuperset(spare) or any(term.value in swept for term in shown):
        return False
    return all(_keeps_its_value(key, shown, pushdown.context) for key in total.keys)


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
