"""Yannakakis's plan: a full reducer of semijoins up and down the tree, and then the join."""

from collections.abc import Collection
from functools import cache, partial

from acyclic_planner import hypergraph as hg
from acyclic_planner.errors import UnsupportedError
from acyclic_planner.hypergraph import Hypergraph
from acyclic_planner.planning.join_trees import Node, top_down, variables_between
from acyclic_planner.planning.operators import Join, Operator, Result, Scan, Semijoin, Store
from acyclic_planner.planning.problem import Problem
from acyclic_planner.planning.soundness import can_read_twice, require_storable
from acyclic_planner.planning.strategies.base import Strategy


class SemijoinStrategy(Strategy):
    action = "dropping dangling rows"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._block, context = problem.block, problem.context
        self._required = problem.requirements
        self._read = self._block.columns_after_join
        self._can_read_twice = cache(partial(can_read_twice, self._block, context=context))
        require_storable(self._block, context)
        for name in () if context.dialect.can_materialize else self._block.relations:
            if not self._can_read_twice((name,)):
                raise UnsupportedError(f"{name} might give other rows when read again", "volatile")

    def least_time(self) -> float:
        costs, names = self.problem.costs, frozenset(self._block.relations)
        bags = min(len(each.bags.members) for each in self.problem.trees.decompositions)
        time = costs.joins.least_reading() + 3 * bags * costs.unit.operator
        joined = self.problem.sizes.joined(names) if self._required.counts_duplicates else 0
        return time + joined * costs.unit.emit

    def plan(self, tree: Node) -> Result | None:
        self.steps += 3 * len(tree.scope)
        return self.reducer(tree, self._nodes_to_join(tree)) if tree.children else None

    def reducer(self, tree: Node, joined: Collection[Node]) -> Result:
        """Reduces the `joined` nodes in full, and the others only by what is below them."""
        pairs, on_the_way = list(top_down(tree)), set(joined)
        latest: dict[Node, Store] = {}
        for node, parent in reversed(pairs):
            if node in on_the_way and parent:
                on_the_way.add(parent)
            rows: Operator = Join(tuple(map(Scan, node.tables)))
            for child in node.children:
                if not self._is_optional(child):  # A LEFT JOIN drops no row of its parent.
                    rows = Semijoin(
                        rows, latest[child], variables_between(self._block, node, child)
                    )
            is_last = not parent or node not in on_the_way or not self._can_reduce(node, parent)
            latest[node] = Store(rows, is_last, not self._can_read_twice(node.tables))
        stores = list(latest.values())
        for node, parent in pairs:
            if parent and not latest[node].reduced:
                rows = Semijoin(
                    latest[node], latest[parent], variables_between(self._block, node, parent)
                )
                latest[node] = Store(rows)
                stores.append(latest[node])
        parts = tuple(latest[node] for node, _ in pairs if node in joined)
        return Result(Join(parts, self._block.residuals), self._required, tuple(stores))

    def _nodes_to_join(self, tree: Node) -> set[Node]:
        """Selective reduction: if duplicates do not matter, only the bags that connect the rest."""
        block, nodes = self._block, [node for node, _ in top_down(tree)]
        if self._required.counts_duplicates or any(each.can_fail for each in block.residuals):
            return set(nodes)
        read = {each.table for each in self._read} | (block.relations.keys() - block.inner)
        edges: dict[int, list[object]] = {
            at: [at, *(v for name in node.tables for v in sorted(block.hypergraph.edges[name]))]
            for at, node in enumerate(nodes)
        }
        marked = [at for at, node in enumerate(nodes) if not read.isdisjoint(node.tables)]
        kept = {nodes[e.covered_by[0]] for e in hg.selective_reduction(Hypergraph(edges), marked)}
        return kept | {tree} if all(map(self._is_optional, kept)) else kept

    def _is_optional(self, node: Node) -> bool:
        return self._block.relations[node.tables[0]].optional

    def _can_reduce(self, node: Node, parent: Node) -> bool:
        return not self._is_optional(node) or bool(variables_between(self._block, node, parent))
