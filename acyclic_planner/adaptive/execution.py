"""One call of a shape that may be slow: it runs the original or a plan, and notes the times."""

from collections.abc import Callable
from copy import copy
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property, partial
from time import perf_counter
from typing import TypeVar, cast
from uuid import UUID

from acyclic_planner.adaptive.driver import AbandonedError, Call, Driver, Restarts, Site
from acyclic_planner.adaptive.history import Choice, History, Step
from acyclic_planner.adaptive.memory import Store
from acyclic_planner.adaptive.plan_cache import Plans
from acyclic_planner.adaptive.preparing import Prepared
from acyclic_planner.adaptive.shapes import quotes_a_literal
from acyclic_planner.errors import CancelledError, PlannerError, UnsupportedError
from acyclic_planner.fallbacks import code_for, log
from acyclic_planner.reasons import MEANINGS, Code

Result = TypeVar("Result")

_PLAIN_TYPES = (str, int, float, bool, bytes, Decimal, UUID, date, datetime)

# A new value whose original the engine expects to be this much cheaper gets the original.
_CHEAPER = 4.0
# A plan that was switched to gets five times its estimate, within these multiples of the time that
# the original had.
_LEAST_PATIENCE, _MOST_PATIENCE = 4.0, 20.0


class Execution:
    def __init__(
        self, call: Call, history: History, driver: Driver, store: Store, *, restarts: bool
    ) -> None:
        self.used_plan = False
        # The caller may change its list before it fetches, and the original may be run only then.
        is_mutable = driver.holds_result and isinstance(call.params, list | dict)
        self._call = call._replace(params=copy(call.params)) if is_mutable else call
        self._history = history
        self._driver = driver
        self._store = store
        self._restarts = restarts
        self._limits = store.thresholds
        self._value = _value_of(call)
        self._choice = Choice(Step.ORIGINAL)
        self._started = perf_counter()
        self._seconds = self._total = self._replanning = 0.0
        self._has_looked = self._plan_failed = False
        self._refusal: PlannerError | None = None

    def look(self) -> bool:
        """Whether the connection could tell its state. The history is then that of its scope."""
        if not self._has_looked:
            self._has_looked, scope = True, self._driver.scope
            try:
                self._driver.look()
            except PlannerError as refusal:
                self._refusal = refusal
                self._driver.is_cancelled |= isinstance(refusal, CancelledError)
            if self._driver.scope != scope:
                found = self._store.history(self._driver.scope, self._call.sql)
                self._history = found or self._history
        return self._refusal is None or isinstance(self._refusal, UnsupportedError)

    def run(self) -> None:
        choice = self._choose()
        if choice.step not in (Step.ORIGINAL, Step.PLAN):
            history = self._history
            self.look()
            if self._refusal or history is not self._history or not self._driver.can_restart:
                choice = self._choose()
        self._follow(choice)
        self._total = perf_counter() - self._started

    def ran_original(self, seconds: float) -> None:
        self._seconds = self._total = seconds

    def fall_back(self) -> None:
        """Run the original after all, since the plan failed while its rows were fetched."""
        self._plan_failed, self.used_plan = True, False
        self._run_original()

    def failed(self, error: BaseException, seconds: float) -> None:
        """An original that was stopped would have taken at least that long."""
        with self._store.lock:
            self._history.count(seconds)
            if self._driver.was_stopped(error) and seconds >= self._limits.quick:
                self._history.ran_original(self._value, seconds, is_bound=True)
                self._settle()

    def record(self, fetching: float = 0.0) -> None:
        history, choice, seconds = self._history, self._choice, self._seconds + fetching
        total = self._total + fetching
        with self._store.lock:
            has_plan = self.used_plan or self._plan_failed or history.plan_seconds is not None
            before = has_plan and history.decision()
            if self.used_plan:
                history.count(total, choice.reference - total)
                history.ran_plan(self._value, seconds, choice, self._replanning)
            else:
                history.count(total, 0 if choice.step is Step.BESIDE else seconds - total)
                history.ran_original(self._value, seconds)
            if self._plan_failed:
                history.lost(self._value, seconds, "plan_failed")
            self._settle()
            after = has_plan and history.decision()
        if after != before:
            _log_decision(history)

    def _settle(self) -> None:
        self._history.settle()
        if not self._history.is_quiet:
            self._store.slow_shapes.add(self._history.shape)

    def _choose(self) -> Choice:
        can_restart = self._driver.can_restart if self._has_looked else self._restarts
        with self._store.lock:
            return self._history.choose(self._value, can_restart and not self._refusal)

    def _follow(self, choice: Choice) -> None:
        self._choice = choice
        if choice.step is Step.BESIDE:
            self._run_beside()
        elif choice.step is Step.RECHECK:
            self._recheck(choice.cutoff or 0.0)
        elif choice.step is Step.ORIGINAL or self._is_cheap_value():
            self._run_original()
        elif choice.step is Step.TRIAL:
            self._run_trial()
        else:
            self._run_plan_or_original()

    def _run_original(self) -> None:
        self._timed(self._send_original)

    def _send_original(self) -> None:
        self._call.send(self._call.sql, self._call.params)

    def _timed(self, run: Callable[[], Result]) -> Result:
        if self._driver.is_cancelled:
            self._driver.raise_cancelled()
        started = perf_counter()
        try:
            return run()
        except BaseException as error:
            self.failed(error, perf_counter() - started)
            raise
        finally:
            self._seconds = perf_counter() - started

    def _run_beside(self) -> None:
        driver, after = cast(Restarts, self._driver), self._limits.beside_after
        prepared = self._timed(lambda: driver.run_beside(self._send_original, after, self._if_far))
        if prepared is None:
            return
        self._stopped_original()
        least, most = _LEAST_PATIENCE * self._seconds, _MOST_PATIENCE * self._seconds
        cutoff = min(max(5 * prepared.seconds, least), most)
        if (why := self._attempt(prepared, cutoff)) == "late":
            self._lose(cutoff / 4)  # It gets a full trial if the original takes even longer.
        if why:
            self._run_original()

    def _if_far(self, site: Site) -> Prepared | None:
        """In another thread: the plan, if it is expected to be far faster."""
        try:
            found = self._plans.make(site, for_any_literals=False, against_estimates=False)
        except Exception as error:  # noqa: BLE001  The original is still running.
            log.debug("no switch [%s]: %s", code_for(error), self._history.text)
            return None
        # If the original should take far longer yet, the restart is cheap whatever the gain.
        has_far_to_go = found.gain * found.seconds > _MOST_PATIENCE * (
            perf_counter() - self._started
        )
        return found if has_far_to_go or found.gain >= self._limits.least_gain_to_switch else None

    def _recheck(self, cutoff: float) -> None:
        """Only a statement with a plan is known to have no effects, and so may be stopped."""
        driver, prepared = cast(Restarts, self._driver), self._prepared()
        if prepared is None:
            self._run_original()
        elif not self._timed(lambda: driver.run_until(self._send_original, cutoff, prepared.stamp)):
            self._stopped_original()
            self._run_plan_or_original()

    def _stopped_original(self) -> None:
        with self._store.lock:
            self._history.ran_original(self._value, self._seconds, is_bound=True)
        self._choice = Choice(Step.PLAN, max(self._choice.reference, self._seconds))

    def _run_trial(self) -> None:
        history = self._history
        history.is_on_trial = True
        try:
            if history.was_judged and history.plan_seconds is None:
                self._guarded(lambda: self._plans.forget())
            self._run_plan_or_original()
        finally:
            history.is_on_trial = False

    def _run_plan_or_original(self) -> None:
        prepared = self._prepared()
        why = self._attempt(prepared, self._choice.cutoff) if prepared else "declined"
        if why == "stale":
            history, self._has_looked = self._history, False
            self.look()
            if self._history is not history:
                del self._plans
                self._follow(self._choose())
                return
            if not self._refusal:
                self._plans.forget()
            prepared = None if self._refusal else self._prepared()
            why = self._attempt(prepared, self._choice.cutoff) if prepared else "declined"
        if why == "late":
            self._lose(self._choice.reference)
        if why:
            self._run_original()

    def _attempt(self, prepared: Prepared, cutoff: float | None) -> str | None:
        """Why the plan was abandoned, or None if its result is the caller's."""
        if self._driver.is_cancelled:
            self._driver.raise_cancelled()
        try:
            arguments = prepared.arguments(self._plans.params)
            started = perf_counter()
            self._driver.run_plan(
                prepared.sql, lambda sql: self._call.send(sql, arguments), prepared.stamp, cutoff
            )
        except AbandonedError as abandoned:
            self._plan_failed = abandoned.why == "failed"
            return abandoned.why
        except PlannerError as error:
            self._driver.is_cancelled |= isinstance(error, CancelledError)
            return "declined"  # The original will say what is wrong, if anything is.
        except Exception as error:
            # It was cancelled; or it has aborted a transaction, and must not get another chance.
            with self._store.lock:
                self._history.count(perf_counter() - self._started)
            if not self._driver.was_stopped(error) and self._driver.holds_result:
                self._lose(self._choice.reference, "plan_failed")
            raise
        self._seconds, self.used_plan = perf_counter() - started, True
        return None

    def _prepared(self) -> Prepared | None:
        return self._guarded(lambda: self._plans.known() or self._make_plan())

    def _make_plan(self) -> Prepared | None:
        history = self._history
        self.look()
        if self._history is not history:
            return None
        if self._refusal:
            raise self._refusal
        is_very_slow = self._choice.reference >= self._limits.very_slow
        started = perf_counter()
        make = partial(
            self._plans.make,
            self._driver,
            for_any_literals=bool(history.values.keys() - {self._value}),
            against_estimates=history.plan_seconds is not None
            or (is_very_slow and self._driver.can_cut_off()),
        )
        found: Prepared = self._call.aside(make)
        if self._plans.was_made_for_these_literals and history.plan_seconds is not None:
            self._replanning = perf_counter() - started
        return found

    def _guarded(self, work: Callable[[], Result]) -> Result | None:
        try:
            return work()
        except CancelledError:
            self._driver.is_cancelled = True
        except Exception as error:
            if self._driver.was_stopped(error):
                raise
            self._decline(code_for(error), error)
        return None

    def _decline(self, code: Code, error: Exception) -> None:
        """An engine's message may quote a value, and so may one of ours."""
        if code == "invalid_sql" and self._history.plan_seconds is not None:
            return  # One bad call says nothing about the shape.
        is_shown = isinstance(error, UnsupportedError) and code != "faulty_plan"
        is_shown = is_shown and not quotes_a_literal(str(error), self._call.sql)
        reason = str(error) if is_shown and not self._call.fill_in else MEANINGS[code]
        with self._store.lock:
            self._history.declined(self._choice.reference, code, reason)
        _log_decision(self._history)

    def _lose(self, original: float, code: Code = "measured_slower") -> None:
        with self._store.lock:
            self._history.lost(self._value, original, code)
        _log_decision(self._history)

    def note_cost(self) -> None:
        """Keep the engine's estimate for the first slow value, to tell cheap ones from it."""
        history = self._history
        is_slow = not self.used_plan and self._seconds >= self._limits.planning
        if is_slow and history.slow_cost is None and not history.was_judged:
            history.slow_cost = self._estimated_cost() or 0.0

    def _is_cheap_value(self) -> bool:
        slow = self._history.slow_cost
        cost = self._estimated_cost() if slow and self._choice.is_new_value else None
        return bool(slow and cost and cost * _CHEAPER < slow)

    def _estimated_cost(self) -> float | None:
        try:
            return self._driver.estimated_cost(self._plans.sql, self._plans.params)
        except PlannerError as error:
            self._driver.is_cancelled |= isinstance(error, CancelledError)
            return None

    @cached_property
    def _plans(self) -> Plans:
        driver = self._driver
        return Plans(self._store, driver.scope, self._history.shape, self._call, driver.dialect)


def _value_of(call: Call) -> int:
    return hash((call.sql, _plain(call.params)))


def _plain(value: object) -> object:
    """Hashable, without running any code of the caller's."""
    if isinstance(value, list | tuple | dict):
        return tuple(map(_plain, value.values() if isinstance(value, dict) else value))
    return repr(value) if type(value) in _PLAIN_TYPES else type(value)


def _log_decision(history: History) -> None:
    decision, code, reason = history.decision()
    level = log.warning if code == "plan_failed" else log.info
    level("%s%s, since %s: %s", decision, f" [{code}]" if code else "", reason, history.text)
