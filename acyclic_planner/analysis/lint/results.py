"""What `check` returns: plain, frozen data."""

from dataclasses import dataclass, field

from acyclic_planner.display import Written

KINDS = {
    "fan_trap": "A sum, an average or a count sees a row once for each of its children",
    "chasm_trap": "It sees a row once for each other row that has the same parent",
    "distinct_sum": "DISTINCT in a sum or an average hides repeated rows, and drops equal values",
    "padded_count": "count(*) counts the row that an outer join adds where nothing matches",
    "wrong_key": "A join compares the keys of two different tables",
    "cancelled_outer_join": "WHERE drops the rows that an outer join would keep",
    "cross_product": "No condition joins some tables to the rest",
    "not_analyzed": "A statement could not be read, or names something unknown",
}
TRAPS = ("fan_trap", "chasm_trap", "distinct_sum", "padded_count")


@dataclass(frozen=True)
class QueryFinding:
    """`kind` is a key of KINDS. `line` and `column` count from 1, and `tables` are aliases.

    Where a trap was tried on data, its figure is `inflation` times what it should be. That is 1 if
    no row repeats there.
    """

    kind: str
    line: int
    column: int
    message: str
    tables: tuple[str, ...] = ()
    inflation: float | None = None


@dataclass(frozen=True, repr=False)
class CheckReport(Written):
    """The findings in `sql`, which is the text of the file `name` if it has one.

    `corrected_sql` is all of that text with its traps corrected, or None if none was. `notes` say
    why a trap was not tried on the data, or not corrected; the latter are in `uncorrected` too.
    """

    findings: tuple[QueryFinding, ...]
    corrected_sql: str | None = None
    notes: tuple[str, ...] = ()
    name: str = ""
    sql: str = field(default="", repr=False)
    uncorrected: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
class CheckReports(Written):
    """One report for each file, clean ones too."""

    reports: tuple[CheckReport, ...]

    @property
    def findings(self) -> tuple[QueryFinding, ...]:
        return tuple(each for report in self.reports for each in report.findings)
