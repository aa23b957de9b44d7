"""Results that hold other results: several queries', one query's page, and the demo's."""

from dataclasses import dataclass
from statistics import geometric_mean
from typing import Generic, TypeVar

from acyclic_planner.analysis.lint.results import CheckReport
from acyclic_planner.analysis.listings import TreeListing
from acyclic_planner.analysis.results import Analysis
from acyclic_planner.checking.results import Comparison, PlanResult, Status, worst_status
from acyclic_planner.display import Pictured
from acyclic_planner.planning.plan import Plan

Result = TypeVar("Result", covariant=True)


@dataclass(frozen=True)
class Outcome(Generic[Result]):
    """One query's `result`, or else the `error` that it raised. `name` says where it came from."""

    name: str
    result: Result | None
    error: str | None = None


@dataclass(frozen=True)
class Batch(Generic[Result]):
    """The same thing done for each of several queries, in order."""

    outcomes: tuple[Outcome[Result], ...]

    @property
    def results(self) -> tuple[Result, ...]:
        return tuple(each.result for each in self.outcomes if each.result is not None)

    @property
    def errors(self) -> tuple[Outcome[Result], ...]:
        return tuple(each for each in self.outcomes if each.error is not None)


@dataclass(frozen=True)
class Comparisons(Batch[Comparison], Pictured):
    """Several queries, each compared with its plans."""

    @property
    def ok(self) -> bool:
        """Whether every query ran, and every plan is equal to its original."""
        return self.status == "equal" and not self.errors

    @property
    def status(self) -> Status:
        """The worst status among the queries that ran."""
        return worst_status(comparison.status for comparison in self.results)

    @property
    def speedup(self) -> float | None:
        """The geometric mean of the chosen plans' speed-ups."""
        chosen = filter(None, map(chosen_plan, self.results))
        known = [result.speedup for result in chosen if result.speedup]
        return geometric_mean(known) if known else None

    def __repr__(self) -> str:
        mean = f", speed-up {self.speedup:.3g}×" if self.speedup else ""
        ran = f"{len(self.results):,} of {len(self.outcomes):,} ran"
        return f"<Comparisons: {ran}, {self.status}{mean}>"


@dataclass(frozen=True)
class QueryReport(Pictured):
    """What one page shows about a query. `notes` say why a part is missing."""

    analysis: Analysis | None = None
    trees: TreeListing | None = None
    plan: Plan | None = None
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<QueryReport: {self.analysis or self.trees}, {self.plan}>"


@dataclass(frozen=True)
class Demo:
    """One query on the sample schema `sample`, from its analysis to its measured plan.

    Then two short ones: a running total, and a fan trap with its `sums` before and after.
    """

    sample: str
    rows: int
    analysis: Analysis
    trees: TreeListing
    comparison: Comparison
    running_total: Comparison
    fan_trap: CheckReport
    sums: tuple[int, int]

    @property
    def status(self) -> Status:
        return worst_status((self.comparison.status, self.running_total.status))


def chosen_plan(comparison: Comparison) -> PlanResult | None:
    """The result that stands for a query: the caller's own rewrite, or else the plan of `auto`."""
    return comparison.results[0] if comparison.results else None


def is_kept(comparison: Comparison) -> bool:
    """Whether the planner chose to leave the query as it was written."""
    chosen = chosen_plan(comparison)
    return bool(chosen and chosen.plan and not chosen.plan.rewritten)
