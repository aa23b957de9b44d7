"""A copy of a CSV file with only the rows of its table, in UTF-8, for DuckDB to read."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import dropwhile, islice
from math import isclose
from pathlib import Path

from acyclic_planner.errors import InputError
from acyclic_planner.schema.text import decode_stray_bytes
from acyclic_planner.sources.csv_layout import Layout, excerpt
from acyclic_planner.sources.csv_records import QuotingError, Record, Syntax, lines_of, records_of
from acyclic_planner.sources.readings import is_value

_TOTAL = re.compile(
    r"\b(?:(?:grand |sub-?)?totals?|sum|(?:gesamt|zwischen)?summe|gesamt(?:ergebnis)?|totaa?le?"
    r"|summa|suma|razem|итого|всего|合计|合計|总计|합계)\b:?",
    re.IGNORECASE,
)
# How psql, sqlcmd, SQL*Plus and Markdown end a table.
_CLOSING = re.compile(r"\(\d+ rows?(?: affected)?\)|\d+ rows? selected\.?|```")
_RULE = re.compile(r"--[-+|,;\s]*")
_MOST_CLOSING_ROWS = 20


@dataclass(frozen=True)
class Copy:
    """`syntax` is the one that served. A copy that is not `whole` stops at the limit."""

    syntax: Syntax
    rows: int
    is_whole: bool
    remarks: tuple[str, ...]


def tidy_copy(file: Path, layout: Layout, copy: Path, limit: int | None = None) -> Copy:
    """Raises `InputError` at a row with too many or too few fields."""
    errors = []
    for syntax in layout.syntaxes:
        tidying, count = _Tidying(file, layout, syntax), 0
        rows = tidying.rows()
        try:
            with copy.open("w", encoding="utf-8", newline="") as output:
                for record in islice(rows, limit):
                    output.write(tidying.text_of(record))
                    count += 1
            return Copy(syntax, count, count != limit, tidying.remarks())
        except QuotingError as error:
            errors.append(error)
        except InputError:
            if not errors:
                raise
    raise errors[0]


def mentions_total(cells: list[str]) -> bool:
    return bool(_TOTAL.search(_label(cells)[:40]))


def _is_called_total(cells: list[str]) -> bool:
    return bool(_TOTAL.fullmatch(_label(cells)))


def _label(cells: list[str]) -> str:
    return next(filter(None, cells), "")


class _Tidying:
    def __init__(self, file: Path, layout: Layout, syntax: Syntax) -> None:
        self._file, self._layout, self._syntax = file, layout, syntax
        self._notes: dict[str, list[Record]] = {}
        self._is_recoded = False

    def rows(self) -> Iterator[Record]:
        """What may be a closing remark or a total is held back until more rows follow it."""
        held: list[Record] = []
        width = max(self._layout.width, 1)
        for record in self._records():
            cells = record.cells
            if len(cells) < width or not cells[0] or record.filled == 1 or mentions_total(cells):
                held.append(record)
                if len(held) > _MOST_CLOSING_ROWS and record.filled:
                    yield from self._in_the_table(held[:-_MOST_CLOSING_ROWS])
                    del held[:-_MOST_CLOSING_ROWS]
                continue
            if held:
                yield from self._in_the_table(held)
                held = []
            yield self._even(record)
        yield from self._in_the_table(self._without_closing(held))

    def text_of(self, record: Record) -> str:
        text = decode_stray_bytes(record.text)
        self._is_recoded |= text is not record.text
        text, extra = text.rstrip("\r\n"), len(record.cells) - self._layout.width
        for _ in range(extra):
            text = text.rpartition(self._syntax.delimiter)[0]
        return text + "\n"

    def remarks(self) -> tuple[str, ...]:
        remarks = [
            f"line {first.line} ({excerpt(first) if first.filled else 'only empty fields'})"
            f"{f' and {len(rest):,} more' * bool(rest)}: {what}"
            for what, (first, *rest) in self._notes.items()
        ]
        if self._is_recoded:
            advice = "if that is wrong, save it as UTF-8"
            remarks.append(f"this is not UTF-8, so it was read as Windows-1252; {advice}")
        return tuple(remarks)

    def _note(self, record: Record, what: str) -> None:
        self._notes.setdefault(what, []).append(record)

    def _all_records(self) -> Iterator[Record]:
        records = records_of(lines_of(self._file), self._syntax, self._file)
        return dropwhile(lambda record: record.line < self._layout.first_line, records)

    def _records(self) -> Iterator[Record]:
        layout, header = self._layout, list(self._layout.header)
        for record in self._all_records():
            if record.text.startswith("#") and len(record.cells) != layout.width:
                self._note(record, "skipped as a comment")
            elif record.cells == header and layout.width > 1:
                self._note(record, "skipped as a repeat of the header")
            elif header and record.line == layout.first_line and _RULE.fullmatch(record.text):
                self._note(record, "skipped as a rule under the header")
            else:
                yield record

    def _in_the_table(self, records: list[Record]) -> Iterator[Record]:
        for record in records:
            if record.filled:
                if self._layout.width > 1 and _is_called_total(record.cells):
                    self._note(record, "kept as data, but it looks like a total")
                yield self._even(record)
            elif self._layout.may_be_all_null and max(len(record.cells), 1) == self._layout.width:
                yield record
            else:
                self._skip_empty(record)

    def _skip_empty(self, record: Record) -> None:
        if max(len(record.cells), 1) >= self._layout.width:  # It could have been a row of NULLs.
            self._note(record, "skipped as an empty row")

    def _without_closing(self, held: list[Record]) -> list[Record]:
        while held:
            last = held[-1]
            if not last.filled:
                if last.text.strip() == '""':
                    break
                self._skip_empty(last)
            elif self._is_total(last):
                self._note(last, "skipped as a row of totals")
            elif self._is_note(last, is_set_off=any(not each.filled for each in held[:-1])):
                self._note(last, "skipped as a note below the table")
            else:
                break
            held = held[:-1]
        return held

    def _is_note(self, last: Record, is_set_off: bool) -> bool:
        layout, first = self._layout, last.cells[0]
        if _CLOSING.fullmatch(first) or (is_set_off and len(last.cells) < layout.width):
            return True
        is_lone_text = layout.width > 1 and last.filled == 1 and bool(first) and not is_value(first)
        return is_lone_text and (layout.is_numbered or (is_set_off and not layout.may_be_all_null))

    def _is_total(self, last: Record) -> bool:
        """It has a label or a gap that no other row has, and adds up a column or cannot be data."""
        is_labelled = mentions_total(last.cells)
        if self._layout.width == 1 or (last.cells[0] and not is_labelled):
            return False
        is_misplaced = self._layout.is_numbered and last.cells[0] and not is_value(last.cells[0])
        if is_labelled and (is_misplaced or len(last.cells) < self._layout.width):
            return True
        totals = {
            (place, mark): number
            for place, cell in enumerate(last.cells)
            for mark in ".,"
            if (number := _number(cell, mark))
        }
        sums, count = dict.fromkeys(totals, 0.0), 0
        for record in self._all_records():
            if record.line >= last.line:
                break
            if len(record.cells) >= self._layout.width and record.filled:
                if not record.cells[0] and not is_labelled:
                    return False
                if not _is_called_total(record.cells) and record.cells != list(self._layout.header):
                    count += 1
                    for place, mark in sums:
                        sums[place, mark] += _number("".join(record.cells[place : place + 1]), mark)
        adds_up = any(isclose(sums[key], totals[key], abs_tol=0.006) for key in totals)
        if _is_called_total(last.cells):
            return adds_up
        return adds_up and count > 1 and (is_labelled or not any(map(str.isalpha, last.text)))

    def _even(self, record: Record) -> Record:
        width = self._layout.width
        if len(record.cells) < width or any(record.cells[width:]):
            counts = f"{len(record.cells)}, but the first line has {width}"
            raise InputError(f"{self._file}, line {record.line}: the number of fields is {counts}")
        return record


def _number(cell: str, mark: str) -> float:
    try:
        return float(re.sub(rf"[^-\d{mark}]", "", cell).replace(",", "."))
    except ValueError:
        return 0.0
