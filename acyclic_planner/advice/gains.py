"""How many times as fast a plan is: by the cost model and the logged time, or by running both."""

import warnings
from dataclasses import dataclass

from acyclic_planner.advice.results import Evidence
from acyclic_planner.checking.comparison import Candidate, run_comparison
from acyclic_planner.engines.protocol import Engine
from acyclic_planner.planning.plan import Plan
from acyclic_planner.reasons import MEANINGS

# The model's times are rough. An original that takes this many times as long has hit skew.
_UNEXPLAINED = 5.0
_LEAST_GROWTH = 1.5


@dataclass(frozen=True)
class Gain:
    """`seconds` is the time of one call of the original."""

    speedup: float
    seconds: float
    evidence: Evidence
    detail: str = ""


def estimated_gain(plan: Plan, logged: float | None, *, is_chosen: bool) -> Gain | None:
    """`logged` is the time that one call really took. `auto` would not run a plan that is not
    `is_chosen`, and that counts only if its smaller joins could account for that time.
    """
    if not plan.estimate or not plan.original_estimate:
        return None
    before, after = (each.milliseconds / 1000 for each in (plan.original_estimate, plan.estimate))
    speedup = before / after if is_chosen else 1.0
    if logged is None:
        return Gain(speedup, before, "estimated")
    rows = plan.original_estimate.largest_intermediate / max(1, plan.estimate.largest_intermediate)
    if logged > _UNEXPLAINED * before and rows >= _LEAST_GROWTH:
        speedup = max(speedup, rows)
    return Gain(min(speedup, logged / after), logged, "estimated")


def measured_gain(engine: Engine, sql: str, plan: str, timeout: float) -> Gain | None:
    """None if the plan did not finish. One that is wrong is warned of, as a bug."""
    compared = run_comparison(engine, sql, [Candidate("plan", plan)], timeout=timeout, repeat=True)
    [result], seconds = compared.results, compared.original.seconds
    if result.status == "different":
        warnings.warn(f"{MEANINGS['faulty_plan']}: {result.detail}", RuntimeWarning, stacklevel=2)
    if result.speedup is None or result.status in ("different", "failed"):
        return None
    if result.status != "equal":
        return Gain(result.speedup, seconds, "measured", result.detail)
    detail = "the result is empty, which proves little" if compared.original.rows == 0 else ""
    return Gain(result.speedup, seconds, "checked", detail)
