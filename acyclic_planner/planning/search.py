"""Finds a cheap rooted join tree: among all of them if they are few, and else within a budget."""

from collections.abc import Iterator
from math import inf

from acyclic_planner.planning.join_trees import RootedTree, roots
from acyclic_planner.planning.problem import Problem
from acyclic_planner.planning.strategies.base import Strategy

# Up to this many rooted trees are all costed, however quick the query is.
_FEW = 9
_MOST_ROOTS = 24
# The budget counts joins costed rather than seconds, so that the same plan comes every time.
_STEPS_PER_MILLISECOND = 3
_LEAST_STEPS, _MOST_STEPS = 15, 4000


class Search:
    """May take as long as a small part of the best plan's own time, if that rests on data."""

    def __init__(self, strategy: Strategy) -> None:
        self._strategy, self._problem = strategy, strategy.problem
        self._best: RootedTree | None = None
        self._least = inf
        self._tried = 0

    def cheapest(self, tree: int | None = None, root: str | None = None) -> RootedTree:
        trees = self._problem.trees
        count = sum(each.trees.count * len(roots(each, root)) for each in trees.decompositions)
        if tree is not None or count <= _FEW:
            is_large = len(self._problem.block.inner) > _MOST_ROOTS
            self._improves(trees.rooted_trees(tree, root), budgeted=is_large)
        else:
            self._improves(_first_guesses(self._problem, root))
            if count * 3 < self._steps_left():
                self._improves(trees.rooted_trees(None, root))
            else:
                self._descend(root)
        assert self._best is not None
        return self._best

    def _descend(self, root: str | None) -> None:
        while self._best and self._steps_left() >= 0:
            if not self._improves(_neighbours(self._best, root)):
                return

    def _improves(self, candidates: Iterator[RootedTree], *, budgeted: bool = True) -> bool:
        before = self._least
        for rooted in candidates:
            self._tried += 1
            plan = self._strategy.plan(rooted.top)
            time = self._problem.costs.of(plan).time if plan else inf
            if time < self._least or self._best is None:
                self._best, self._least = rooted, time
            if budgeted and self._steps_left() < 0:
                return False
        return self._least < before

    def _steps_left(self) -> float:
        worth = (
            self._least / 1e6 * _STEPS_PER_MILLISECOND if self._problem.estimator.measured else 0
        )
        return min(_MOST_STEPS, max(_LEAST_STEPS, worth)) - self._strategy.steps - self._tried


def _first_guesses(problem: Problem, only: str | None) -> Iterator[RootedTree]:
    """A flat tree groups each table alone. In a chain, those with few keys thin out the rest."""
    # The root need not be grouped, so a large table, or one that supplies outputs, fits best.
    carried, sizes = {term.relation for term in problem.requirements.carried}, problem.sizes
    likely = sorted(problem.block.inner, key=lambda each: (each not in carried, -sizes.rows(each)))
    order = sorted(problem.block.inner, key=sizes.fewest_keys, reverse=True)
    for table in [only] if only else likely:
        for decomposition in problem.trees.decompositions:
            chain = list(dict.fromkeys(bag for each in order for bag in roots(decomposition, each)))
            for root in roots(decomposition, table):
                yield decomposition.grown(root)
                yield decomposition.grown(root, chain)


def _neighbours(rooted: RootedTree, root: str | None) -> Iterator[RootedTree]:
    yield from rooted.decomposition.neighbours(rooted)
    for name in roots(rooted.decomposition, root):
        if name != rooted.root:
            yield rooted.decomposition.rerooted(rooted, name)
