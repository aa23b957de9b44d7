"""The time that the engine takes to join some tables in its own way."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from heapq import heapify, heappop, heappush
from itertools import combinations
from math import inf, log2, prod

from sqlglot import exp

from acyclic_planner.dialects.base import Costs
from acyclic_planner.planning.cardinality.join_sizes import SEARCHES, JoinSizes
from acyclic_planner.planning.cost.indexes import Indexes
from acyclic_planner.query.model import Predicate
from acyclic_planner.query.predicates import pair_tests
from acyclic_planner.syntax import UNEQUAL, free_relations, nodes_in

Scope = frozenset[str]
Order = list[tuple[Scope, Scope]]

# Past this many rows a hash table leaves the processor's cache, and each doubling costs more.
_CACHED_ROWS = 200_000
_COST_OF_A_DOUBLING = 0.4
# How often an optimizer that cannot see skew starts with the worst tables.
_CHANCE_OF_A_BAD_START = 0.4
_WORST_CASE = 10
# What each join after the first adds, on average, by being in an order short of the best.
_SLACK = 0.15
_MOST_PAIRED = 6
_ON_TEXT = (*SEARCHES, exp.DPipe, exp.Anonymous)


@dataclass(frozen=True)
class Work:
    """`time` is in nanoseconds, for the best order of joins. `risk` is what a worse one adds,
    times its chance. `largest` is the largest result of any join on the way, and `worst` that of
    a bad start. `pairs` is the most pairs of rows that any join tests.
    """

    time: float
    rows: float
    largest: float
    risk: float = 0.0
    worst: float = 0.0
    pairs: float = 0.0


def cache_factor(rows: float) -> float:
    """How many times as long each access takes in a hash table of this size."""
    return (
        1 if rows <= _CACHED_ROWS else 1 + _COST_OF_A_DOUBLING * min(6, log2(rows / _CACHED_ROWS))
    )


class JoinCosts:
    def __init__(self, sizes: JoinSizes, costs: Costs) -> None:
        self.sizes = sizes
        self.costs = costs
        self.indexes = Indexes(sizes, costs)
        relations = sizes.block.relations
        self._optional = frozenset(name for name, each in relations.items() if each.optional)
        self._keys = {name: frozenset(classes) for name, classes in sizes.classes_of.items()}
        self._scans: dict[str, float] = {}
        self._tests: dict[tuple[Predicate, bool], float] = {}
        self._known: dict[Scope, Work] = {}

    def scan(self, name: str) -> float:
        if name not in self._scans:
            columns = len(self._keys[name]) + len(self.sizes.block.relations[name].filters)
            per_row = self.costs.scan * columns
            reading = min(self.sizes.rows_read(name) * per_row, self.indexes.by_filter(name))
            self._scans[name] = reading + self.costs.operator
        return self._scans[name]

    def least_reading(self) -> float:
        """What any plan spends on the block's tables. One that can be probed may cost nothing."""
        names = frozenset(self.sizes.block.relations)
        probed = {name for name in names if self.indexes.is_joined_by_index(name, names - {name})}
        return sum(
            self.costs.operator if name in probed else self.scan(name) for name in sorted(names)
        )

    def saved_by_probing(self, name: str, others: Scope, probes: float, matches: float) -> float:
        """Against a scan of the table and a hash join, if an index is quicker."""
        if (probing := self.indexes.by_key(name, others, probes, matches)) == inf:
            return 0.0
        hashing = self.scan(name) + self.hash_join(probes, self.sizes.rows(name), 0)
        return max(0.0, hashing - probing - 2 * self.costs.operator)

    def hash_join(self, left: float, right: float, result: float) -> float:
        costs = self.costs
        built, probed = (left, right) if left < right else (right, left)
        hashing = (built * costs.build + probed * costs.probe) * cache_factor(built)
        return hashing + result * costs.emit + costs.operator

    def of_tables(self, tables: Sequence[str]) -> Work:
        """Tables that a plan leaves to the engine to join."""
        if (work := self._known.get(scope := frozenset(tables))) is None:
            self._known[scope] = work = self._work(tables, self.sizes.joined)
        return work

    def of_original(self) -> Work:
        """The engine applies late predicates early, and tests a hidden key on every pair."""
        sizes, tables = self.sizes, list(self.sizes.block.relations)
        if any(each.late for each in sizes.block.residuals):
            work = self._work(tables, lambda scope: sizes.joined(scope) * sizes.late_share(scope))
        else:
            work = self.of_tables(tables)
        time, most = self.correlation(sizes.joined(frozenset(tables)))
        if sizes.block.hidden_lists:
            pairs = sizes.outer_rows * sizes.joined(frozenset(tables) - sizes.block.hidden_lists)
            time, most = time + pairs * (self.costs.emit + self.costs.probe), max(most, pairs)
        for key in sizes.block.hidden_keys:
            hidden = sum(each.relations == key.relations for each in sizes.block.hidden_keys)
            if sum(key.relations <= each.names for each in sizes.classes) <= hidden:
                pairs = prod(map(sizes.rows, key.relations))
                time, most = time + pairs * self.testing([key]) / hidden, max(most, pairs)
        return replace(work, time=work.time + time, pairs=max(work.pairs, most))

    def correlation(self, rows: float) -> tuple[float, float]:
        """The time to test a subquery's rows against the outer ones, beyond keys; and the pairs."""
        tests = pair_tests(self.sizes.block)
        pairs = self.sizes.correlated_pairs(rows) if tests else 0.0
        return pairs * self.testing(tests), pairs

    def testing(self, predicates: Iterable[Predicate], *, has_terms: bool = False) -> float:
        """For each pair of rows. With `has_terms`, what reads one side is computed already."""
        time = 0.0
        for each in predicates:
            if (each, has_terms) not in self._tests:
                self._tests[each, has_terms] = self._test(each.condition, has_terms)
            time += self._tests[each, has_terms]
        return time

    def _test(self, condition: exp.Expr, has_terms: bool) -> float:
        if isinstance(condition, UNEQUAL):
            return 0.0  # Nearly every pair passes, and is paid for as a row of the result.
        steps = [
            each for each in nodes_in(condition) if isinstance(each, exp.Binary | exp.Func | exp.In)
        ]
        steps = [each for each in steps if not has_terms or len(free_relations(each)) > 1]
        return sum(self.costs.text if isinstance(e, _ON_TEXT) else self.costs.scan for e in steps)

    def _order(self, tables: Sequence[str], rows: Callable[[Scope], float]) -> Order:
        """Greedily, the smallest result first; then the LEFT JOINs as written."""
        inner = [name for name in tables if name not in self._optional] or tables[:1]
        parts = {at: frozenset({name}) for at, name in enumerate(inner)}
        keys = {at: self._keys[name] for at, name in enumerate(inner)}
        pairs = combinations(parts, 2) if len(parts) > 2 else ()
        queue = [(rows(parts[a] | parts[b]), a, b) for a, b in pairs if keys[a] & keys[b]]
        heapify(queue)
        order = []
        while len(parts) > 1:
            if len(parts) == 2:
                a, b = parts
            elif queue:
                _, a, b = heappop(queue)
            else:  # Only cross products are left.
                a, b, *_ = sorted(parts, key=lambda at: rows(parts[at]))
            if a in parts and b in parts:
                new = len(keys)
                order.append((parts.pop(a), parts.pop(b)))
                both, keys[new] = order[-1][0] | order[-1][1], keys[a] | keys[b]
                for at, part in parts.items() if len(parts) > 1 else ():
                    if keys[at] & keys[new]:
                        heappush(queue, (rows(part | both), at, new))
                parts[new] = both
        [scope] = parts.values()
        for name in tables:
            if name not in scope:
                order.append((scope, frozenset({name})))
                scope |= {name}
        return order

    def _work(self, tables: Sequence[str], rows: Callable[[Scope], float]) -> Work:
        time, largest, most = sum(map(self.scan, tables)), 0.0, 0.0
        if len(tables) == 1:
            return Work(time, rows(frozenset(tables)), largest)
        for left, right in self._order(tables, rows):
            result = rows(left | right)
            time += self.hash_join(rows(left), rows(right), result)
            lone = ((one, rest) for one, rest in ((left, right), (right, left)) if len(one) == 1)
            time -= max(
                (self.saved_by_probing(min(one), rest, rows(rest), result) for one, rest in lone),
                default=0,
            )
            largest = max(largest, result)
            if tests := self.sizes.tested_between(left, right):
                pairs = self.sizes.inner_join(left | right) / self.sizes.share_of(tests)
                pairs = min(pairs, rows(left) * rows(right))
                time, most = time + pairs * self.testing(tests), max(most, pairs)
        worst = max(map(rows, self._bad_starts(frozenset(tables))), default=0)
        # An order that is worse still is rare, and would make the estimate say nothing.
        extra = min(max(0.0, worst - largest) * self.costs.emit, _WORST_CASE * time)
        on_rows = time - (2 * len(tables) - 1) * self.costs.operator
        risk = extra * _CHANCE_OF_A_BAD_START + on_rows * _SLACK * min(len(tables) - 2, 4)
        return Work(time, rows(frozenset(tables)), largest, risk, worst, most)

    def _bad_starts(self, scope: Scope) -> Iterator[Scope]:
        """On each key: any two of its tables, and all of them but one."""
        for key in self.sizes.classes:
            sharing = key.names & scope
            if len(sharing) > _MOST_PAIRED:
                sharing = frozenset(sorted(sorted(sharing), key=self.sizes.rows)[-_MOST_PAIRED:])
            yield from map(frozenset, combinations(sharing, 2))
            if len(sharing) > 3:
                yield from (sharing - {name} for name in sharing)
