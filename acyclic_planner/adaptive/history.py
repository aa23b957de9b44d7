"""What was measured for one shape, and what to run next. It knows no SQL and no engine.

A *value* stands for one statement of the shape: its literals and arguments. A value that has been
timed is decided by its own times, and a new one by those of the last few runs.
"""

from collections import deque
from dataclasses import dataclass
from enum import Enum, auto
from math import inf
from statistics import median
from typing import NamedTuple

from acyclic_planner.adaptive.thresholds import Thresholds
from acyclic_planner.reasons import MEANINGS, Code

_MOST_VALUES = 64
_RECENT = 3
# A verdict stands until the original takes this many times as long.
_GROWTH = 4.0
_CLEAR_GAIN = 3.0
_BY_ESTIMATE = ("stops_early", "no_growth", "not_faster")
_MAY_PASS = ("busy", "catalog_changed", "engine_error", "invalid_sql", "setting")
_SECONDS_BEFORE_ANOTHER_LOOK = 30.0


class Step(Enum):
    ORIGINAL = auto()
    BESIDE = auto()  # The original, planned meanwhile if it proves slow.
    RECHECK = auto()  # The original, until it has lost to the plan.
    TRIAL = auto()  # The plan, until it has lost to the original.
    PLAN = auto()


class Choice(NamedTuple):
    """`reference` is the original's expected time, and `cutoff` when the step has lost."""

    step: Step
    reference: float = 0.0
    cutoff: float | None = None
    is_new_value: bool = False


@dataclass(slots=True)
class _Times:
    """With `is_bound`, the original is only known to take at least that long."""

    original: float | None = None
    plan: float | None = None
    is_bound: bool = False


_UNSEEN = _Times()


class History:
    """The memory's lock guards every method."""

    def __init__(
        self, shape: int, text: str, thresholds: Thresholds, may_join: bool = True
    ) -> None:
        self.shape, self.text = shape, text
        self.calls = self.plan_calls = self.failures = self.last_used = 0
        self.seconds = self.seconds_saved = 0.0
        self.may_join = may_join
        self.is_on_trial = False
        self.is_quiet = True
        self.slow_cost: float | None = None
        self.values: dict[int, _Times] = {}
        self._limits = thresholds
        self._originals: deque[float] = deque(maxlen=_RECENT)
        self._plans: list[float] = []
        self._verdict: tuple[Code, str] | None = None
        self._slowest = self._unplanned = self._since_recheck = 0.0
        self._bar, self._next_look, self._losses, self._patience = 0.0, inf, 0, 2.0

    @property
    def original_seconds(self) -> float | None:
        return median(self._originals) if self._originals else None

    @property
    def plan_seconds(self) -> float | None:
        """None unless a plan has won."""
        return median(self._plans) if self._plans else None

    @property
    def was_judged(self) -> bool:
        return self._verdict is not None

    def decision(self) -> tuple[str, Code | None, str]:
        """One of "plan", "mixed" and "original"; and why."""
        if not self.may_join:
            return "original", "no_join", MEANINGS["no_join"]
        if (plan := self.plan_seconds) is not None:
            if self._wins(plan, min(self._originals, default=0.0)):
                return "plan", None, "its plan proved faster"
            return "mixed", None, "its plan proved faster for some values"
        code: Code = "not_yet" if self.values else "quick"
        return "original", *(self._verdict or (code, MEANINGS[code]))

    def choose(self, value: int, can_restart: bool) -> Choice:
        times = self.values.get(value, _UNSEEN)
        is_new = times.original is None
        original = times.original or min(self._originals, default=0.0)
        plan = times.plan or (self.plan_seconds if is_new else None)
        if plan is not None:
            is_unproved = is_new and times.plan is not None and can_restart
            if self._wins(plan, original) and not is_unproved:
                is_doubtful = is_new or original < _CLEAR_GAIN * plan
                if not self._is_recheck_due(2 * plan if can_restart else original, is_doubtful):
                    return Choice(Step.PLAN, original, None, is_new)
            step = Step.RECHECK if can_restart else Step.ORIGINAL
            return Choice(step, original, 2 * plan)
        if self._is_trial_due(original):
            cutoff = original * (_GROWTH if times.is_bound else 1)
            return Choice(Step.TRIAL, original, cutoff, is_new)
        may_be_slow = not self.calls or self._slowest >= self._limits.beside_after
        if can_restart and is_new and may_be_slow and self._bar <= self._limits.beside_after:
            return Choice(Step.BESIDE)
        return Choice(Step.ORIGINAL)

    def count(self, seconds: float, saved: float = 0.0) -> None:
        self.calls += 1
        self.seconds += seconds
        self.seconds_saved += saved

    def settle(self) -> None:
        """A quiet shape's next run can only be the original, so it needs no choice."""
        limits, last = self._limits, self._originals[-1] if self._originals else 0.0
        has_slow_value = self._slowest >= limits.planning
        self.is_quiet = not (self._plans or has_slow_value or last >= limits.quick)

    def ran_quickly(self, seconds: float) -> None:
        """The whole record of a run, for a quiet shape."""
        self.calls += 1
        self.seconds += seconds
        self._originals.append(seconds)

    def ran_original(self, value: int, seconds: float, *, is_bound: bool = False) -> None:
        if self._plans and self._since_recheck:
            self._since_recheck, self._patience = 0.0, self._patience * _GROWTH
        if not is_bound or seconds > min(self._originals, default=0.0):
            self._originals.append(seconds)
        self._slowest = max(self._slowest, seconds)
        if seconds >= self._limits.quick:
            self._unplanned += seconds
        elif not self._plans and value not in self.values:
            return
        times = self._times(value)
        if not is_bound or seconds > (times.original or 0):
            times.original, times.is_bound = seconds, is_bound
        if not is_bound and times.plan is not None and not self._wins(times.plan, seconds):
            self.lost(value, seconds)

    def ran_plan(self, value: int, seconds: float, choice: Choice, replanning: float = 0) -> None:
        """`replanning` is time that the next new value will cost too."""
        self.plan_calls += 1
        has_won = self._wins(seconds, choice.reference)
        times = self._times(value)
        if choice.step is Step.TRIAL and not has_won and not times.is_bound:
            self.lost(value, choice.reference)
            return
        times.plan = seconds
        times.is_bound |= not has_won  # The data may have grown, so time the original again.
        self._plans = [*self._plans, seconds + replanning][-_RECENT:]
        self._since_recheck += seconds

    def lost(self, value: int, original: float, code: Code = "measured_slower") -> None:
        self.values.get(value, _Times()).plan = None
        self.failures += code == "plan_failed"
        if code == "plan_failed" or not any(each.plan for each in self.values.values()):
            self._forget_plans()
            self._losses += 1
        self._bar = max(self._bar, original * _GROWTH ** max(1, min(self._losses, 8)))
        self._verdict, self._next_look = (code, MEANINGS[code]), inf

    def declined(self, original: float, code: Code, reason: str) -> None:
        self._forget_plans()
        self._bar = original * _GROWTH
        if code in _BY_ESTIMATE and original < self._limits.very_slow:
            self._bar = min(self._bar, self._limits.very_slow)
        self._next_look = _SECONDS_BEFORE_ANOTHER_LOOK / (30 if code in _MAY_PASS else 1)
        self._verdict, self._unplanned = (code, reason), 0.0

    def _forget_plans(self) -> None:
        self._plans = []
        for each in self.values.values():
            each.plan = None

    def _wins(self, plan: float, original: float) -> bool:
        return plan < self._limits.margin * original

    def _is_trial_due(self, original: float) -> bool:
        limits = self._limits
        if self.is_on_trial or not self._originals or original < limits.quick:
            return False
        is_earned = original >= limits.planning or self._unplanned >= 10 * limits.planning
        return is_earned and (original > self._bar or self._unplanned >= self._next_look)

    def _is_recheck_due(self, cost: float, is_doubtful: bool) -> bool:
        """Ever more rarely, so that timing the original stays a small share of the whole."""
        wait = cost * self._patience * (1 if is_doubtful else 16)
        return self.calls >= _RECENT and self._since_recheck >= wait

    def _times(self, value: int) -> _Times:
        if value not in self.values and len(self.values) >= _MOST_VALUES:
            # The oldest, unless its own times say that the plan is worth a lot.
            spare = (key for key, each in self.values.items() if not (each.plan and each.original))
            del self.values[next(spare, next(iter(self.values)))]
        return self.values.setdefault(value, _Times())
