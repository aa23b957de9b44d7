"""What a Memory has learnt: plain, frozen data with no literal values."""

from dataclasses import dataclass

from acyclic_planner.display import Tabulated
from acyclic_planner.reasons import Code


@dataclass(frozen=True)
class ShapeReport:
    """One shape in one database, role and search path.

    `decision` is "plan", "original", or "mixed" if it depends on the values. `seconds` is the
    time of all `calls`. `original_seconds` and `plan_seconds` are those of a typical recent run.
    `seconds_saved` is net of planning and of lost trials, and so can be negative. `failures`
    counts the times that a plan raised an error.
    """

    sql: str
    database: str
    role: str
    search_path: str
    calls: int
    plan_calls: int
    failures: int
    seconds: float
    original_seconds: float | None
    plan_seconds: float | None
    seconds_saved: float
    decision: str
    code: Code | None
    reason: str


@dataclass(frozen=True, repr=False)
class MemoryReport(Tabulated):
    """The shapes that saved most come first, and then those that took longest."""

    shapes: tuple[ShapeReport, ...]

    @property
    def seconds_saved(self) -> float:
        return sum(each.seconds_saved for each in self.shapes)
