"""Groups each subtree by its join keys, and passes counts and partial aggregates up the tree."""

from dataclasses import replace

from acyclic_planner.errors import UnsupportedError
from acyclic_planner.planning.aggregation.placement import GroupPlacement
from acyclic_planner.planning.aggregation.pushdown import Pushdown
from acyclic_planner.planning.join_trees import Node
from acyclic_planner.planning.operators import Group, Join, Operator, Result, UnionAll, Window
from acyclic_planner.planning.problem import Problem
from acyclic_planner.planning.soundness import can_read_twice
from acyclic_planner.planning.strategies.base import Strategy


class AggregateStrategy(Strategy):
    action = "grouping each table early"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._required = problem.requirements
        if not self._required.is_summary:
            reason = "it returns the join's rows, so there is nothing to summarise"
            raise UnsupportedError(reason, "nothing_to_reduce")
        self._pushdown = Pushdown(problem, self._required)
        self._single = GroupPlacement(self._pushdown, problem.costs)
        self._eager = GroupPlacement(self._pushdown, problem.costs, eager=True)
        self._passes = self._one_pass_for_each_distinct()

    def plan(self, tree: Node) -> Result | None:
        tops: list[Operator] = []
        if (join := self._single.top(tree)).summaries or (join := self._eager.top(tree)).summaries:
            if not self._required.uses("median", "spread"):
                tops.append(join)
            elif whole := self._pushdown.group_whole(join):
                tops.append(Window(whole))
        if self._passes:
            groups = (each.pushdown.group_whole(each.top(tree)) for each in self._passes)
            parts = tuple(each.pushdown.required for each in self._passes)
            tops.append(UnionAll(tuple(map(self._merging_if_it_pays, filter(None, groups))), parts))
        self.steps = sum(each.steps for each in (self._single, self._eager, *self._passes))
        plans = (Result(top, self._required) for top in tops)
        return min(plans, key=lambda each: self.problem.costs.of(each).time, default=None)

    def _merging_if_it_pays(self, group: Group) -> Group:
        """A pass with no count only feeds DISTINCT aggregates, which drop duplicates anyway."""
        exports, costs = group.exports, self.problem.costs
        is_optional = exports.terms and not exports.counts and not exports.partials
        is_idle = is_optional and costs.rows(group) > costs.rows(group.input) / 2
        return replace(group, merges=False) if is_idle else group

    def _one_pass_for_each_distinct(self) -> list[GroupPlacement]:
        """So that no pass pairs the values of two; if every source may be read that often."""
        problem, block = self.problem, self.problem.block
        parts = [Pushdown(problem, required) for required in self._required.split_by_distinct()]
        is_sound = (
            parts
            and not block.is_correlated
            and all(each.group_whole(Join(())) for each in parts)
            and all(can_read_twice(block, [name], problem.context) for name in block.relations)
            and can_read_twice(block, [], problem.context, block.predicates)
        )
        return [GroupPlacement(each, problem.costs) for each in parts] if is_sound else []
