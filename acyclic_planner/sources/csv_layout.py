"""Where the table in a CSV file starts, and what its columns are called."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from acyclic_planner.schema.text import decode_stray_bytes
from acyclic_planner.sources.conventions import flag_for
from acyclic_planner.sources.csv_records import (
    QuotingError,
    Record,
    Syntax,
    is_delimiter_line,
    likely_syntaxes,
    lines_of,
    records_of,
    usual_width,
)
from acyclic_planner.sources.declared_columns import spelling_key
from acyclic_planner.sources.readings import is_value

_HEAD_LINES = 200
_MOST_TITLES = 30
_PERIOD = re.compile(r"(?:19|20)\d\d(?:-\d\d-\d\d)?")


@dataclass(frozen=True)
class Layout:
    """The rows start at `first_line`, and have `width` fields. `header` is () if there is none.

    `syntaxes` are as `likely_syntaxes` gives them. A file that `quotes_all` has "" for NULL; any
    other quotes an empty field to tell it from NULL. A row of bare delimiters is taken for data
    only if the table `may_be_all_null`, which is when no column is always filled. It
    `is_numbered` if its first column holds numbers or dates. DuckDB counts the lines before the
    rows as we do only if it `starts_plainly`, with no line end or stray quote in a field.
    """

    syntaxes: tuple[Syntax, ...]
    first_line: int = 1
    width: int = 0
    header: tuple[str, ...] = ()
    quotes_all: bool = False
    may_be_all_null: bool = False
    is_numbered: bool = False
    starts_plainly: bool = True
    remarks: tuple[str, ...] = field(default=(), compare=False)


def find_layout(file: Path, declared: Sequence[str], has_header: bool | None) -> Layout:
    """`declared` names the table's columns, if DDL does. `has_header` settles a doubt."""
    lines = list(map(decode_stray_bytes, islice(lines_of(file), _HEAD_LINES)))
    syntaxes = tuple(likely_syntaxes(lines, len(declared)))
    head: list[Record] = []
    with suppress(QuotingError):  # It is met again, and reported, when the rows are read.
        head.extend(records_of(lines, syntaxes[0]))
    head = head[1:] if head and is_delimiter_line(head[0].text) else head
    if not any(record.filled for record in head):
        return Layout(syntaxes, width=int(any('"' in line for line in lines)))
    keys = set(map(spelling_key, declared))
    start = _start(head, keys)
    first, below = head[start], [each for each in head[start + 1 :] if each.filled]
    is_header, doubt = _is_header(first, below, keys, has_header)
    remarks = []
    if title := next((each for each in head[:start] if each.filled), None):
        remarks.append(
            f"the text before line {first.line} was skipped as a title: {excerpt(title)}"
        )
    if doubt:
        taken = "the header" if is_header else "data, not for a header"
        remarks.append(
            f"line {first.line} ({excerpt(first)}) was taken for {taken};"
            f" if that is wrong, pass {flag_for(not is_header)}"
        )
    width = len(first.cells)
    if is_header and not first.cells[-1] and below and len(below[0].cells) < width:
        width = max(len(below[0].cells), _used_width(first))
    rows = [each for each in below if len(each.cells) >= width]
    quote = syntaxes[0].quote or '"'
    first_line = first.line + is_header * len(re.findall(r"\r\n?|\n|[^\r\n]\Z", first.text))
    return Layout(
        syntaxes,
        first_line,
        width,
        tuple(first.cells[:width]) if is_header else (),
        quotes_all=first.text.count(quote) >= 2 * first.filled,
        may_be_all_null=width == 1 or all(any(not r.cells[n] for r in rows) for n in range(width)),
        is_numbered=bool(rows) and sum(is_value(r.cells[0]) for r in rows) > len(rows) / 2,
        starts_plainly=all(line.count(quote) % 2 == 0 for line in lines[: first_line - 1]),
        remarks=tuple(remarks),
    )


def excerpt(record: Record) -> str:
    text = " ".join(decode_stray_bytes(record.text).split()).rstrip(",;| ")
    return repr(text if len(text) <= 40 else f"{text[:39]}…")


def _start(head: list[Record], declared: set[str]) -> int:
    """The place of the header, or of the first row if there is none."""
    filled = [at for at, record in enumerate(head) if record.filled]
    width = usual_width(head[at] for at in filled[-len(filled) // 2 :])
    even = (each.cells for each in head if len(each.cells) == width)
    used = sum(map(any, zip(*even, strict=True)))
    first = next((at for at in filled if not _is_comment(head[at], width)), filled[0])
    places = [at for at in filled[:_MOST_TITLES] if at >= first]
    for at in places:
        names = declared & set(map(spelling_key, head[at].cells))
        if 2 * len(names) > max(len(declared), head[at].filled):
            return at
    start = first
    for at in places[1:]:
        record, above = head[at], [each for each in head[first:at] if each.filled]
        if 2 * record.filled <= used or not _could_be_header(record):
            continue
        widest = max(each.filled for each in above)
        is_sure = _names_values(record, [each for each in head[at + 1 :] if each.filled])
        is_set_off = not head[at - 1].filled
        if record.filled > widest and (is_sure or is_set_off or 2 * widest <= used):
            start = at
        elif is_sure and is_set_off and record.cells != head[start].cells:
            return at
    return start


def _is_comment(record: Record, width: int) -> bool:
    return record.text.startswith(("#", "```")) and (
        len(record.cells) != width or "```" in record.text
    )


def _used_width(record: Record) -> int:
    """Without the empty columns that a spreadsheet leaves on the right."""
    return max(place for place, cell in enumerate(record.cells, 1) if cell)


def _could_be_header(record: Record) -> bool:
    values = list(filter(is_value, record.cells))
    return not values or _are_periods(values)


def _are_periods(values: list[str]) -> bool:
    """As in `country,2023,2024`."""
    is_sorted = sorted(set(values)) in (values, values[::-1])
    return len(values) > 1 and is_sorted and all(map(_PERIOD.fullmatch, values))


def _names_values(record: Record, below: list[Record]) -> bool:
    """Whether some word in the record stands above a column of numbers or dates."""
    for place, cell in enumerate(record.cells):
        if cell and not is_value(cell):
            column = [e.cells[place] for e in below[:20] if e.cells[place : place + 1] > [""]]
            if column and sum(map(is_value, column)) >= 0.75 * len(column):
                return True
    return False


def _is_header(
    first: Record, below: list[Record], declared: set[str], stated: bool | None
) -> tuple[bool, bool]:
    """Whether the record is a header, and whether that is in doubt."""
    names = declared & set(map(spelling_key, first.cells))
    values = list(filter(is_value, first.cells))
    is_sure = _names_values(first, below)
    if 2 * len(names) > first.filled or (is_sure and not values):
        return True, False
    if stated is not None:
        return stated, False
    if is_sure:
        return True, not _are_periods(values)
    rows = (list(filter(is_value, each.cells)) for each in below)
    if _are_periods(values) and not declared and not any(map(_are_periods, rows)):
        return True, len(values) == first.filled
    if values:
        return False, not declared and len(values) < first.filled
    if declared:
        return bool(names), True
    recurs = any(
        a == b != ""
        for e in below
        if e.cells != first.cells
        for a, b in zip(first.cells, e.cells, strict=False)
    )
    return True, recurs
