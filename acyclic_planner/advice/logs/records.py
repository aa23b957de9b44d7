"""A stream of text as lines and records, none of which is ever held beyond a limit."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache

LONGEST = 1_000_000


def lines_of(chunks: Iterable[str]) -> Iterator[str]:
    """Without their ends. One that is too long is cut just past the limit."""
    start = ""
    for chunk in chunks:
        *lines, rest = chunk.split("\n")
        if lines:
            lines[0], start = start + lines[0], ""
            yield from lines
        start += rest if len(start) <= LONGEST else ""
    if start:
        yield start


def records_of(lines: Iterable[str], goes_on: Callable[[str], object]) -> Iterator[str]:
    """Each line, with those after it in which it `goes_on`."""
    record: list[str] = []
    size = 0
    for line in lines:
        if record and not goes_on(line):
            yield "\n".join(record)
            record, size = [], 0
        if size <= LONGEST:
            record.append(line)
            size += len(line) + 1
    if record:
        yield "\n".join(record)


def csv_fields(record: str, separator: str = ",") -> list[str]:
    """The `csv` module refuses long fields, unless its limit is raised for the whole process."""
    found = _field(separator).findall(record + separator)
    return [quoted.replace('""', '"') or bare for quoted, bare in found]


@cache
def _field(separator: str) -> re.Pattern[str]:
    end = re.escape(separator)
    return re.compile(rf'(?:"((?:[^"]++|"")*+)"\s*?|([^{end}]*+)){end}')
