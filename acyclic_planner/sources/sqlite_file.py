"""A SQLite database's schema, and its rows copied into DuckDB without any extension."""

import csv
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

import duckdb
import sqlglot
from sqlglot.errors import SqlglotError

from acyclic_planner.engines.duckdb.quoting import quoted
from acyclic_planner.errors import InputError
from acyclic_planner.schema.column_types import duckdb_type
from acyclic_planner.schema.ddl.reader import Script, read_scripts
from acyclic_planner.schema.model import Column, Schema, Table
from acyclic_planner.sources.duckdb_file import Connection, create_table
from acyclic_planner.sources.readings import declared_readings, number_readings
from acyclic_planner.sources.text_columns import TextColumn

_DEFINITIONS = "SELECT type, name, sql FROM sqlite_master WHERE sql NOT NULL ORDER BY rowid"
_SECONDS_TO_WAIT_FOR_A_LOCK = 0.5
_UNTRANSLATABLE = (
    SqlglotError,
    RecursionError,
    duckdb.ProgrammingError,
    duckdb.DataError,
    duckdb.NotSupportedError,
)
# Marks each value in the staging file, so that an empty field can only be NULL.
_PRESENT = "="
_STAGED = "temp.staged"
_LARGEST_EXACT_DOUBLE = 2**53


def is_sqlite(head: bytes) -> bool:
    return head.startswith(b"SQLite format 3\0")


def read_sqlite_schema(connection: sqlite3.Connection, label: str) -> Schema:
    with _faults(label), closing(connection.cursor()) as cursor:
        cursor.row_factory = None
        definitions = [tuple(map(_text, row)) for row in cursor.execute(_DEFINITIONS)]
    if not any(kind == "table" for kind, _, _ in definitions):
        raise InputError(f"{label}: the database has no tables")
    scripts = [Script(f"{label}: {name}", [sql]) for _, name, sql in definitions]
    return read_scripts(scripts, "sqlite", label)


def read_sqlite_file(path: Path) -> Schema:
    with _open(path) as connection:
        return read_sqlite_schema(connection, str(path))


def copy_sqlite_file(
    path: Path,
    schema: Schema,
    warn: Callable[[Iterable[str]], None],
    target: Connection,
    scratch: Path,
) -> None:
    """Copy every table. Keys are left out, since SQLite may not have enforced them."""
    with _open(path) as source:
        source.execute("BEGIN")  # one snapshot for all the tables
        definitions = source.execute(_DEFINITIONS).fetchall()
        virtual = {name for _, name, sql in definitions if sql.upper().startswith("CREATE VIRTUAL")}
        for table in schema.tables:
            try:
                remarks = _copy_table(source, table, target, scratch / "rows.csv")
            except sqlite3.OperationalError as error:
                if table.name not in virtual:  # whose module may be missing here
                    raise
                remarks = [f"the table {table.name} was skipped: {error}"]
            warn(f"{path}: {remark}" for remark in remarks)
    # Making a view binds it, and one from a file must not reach for other files.
    target.execute("SET enable_external_access = false")
    for kind, name, sql in definitions:
        if kind == "view":
            try:
                target.execute(sqlglot.parse_one(sql, read="sqlite").sql("duckdb"))
            except _UNTRANSLATABLE:
                warn([f"{path}: the view {name} was skipped, since DuckDB cannot run it"])


@contextmanager
def _open(path: Path) -> Iterator[sqlite3.Connection]:
    address = f"{path.absolute().as_uri()}?mode=ro"
    with (
        _faults(str(path)),
        closing(sqlite3.connect(address, _SECONDS_TO_WAIT_FOR_A_LOCK, uri=True)) as connection,
    ):
        connection.text_factory = _text
        yield connection


@contextmanager
def _faults(label: str) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        cause = str(error)
        if "locked" in cause:
            cause = "the database is locked by another program; close it there, or use a copy"
        elif "malformed" in cause or "not a database" in cause:
            cause = f"the database file is damaged, or too new for this SQLite ({cause})"
        elif "unsupported file format" in cause:
            cause = f"SQLite {sqlite3.sqlite_version} cannot read this version of the file format"
        raise InputError(f"{label}: {cause}") from error


def _text(value: bytes | str) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _copy_table(
    source: sqlite3.Connection, table: Table, target: Connection, staging: Path
) -> list[str]:
    """Returns what there is to say about its columns."""
    if not table.columns:
        return []
    name = quoted(table.path[-1])
    classes = [_storage_classes(source, name, each) for each in table.columns]
    columns = [
        replace(each, type=_holding_type(held, each))
        for each, held in zip(table.columns, classes, strict=True)
    ]
    values = (
        f"CASE WHEN {quoted(each.name)} NOT NULL THEN hex({quoted(each.name)}) END"
        if each.type == "BLOB"
        else quoted(each.name)
        for each in columns
    )
    with staging.open("w", encoding="utf-8", newline="") as file:
        rows = source.execute(f"SELECT {', '.join(values)} FROM {name}")
        csv.writer(file, quoting=csv.QUOTE_ALL, lineterminator="\n").writerows(
            ["" if value is None else f"{_PRESENT}{value}" for value in row] for row in rows
        )
    target.execute(
        f"CREATE OR REPLACE TEMP TABLE {_STAGED} AS FROM read_csv(?, columns = ?, header = false,"
        " auto_detect = false, quote = '\"', escape = '\"', new_line = '\\n', parallel = false,"
        " max_line_size = ?)",
        [
            str(staging),
            {f"c{number}": "VARCHAR" for number in range(len(columns))},
            _longest_row(source, name, columns),
        ],
    )
    texts = [f"c{number}[2:]" for number in range(len(columns))]
    remarks: list[str] = []
    for place, (text, held, declared) in enumerate(zip(texts, classes, table.columns, strict=True)):
        cells = TextColumn(target, f"(SELECT {text} AS text FROM {_STAGED})", "text")
        holding = columns[place].type
        if holding == "DOUBLE" and _has_long_integer(source, name, declared):
            type_ = _exact_type(cells)
        else:
            type_ = _narrowed(target, text, holding, declared.type)
        columns[place] = replace(declared, type=type_)
        remarks += (
            f"{table.name}.{declared.name} {remark}"
            for remark in _column_remarks(cells, held, declared, type_)
        )
    create_table(target, f"source.main.{name}", columns)
    converted = (
        f"unhex({text})" if column.type == "BLOB" else text
        for text, column in zip(texts, columns, strict=True)
    )
    target.execute(f"INSERT INTO source.main.{name} SELECT {', '.join(converted)} FROM {_STAGED}")
    return remarks


def _longest_row(source: sqlite3.Connection, table: str, columns: list[Column]) -> int:
    """More than the bytes of any row in the staging file."""
    lengths = ", ".join(f"max(length(CAST({quoted(each.name)} AS BLOB)))" for each in columns)
    longest = source.execute(f"SELECT {lengths} FROM {table}").fetchone()
    return max(sum(3 * (length or 0) + 32 for length in longest), 1 << 21)


def _storage_classes(source: sqlite3.Connection, table: str, column: Column) -> set[str]:
    query = f"SELECT DISTINCT typeof({quoted(column.name)}) FROM {table}"
    return {name for (name,) in source.execute(query)} - {"null"}


def _holding_type(classes: set[str], column: Column) -> str:
    """A type for all the values that are there: in SQLite any column may hold anything."""
    if not classes:
        return duckdb_type(column.type, "sqlite")
    if "blob" in classes:
        return "BLOB"
    if "text" in classes:
        return "VARCHAR"
    return "BIGINT" if classes == {"integer"} else "DOUBLE"


def _has_long_integer(source: sqlite3.Connection, table: str, column: Column) -> bool:
    name, limit = quoted(column.name), _LARGEST_EXACT_DOUBLE
    long = f"typeof({name}) = 'integer' AND {name} NOT BETWEEN -{limit} AND {limit}"
    return bool(source.execute(f"SELECT 1 FROM {table} WHERE {long} LIMIT 1").fetchall())


def _exact_type(cells: TextColumn) -> str:
    """For fractions beside integers that a DOUBLE would round."""
    decimals = (r for r in number_readings() if "DECIMAL" in r.type and r.convention == ".")
    return next((each.type for each in cells.fitting(decimals).values()), "VARCHAR")


def _narrowed(target: Connection, text: str, holding: str, declared_type: str) -> str:
    """The declared type, if every value fits it without loss, and otherwise the holding type."""
    declared = duckdb_type(declared_type, "sqlite")
    if holding == "VARCHAR" and declared in ("DATE", "TIME", "TIMESTAMP"):
        iso = declared_readings(declared)[0].sql(text)
        fits = f"{iso} = TRY_CAST({text} AS {declared})"
    elif holding in ("BIGINT", "DOUBLE") and declared.startswith(("BOOLEAN", "DECIMAL")):
        back = f"TRY_CAST(TRY_CAST({text} AS {declared}) AS {holding})"
        fits = f"{back} = TRY_CAST({text} AS {holding})"
    else:
        return holding
    query = f"SELECT bool_and(coalesce({fits}, false)) FROM {_STAGED} WHERE {text} NOT NULL"
    return declared if target.execute(query).fetchall() == [(True,)] else holding


def _column_remarks(
    cells: TextColumn, classes: set[str], column: Column, type_: str
) -> Iterator[str]:
    declared = duckdb_type(column.type, "sqlite")
    if len(classes) > 1 and type_ in ("VARCHAR", "BLOB"):
        yield f"holds {' and '.join(sorted(classes))} values, so all were read as {type_}"
    elif type_ == "VARCHAR" and declared in ("DATE", "TIME", "TIMESTAMP"):
        misfit = cells.misfit(declared_readings(declared)[0]) or ""
        yield f"was kept as text, since a {declared} cannot hold {misfit!r}"
    if type_ == "VARCHAR" and (damaged := cells.containing("\ufffd")):
        yield f"has text that is not UTF-8, which was read as {damaged[:40]!r}"
    if type_ == "VARCHAR" and column.collation not in ("", None, "nocase"):
        yield f"is compared byte by byte, since DuckDB has no collation {column.collation}"
