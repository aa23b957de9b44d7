"""A SQLite database's schema, and its rows copied into DuckDB without any extension."""

import csv
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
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

_DEFINITIONS = "SELECT type, name, sql FROM sqlite_master WHERE sql NOT NULL ORDER BY rowid"
_SECONDS_TO_WAIT_FOR_A_LOCK = 0.5
# A view that DuckDB cannot take is left out, and a query on it is told that there is none.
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


def copy_sqlite_file(path: Path, schema: Schema, target: Connection, scratch: Path) -> None:
    """Copy every table. Keys are left out, since SQLite may not have enforced them."""
    with _open(path) as source:
        source.execute("BEGIN")  # one snapshot for all the tables
        definitions = source.execute(_DEFINITIONS).fetchall()
        virtual = {name for _, name, sql in definitions if sql.upper().startswith("CREATE VIRTUAL")}
        for table in schema.tables:
            try:
                _copy_table(source, table, target, scratch / "rows.csv")
            except sqlite3.OperationalError:
                if table.name not in virtual:  # whose module may be missing here
                    raise
    # Making a view binds it, and one from a file must not reach for other files.
    target.execute("SET enable_external_access = false")
    for kind, _, sql in definitions:
        if kind == "view":
            with suppress(*_UNTRANSLATABLE):
                target.execute(sqlglot.parse_one(sql, read="sqlite").sql("duckdb"))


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
) -> None:
    if not table.columns:
        return
    name = quoted(table.path[-1])
    columns = [replace(each, type=_holding_type(source, name, each)) for each in table.columns]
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
    columns = [
        replace(column, type=_narrowed(target, text, column.type, declared.type))
        for text, column, declared in zip(texts, columns, table.columns, strict=True)
    ]
    create_table(target, f"source.main.{name}", columns)
    converted = (
        f"unhex({text})" if column.type == "BLOB" else text
        for text, column in zip(texts, columns, strict=True)
    )
    target.execute(f"INSERT INTO source.main.{name} SELECT {', '.join(converted)} FROM {_STAGED}")


def _longest_row(source: sqlite3.Connection, table: str, columns: list[Column]) -> int:
    """More than the bytes of any row in the staging file."""
    lengths = ", ".join(f"max(length(CAST({quoted(each.name)} AS BLOB)))" for each in columns)
    longest = source.execute(f"SELECT {lengths} FROM {table}").fetchone()
    return max(sum(3 * (length or 0) + 32 for length in longest), 1 << 21)


def _holding_type(source: sqlite3.Connection, table: str, column: Column) -> str:
    """A type for all the values that are there: in SQLite any column may hold anything."""
    query = f"SELECT DISTINCT typeof({quoted(column.name)}) FROM {table}"
    classes = {name for (name,) in source.execute(query)} - {"null"}
    declared = duckdb_type(column.type, "sqlite")
    if not classes:
        return declared
    if "blob" in classes:
        return "BLOB"
    if "text" in classes:
        return "VARCHAR"
    return "BIGINT" if classes == {"integer"} else "DOUBLE"


def _narrowed(target: Connection, text: str, holding: str, declared_type: str) -> str:
    """The declared type, if every value fits it without loss, and otherwise the holding type."""
    declared = duckdb_type(declared_type, "sqlite")
    if holding == "VARCHAR" and declared in ("DATE", "TIME", "TIMESTAMP"):
        reference = "TIME" if declared == "TIME" else "TIMESTAMP"
    elif holding in ("BIGINT", "DOUBLE") and declared.startswith(("BOOLEAN", "DECIMAL")):
        reference = holding
    else:
        return holding
    [(fits,)] = target.execute(
        f"SELECT bool_and(coalesce(TRY_CAST(TRY_CAST({text} AS {declared}) AS {reference})"
        f" = TRY_CAST({text} AS {reference}), false)) FROM {_STAGED} WHERE {text} NOT NULL"
    ).fetchall()
    return declared if fits else holding
