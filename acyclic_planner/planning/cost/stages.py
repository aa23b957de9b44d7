"""Chooses, for one rooted tree, where to group, and estimates the time of the result.

Subtrees that trees have in common are costed once.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import expm1, inf, prod, sqrt

from acyclic_planner.planning.cost.joins import JoinCosts, Work, cache_factor
from acyclic_planner.planning.cost.sizes import MOST_ROWS, KeyClass
from acyclic_planner.planning.summary.stages import Exports, Pruning, Stage, StageRules
from acyclic_planner.planning.trees import Node
from acyclic_planner.query.blocks import Term

# A stage whose groups are more than this share of its rows is, at first, not grouped.
_SHRINKS = 0.7
_SELECTIVE = 0.25

Key = KeyClass | Term


@dataclass(eq=False)
class Join:
    """Tables joined with summaries. `time` includes all that is below."""

    tables: tuple[str, ...]
    inputs: tuple["Grouped", ...]
    scope: frozenset[str]
    time: float
    rows: float
    largest: float
    kept: float = 1.0
    """The share of the tables' rows that find a match in every input."""

    def depth(self) -> int:
        """The length of the longest chain of summaries below."""
        return max((1 + each.join.depth() for each in self.inputs), default=0)

    def stage(self) -> Stage:
        return Stage(self.tables, tuple(each.stage for each in self.inputs), self.scope)


@dataclass(eq=False)
class Grouped:
    """A finished stage. `distinct` estimates the values of each thing that it groups by."""

    stage: Stage
    join: Join
    time: float
    groups: float
    distinct: dict[Key, float]
    effects: dict[frozenset[str], tuple[float, float]] = field(default_factory=dict)


class StageCosts:
    """With `eager`, every stage that can be grouped is, whatever that costs."""

    def __init__(self, rules: StageRules, joins: JoinCosts, *, eager: bool = False) -> None:
        self.rules = rules
        self.evaluations = 0
        self._joins = joins
        self._sizes = joins.sizes
        self._costs = joins.costs
        self._eager = eager
        self._order = {name: at for at, name in enumerate(rules.block.relations)}
        self._below: dict[Node, tuple[Join, Grouped | None]] = {}
        self._tops: dict[Node, tuple[Join, float]] = {}
        self._alone: dict[tuple[str, ...], Grouped | None] = {}

    def top(self, node: Node) -> tuple[Join, float]:
        """The last join of the best plan over this tree, and the time of the whole plan."""
        if node not in self._tops:
            join = self._best_join(node, self._score_at_top)
            self._tops[node] = join, self._score_at_top(join)
        return self._tops[node]

    def finishing(self, rows: float, *, original: bool = False) -> float:
        """The query's own grouping and aggregates."""
        needs, costs = self.rules.needs, self._costs
        if needs.uses("repeat") and not original:
            rows = self._sizes.joined(frozenset(self._order))
            return rows * (costs.probe + costs.emit) + self.finishing(rows, original=True)
        per_row = 0.0
        if needs.grouped:
            per_row = self._final_grouping(rows) if needs.is_summary else costs.store
        for each in needs.aggregates:
            holds_values = each.method in ("median", "repeat", "as_is")
            per_row += costs.group if holds_values else costs.scan * (each.argument is not None)
            per_row += costs.new_group * (original and each.method == "median")  # It sorts them.
        if needs.uses("median", "spread") and not original:
            return rows * (per_row + costs.new_group) + 6 * costs.operator
        return rows * per_row

    def _final_grouping(self, rows: float) -> float:
        """For each row. The keys are probed only if there are enough rows for that to matter."""
        keys, costs = self.rules.needs.grouped, self._costs
        groups = 1.0
        for term in keys if cache_factor(rows) > 1 else ():
            groups = min(rows, groups * self._sizes.distinct(term)) if groups < rows else rows
        hashing = costs.group * sqrt(min(len(keys), 4)) + costs.new_group * groups / rows
        return hashing * cache_factor(groups)

    def _subtree(self, node: Node) -> tuple[Join, Grouped | None]:
        if node not in self._below:
            join = self._best_join(node, self._score)
            self._below[node] = join, self._cheapest_grouping(join)
        return self._below[node]

    def _best_join(self, node: Node, score: Callable[[Join], float]) -> Join:
        """Start from grouping each child that shrinks, then try the other way for each."""
        options = [self._subtree(child) for child in node.children]
        chosen: list[Join | Grouped] = [
            grouped if grouped and (self._eager or grouped.groups < _SHRINKS * join.rows) else join
            for join, grouped in options
        ]
        best = self._combine(node, chosen)
        for at, (join, grouped) in enumerate(options):
            if grouped is None:
                continue
            others = [join if chosen[at] is grouped else grouped] * (not self._eager)
            for other in [*others, *self._as_difference(grouped, node)]:
                trial = [*chosen[:at], other, *chosen[at + 1 :]]
                candidate = self._combine(node, trial)
                if score(candidate) < score(best) or self._eager:
                    best, chosen = candidate, trial
        if best.inputs and best.tables == node.tables and self.rules.head(node.tables) is None:
            alone = self._grouped_alone(node.tables)
            if alone and alone.groups < _SHRINKS * alone.join.rows:
                candidate = self._join((), (alone, *best.inputs), node.scope)
                best = min(best, candidate, key=score)
        return best

    def _score(self, join: Join) -> float:
        return join.time + join.rows * self._costs.group / 2

    def _score_at_top(self, join: Join) -> float:
        """A plan that groups nothing is the original over again."""
        waiting = self._costs.level and self._costs.level * join.depth()
        return join.time + waiting + self.finishing(join.rows) if join.inputs else inf

    def _grouped_alone(self, tables: tuple[str, ...]) -> Grouped | None:
        if tables not in self._alone:
            self._alone[tables] = self._group(self._join(tables, (), frozenset(tables)))
        return self._alone[tables]

    def _as_difference(self, grouped: Grouped, parent: Node) -> list[Grouped]:
        stage = grouped.stage
        assert stage.exports is not None
        unequal = self.rules.subtractable(stage.exports, stage.scope, frozenset(parent.tables))
        if unequal is None:
            return []
        keys = {
            key: n
            for key, n in grouped.distinct.items()
            if key != self._key(self.rules.side_within(unequal, stage.scope))
        }
        again = grouped.groups * (self._costs.store + self._costs.group + self._costs.build)
        totals = min(grouped.groups, prod(keys.values()))
        time = grouped.time + again + 3 * self._costs.operator
        return [Grouped(replace(stage, unequal=unequal), grouped.join, time, totals, keys)]

    def _combine(self, node: Node, parts: list[Join | Grouped]) -> Join:
        tables, inputs = list(node.tables), []
        for part in parts:
            if isinstance(part, Grouped):
                inputs.append(part)
            else:
                tables += part.tables
                inputs += part.inputs
        tables[1:] = sorted(tables[1:], key=self._order.__getitem__)
        return self._join(tuple(tables), tuple(inputs), node.scope)

    def _join(
        self, tables: tuple[str, ...], inputs: tuple[Grouped, ...], scope: frozenset[str]
    ) -> Join:
        self.evaluations += 1
        if tables:
            host, work, rest = frozenset(tables), self._joins.of_tables(tables), inputs
        else:
            host, work, rest = inputs[0].stage.scope, Work(0, inputs[0].groups, 0), inputs[1:]
        time, rows, largest = work.time + work.risk, work.rows, work.largest
        kept = 1.0
        effects = [(*self._effect(each, host), each.groups) for each in rest]
        for factor, matched, groups in sorted(effects):
            time += self._joins.hash_join(rows, groups, rows * factor)
            rows, kept = max(1.0, rows * factor), kept * matched
            largest = max(largest, rows)
        for each in inputs:
            time += each.time
            largest = max(largest, each.join.largest, each.groups)
        return Join(tables, inputs, scope, time, rows, largest, kept)

    def _effect(self, summary: Grouped, host: frozenset[str]) -> tuple[float, float]:
        """How many rows each row of the host becomes, and the chance that it has any match."""
        if host not in summary.effects:
            sizes, scope = self._sizes, summary.stage.scope
            shared = [
                key
                for key in summary.distinct
                if isinstance(key, KeyClass) and not host.isdisjoint(key.names)
            ]
            keys = min(summary.groups, prod(summary.distinct[key] for key in shared))
            matches = sizes.joined(scope | host) / sizes.joined(host)
            present = min(1.0, keys / prod(self._domain(key, scope, host) for key in shared))
            # The keys that many rows have are likelier than others to be in both tables.
            matched = min(1.0, matches, present**0.5)
            factor = matched * summary.groups / keys
            if summary.groups > keys:
                factor = max(factor, matches * min(1.0, summary.groups / sizes.joined(scope)))
            optional = self.rules.head(scope) is not None
            summary.effects[host] = (max(1.0, factor), 1.0) if optional else (factor, matched)
        return summary.effects[host]

    def _domain(self, key: KeyClass, *scopes: frozenset[str]) -> float:
        return max(self._sizes.shared_domain(key, scope) for scope in scopes)

    def _cheapest_grouping(self, join: Join) -> Grouped | None:
        plain = self._group(join)
        if plain is None or len(join.tables) != 1:
            return plain
        pruning, share = self._best_pruning(join.tables[0], join.scope)
        if pruning is None:
            return plain
        sizes, rows = self._sizes, self._sizes.rows(join.tables[0])
        semijoin = self._joins.scan(pruning.by) + self._joins.hash_join(
            sizes.rows(pruning.by), rows, 0
        )
        own = join.time - sum(each.time for each in join.inputs) - self._joins.scan(join.tables[0])
        time = join.time - own * (1 - share) / 2 + semijoin
        smaller = replace(join, time=time, rows=max(1.0, join.rows * share), kept=join.kept * share)
        pruned = self._group(smaller, pruning)
        assert pruned is not None
        better = min(plain, pruned, key=lambda each: each.time + each.groups * self._costs.build)
        return better if better is plain or self._can_read_twice(pruning.by) else plain

    def _best_pruning(self, table: str, scope: frozenset[str]) -> tuple[Pruning | None, float]:
        """The inner table above that matches the smallest share of this one's rows."""
        sizes, block = self._sizes, self.rules.block
        best, least = None, _SELECTIVE
        for other in dict.fromkeys(n for key in sizes.classes_of[table] for n in key.members):
            if other in scope or other not in self.rules.inner:
                continue
            share = sizes.joined(frozenset({table, other})) / sizes.rows(table)
            if block.relations[table].optional or share > 1:
                key = next(key for key in sizes.classes_of[table] if other in key.names)
                present = sizes.distinct(key.members[other]) / sizes.domain(key.members[other])
                share = min(share, present**0.5)
            if share < least and (variables := self.rules.equalities_between(table, other)):
                best, least = Pruning(table, other, variables), share
        return best, least

    def _can_read_twice(self, name: str) -> bool:
        relation, context = self.rules.block.relations[name], self.rules.context
        return context.sources[name].stored is not None and all(
            context.is_repeatable(part) and not context.has_self_join(part)
            for part in [relation.source, *relation.filters]
        )

    def _group(self, join: Join, pruning: Pruning | None = None) -> Grouped | None:
        below = tuple(each.stage for each in join.inputs)
        exports = self.rules.exports(join.scope, below)
        if not exports.can_group:
            return None
        distinct = self._distinct_values(join, exports, pruning)
        combinations = min(MOST_ROWS, prod(distinct.values()))
        groups = min(combinations, join.rows)
        if len(distinct) > 1:  # Rows thrown at random into that many groups.
            combinations *= prod(self._evenness(key, join) for key in distinct if distinct[key] > 1)
            likely = -combinations * expm1(-join.rows / combinations)
            groups = max(likely, *distinct.values())
        costs = self._costs
        finishing = len(
            exports.finished.difference(*(e.exports.finished for e in below if e.exports))
        )
        per_row = costs.group * max(1, len(distinct)) ** 0.5 + costs.scan * len(exports.partials)
        per_row += finishing * (costs.group + costs.new_group)
        grouping = (join.rows * per_row + groups * costs.new_group) * cache_factor(groups)
        time = join.time + grouping + costs.operator / 2
        stage = Stage(join.tables, below, join.scope, exports, pruning)
        return Grouped(stage, join, time, groups, distinct)

    def _key(self, term: Term) -> Key:
        return self._sizes.class_of.get(term, term)

    def _distinct_values(
        self, join: Join, exports: Exports, pruning: Pruning | None
    ) -> dict[Key, float]:
        members = [
            next(term for name, term in variable.members.items() if name in join.scope)
            for variable in exports.variables
        ]
        distinct: dict[Key, float] = {}
        for key in dict.fromkeys(map(self._key, [*members, *exports.terms])):
            # Once every row is a group of its own, more probes would tell nothing.
            saturated = isinstance(key, Term) and prod(distinct.values()) > 100 * join.rows
            distinct[key] = 1.0 if saturated else self._values(key, join)
            if pruning and isinstance(key, KeyClass) and pruning.by in key.names:
                distinct[key] = min(distinct[key], self._sizes.distinct(key.members[pruning.by]))
        return distinct

    def _evenness(self, key: Key, join: Join) -> float:
        terms = key.members.values() if isinstance(key, KeyClass) else [key]
        own = (self._sizes.evenness(term) for term in terms if term.relation in join.scope)
        return min(own, default=1.0)

    def _values(self, key: Key, join: Join) -> float:
        """The values of a key that are left in a join."""
        sizes = self._sizes
        terms = key.members.values() if isinstance(key, KeyClass) else [key]
        counts = [each.distinct[key] for each in join.inputs if key in each.distinct]
        for term in terms:
            if term.relation in join.tables:
                values, rows = sizes.distinct(term), sizes.rows(term.relation)
                survives = min(join.kept, join.rows / rows)
                # A value is lost only if all of its rows are.
                counts.append(values * (1 - (1 - survives) ** (rows / values) ** 0.7))
        return max(1.0, min([join.rows, *counts]))
