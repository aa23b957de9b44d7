"""Lets the strategies compete for one block."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import chain, islice

from acyclic_planner.errors import UnsupportedError
from acyclic_planner.planning.gate import time_to_beat
from acyclic_planner.planning.join_trees import RootedTree
from acyclic_planner.planning.operators import Result
from acyclic_planner.planning.plan import Estimate
from acyclic_planner.planning.problem import Problem
from acyclic_planner.planning.search import Search
from acyclic_planner.planning.strategies import strategy_named
from acyclic_planner.planning.strategies.base import Strategy

_MOST_TREES_TRIED = 50


@dataclass(frozen=True)
class Candidate:
    """One way to run a block."""

    strategy: str
    tree: RootedTree
    plan: Result
    estimate: Estimate


def sound_strategies(problem: Problem, names: Iterable[str]) -> dict[str, Strategy]:
    """Raises `UnsupportedError` if there is none."""
    found, reasons = {}, []
    for name in names:
        try:
            found[name] = strategy_named(name)(problem)
        except UnsupportedError as reason:
            reasons.append(reason)
    if not found:
        raise reasons[0]
    return found


def candidate(name: str, strategy: Strategy, tree: RootedTree) -> Candidate | None:
    if (plan := strategy.plan(tree.top)) is None:
        return None
    cost = strategy.problem.costs.of(plan)
    return Candidate(name, tree, plan, Estimate(cost.time / 1e6, cost.largest))


def cheapest_first(
    problem: Problem, names: Iterable[str], tree: int | None = None, root: str | None = None
) -> Iterator[Candidate]:
    """Each strategy's best plan, lazily. Raises `UnsupportedError` once there are no more."""
    strategies = sound_strategies(problem, names)
    found: dict[str, Candidate] = {}
    queue = sorted((each.least_time() / 1e6, name) for name, each in strategies.items())
    while queue:
        _, name = heappop(queue)
        if name in found:
            yield found[name]
            continue
        # If the search found no plan, it may only have met trees that allow none.
        others = islice(problem.trees.rooted_trees(tree, root), _MOST_TREES_TRIED)
        trees = chain([Search(strategies[name]).cheapest(tree, root)], others)
        if best := next(filter(None, (candidate(name, strategies[name], t) for t in trees)), None):
            found[name] = best
            heappush(queue, (best.estimate.milliseconds, name))
    if all(len(each.bags.members) == 1 for each in problem.trees.decompositions):
        reason = "its tables form one cycle, with nothing around it to reduce or summarise"
    else:
        reason = "no part of the join can be reduced early without merging unlike values"
    raise UnsupportedError(reason, "nothing_to_reduce")


def faster_than_original(candidates: Iterable[Candidate], problem: Problem) -> Iterator[Candidate]:
    for each in candidates:
        if (time := each.estimate.milliseconds) >= (needed := time_to_beat(problem)):
            figures = f"{time:,.1f} ms against {problem.original.milliseconds:,.1f} ms, estimated"
            figures += f"; it would have to take under {needed:,.1f} ms"
            raise UnsupportedError(f"the best plan is not clearly faster ({figures})", "not_faster")
        yield each
