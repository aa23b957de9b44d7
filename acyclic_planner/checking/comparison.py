"""Running an original query and its stand-ins on one engine."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from time import perf_counter

from acyclic_planner.checking.hidden_choices import through_views
from acyclic_planner.checking.joins import has_empty_join
from acyclic_planner.checking.judging import Judge, Verdict, compare_columns
from acyclic_planner.checking.reference import Reference
from acyclic_planner.checking.results import (
    Comparison,
    Measurement,
    PlanResult,
    Progress,
    Reduction,
)
from acyclic_planner.dialects import get_dialect
from acyclic_planner.engines.protocol import Engine, Parameters, Stored
from acyclic_planner.errors import (
    ConnectionLostError,
    NotAQueryError,
    PlannerError,
    ResourceError,
    TimeLimitError,
)
from acyclic_planner.planning.plan import Plan, ReductionProbe

# A query this quick is run again, since a first run also pays for filling caches.
_QUICK_SECONDS = 0.5
_EXTRA_RUNS = 2
_FATAL = (ConnectionLostError, NotAQueryError)
PROVES_LITTLE = "so equal results prove little."


@dataclass(frozen=True)
class Candidate:
    """SQL that claims to do what the original does. `plan` is None for the caller's own."""

    name: str
    sql: str
    plan: Plan | None = None


def run_comparison(
    engine: Engine,
    sql: str,
    candidates: Sequence[Candidate],
    *,
    params: Parameters = None,
    timeout: float | None = None,
    probes: Sequence[ReductionProbe] = (),
    repeat: bool = False,
    runaway: bool = False,
    progress: Callable[[Progress], object] | None = None,
) -> Comparison:
    """Raises if the original is invalid or fails; a candidate that fails is only reported."""
    steps = ["original", *(candidate.name for candidate in candidates), "row counts"]

    def begin(step: int) -> None:
        if progress:
            progress(Progress(steps[step], step, len(steps)))

    with engine.workspace(runaway=runaway) as workspace:
        session = _Session(Reference(engine, workspace, sql, params, timeout), repeat)
        begin(0)
        session.run_original()
        for step, candidate in enumerate(candidates, 1):
            begin(step)
            session.run_candidate(candidate)
        begin(len(steps) - 1)
        return session.finish(probes)


class _Session:
    def __init__(self, reference: Reference, repeat: bool) -> None:
        self._reference = reference
        self._repeat = repeat
        self._original = Measurement(0.0)
        self._judge: Judge | None = None
        self._no_original = Verdict("unverified")
        self._results: list[PlanResult] = []
        self._notes: list[str] = []

    def run_original(self) -> None:
        started = perf_counter()
        try:
            stored = self._reference.result()
        except (TimeLimitError, ResourceError) as error:
            self._original = Measurement(perf_counter() - started)
            self._no_original = Verdict("unverified", f"the original did not finish: {error}")
        else:
            self._judge = Judge(self._reference)
            self._original = self._measure(self._reference.sql, stored)

    def run_candidate(self, candidate: Candidate) -> None:
        estimate = candidate.plan.estimate if candidate.plan else None
        twin = next((result for result in self._results if result.sql == candidate.sql), None)
        same_as = None
        measurement: Measurement | None
        if candidate.sql == self._reference.sql:
            reason = f"not rewritten: {candidate.plan.reason}" if candidate.plan else ""
            verdict = Verdict("equal", reason) if self._judge else self._no_original
            measurement, same_as = self._original, "original"
        elif twin:
            verdict = Verdict(twin.status, twin.detail, twin.samples)
            measurement, same_as = twin.measurement, twin.name
        else:
            verdict, measurement = self._try(candidate.sql)
        seconds = measurement.seconds if measurement and measurement.finished else None
        self._results.append(
            PlanResult(
                name=candidate.name,
                status=verdict.status,
                detail=verdict.detail,
                measurement=measurement,
                speedup=self._original.seconds / seconds if seconds else None,
                estimated_seconds=estimate.milliseconds / 1000 if estimate else None,
                samples=verdict.samples,
                same_as=same_as,
                sql=candidate.sql,
                plan=candidate.plan,
            )
        )

    def finish(self, probes: Sequence[ReductionProbe]) -> Comparison:
        reductions: tuple[Reduction, ...] = ()
        empty = False
        try:
            reductions = tuple(
                Reduction(probe.table, self._count(probe.before_sql), self._count(probe.after_sql))
                for probe in probes
            )
            empty = self._original.finished and has_empty_join(self._reference)
        except _FATAL:
            raise
        except PlannerError as error:
            self._notes.append(f"The rows of the join could not be counted: {error}.")
        has_equal = any(result.status == "equal" for result in self._results)
        if has_equal and (empty or self._original.rows == 0):
            what = "A join" if empty else "The result"
            self._notes.append(f"{what} is empty on this data, {PROVES_LITTLE}")
        plans = (result.plan for result in self._results if result.plan)
        estimate = next((plan.original_estimate for plan in plans if plan.original_estimate), None)
        return Comparison(
            sql=self._reference.sql,
            columns=self._reference.columns,
            original=self._original,
            results=tuple(self._results),
            original_estimated_seconds=estimate.milliseconds / 1000 if estimate else None,
            reductions=reductions,
            empty_join=empty,
            notes=tuple(self._notes),
        )

    def _try(self, sql: str) -> tuple[Verdict, Measurement | None]:
        reference = self._reference
        started = perf_counter()
        try:
            columns = reference.engine.describe(sql, reference.params)
            if mismatch := compare_columns(reference.columns, columns):
                return mismatch, None
            stored = reference.run(sql)
        except NotAQueryError as error:
            raise NotAQueryError(f"in the rewrite: {error}") from error
        except ConnectionLostError:
            raise
        except TimeLimitError as error:
            return Verdict("unverified", str(error)), Measurement(perf_counter() - started)
        except PlannerError as error:
            return Verdict("failed", str(error)), None
        verdict = self._verdict(stored)
        reference.workspace.drop(stored)
        return verdict, self._measure(sql, stored)

    def _verdict(self, stored: Stored) -> Verdict:
        try:
            verdict = self._judge.verdict(stored) if self._judge else self._no_original
            if self._judge and verdict.status != "equal" and self._judge_through_views:
                return self._judge_through_views.verdict(stored)
            return verdict
        except _FATAL:
            raise
        except PlannerError as error:
            return Verdict("unverified", f"the results could not be compared: {error}")

    @cached_property
    def _judge_through_views(self) -> Judge | None:
        """Reading the schema takes time, so this one is asked only about a difference."""
        reference = copy(self._reference)
        if reference.tree is not None:
            engine = reference.engine
            reference.tree = through_views(
                reference.tree, engine.schema(), get_dialect(engine.dialect)
            )
        return None if reference.tree is None else Judge(reference)

    def _measure(self, sql: str, first: Stored) -> Measurement:
        measurement = Measurement(first.seconds, first.rows, first.largest_intermediate)
        for _ in range(_EXTRA_RUNS if self._repeat and first.seconds < _QUICK_SECONDS else 0):
            try:
                again = self._reference.run(sql)
            except (TimeLimitError, ResourceError):  # it was at the limit; the first time stands
                break
            self._reference.workspace.drop(again)
            measurement = replace(measurement, seconds=min(measurement.seconds, again.seconds))
        return measurement

    def _count(self, sql: str) -> int:
        reference = self._reference
        [(rows,)] = reference.workspace.fetch(sql, reference.params, reference.timeout)
        return int(rows)
