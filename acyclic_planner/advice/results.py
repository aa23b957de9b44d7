"""What `advise` returns: plain, frozen data."""

from dataclasses import dataclass, field
from typing import Literal

from acyclic_planner.display import Written

Evidence = Literal["checked", "measured", "estimated"]


@dataclass(frozen=True)
class Suggestion:
    """One shape that would gain. `sql` is one of its statements, and `rewrite` the plan for that.

    `seconds` is the time of all `calls`, and `seconds_saved` the part of it that the plan would
    save. `evidence` is "checked" if both were run and gave the same result, "measured" if the
    original could not finish, and "estimated" if neither was run. `detail` says more.
    """

    sql: str = field(repr=False)
    rewrite: str = field(repr=False)
    calls: int
    seconds: float
    seconds_saved: float
    speedup: float
    evidence: Evidence
    detail: str = ""
    name: str = ""


@dataclass(frozen=True)
class UnreadStatement:
    """`sql` is the statement's shape, or empty if the log's own entry could not be read."""

    reason: str
    sql: str = ""
    name: str = ""


@dataclass(frozen=True, repr=False)
class Advice(Written):
    """The `suggestions` that would save most come first.

    The traffic had `calls` statements, which took `seconds` as far as they were timed. Its queries
    have that many `shapes`, of which `planned` took long enough to matter. `unread` counts the
    calls that could not be read, and `unread_examples` has some of them.
    """

    suggestions: tuple[Suggestion, ...]
    calls: int
    seconds: float
    shapes: int
    planned: int
    unread: int
    unread_examples: tuple[UnreadStatement, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def seconds_saved(self) -> float:
        return sum(each.seconds_saved for each in self.suggestions)
