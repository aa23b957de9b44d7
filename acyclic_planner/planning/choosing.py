"""Decides what to do with one block."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import islice

from sqlglot import exp

from acyclic_planner.errors import UnsupportedError
from acyclic_planner.planning.cost.derived import Estimator
from acyclic_planner.planning.cost.joins import JoinCosts
from acyclic_planner.planning.cost.search import Search
from acyclic_planner.planning.cost.stages import StageCosts
from acyclic_planner.planning.flavours import FLAVOURS
from acyclic_planner.planning.plan import BlockPlan, Estimate, PlanNode, RankedTree
from acyclic_planner.planning.sql.clauses import require_movable
from acyclic_planner.planning.strategies import (
    AggregateStrategy,
    Candidate,
    SemijoinStrategy,
    Strategy,
)
from acyclic_planner.planning.summary.needs import read_needs
from acyclic_planner.planning.summary.stages import StageRules
from acyclic_planner.planning.summary.terms import Terms
from acyclic_planner.planning.trees import BlockTrees, Node, Shape
from acyclic_planner.query.blocks import JoinBlock
from acyclic_planner.query.context import Context
from acyclic_planner.query.early_filters import with_early_filters
from acyclic_planner.query.joins import read_block
from acyclic_planner.query.syntax import sources

STRATEGIES = ("semijoin", "aggregate")
# Estimates err, and a slower plan is worse than a missed gain. So a plan must win clearly.
_MARGIN = 1.25
_TRIFLING_MILLISECONDS = 4.0
_LEAST_GROWTH = 1.1
_MOST_TREES_TRIED = 50
_MOST_RANKED = 2000


class BlockPlanner:
    """Its methods raise `UnsupportedError`, with the reason, to leave the block as it is."""

    def __init__(self, block: JoinBlock, context: Context, estimator: Estimator) -> None:
        self.block = block = with_early_filters(block, context)
        self._context = context
        self._estimator = estimator
        self._flavour = FLAVOURS[context.dialect]
        self._terms = Terms(block, context)
        self._strategies: dict[str, Strategy] = {}

    @cached_property
    def trees(self) -> BlockTrees:
        return BlockTrees(self.block)

    def choose(self, strategy: str, tree: int | None, root: str | None) -> Candidate:
        if strategy != "auto":
            return self._best(strategy, tree, root)
        self._require_room_to_gain()
        strategy = self._suitable_strategy
        best = self._best(strategy, tree, root)
        if best.estimate.milliseconds >= self._time_to_beat:
            raise UnsupportedError(
                f"the best plan is not clearly faster ({best.estimate.milliseconds:,.1f} ms "
                f"against {self._original_at_best:,.1f} ms, estimated)",
                "not_faster",
            )
        return best

    def best(self) -> Candidate:
        """The cheapest plan, however it compares with the original."""
        return self._best(self._suitable_strategy, None, None)

    def candidates(self, strategy: str) -> Iterator[Candidate]:
        """Every tree and root under one strategy, leaving out those that it cannot use."""
        for shape in self.trees.shapes():
            try:
                yield self.with_shape(strategy, shape)
            except UnsupportedError:
                if strategy not in self._strategies:
                    return

    def ranked_trees(self, limit: int) -> tuple[RankedTree, ...]:
        """Among many trees, only the first few hundred and the search's own choice are ranked."""
        name = self._suitable_strategy
        strategy = self._strategy(name)
        found = self._search(strategy, None, None)
        near = [found, *found.forest.neighbours(found)]
        best: dict[int, tuple[float, Shape]] = {}
        for shape in [
            *near,
            *islice(self.trees.shapes(), max(_MOST_RANKED, limit * len(self.block.inner))),
        ]:
            time = strategy.time(shape)
            if shape.number not in best or time < best[shape.number][0]:
                best[shape.number] = time, shape
        ranked = []
        for number in sorted(best, key=lambda each: (best[each][0], each))[:limit]:
            shape = best[number][1]
            edges = shape.forest.trees.tree(number - shape.forest.first_number).edges
            try:
                used, estimate = name, strategy.candidate(shape).estimate
            except UnsupportedError:
                used, estimate = "original", self.original
            ranked.append(RankedTree(number, edges, used, shape.top.tables[0], estimate))
        return tuple(sorted(ranked, key=lambda each: each.estimate.milliseconds))

    def with_shape(self, strategy: str, shape: Shape) -> Candidate:
        return self._strategy(strategy).candidate(shape)

    def report(self, chosen: Candidate | None, reason: str) -> BlockPlan:
        block = self.block
        kept = BlockPlan(
            block.number, block.label, "original", reason, block.hypergraph, self.trees.count
        )
        if chosen is None:  # The original is costed only if deciding needed that.
            return replace(kept, original_estimate=vars(self).get("original"))
        return replace(
            kept,
            strategy=chosen.strategy,
            tree=chosen.shape.number,
            root=chosen.shape.top.tables[0],
            nodes=self._plan_node(chosen.shape.top, None, chosen),
            estimate=chosen.estimate,
            original_estimate=self.original,
            keys=self._stages.rules.needs.dependents.keys,
        )

    @cached_property
    def original(self) -> Estimate:
        work = self._joins.of_original()
        time = work.time + work.risk + self._stages.finishing(work.rows, original=True)
        return Estimate(time / 1e6, work.largest)

    @property
    def _original_at_best(self) -> float:
        """In milliseconds, if the engine joins in a good order."""
        return self.original.milliseconds - self._joins.of_original().risk / 1e6

    @cached_property
    def _time_to_beat(self) -> float:
        """In milliseconds. A plan must beat the original at its best, and clearly.

        It may instead be a trifle slower than that, if it beats what is to be expected.
        """
        expected, at_best = self.original.milliseconds, self._original_at_best
        return min(expected / self._flavour.least_gain, at_best / _MARGIN + _TRIFLING_MILLISECONDS)

    @property
    def _suitable_strategy(self) -> str:
        return "aggregate" if self._stages.rules.needs.is_summary else "semijoin"

    def _require_room_to_gain(self) -> None:
        """The cheap reasons to keep the original, before any filter is probed."""
        block = self.block
        require_movable(block, self._context)
        if block.stops_early:
            raise UnsupportedError(
                "the engine can stop the join after the first few rows", "stops_early"
            )
        if any(each.predicate and each.predicate.late for each in block.variables):
            raise UnsupportedError(
                "a join condition can fail, so no plan may use it early", "can_fail"
            )
        if not self._joins.sizes.can_multiply():
            unmeasured = sorted(self._joins.sizes.profiles.unmeasured)
            known = f", as far as is known without running {unmeasured[0]}" if unmeasured else ""
            raise UnsupportedError(
                f"every join looks up a key, so none multiplies rows{known}", "no_growth"
            )
        work, costs = self._joins.of_original(), self._flavour.costs
        largest_table = max(map(self._joins.sizes.rows, block.relations))
        if max(work.largest, work.worst) < _LEAST_GROWTH * largest_table:
            raise UnsupportedError(
                "no join on the way is much larger than the tables it reads", "no_growth"
            )
        least = sum(map(self._joins.scan, block.relations))
        least += (len(block.relations) + 1) * costs.operator
        # The first test saves reading the aggregates, which can mean questions to the engine.
        most = work.time + work.risk + work.rows * costs.new_group
        if least >= most or least / 1e6 >= self._time_to_beat:
            raise UnsupportedError(
                "the original costs little more than reading its tables", "not_faster"
            )

    def _best(self, name: str, tree: int | None, root: str | None) -> Candidate:
        strategy = self._strategy(name)
        shape = self._search(strategy, tree, root)
        try:
            return strategy.candidate(shape)
        except UnsupportedError:
            # The cheapest tree may be one that groups nothing.
            for other in islice(self.trees.shapes(tree, root), _MOST_TREES_TRIED):
                with suppress(UnsupportedError):
                    return strategy.candidate(other)
            raise

    def _search(self, strategy: Strategy, tree: int | None, root: str | None) -> Shape:
        # The root need not be grouped, so a large table, or one that supplies outputs, fits best.
        carried = {term.relation for term in self._stages.rules.needs.carried}
        rows = self._joins.sizes.rows
        likely = sorted(self.block.inner, key=lambda each: (each not in carried, -rows(each)))
        by_keys = sorted(self.block.inner, key=self._joins.sizes.fewest_keys, reverse=True)
        search = Search(self.trees, strategy.time, strategy.steps, self._estimator.measured)
        return search.cheapest(likely, by_keys, tree, root)

    def _strategy(self, name: str) -> Strategy:
        if name not in self._strategies:
            require_movable(self.block, self._context)
            self._strategies[name] = (
                SemijoinStrategy(self._stages, self._joins, self._flavour)
                if name == "semijoin"
                else AggregateStrategy(self._stages, self._joins, self._terms, self._flavour)
            )
        return self._strategies[name]

    @cached_property
    def _joins(self) -> JoinCosts:
        sizes = self._estimator.sizes(self.block, self._outer_rows())
        return JoinCosts(sizes, self._flavour.costs)

    @cached_property
    def _stages(self) -> StageCosts:
        needs = read_needs(self.block, self._terms, self._context, self._flavour)
        return StageCosts(StageRules(self.block, needs, self._terms, self._context), self._joins)

    def _outer_rows(self) -> float:
        """For how many rows of the enclosing query a correlated block is run."""
        outer = self.block.select.find_ancestor(exp.Select)
        if (
            not any(each.correlated for each in self.block.residuals)
            or not outer
            or not sources(outer)
        ):
            return 1
        try:
            block = read_block(outer, -1, "", self._context)
        except UnsupportedError:
            return 1
        own = self.block.select
        relations = {
            name: replace(each, filters=tuple(f for f in each.filters if not _holds(f, own)))
            for name, each in block.relations.items()
        }
        sizes = self._estimator.sizes(replace(block, relations=relations))
        return sizes.joined(frozenset(relations))

    def _plan_node(self, node: Node, parent: Node | None, chosen: Candidate) -> PlanNode:
        action, passed = chosen.flow(node)
        key = [
            next(term.label for name, term in variable.members.items() if name in node.tables)
            for variable in (self.block.variables if parent else ())
            if not variable.members.keys().isdisjoint(node.tables)
            and not node.scope.issuperset(variable.members)
        ]
        source = self.block.relations[node.tables[0]].source
        return PlanNode(
            "+".join(node.tables),
            action if parent else "root",
            tuple(dict.fromkeys(key)),
            self.block.relations[node.tables[0]].optional,
            self._joins.sizes.joined(frozenset(node.tables)),
            passed if parent else None,
            tuple(self._plan_node(child, node, chosen) for child in node.children),
            source.name if len(node.tables) == 1 and isinstance(source, exp.Table) else None,
        )


def _holds(condition: exp.Expr, select: exp.Select) -> bool:
    return any(each is select for each in condition.find_all(exp.Select))
