"""A block's join trees, in the order of their cheapest plans."""

from itertools import islice
from math import inf

from acyclic_planner.planning.choose import candidate, sound_strategies
from acyclic_planner.planning.join_trees import RootedTree
from acyclic_planner.planning.plan import Estimate, RankedTree
from acyclic_planner.planning.problem import Problem
from acyclic_planner.planning.search import Search
from acyclic_planner.planning.strategies import STRATEGIES

_MOST_RANKED = 2000


def ranked_trees(problem: Problem, limit: int) -> tuple[RankedTree, ...]:
    """Among many trees, only the first few hundred and those near the search's own are ranked."""
    strategies = sound_strategies(problem, STRATEGIES)
    floors = {name: each.least_time() / 1e6 for name, each in strategies.items()}
    found = [Search(each).cheapest() for each in strategies.values()]
    near = [each for one in found for each in (one, *one.decomposition.neighbours(one))]
    listed = islice(
        problem.trees.rooted_trees(), max(_MOST_RANKED, limit * len(problem.block.inner))
    )
    best: dict[int, tuple[float, str, RootedTree, Estimate]] = {}
    for tree in [*near, *listed]:
        least = best.setdefault(tree.number, (inf, "original", tree, problem.original))[0]
        for name in sorted(floors, key=floors.__getitem__):
            each = floors[name] < least and candidate(name, strategies[name], tree)
            if each and each.estimate.milliseconds < least:
                least = each.estimate.milliseconds
                best[tree.number] = least, name, tree, each.estimate
    ranked = []
    for number in sorted(best, key=lambda each: (best[each][0], each))[:limit]:
        _, name, tree, estimate = best[number]
        edges = tree.decomposition.trees.tree(number - tree.decomposition.first_number).edges
        ranked.append(RankedTree(number, edges, name, tree.top.tables[0], estimate))
    return tuple(sorted(ranked, key=lambda each: each.estimate.milliseconds))
