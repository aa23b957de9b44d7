"""A SegmentTree: for any partial aggregates over a range, since it subtracts nothing."""

from collections.abc import Collection

from acyclic_planner.planning.aggregation.pushdown import Pushdown
from acyclic_planner.planning.lookups.crossing import (
    counted_distinct,
    crossing_of,
    probed_terms,
    shown_terms,
)
from acyclic_planner.planning.operators import Group, SegmentTree
from acyclic_planner.query.properties.ranges import range_on


def segment_tree(group: Group, above: Collection[str], pushdown: Pushdown) -> SegmentTree | None:
    scope, exports = group.scope, group.exports
    if any(each.kind == "distinct" for each in exports.partials):
        return None
    if not (crossing := crossing_of(scope, above, pushdown)):
        return None
    found = range_on(scope, [each.condition for each in crossing.predicates], pushdown.context)
    if not found or not (terms := probed_terms(crossing, pushdown)):
        return None
    ends = {node for each in found.bounds for node in each.other.dfs()}
    terms = tuple(term for term in terms if term.value in ends)  # They decide any IS NULL too.
    tested = {term for each in crossing.predicates for term in pushdown.reads[each]}
    if not {each.own for each in exports.extremes} <= {term.value for term in tested}:
        return None
    needed = {term for each in crossing.others for term in pushdown.reads[each]}
    needed.update(t for v in (*crossing.keys, *exports.variables) for t in v.members.values())
    distinct = counted_distinct(group, crossing, pushdown)
    distinct = distinct if found.is_own or found.is_closed else None
    for counted in dict.fromkeys([distinct, None]):
        dropped = tested.union(counted.factors if counted else ())
        dropped -= needed | shown_terms(pushdown, counted)
        kept = tuple(term for term in exports.terms if term not in dropped)
        if not counted or pushdown.rows_are_result_groups(exports.variables, kept):
            break
    if len(kept) == len(exports.terms):  # Every row would stay apart.
        return None
    return SegmentTree(
        group, crossing.host, crossing.keys, terms, crossing.predicates, found, kept, counted
    )
