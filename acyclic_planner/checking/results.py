"""What checking returns: plain, frozen data."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from acyclic_planner.display import Pictured
from acyclic_planner.planning.plan import Plan
from acyclic_planner.schema.model import Column

Status = Literal["equal", "different", "failed", "unverified"]
_WORST_FIRST: tuple[Status, ...] = ("different", "failed", "unverified", "equal")


def worst_status(statuses: Iterable[Status]) -> Status:
    return min(statuses, key=_WORST_FIRST.index, default="equal")


@dataclass(frozen=True)
class DifferingRow:
    """A row that only one side has, or has more often. Values are text; NULL is None.

    `position` counts from 1, and is given when the rows are right but their order is not.
    `copies` is given when both sides have the row: how often the original has it, and the plan.
    """

    side: Literal["original", "plan"]
    values: tuple[str | None, ...]
    position: int | None = None
    copies: tuple[int, int] | None = None


@dataclass(frozen=True)
class Counterexample:
    """A few rows on which a rewrite differs from the original, and what each returns on them.

    `inserts` are statements that fill the empty tables, parents first, in the caller's dialect.
    The results are whole and in their own order. Values are text; NULL is None.
    """

    inserts: tuple[str, ...]
    original_rows: tuple[tuple[str | None, ...], ...]
    plan_rows: tuple[tuple[str | None, ...], ...]


@dataclass(frozen=True)
class Measurement:
    """One query's run. If it did not finish, `seconds` is how long it had and `rows` is None."""

    seconds: float
    rows: int | None = None
    largest_intermediate: int | None = None

    @property
    def finished(self) -> bool:
        return self.rows is not None


@dataclass(frozen=True)
class PlanResult:
    """How one plan, or one of the caller's own rewrites, fared against the original.

    `detail` says why it is not equal, or what was allowed for. `speedup` is a lower bound when
    the original did not finish. `same_as` names an earlier result, or "original", that has the
    same SQL and whose run this one shares. `on_generated_data` is the outcome of the second try
    that a plan gets when time runs out. `counterexample` shows a difference on generated data.
    """

    name: str
    status: Status
    detail: str = ""
    measurement: Measurement | None = None
    speedup: float | None = None
    estimated_seconds: float | None = None
    samples: tuple[DifferingRow, ...] = ()
    same_as: str | None = None
    on_generated_data: Status | None = None
    sql: str = field(default="", repr=False)
    plan: Plan | None = field(default=None, repr=False)
    counterexample: Counterexample | None = field(default=None, repr=False)

    @property
    def seconds(self) -> float | None:
        return self.measurement.seconds if self.measurement else None

    @property
    def largest_intermediate(self) -> int | None:
        return self.measurement.largest_intermediate if self.measurement else None


@dataclass(frozen=True)
class Reduction:
    """A table's rows before the semijoins, and after them."""

    table: str
    before: int
    after: int


@dataclass(frozen=True)
class Comparison(Pictured):
    """The original query and its plans, run on the same data.

    `reductions` hold for every tree and root: a full reducer leaves the same rows.
    `notes` are sentences for the reader, such as that the data was generated.
    """

    sql: str = field(repr=False)
    columns: tuple[Column, ...] = field(repr=False)
    original: Measurement
    results: tuple[PlanResult, ...]
    original_estimated_seconds: float | None = None
    reductions: tuple[Reduction, ...] = ()
    generated_data: bool = False
    empty_join: bool = False
    notes: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether every plan is equal to the original."""
        return self.status == "equal"

    @property
    def status(self) -> Status:
        """The worst status among the results."""
        return worst_status(result.status for result in self.results)

    def __repr__(self) -> str:
        plans = [
            f"{each.name} {each.speedup:.3g}×"
            if each.status == "equal" and each.speedup
            else f"{each.name} {each.status}"
            for each in self.results[:3]
        ]
        more = f", and {len(self.results) - 3:,} more" * (len(self.results) > 3)
        return f"<Comparison: {self.status}; {', '.join(plans)}{more}>"


@dataclass(frozen=True)
class Progress:
    """Sent before each step of a comparison: `done` of `total` steps are over, `step` is next."""

    step: str
    done: int
    total: int


@dataclass(frozen=True)
class RunResult:
    """A query's result. `rows` is empty when it went to the file `output`.

    `row_count` counts the whole result, even where `rows` holds only its start.
    """

    columns: tuple[Column, ...]
    rows: tuple[tuple[Any, ...], ...] = field(repr=False)
    row_count: int
    seconds: float
    plan: Plan = field(repr=False)
    output: Path | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class GeneratedDatabase:
    """A file or folder of test data, and the rows of each table. `notes` are for the reader."""

    path: Path
    rows: dict[str, int]
    notes: tuple[str, ...] = ()
