"""Joins through a PairJoin each table whose condition is tested on every pair of rows."""

from dataclasses import replace

from acyclic_planner.errors import UnsupportedError
from acyclic_planner.planning.aggregation.pushdown import Pushdown
from acyclic_planner.planning.join_trees import Node, top_down
from acyclic_planner.planning.lookups.pair_join import pair_join
from acyclic_planner.planning.operators import AnyOf, Join, Operator, Result, Scan, Store
from acyclic_planner.planning.problem import Problem
from acyclic_planner.planning.soundness import can_read_twice, require_storable
from acyclic_planner.planning.strategies.base import Strategy
from acyclic_planner.query.predicates import equated_terms, pair_tests
from acyclic_planner.query.properties.ranges import equality_branches


class PairsStrategy(Strategy):
    action = "matching distinct values"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        block = problem.block
        are_keys = all(len(each.relations) < 2 or equated_terms(each) for each in block.predicates)
        if are_keys and len(block.relations) > 1:
            raise UnsupportedError("its tables are joined on keys alone", "nothing_to_reduce")
        require_storable(block, problem.context)
        self._pushdown = Pushdown(problem, problem.requirements)
        self._plans: dict[tuple[str, ...], Result | None] = {}

    def plan(self, tree: Node) -> Result | None:
        """Only the order of the tables matters: those nearer the root supply the probes."""
        names = tuple(name for node, _ in top_down(tree) for name in node.tables)
        if names not in self._plans:
            self.steps += len(names)
            self._plans[names] = self._plan(names) if names[1:] else self._any_of(*names)
        return self._plans[names]

    def _plan(self, names: tuple[str, ...]) -> Result | None:
        block, context = self.problem.block, self.problem.context
        parts: dict[str, Operator] = {}
        for name in names:
            hosts = [each for each, part in parts.items() if isinstance(part, Scan)]
            found = pair_join(Store(Scan(name), reduced=False), hosts, self._pushdown)
            parts[name] = found if found and can_read_twice(block, [name], context) else Scan(name)
        join = self._pushdown.join(list(parts.values()), is_top=True)
        stores = tuple(each.input for each in join.summaries if isinstance(each.input, Store))
        return Result(join, self.problem.requirements, stores) if stores else None

    def _any_of(self, name: str) -> Result | None:
        block = self.problem.block
        for test in pair_tests(block):
            others = tuple(each for each in block.residuals if each is not test)
            branches = equality_branches(test.condition, frozenset({name}), self.problem.context)
            if branches and can_read_twice(block, [name], self.problem.context, block.residuals):
                tests = (replace(test, condition=each) for each in branches)
                joins = tuple(Join((Scan(name),), (each, *others)) for each in tests)
                return Result(AnyOf(joins), self.problem.requirements)
        return None
