"""Writing files, and loading them with every message that this gives."""

import warnings
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import duckdb

from acyclic_planner.schema.column_types import duckdb_type
from acyclic_planner.schema.ddl.reader import read_ddl
from acyclic_planner.sources.conventions import Conventions
from acyclic_planner.sources.csv_table import CsvTable
from acyclic_planner.sources.data_folder import data_tables
from acyclic_planner.sources.opening import open_source


class Loaded(NamedTuple):
    """`rows` are text, so that one comparison shows both the value and its type's format."""

    names: list
    rows: list
    said: str


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())


def load(sources, query="FROM t"):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with open_source(sources) as source:
            return _result(source.connection, query, (str(each.message) for each in caught))


@cache
def _connection():
    connection = duckdb.connect()
    connection.execute("SET TimeZone = 'UTC'")
    return connection


def load_csv(folder, text, columns=None, query="FROM t", **conventions):
    """Quicker than `load`, for one file. `columns` are those of its DDL, if it is to have any."""
    write(folder, {"t.csv": text})
    declared = read_ddl(f"CREATE TABLE t ({columns});").tables[0].columns if columns else ()
    typed = [replace(each, type=duckdb_type(each.type, "duckdb")) for each in declared]
    [data] = data_tables(folder / "t.csv")
    findings = CsvTable(data, typed, Conventions(**conventions)).load(_connection(), "t", folder)
    return _result(_connection(), query, findings.remarks)


def _result(connection, query, messages):
    result = connection.execute(f"SELECT COLUMNS(*)::VARCHAR FROM ({query})")
    return Loaded([each[0] for each in result.description], result.fetchall(), "\n".join(messages))


def says(loaded, message):
    """Whether the message was given, or for "" that none was."""
    return message in loaded.said if message else not loaded.said
