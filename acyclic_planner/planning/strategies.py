"""The two strategies behind one interface: cost a rooted tree, describe it, and write its SQL."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from sqlglot import exp

from acyclic_planner.errors import UnsupportedError
from acyclic_planner.planning.cost.joins import JoinCosts
from acyclic_planner.planning.cost.semijoins import SemijoinCosts
from acyclic_planner.planning.cost.stages import Grouped, Join, StageCosts
from acyclic_planner.planning.flavours import Flavour
from acyclic_planner.planning.plan import Estimate
from acyclic_planner.planning.sql.aggregates import AggregateWriter
from acyclic_planner.planning.sql.semijoins import (
    SemijoinWriter,
    columns_read_after_joining,
    nodes_to_join,
)
from acyclic_planner.planning.summary.needs import Needs
from acyclic_planner.planning.summary.stages import StageRules
from acyclic_planner.planning.summary.terms import Terms
from acyclic_planner.planning.trees import Node, Shape
from acyclic_planner.query.names import FreshNames


@dataclass(frozen=True)
class Candidate:
    """One way to run a block. `flow` gives, for a node, its action and the rows it passes on."""

    strategy: str
    shape: Shape
    estimate: Estimate
    flow: Callable[[Node], tuple[str, float | None]]
    write: Callable[[FreshNames], exp.Select]


class SemijoinStrategy:
    def __init__(self, stages: StageCosts, joins: JoinCosts, flavour: Flavour) -> None:
        for column in columns_read_after_joining(stages.rules.block):
            if stages.rules.context.is_computed(column):
                raise UnsupportedError(
                    f"{column.name} is computed when read, and so can fail", "can_fail"
                )
        self._stages = stages
        self._rules = stages.rules
        self._flavour = flavour
        self._costs = SemijoinCosts(joins)

    def steps(self) -> int:
        return self._costs.evaluations * 3

    def time(self, shape: Shape) -> float:
        if not shape.top.children:
            return float("inf")
        return self.candidate(shape).estimate.milliseconds * 1e6

    def candidate(self, shape: Shape) -> Candidate:
        rules = self._rules
        if not shape.top.children:
            raise UnsupportedError(
                "its tables form one cycle, which no semijoin reduces", "nothing_to_reduce"
            )
        counts = rules.needs.counts_duplicates
        work, rows = self._costs.reduce(shape.top, nodes_to_join(shape.top, rules.block, counts))
        time = work.time + self._stages.finishing(work.rows, original=True)

        def write(names: FreshNames) -> exp.Select:
            writer = SemijoinWriter(rules.block, rules.context, self._flavour, names)
            return writer.write(shape.top, counts, rules.needs.dependents.columns).select

        estimate = Estimate(time / 1e6, work.largest)
        return Candidate("semijoin", shape, estimate, lambda node: ("reduced", rows[node]), write)


class AggregateStrategy:
    def __init__(
        self, stages: StageCosts, joins: JoinCosts, terms: Terms, flavour: Flavour
    ) -> None:
        if not stages.rules.needs.is_summary:
            raise UnsupportedError(
                "it returns the join's rows, so there is nothing to summarise", "nothing_to_reduce"
            )
        self._stages = stages
        self._rules = stages.rules
        self._joins = joins
        self._terms = terms
        self._flavour = flavour

    def steps(self) -> int:
        return sum(each.evaluations for each in [self._stages, *self._split])

    def time(self, shape: Shape) -> float:
        return min(self._time(passes, shape) for passes in self._ways)

    def candidate(self, shape: Shape) -> Candidate:
        passes = min(self._ways, key=lambda way: self._time(way, shape))
        if not self._groups_something(passes, shape):
            passes = [StageCosts(self._rules, self._joins, eager=True)]
        if not self._groups_something(passes, shape):
            raise UnsupportedError(
                "no part of the join can be grouped early without merging unlike values"
                if shape.top.children
                else "its tables form one cycle, with nothing around it to summarise",
                "nothing_to_reduce",
            )
        tops = [each.top(shape.top)[0] for each in passes]
        estimate = Estimate(self._time(passes, shape) / 1e6, max(top.largest for top in tops))

        def write(names: FreshNames) -> exp.Select:
            writer = AggregateWriter(self._rules, self._flavour, names)
            return writer.write(
                [(each.rules, top.stage()) for each, top in zip(passes, tops, strict=True)]
            )

        return Candidate(
            "aggregate", shape, estimate, lambda node: self._flow(node, tops[0]), write
        )

    def _groups_something(self, passes: list[StageCosts], shape: Shape) -> bool:
        return len(passes) > 1 or bool(passes[0].top(shape.top)[0].inputs)

    def _time(self, passes: list[StageCosts], shape: Shape) -> float:
        time = 0.0
        for each in passes:
            top, own = each.top(shape.top)
            time += own + (top.rows * self._joins.costs.new_group if len(passes) > 1 else 0)
        return time

    def _flow(self, node: Node, top: Join) -> tuple[str, float | None]:
        pending: list[Grouped] = list(top.inputs)
        for each in pending:
            if each.stage.scope == node.scope:
                exports = each.stage.exports
                carries = self._rules.needs.counts_duplicates or (exports and exports.partials)
                return "grouped" if carries else "semijoin", each.groups
            pending += each.join.inputs
        return "joined", self._joins.sizes.joined(frozenset(node.tables))

    @cached_property
    def _ways(self) -> list[list[StageCosts]]:
        return [[self._stages], self._split] if self._split else [[self._stages]]

    @cached_property
    def _split(self) -> list[StageCosts]:
        """One pass for each DISTINCT argument, if every source may be read that often."""
        block, context = self._rules.block, self._rules.context
        parts = [self._with(needs) for needs in self._rules.needs.split_by_distinct()]
        if not parts or any(each.correlated for each in block.residuals):
            return []
        from_and_where = [block.select.args.get(name) for name in ("from_", "where")]
        read = list(filter(None, [*from_and_where, *block.select.args["joins"]]))
        if any(map(context.has_self_join, read)):
            return []
        can_group = all(each.rules.top_exports(()).can_group for each in parts)
        return parts if can_group and all(map(context.is_repeatable, read)) else []

    def _with(self, needs: Needs) -> StageCosts:
        rules = StageRules(self._rules.block, needs, self._terms, self._rules.context)
        return StageCosts(rules, self._joins)


Strategy = SemijoinStrategy | AggregateStrategy
