"""Chooses, for a rooted join tree, where to group. Trees share the work on their subtrees."""

from collections.abc import Sequence
from math import inf

from acyclic_planner.planning.aggregation.pushdown import Pushdown
from acyclic_planner.planning.cost.model import CostModel
from acyclic_planner.planning.join_trees import Node
from acyclic_planner.planning.lookups.pair_join import pair_join
from acyclic_planner.planning.lookups.running_total import running_total
from acyclic_planner.planning.lookups.segment_tree import segment_tree
from acyclic_planner.planning.operators import Group, Join, Operator, Result, Scan, Semijoin
from acyclic_planner.planning.soundness import can_read_twice

# A subtree whose groups are more than this share of its rows is, at first, not grouped.
_SHRINKS = 0.7
_SELECTIVE = 0.25


class GroupPlacement:
    """With `eager`, every subtree that can be grouped is, whatever that costs."""

    def __init__(self, pushdown: Pushdown, costs: CostModel, *, eager: bool = False) -> None:
        self.pushdown = pushdown
        self.steps = 0
        self._costs = costs
        self._sizes = costs.joins.sizes
        self._eager = eager
        self._scans = {name: Scan(name) for name in pushdown.block.relations}
        self._order = {name: at for at, name in enumerate(self._scans)}
        self._below: dict[Node, tuple[Join, Group | None]] = {}
        self._tops: dict[Node, Join] = {}
        self._others: dict[tuple[Group, tuple[str, ...]], list[Operator | None]] = {}
        self._alone: dict[tuple[str, ...], Group | None] = {}

    def top(self, node: Node) -> Join:
        """The last join of the best plan over this tree."""
        if node not in self._tops:
            self._tops[node] = self._best_join(node, is_top=True)
        return self._tops[node]

    def _subtree(self, node: Node) -> tuple[Join, Group | None]:
        if node not in self._below:
            join = self._best_join(node, is_top=False)
            self._below[node] = join, self._cheapest_group(join)
        return self._below[node]

    def _best_join(self, node: Node, *, is_top: bool) -> Join:
        """Start from grouping each child that shrinks, then try the other ways for each."""
        score = self._score_at_top if is_top else self._score
        options = [self._subtree(child) for child in node.children]
        chosen: list[Operator] = [
            group if group and (self._eager or self._shrinks(group)) else join
            for join, group in options
        ]
        best = self._join(node.tables, chosen, is_top)
        for at, (join, group) in enumerate(options):
            if group is None:
                continue
            other = None if self._eager else join if chosen[at] is group else group
            for each in filter(None, [other, *self._instead_of(group, node.tables)]):
                trial = [*chosen[:at], each, *chosen[at + 1 :]]
                candidate = self._join(node.tables, trial, is_top)
                if self._eager or score(candidate) < score(best):
                    best, chosen = candidate, trial
        is_inner = not self._sizes.block.head(node.tables)
        if best.tables == node.tables and is_inner and (best.summaries or (is_top and not options)):
            if node.tables not in self._alone:
                self._alone[node.tables] = self.pushdown.group(self._join(node.tables, [], False))
            alone = self._alone[node.tables]
            if alone and (best.predicates or self._shrinks(alone)):
                best = min(best, self._join((), [alone, *best.summaries], is_top), key=score)
        return best

    def _instead_of(self, group: Group, above: tuple[str, ...]) -> list[Operator | None]:
        """The summaries that also apply a Group's conditions with the tables above it."""
        if not self.pushdown.block.predicates:
            return []
        if (group, above) not in self._others:
            self._others[group, above] = [
                self.pushdown.subtract(group, frozenset(above)),
                None if group.exports.extremes else pair_join(group, above, self.pushdown),
                running_total(group, above, self.pushdown)
                or segment_tree(group, above, self.pushdown),
            ]
        return self._others[group, above]

    def _join(self, own: tuple[str, ...], children: Sequence[Operator], is_top: bool) -> Join:
        """A child that is not grouped brings its tables and summaries to this join."""
        self.steps += 1
        tables = [*own, *(name for each in children for name in each.tables)]
        tables[1:] = sorted(tables[1:], key=self._order.__getitem__)
        below = (s for each in children for s in (each.summaries if type(each) is Join else [each]))
        return self.pushdown.join([*map(self._scans.__getitem__, tables), *below], is_top=is_top)

    def _shrinks(self, group: Group) -> bool:
        whole = group.input.input if isinstance(group.input, Semijoin) else group.input
        return self._costs.rows(group) < _SHRINKS * self._costs.rows(whole)

    def _score(self, join: Join) -> float:
        return self._costs.of(join).time + self._costs.rows(join) * self._costs.unit.group / 2

    def _score_at_top(self, join: Join) -> float:
        """A plan that groups nothing is the original over again."""
        return self._costs.of(Result(join, self.pushdown.required)).time if join.summaries else inf

    def _cheapest_group(self, join: Join) -> Group | None:
        """A lone table may first be cut down by a selective one that is joined further up."""
        plain, pushdown, costs = self.pushdown.group(join), self.pushdown, self._costs
        if plain is None or len(join.tables) != 1:
            return plain
        [table], best, least = join.tables, None, _SELECTIVE
        for other in dict.fromkeys(n for key in self._sizes.classes_of[table] for n in key.members):
            if other in pushdown.inner and other not in join.scope:
                share = self._sizes.matched_share(table, other)
                if share < least and (variables := pushdown.equalities_between(table, other)):
                    best, least = Semijoin(join, self._scans[other], variables), share
        if best is None:
            return plain
        both, [by] = (plain, Group(best, plain.exports)), best.by.tables
        better = min(both, key=lambda g: costs.of(g).time + costs.rows(g) * costs.unit.build)
        if better is plain or pushdown.context.sources[by].stored is None:
            return plain
        return better if can_read_twice(pushdown.block, [by], pushdown.context) else plain
