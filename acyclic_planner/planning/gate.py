"""Cheap reasons to keep the original, and the time that a plan must beat."""

from typing import NoReturn

from acyclic_planner.errors import UnsupportedError
from acyclic_planner.planning.problem import INSURANCE_MILLISECONDS, Problem
from acyclic_planner.planning.soundness import joined_parts
from acyclic_planner.reasons import MEANINGS

# Estimates err, and a slower plan is worse than a missed gain. So a plan must win clearly.
_MARGIN = 1.25
_LEAST_GROWTH = 1.1


def require_room_to_gain(problem: Problem) -> None:
    """Raises `UnsupportedError`. The first tests probe no filter."""
    block = problem.block
    if block.stops_early:
        raise UnsupportedError(MEANINGS["stops_early"], "stops_early")
    if any(each.predicate and each.predicate.late for each in block.variables):
        raise UnsupportedError("a join condition can fail, so no plan may use it early", "can_fail")
    if block.is_correlated and problem.context.dialect.has_indexes and joined_parts(block)[1:]:
        reason = "its tables meet only through the outer row, so a plan would pair them all"
        raise UnsupportedError(reason, "not_faster")
    sizes, joins, unit = problem.sizes, problem.costs.joins, problem.costs.unit
    tests_pairs = block.hidden_keys or block.hidden_lists or joins.correlation(1)[1]
    if not tests_pairs and not sizes.can_multiply():
        _decline("every join looks up a key, so none multiplies rows", problem)
    work = joins.of_original()
    if max(work.largest, work.worst, work.pairs) < _LEAST_GROWTH * max(
        map(sizes.rows, block.relations)
    ):
        _decline("no join on the way is much larger than the tables it reads", problem)
    least = joins.least_reading() + (len(block.relations) + 1) * unit.operator
    if least / 1e6 >= time_to_beat(problem):
        figures = f"{problem.original.milliseconds:,.1f} ms against {least / 1e6:,.1f} ms"
        reason = f"the original costs little more than reading its tables ({figures}, estimated)"
        raise UnsupportedError(reason, "not_faster")


def time_to_beat(problem: Problem) -> float:
    """In milliseconds. A plan must beat the original at its best, and clearly.

    It may instead be a trifle slower than that, if it beats what is to be expected.
    """
    best, expected = problem.original_times
    least_gain = problem.context.dialect.least_gain
    return min(expected / least_gain, (best + INSURANCE_MILLISECONDS) / _MARGIN)


def _decline(reason: str, problem: Problem) -> NoReturn:
    if unmeasured := problem.sizes.profiles.unmeasured:
        reason = f"whether its joins multiply rows is not known without running {min(unmeasured)}"
    raise UnsupportedError(reason, "no_growth")
