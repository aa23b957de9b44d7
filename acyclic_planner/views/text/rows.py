"""Rows of data."""

from collections.abc import Collection, Sequence
from decimal import Decimal

from acyclic_planner.analysis.wording import counted
from acyclic_planner.checking.results import GeneratedDatabase, RunResult
from acyclic_planner.views.formats import Options
from acyclic_planner.views.numbers import duration
from acyclic_planner.views.text.layout import BAD, QUIET, Lines, fitted, line, table, width_of

_NARROWEST_COLUMN = 12
_GAP = 2
_TABLES_SHOWN = 20


def run_result(result: RunResult, options: Options) -> Lines:
    header = [column.name for column in result.columns]
    numeric = {at for row in result.rows for at, value in enumerate(row) if _is_number(value)}
    rows = [[_shown(value) for value in row] for row in result.rows]
    yield from value_table(header, rows, options, right=numeric)
    if len(rows) < result.row_count:
        shown = f"The first {len(rows):,} of {result.row_count:,} rows"
        yield line((f"{shown}; --limit shows more, and --format csv all.", QUIET))


def run_summary(result: RunResult) -> str:
    how = f"the {result.plan.strategy} plan" if result.plan.rewritten else "the query as written"
    return f"{counted(result.row_count, 'row')} in {duration(result.seconds)}, by {how}."


def generated_database(database: GeneratedDatabase, options: Options) -> Lines:
    size = f"{counted(len(database.rows), 'table')}, {counted(sum(database.rows.values()), 'row')}"
    yield line((f"Wrote {database.path}: {size}", "bold"))
    if len(database.rows) <= _TABLES_SHOWN:
        rows = ((name, f"{count:,}") for name, count in database.rows.items())
        yield from table([("table", "rows"), *rows], right=(1,), indent=2)


def value_table(
    header: Sequence[str],
    rows: Sequence[Sequence[str | None]],
    options: Options,
    right: Collection[int] = (),
    indent: int = 0,
    marked: Collection[tuple[int, int]] = (),
) -> Lines:
    """On a terminal, long values and then the last columns give way. Elsewhere nothing is cut.

    `marked` has the row and the column of each cell that is to stand out.
    """

    def style(row: int, at: int) -> str:
        return f"bold {BAD}" if (row, at) in marked else QUIET if rows[row][at] is None else ""

    texts = [["NULL" if value is None else value for value in row] for row in [header, *rows]]
    columns = [list(column) for column in zip(*texts, strict=False)]
    if options.terminal:
        widths = _widths([width_of(column) for column in columns], options.width - indent)
        columns = [fitted(column, width) for column, width in zip(columns, widths, strict=False)]
    top, *body = zip(*columns, strict=True)
    cells = (
        [(text, style(row, at)) for at, text in enumerate(each)] for row, each in enumerate(body)
    )
    yield from table([top, *cells], right, indent, keep_empty=True)
    if hidden := len(header) - len(columns):
        yield line(" " * indent, (f"{counted(hidden, 'more column')} did not fit.", QUIET))


def _widths(wanted: list[int], room: int) -> list[int]:
    def needed(widths: Sequence[int], cap: int) -> int:
        return sum(min(width, cap) + _GAP for width in widths) - _GAP

    while len(wanted) > 1 and needed(wanted, _NARROWEST_COLUMN) > room:
        wanted = wanted[:-1]
    caps = range(room, _NARROWEST_COLUMN, -1)
    cap = next((cap for cap in caps if needed(wanted, cap) <= room), _NARROWEST_COLUMN)
    return [min(width, cap) for width in wanted]


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def _shown(value: object) -> str | None:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, bytes):
        return repr(value)[2:-1]
    if isinstance(value, Decimal):
        return f"{value:f}"
    return None if value is None else str(value)
