"""A CSV file as records, in any encoding, and how its fields are delimited and quoted."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from acyclic_planner.errors import InputError
from acyclic_planner.schema.text import read_chunks
from acyclic_planner.sources.readings import is_value

LONGEST_LINE = 1 << 21  # DuckDB's own limit

# Commas come last, since they also stand in text and in numbers.
_DELIMITERS = "\t;|,"
_QUOTINGS = (('"', '"'), ('"', "\\"), ("'", "'"), ("", ""))
_STATED_DELIMITER = re.compile(r'"?sep=(\\t|[^"\r\n])"?[,;\t]*\s*', re.IGNORECASE)


@dataclass(frozen=True)
class Syntax:
    """`escape` comes before a quote inside quotes. One that `is_spaced` has `a, b` for `a,b`."""

    delimiter: str = ","
    quote: str = '"'
    escape: str = '"'
    is_spaced: bool = False


class Record(NamedTuple):
    """`text` is as the file has it, from `line` on. `cells` have no spaces around them."""

    line: int
    text: str
    cells: list[str]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


class QuotingError(InputError):
    """A quote is not closed, or is followed by more text."""


def lines_of(file: Path) -> Iterator[str]:
    """With their own line ends, which are part of a value inside quotes."""
    rest = ""
    for chunk in read_chunks(file, translate=False):
        *lines, rest = io.StringIO(rest + chunk, newline="").readlines() or [""]
        yield from lines
    if rest := rest.rstrip("\x1a"):
        yield rest


def records_of(lines: Iterable[str], syntax: Syntax, label: object = "") -> Iterator[Record]:
    taken: list[str] = []

    def taking() -> Iterator[str]:
        for line in lines:
            taken.append(line)
            yield line

    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_LINE))
    reader = csv.reader(
        taking(),
        delimiter=syntax.delimiter,
        quotechar=syntax.quote or None,
        quoting=csv.QUOTE_MINIMAL if syntax.quote else csv.QUOTE_NONE,
        escapechar=syntax.escape if syntax.escape != syntax.quote else None,
        skipinitialspace=syntax.is_spaced,
        strict=True,
    )
    line = 1
    while True:
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            text = "".join(taken)
            if is_delimiter_line(text):  # in quotes, and padded with another delimiter
                cells = [text]
            else:
                raise QuotingError(
                    f"{label}, line {line}: a quote is not closed where its field ends ({error})"
                ) from None
        yield Record(line, "".join(taken), [cell.strip() for cell in cells])
        line += len(taken)
        taken.clear()


def is_delimiter_line(text: str) -> bool:
    """Excel takes `sep=;` on the first line for the delimiter."""
    return bool(_STATED_DELIMITER.fullmatch(text))


def likely_syntaxes(head: list[str], width: int | None = None) -> list[Syntax]:
    """The syntax that splits these lines most evenly, and then its other ways of quoting.

    `width` is the number of fields to expect, if that is known.
    """
    stated = _STATED_DELIMITER.fullmatch(head[0]) if head else None
    delimiters = stated[1].replace("\\t", "\t") if stated else _DELIMITERS
    lines = [line for line in head[bool(stated) :] if line.strip() and not line.startswith("# ")]
    if lines[1:] and "," not in lines[0] and all(is_value(line.strip()) for line in lines[1:]):
        # One column of numbers, whose commas a spreadsheet that delimits with ; does not quote.
        delimiters = ";" if "," in "".join(lines) and not stated else delimiters
    text = "".join(lines)
    options = [
        Syntax(delimiter, quote, escape, is_spaced=_is_spaced(lines, delimiter))
        for delimiter in delimiters
        if delimiter in text or delimiter == delimiters[-1]
        for quote, escape in _QUOTINGS
        # Only the writers of tabs and bars leave out quoting altogether.
        if quote or delimiter in "\t|"
    ]
    present = [each for each in options if each.escape == '"' or (each.escape or '"') in text]
    best = max(present, key=lambda syntax: _evenness(lines, syntax, width))
    others = (o for o in options if o.delimiter == best.delimiter and o.quote != "'" and o != best)
    return [best, *others]


def usual_width(records: Iterable[Record]) -> int:
    """The commonest number of fields, of those above one if there are any."""
    widths = Counter(len(each.cells) for each in records if each.filled and len(each.cells) > 1)
    return max(widths, key=widths.__getitem__, default=1)


def _is_spaced(lines: list[str], delimiter: str) -> bool:
    split = [line for line in lines if delimiter in line]
    tight = re.compile(rf'{re.escape(delimiter)}[^\s"{re.escape(delimiter)}]')
    bare = (re.sub(r'"[^"]*"', '""', line) for line in split)
    is_shown = any(f"{delimiter} " in line for line in split[:1])
    return delimiter not in " \t" and is_shown and not any(map(tight.search, bare))


def _evenness(lines: list[str], syntax: Syntax, expected: int | None) -> tuple[float, ...]:
    records: list[Record] = []
    try:
        records.extend(records_of(lines, syntax))
    except QuotingError as error:
        if "end of data" not in str(error):  # The lines may well end inside a field.
            records.append(Record(0, "", []))
    width = usual_width(records)
    even = [each for each in records if len(each.cells) == width]
    share = len(even) / max(len(records), 1)
    if records and not records[-1].cells:
        share *= len(records) / (len(lines) + 2)
    # The wrong delimiter or quote leaves the quotes in the cells.
    stray = sum(any(c.count('"') == 1 and not c.endswith('"') for c in e.cells) for e in even)
    share -= 0.01 * stray / max(len(even), 1)
    first = records[0].cells if records else []
    if width == 1:
        share = 0.01 * (syntax.delimiter == ",") * share
    elif len(first) < 2 and syntax.delimiter != "," and not _ends_evenly(records, width):
        share = 0
    is_quoted = syntax.quote == "'" and bool(re.fullmatch(r"'.*'\s*", "".join(lines[:1])))
    values = sum(map(is_value, even[-1].cells)) / width if even else 0
    return share, width == expected, is_quoted, values


def _ends_evenly(records: list[Record], width: int) -> bool:
    """Tells a table under a title from one column in which some values have a bar or the like."""
    widths = [len(each.cells) for each in records]
    table = widths[widths.index(width) :]
    return len(table) > 1 and table.count(width) >= 0.7 * len(table)
