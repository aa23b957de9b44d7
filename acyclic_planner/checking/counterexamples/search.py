"""Trying a rewrite on one small database after another."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain
from math import inf
from time import monotonic

from sqlglot import exp

from acyclic_planner.checking.comparison import Candidate, run_comparison
from acyclic_planner.checking.counterexamples.laboratory import Laboratory, Result, rows_in
from acyclic_planner.checking.counterexamples.shrinking import shrunk, size_of
from acyclic_planner.checking.data.small import Data, SmallDatabases
from acyclic_planner.checking.results import Counterexample, PlanResult
from acyclic_planner.engines import engine_for
from acyclic_planner.engines.protocol import Engine
from acyclic_planner.errors import LimitError, QueryError, ResourceError, TimeLimitError

# Effort is counted in small databases, and not in seconds, so that a verdict can be repeated.
_EFFORT = 250
_ROWS_FOR_AN_EFFORT = 500
_EFFORT_OF_JUDGING = 6
_EFFORT_OF_A_BLOW_UP = 60
_TRIES_AT_SHRINKING = 200
_MOST_ROWS_TO_SHRINK = 50_000
_SECONDS_FOR_JUDGING = 10.0
_BLOW_UPS = (LimitError, ResourceError, TimeLimitError)


@dataclass(frozen=True)
class Finding:
    """`worst` is the worst verdict on any of the `databases`, or None if all were equal.

    On the `telling` ones, the original returned something else than it does on empty tables.
    """

    worst: PlanResult | None
    databases: int
    telling: int

    @property
    def is_difference(self) -> bool:
        return self.worst is not None and self.worst.status == "different"

    def __add__(self, later: "Finding") -> "Finding":
        worst = later.worst if later.is_difference else self.worst or later.worst
        return Finding(worst, self.databases + later.databases, self.telling + later.telling)


class Search:
    """`dialect` is that of the INSERT statements. No new database is begun after `timeout`."""

    def __init__(
        self,
        laboratory: Laboratory,
        original: str,
        rewrite: str,
        dialect: str,
        timeout: float | None,
    ) -> None:
        self._laboratory = laboratory
        self._original = original
        self._rewrite = rewrite
        self._dialect = dialect
        self._deadline = monotonic() + max(timeout or inf, _SECONDS_FOR_JUDGING)
        self._is_ordered = any(query.find(exp.Order) for query in laboratory.blueprint.queries[:1])
        self.tables = laboratory.blueprint.schema.tables

    def through_small_databases(self, seed: int) -> Finding:
        databases = SmallDatabases(self._laboratory.blueprint, seed) if self.tables else ()
        return self._through(databases)

    def through_rows_of(self, engine: Engine) -> Finding:
        """Those of a DuckDB database with the same tables, unless they are too many."""
        data = rows_in(engine, self.tables, _MOST_ROWS_TO_SHRINK)
        return self._through([data]) if data else Finding(None, 0, 0)

    def _through(self, databases: Iterable[Data]) -> Finding:
        """Starts with empty tables. Stops at the first difference, or when the effort is spent."""
        worst, on_empty_tables = None, None
        effort = tried = telling = 0
        for data in chain([{}], databases):
            if effort >= _EFFORT or (tried > 1 and monotonic() > self._deadline):
                break
            effort += 1 + size_of(data) // _ROWS_FOR_AN_EFFORT
            try:
                expected, actual = self._results(data)
            except QueryError:  # The original fails on these rows, so nothing is expected of them.
                continue
            except _BLOW_UPS:
                effort += _EFFORT_OF_A_BLOW_UP
                continue
            tried += 1
            on_empty_tables = on_empty_tables if size_of(data) else expected
            telling += bool(expected) and expected != on_empty_tables
            if not self._look_alike(expected, actual):
                effort += _EFFORT_OF_JUDGING
                verdict = self._judged(data)
                if verdict and verdict.status == "different":
                    return Finding(self._explained(data, verdict), tried, telling)
                if verdict and verdict.status != "equal":
                    worst = worst if worst and worst.status == "failed" else verdict
        return Finding(worst, tried, telling)

    def _explained(self, data: Data, verdict: PlanResult) -> PlanResult:
        """With the fewest rows that were found to show it."""
        laboratory = self._laboratory
        data = laboratory.legal_part(data)
        tries = _TRIES_AT_SHRINKING // (1 + size_of(data) // (2 * _ROWS_FOR_AN_EFFORT))
        smaller = shrunk(data, laboratory.blueprint, self._seems_to_differ, max(tries, 12))
        if not (found := self._difference(smaller)):  # What was left is a choice that SQL allows.
            smaller = shrunk(
                data,
                laboratory.blueprint,
                lambda rows: self._seems_to_differ(rows) and self._difference(rows) is not None,
                tries // 3,
            )
            found = self._difference(smaller)
        if found is None:
            return verdict
        smaller = laboratory.legal_part(smaller)
        try:
            expected, actual = self._results(smaller)
        except _BLOW_UPS:
            return found
        inserts = laboratory.inserts(smaller, self._dialect)
        example = Counterexample(inserts, tuple(expected), tuple(actual or ()))
        return replace(found, counterexample=example)

    def _results(self, data: Data) -> tuple[Result, Result | None]:
        """The original's, and the rewrite's unless it fails."""
        self._laboratory.load(data)
        expected = self._laboratory.result(self._original)
        try:
            return expected, self._laboratory.result(self._rewrite)
        except QueryError:
            return expected, None

    def _look_alike(self, expected: Result, actual: Result | None) -> bool:
        """A quick test. What fails it is left to the judge, who allows for ties and rounding."""
        if actual is None or self._is_ordered:
            return expected == actual
        return Counter(expected) == Counter(actual)

    def _seems_to_differ(self, data: Data) -> bool:
        try:
            expected, actual = self._results(data)
        except (QueryError, *_BLOW_UPS):
            return False
        return actual is not None and not self._look_alike(expected, actual)

    def _difference(self, data: Data) -> PlanResult | None:
        verdict = self._judged(data)
        return verdict if verdict and verdict.status == "different" else None

    def _judged(self, data: Data) -> PlanResult | None:
        laboratory = self._laboratory
        laboratory.legal_part(data)
        try:
            return run_comparison(
                engine_for(laboratory.connection),
                self._original,
                [Candidate("rewrite", self._rewrite)],
                params=laboratory.params,
                timeout=_SECONDS_FOR_JUDGING,
            ).results[0]
        except QueryError:
            return None
