"""The rows of `pg_stat_statements`, from a live server or from a CSV export."""

import re
from collections.abc import Iterable, Iterator, Mapping

from sqlglot import exp

from acyclic_planner.advice.logs.records import LONGEST, csv_fields
from acyclic_planner.advice.traffic import Logged, Unread
from acyclic_planner.engines.protocol import Engine
from acyclic_planner.errors import EngineError, InputError

_TIMES = ("total_exec_time", "total_time")  # Before PostgreSQL 13, the second.
_GROUPED_BY_COMMAS = re.compile(r"\d{1,3}(,\d{3})+(\.\d+)?")
_GROUPED_BY_POINTS = re.compile(r"\d{1,3}(\.\d{3})+")
_HIDDEN = Unread("the server hides other roles' statements; grant pg_read_all_stats")
_DAMAGED = Unread("its row of pg_stat_statements is damaged")
_SCHEMA = """SELECT nspname::text FROM pg_extension JOIN pg_namespace AS n ON n.oid = extnamespace
    WHERE extname = 'pg_stat_statements'"""
_ROWS = """SELECT query, calls::int8, total_exec_time::float8 FROM :view
    WHERE dbid = (SELECT oid FROM pg_database WHERE datname = current_database())"""
_SET_UP = (
    "add it to shared_preload_libraries, restart, and run CREATE EXTENSION pg_stat_statements; "
    "or name a log"
)


def live_statements(engine: Engine) -> Iterator[Logged | Unread]:
    """Those of the connection's own database."""
    if not (found := engine.fetch(_SCHEMA)):
        raise InputError(f"this database has no pg_stat_statements: {_SET_UP}")
    view = exp.table_("pg_stat_statements", found[0][0], quoted=True)
    try:
        rows = engine.fetch(_ROWS.replace(":view", view.sql("postgres")))
    except EngineError as error:
        if "shared_preload_libraries" not in str(error):
            raise
        raise InputError(f"pg_stat_statements is not loaded: {_SET_UP}") from error
    return (_logged(*row) for row in rows)


def separator_of(header: str) -> str | None:
    """None unless this is the header of an export."""
    named = ((each, _names(header, each)) for each in ",;\t" if header[:1] != "\t")
    return next((each for each, names in named if names[1:] and "query" in names), None)


def exported_statements(lines: Iterable[str], label: str) -> Iterator[Logged | Unread]:
    records = _records(lines)
    separator = separator_of(header := next(records)) or ","
    names = _names(header, separator)
    if "calls" not in names or not {*_TIMES, "mean_exec_time"} & {*names}:
        raise InputError(f"{label}: export the columns query, calls and total_exec_time")
    for fields in filter(any, (csv_fields(each, separator) for each in records)):
        try:
            yield _exported(dict(zip(names, fields, strict=True)), separator)
        except ValueError:
            yield _DAMAGED


def _exported(row: Mapping[str, str], separator: str) -> Logged | Unread:
    def number(name: str) -> float:
        """A spreadsheet may group digits. One that writes decimal commas separates by `;`."""
        text = "".join(row[name].split())
        if _GROUPED_BY_COMMAS.fullmatch(text) and (separator == "," or "." in text):
            text = text.replace(",", "")
        elif "," in text or (name == "calls" and _GROUPED_BY_POINTS.fullmatch(text)):
            text = text.replace(".", "").replace(",", ".")
        if not 0 <= (value := float(text)) < float("inf"):
            raise ValueError(name)
        return value

    calls, time = int(number("calls")), next((name for name in _TIMES if name in row), None)
    return _logged(row["query"], calls, number(time) if time else calls * number("mean_exec_time"))


def _logged(sql: str | None, calls: int, milliseconds: float) -> Logged | Unread:
    if not sql or sql == "<insufficient privilege>":
        return _HIDDEN if sql else _DAMAGED
    return Logged(sql, milliseconds / 1000 if calls else None, calls)


def _names(header: str, separator: str) -> list[str]:
    return ["_".join(each.lower().split()) for each in csv_fields(header, separator)]


def _records(lines: Iterable[str]) -> Iterator[str]:
    """A record goes on while a quote is open."""
    record: list[str] = []
    size = quotes = 0
    for line in lines:
        size, quotes = size + len(line), quotes + line.count('"')
        record += [line] if size <= LONGEST else []
        if quotes % 2 == 0 or len(line) > LONGEST:
            yield "\n".join(record) if size <= LONGEST else line[:1]
            record, size, quotes = [], 0, 0
    if record:
        yield "\n".join(record)
