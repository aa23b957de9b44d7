"""Cheap reasons to keep the original, and the time that a plan must beat."""

from acyclic_planner.errors import UnsupportedError
from acyclic_planner.planning.problem import Problem
from acyclic_planner.reasons import MEANINGS

# Estimates err, and a slower plan is worse than a missed gain. So a plan must win clearly.
_MARGIN = 1.25
_TRIFLING_MILLISECONDS = 4.0
_LEAST_GROWTH = 1.1


def require_room_to_gain(problem: Problem) -> None:
    """Raises `UnsupportedError`. The first tests probe no filter."""
    block = problem.block
    if block.stops_early:
        raise UnsupportedError(MEANINGS["stops_early"], "stops_early")
    if any(each.predicate and each.predicate.late for each in block.variables):
        raise UnsupportedError("a join condition can fail, so no plan may use it early", "can_fail")
    sizes, joins, unit = problem.sizes, problem.costs.joins, problem.costs.unit
    tests_pairs = block.hidden_keys or block.hidden_lists or joins.correlation(1)[1]
    if not tests_pairs and not sizes.can_multiply():
        unmeasured = sorted(sizes.profiles.unmeasured)
        known = f", as far as is known without running {unmeasured[0]}" if unmeasured else ""
        reason = f"every join looks up a key, so none multiplies rows{known}"
        raise UnsupportedError(reason, "no_growth")
    work = joins.of_original()
    if max(work.largest, work.worst, work.pairs) < _LEAST_GROWTH * max(
        map(sizes.rows, block.relations)
    ):
        reason = "no join on the way is much larger than the tables it reads"
        raise UnsupportedError(reason, "no_growth")
    least = sum(map(joins.scan, block.relations)) + (len(block.relations) + 1) * unit.operator
    # The first test saves reading the aggregates, which can mean questions to the engine.
    most = work.time + work.risk + work.rows * unit.new_group
    if least >= most or least / 1e6 >= time_to_beat(problem):
        reason = "the original costs little more than reading its tables"
        raise UnsupportedError(reason, "not_faster")


def original_at_best(problem: Problem) -> float:
    """In milliseconds, if the engine joins in a good order."""
    return problem.original.milliseconds - problem.costs.joins.of_original().risk / 1e6


def time_to_beat(problem: Problem) -> float:
    """In milliseconds. A plan must beat the original at its best, and clearly.

    It may instead be a trifle slower than that, if it beats what is to be expected.
    """
    expected = problem.original.milliseconds / problem.context.dialect.least_gain
    return min(expected, original_at_best(problem) / _MARGIN + _TRIFLING_MILLISECONDS)
