"""The entries of a PostgreSQL log, in each of its three forms."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from acyclic_planner.advice.logs.records import LONGEST, csv_fields, records_of
from acyclic_planner.advice.traffic import Unread

CSV_START = re.compile(r'"?\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{3} [\w+:-]+"?,')
TEXT_LEVEL = re.compile(
    r"\b(LOG|DETAIL|STATEMENT|ERROR|FATAL|PANIC|WARNING|NOTICE|INFO|DEBUG|HINT|CONTEXT|LOCATION"
    r"|QUERY):  (?:[0-9A-Z]{5}: )?"
)
_PROCESS = re.compile(r"\[(\d+)\]")
_CSV_SESSION, _CSV_MESSAGE, _CSV_DETAIL, _CSV_STATEMENT = 5, 13, 14, 19
_DAMAGED = Unread("its entry in the log is damaged")
_TOO_LONG = Unread(f"its entry in the log is longer than {LONGEST:,} characters")


class Entry(NamedTuple):
    """`statement` is the one that an error is about."""

    session: str
    message: str
    detail: str = ""
    statement: str = ""


def text_entries(lines: Iterable[str]) -> Iterator[Entry | Unread]:
    """Under any `log_line_prefix`. The server starts each later line of a message with a tab."""
    entry = None
    for record in records_of(lines, lambda line: line.startswith("\t")):
        if not (found := TEXT_LEVEL.search(record)):
            continue
        level, text = found[1], record[found.end() :].replace("\n\t", "\n")
        if level in ("DETAIL", "STATEMENT"):
            entry = entry and entry._replace(**{level.lower(): text})
        elif level not in ("HINT", "CONTEXT", "LOCATION", "QUERY"):
            if entry:
                yield entry
            process = _PROCESS.search(record, 0, found.start())
            entry = Entry(process[1] if process else "", text)
    if entry:
        yield entry


def csv_entries(lines: Iterable[str]) -> Iterator[Entry | Unread]:
    """A record is known by its time, so that a log that starts within one is still read."""
    for record in records_of(lines, lambda line: not CSV_START.match(line)):
        if len(record) > LONGEST:
            yield _TOO_LONG
        elif len(fields := csv_fields(record)) <= _CSV_STATEMENT:
            yield _DAMAGED
        else:
            at = (_CSV_SESSION, _CSV_MESSAGE, _CSV_DETAIL, _CSV_STATEMENT)
            yield Entry(*map(fields.__getitem__, at))


def json_entries(lines: Iterable[str]) -> Iterator[Entry | Unread]:
    for line in filter(str.strip, lines):
        try:
            fields = json.loads(line)
        except (ValueError, RecursionError):
            fields = None
        if isinstance(fields, dict):
            keys = ("session_id", "message", "detail", "statement")
            yield Entry(*(str(fields.get(key) or "") for key in keys))
        else:
            yield _TOO_LONG if len(line) > LONGEST else _DAMAGED
