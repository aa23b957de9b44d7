"""The time of each operator. One that several plans share is costed once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import inf, log2, prod, sqrt
from typing import Any

from acyclic_planner.dialects.base import Costs
from acyclic_planner.planning.aggregation.requirements import Requirements
from acyclic_planner.planning.cardinality.groups import Rows, effect_of, groups_of
from acyclic_planner.planning.cardinality.join_sizes import JoinSizes
from acyclic_planner.planning.cost.engine_joins import JoinCosts, Work, cache_factor
from acyclic_planner.planning.operators import (
    AnyOf,
    Group,
    Join,
    Lookup,
    Operator,
    PairJoin,
    Result,
    RunningTotal,
    Scan,
    SegmentTree,
    Semijoin,
    Store,
    Subtract,
    Summary,
    TopK,
    UnionAll,
    Window,
)
from acyclic_planner.query.model import Term


@dataclass(frozen=True)
class Cost:
    """`time` is in nanoseconds, and includes all that is below but Stores.

    `largest` is the largest result on the way, and `depth` the longest chain of Groups.
    """

    time: float
    rows: Rows
    largest: float
    depth: int = 0


class CostModel:
    def __init__(self, sizes: JoinSizes, costs: Costs) -> None:
        self.joins = JoinCosts(sizes, costs)
        self.unit = costs
        self._sizes = sizes
        self._known: dict[Operator, Cost] = {}
        self._effects: dict[tuple[Operator, frozenset[str]], tuple[float, float]] = {}

    def of(self, operator: Operator) -> Cost:
        if (cost := self._known.get(operator)) is None:
            cost = self._known[operator] = _COST_OF[type(operator)](self, operator)
        return cost

    def rows(self, operator: Operator) -> float:
        return self.of(operator).rows.count

    def finishing(self, required: Requirements, rows: float, *, is_summarised: bool) -> float:
        """The block's own grouping and aggregates."""
        unit, per_row = self.unit, 0.0
        if required.uses("repeat") and is_summarised:
            rows, per_row, is_summarised = self._all_rows, unit.probe + unit.emit, False
        if required.grouped:
            per_row += (
                self._final_grouping(required.grouped, rows) if required.is_summary else unit.store
            )
        for each in required.aggregates:
            holds_values = each.method in ("median", "repeat", "as_is")
            per_row += unit.group if holds_values else unit.scan * (each.argument is not None)
            per_row += unit.new_group * (each.method == "median" and not is_summarised)  # A sort.
        return rows * per_row + (self._sorting(rows) if required.sorts_rows else 0)

    def _final_grouping(self, keys: Sequence[Term], rows: float) -> float:
        """For each row. The keys are probed only if there are enough rows for that to matter."""
        groups = 1.0
        for term in keys if cache_factor(rows) > 1 else ():
            groups = min(rows, groups * self._sizes.distinct(term)) if groups < rows else rows
        hashing = self.unit.group * sqrt(min(len(keys), 4)) + self.unit.new_group * groups / rows
        return hashing * cache_factor(groups)

    def _read(self, operator: Operator) -> Cost:
        """A Store is paid for once, by the Result, however often it is read."""
        cost = self.of(operator)
        return Cost(0, cost.rows, cost.largest) if isinstance(operator, Store) else cost

    def _result(self, result: Result) -> Cost:
        time = sum(self.of(each).time for each in result.stores)
        below = self._read(result.input)
        if not isinstance(result.input, AnyOf):
            time += self.joins.correlation(below.rows.count)[0]
        if not isinstance(result.input, UnionAll):  # Its passes have paid for their aggregates.
            time += self._on_top_of(below, result.requirements)
        return Cost(time + below.time, below.rows, below.largest)

    def _on_top_of(self, join: Cost, required: Requirements) -> float:
        finishing = self.finishing(required, join.rows.count, is_summarised=join.depth > 0)
        return self.unit.level * join.depth + finishing

    def _union_all(self, union: UnionAll) -> Cost:
        joins = [self.of(each.input) for each in union.passes]
        rows = sum(each.rows.count for each in joins)
        time = sum(each.time for each in joins) + rows * self.unit.new_group
        time += sum(map(self._on_top_of, joins, union.requirements))
        return Cost(time, Rows(rows), max(each.largest for each in joins))

    def _any_of(self, union: AnyOf) -> Cost:
        each = self.of(union.branches[0])
        time = each.time + self.joins.hash_join(self._sizes.outer_rows, each.rows.count, 0)
        return replace(each, time=time * len(union.branches))

    def _window(self, window: Window) -> Cost:
        """Its groups are sorted twice: for each partition's total, and for the running one."""
        group = self.of(window.input)
        return replace(group, time=group.time + 2 * self._sorting(group.rows.count))

    def _join(self, join: Operator) -> Cost:
        """The engine orders the tables; the summaries follow, the most selective first."""
        tables, summaries = join.tables, join.summaries
        if len(tables) + len(summaries) < len(join.inputs):
            return self._join_of_reduced(join.inputs)
        if tables:
            host, work, rest = frozenset(tables), self.joins.of_tables(tables), summaries
        else:
            host, work, rest = (
                summaries[0].scope,
                Work(0, self.rows(summaries[0]), 0),
                summaries[1:],
            )
        time, rows, largest, kept, depth = work.time + work.risk, work.rows, work.largest, 1.0, 0
        for factor, matched, at in sorted((*self._effect(s, host), n) for n, s in enumerate(rest)):
            time += self.joins.hash_join(rows, self.rows(rest[at]), rows * factor)
            time += self._testing(rest[at], host, rows) if self._sizes.block.predicates else 0
            rows, kept = max(1.0, rows * factor), kept * matched
            largest = max(largest, rows)
        for cost in map(self.of, summaries):
            time += cost.time
            largest, depth = max(largest, cost.largest), max(depth, cost.depth)
        return Cost(time, Rows(rows, kept), largest, depth)

    def _effect(self, summary: Summary, host: frozenset[str]) -> tuple[float, float]:
        if (asked := (summary, host)) not in self._effects:
            rows, is_padded = self.of(summary).rows, self._sizes.block.head(summary.scope)
            if isinstance(summary, Lookup):
                factor = rows.count / self._probes(summary)
                effect = (max(1.0, factor), 1.0) if is_padded else (factor, min(1.0, factor))
            else:
                effect = effect_of(rows, summary.scope, host, self._sizes)
            self._effects[asked] = effect
        return self._effects[asked]

    def _testing(self, summary: Summary, host: frozenset[str], rows: float) -> float:
        """The conditions other than keys between that many rows and a summary."""
        between = self._sizes.tested_between(host, summary.scope)
        if not (tests := [each for each in between if each not in summary.applies]):
            return 0.0
        each = 1 if isinstance(summary, Lookup) else self._per_key(summary, host)
        return rows * each * self.joins.testing(tests, has_terms=True)

    def _per_key(self, operator: Operator, host: frozenset[str]) -> float:
        """How many of its rows meet one of the host's on their keys alone."""
        sizes, scope = self._sizes, operator.scope
        shares = sizes.share_of(sizes.tested_between(host, scope))
        pairs = sizes.inner_join(scope | host) / shares / sizes.joined(host)
        return min(self.rows(operator), pairs * self.rows(operator) / sizes.joined(scope))

    def _probes(self, lookup: Lookup) -> float:
        terms = [*lookup.terms, *(each.members[lookup.host] for each in lookup.keys)]
        return min(self._sizes.rows(lookup.host), prod(map(self._sizes.distinct, terms)))

    def _grouping(self, rows: float, groups: float) -> float:
        hashing = (rows * self.unit.group + groups * self.unit.new_group) * cache_factor(groups)
        return hashing + self.unit.operator

    def _sorting(self, rows: float) -> float:
        """For a window."""
        return rows * self.unit.group * log2(2 + rows) + 2 * self.unit.operator

    def _with_probes(self, lookup: Lookup, time: float, rows: float) -> Cost:
        below, sizes = self._read(lookup.input), self._sizes
        time += self.joins.scan(lookup.host) + self._grouping(
            sizes.rows(lookup.host), self._probes(lookup)
        )
        found = Rows(max(1.0, rows), distinct=below.rows.distinct)
        return Cost(below.time + time, found, max(below.largest, rows), below.depth)

    def _running_total(self, total: RunningTotal) -> Cost:
        probes, groups = self._probes(total), self.rows(total.input)
        events = probes + groups * len(total.bounds)
        time = self._grouping(events, events) + self._sorting(events)
        return self._with_probes(total, time, probes)

    def _segment_tree(self, tree: SegmentTree) -> Cost:
        """Each probe and each row is in about one node of each level."""
        probes, groups, sizes = self._probes(tree), self.rows(tree.input), self._sizes
        keys = {term for each in tree.keys for term in each.members.values()}
        kinds = prod(sizes.distinct(term) for term in tree.kept if term not in keys)
        rows = probes * min(kinds, max(1.0, self._per_key(tree.input, frozenset({tree.host}))))
        places = min(probes + groups, sum(map(sizes.distinct, tree.input.exports.terms)) + probes)
        time = self._sorting(groups) * (bool(tree.distinct) + tree.slides) + 8 * self.unit.operator
        if tree.slides:
            places, groups = probes, min(groups, probes**2 / 2)
        if tree.slides and len(set(sizes.block.columns_in(t.value for t in tree.terms))) > 1:
            # Ends that do not follow from one column may well not slide.
            pairs = probes * self._per_key(tree.input, frozenset({tree.host}))
            time += pairs * (self.joins.testing(tree.predicates) + self.unit.group)
        nodes = (rows + groups) * log2(2 + places)
        time += self._sorting(places)
        time += self._grouping(nodes, 2 * places + rows) + nodes * self.unit.emit
        time += self.joins.hash_join(places, 2 * (probes + groups), 0)
        return self._with_probes(tree, time, rows)

    def _pair_join(self, join: PairJoin) -> Cost:
        sizes, probes, rows = self._sizes, self._probes(join), self.rows(join.input)
        each = self._per_key(join.input, frozenset({join.host}))
        found = probes * each * sizes.share_of(join.predicates)
        if join.branches:
            return self._with_probes(
                join, len(join.branches) * self.joins.hash_join(probes, rows, found), found
            )
        values = min(rows, prod(map(sizes.distinct, join.own)) * (rows if join.keys else 1))
        time = probes * each * values / rows * self.joins.testing(join.predicates, has_terms=True)
        time += self._grouping(rows, values) + self.joins.hash_join(found, rows, found)
        return self._with_probes(join, time, found)

    def _top_k(self, top: TopK) -> Cost:
        below, sizes = self._read(top.input), self._sizes
        rows, columns = below.rows.count, sizes.block.columns_in(top.partition)
        terms = [Term(each.table, each) for each in columns]
        terms += [each.members[min(each.members.keys() & top.scope)] for each in top.variables]
        distinct = {sizes.class_of.get(t, t): min(rows, sizes.distinct(t)) for t in terms}
        each = float(sizes.rows_wanted(top.limit)) * (1 if top.tie_order is None else 2)
        if top.ranking != "row_number":  # The last row's peers stay too.
            keys = sizes.block.columns_in(top.order)
            peers = rows / min(rows, prod(sizes.distinct(Term(c.table, c)) for c in keys))
            each = each * peers if top.ranking == "dense_rank" else each + peers
        left = min(rows, prod(distinct.values()) * each)
        time = self._sorting(rows) * (1 if top.tie_order is None else 2)
        time = min(below.time + time, self._walking(top, left / rows))
        return Cost(time, Rows(left, left / rows, distinct), max(below.largest, rows))

    def _walking(self, top: TopK, share: float) -> float:
        """Along an index in the wanted order, probing each semijoin, for that share of the rows."""
        indexes, rows, probes = self.joins.indexes, top.input, 0
        if top.partition or top.variables or not top.order or not indexes.leads(top.order[0].this):
            return inf
        while isinstance(rows, Semijoin):
            if not isinstance(rows.by, Scan) or not indexes.is_joined_by_index(
                rows.by.relation, rows.scope
            ):
                return inf
            rows, probes = rows.input, probes + 1
        if len(rows.scope) > 1:
            return inf
        each = self.unit.fetch + probes * (self.unit.descent + self.unit.fetch)
        return self._sizes.stored_rows(rows.tables[0]) * share * each + self.unit.operator

    def _join_of_reduced(self, parts: Sequence[Operator]) -> Cost:
        """No row dangles any more, so no join on the way is larger than the result.

        A Store that is cut to its first rows keeps only that share of each.
        """
        time, size, largest, scope, share, depth = 0.0, 1.0, 0.0, frozenset[str](), 1.0, 0
        for part, cost in zip(parts, map(self._read, parts), strict=True):
            rows, before = cost.rows.count, size
            share *= cost.rows.kept if isinstance(part, Store) else 1
            size = (
                share * min(self._all_rows, self._sizes.joined(scope | part.scope))
                if scope
                else rows
            )
            size = max(before, rows) if isinstance(part, Group) else max(1.0, size)
            time += cost.time + self.joins.hash_join(before, rows, size)
            if scope and isinstance(part, Scan):
                time -= self.joins.saved_by_probing(part.relation, scope, before, size)
            tests = self._sizes.tested_between(scope, part.scope) if scope else []
            if tests:
                time += before * self._per_key(part, scope) * self.joins.testing(tests)
            largest, scope, depth = (
                max(largest, cost.largest),
                scope | part.scope,
                max(depth, cost.depth),
            )
        return Cost(time, Rows(size), max(largest, size), depth)

    def _semijoin(self, semijoin: Semijoin) -> Cost:
        own, by, sizes = self._read(semijoin.input), self._read(semijoin.by), self._sizes
        if semijoin.tables and isinstance(semijoin.by, Scan):  # It also spares the joins beside it.
            table = semijoin.tables[0]
            share, probed = sizes.matched_share(table, semijoin.by.relation), sizes.rows(table)
            below = sum(self.of(each).time for each in semijoin.summaries) + self.joins.scan(table)
            spared = (own.time - below) * (1 - share) / 2
        else:
            mine, theirs = semijoin.scope, semijoin.by.scope
            left = min(1.0, by.rows.count / sizes.joined(theirs))
            share = min(1.0, left * sizes.joined(mine | theirs) / sizes.joined(mine))
            probed, spared = own.rows.count, 0.0
        for table in semijoin.tables[:1]:  # A probe for each row of the other side.
            found = sizes.rows(table) * share
            spared += self.joins.saved_by_probing(table, semijoin.by.scope, by.rows.count, found)
        time = own.time - spared + by.time + self.joins.hash_join(by.rows.count, probed, 0)
        rows = Rows(max(1.0, own.rows.count * share), own.rows.kept * share)
        return Cost(time, rows, max(own.largest, by.largest), own.depth)

    def _store(self, store: Store) -> Cost:
        below = self._read(store.input)
        rows = below.rows.count
        time = below.time + rows * self.unit.store * bool(store.input.tables)
        kept = below.rows.kept if isinstance(store.input, TopK) else 1.0
        left = Rows(min(rows, self._all_rows) if store.reduced else rows, kept)
        return Cost(time + 2 * self.unit.operator, left, max(below.largest, rows))

    def _group(self, group: Group) -> Cost:
        join, exports, unit = self._read(group.input), group.exports, self.unit
        below = [self.of(each).rows for each in group.input.summaries]
        finished = exports.finished - group.input.finished
        hashed = [each for each in finished if not each.key or each.relations != group.scope]
        groups = groups_of(group, join.rows, below, self._sizes)
        per_row = unit.group * sqrt(max(1, len(groups.distinct))) + unit.scan * len(
            exports.partials
        )
        per_row += len(hashed) * (unit.group + unit.new_group)
        own = (join.rows.count * per_row + groups.count * unit.new_group) * cache_factor(
            groups.count
        )
        time = join.time + own + unit.operator / 2
        time += self._sorting(join.rows.count) / 2 if exports.extremes[1:] else 0
        return Cost(time, groups, max(join.largest, groups.count), join.depth + 1)

    def _subtract(self, subtract: Subtract) -> Cost:
        group, unit = self.of(subtract.input), self.unit
        dropped = self._sizes.class_of.get(subtract.term, subtract.term)
        keys = {key: count for key, count in group.rows.distinct.items() if key != dropped}
        again = group.rows.count * (unit.store + unit.group + unit.build) + 3 * unit.operator
        totals = Rows(min(group.rows.count, prod(keys.values())), distinct=keys)
        return Cost(group.time + again, totals, group.largest, group.depth)

    @property
    def _all_rows(self) -> float:
        return self._sizes.joined(frozenset(self._sizes.block.relations))


_COST_OF: dict[type[Operator], Callable[[CostModel, Any], Cost]] = {
    Scan: CostModel._join,
    Join: CostModel._join,
    Semijoin: CostModel._semijoin,
    Store: CostModel._store,
    Group: CostModel._group,
    Subtract: CostModel._subtract,
    RunningTotal: CostModel._running_total,
    SegmentTree: CostModel._segment_tree,
    PairJoin: CostModel._pair_join,
    TopK: CostModel._top_k,
    AnyOf: CostModel._any_of,
    Window: CostModel._window,
    UnionAll: CostModel._union_all,
    Result: CostModel._result,
}
