"""The caller's transaction, which DuckDB's Python client does not show, and one of our own."""

from typing import Any

import duckdb
from sqlglot import exp

from acyclic_planner.engines.duckdb.faults import guarded

_HAS_PRIVATE_OBJECTS = """
    SELECT 1 FROM system.main.duckdb_tables() WHERE temporary
    UNION ALL SELECT 1 FROM system.main.duckdb_views() WHERE temporary AND NOT internal
    UNION ALL SELECT 1 FROM system.main.duckdb_sequences() WHERE temporary
    UNION ALL SELECT 1 FROM system.main.duckdb_types() WHERE database_name = 'temp' AND NOT internal
    UNION ALL SELECT 1 FROM system.main.duckdb_functions() WHERE database_name = 'temp'
    UNION ALL SELECT 1 FROM system.main.duckdb_variables()"""
_SETTINGS = "SELECT name, value FROM system.main.duckdb_settings()"
# These change what a statement prints, and never what it returns.
_COSMETIC = ("profil", "progress_bar", "explain_output", "errors_as_json")


def in_transaction(connection: duckdb.DuckDBPyConnection) -> bool:
    """Outside a transaction, each statement has its own number."""
    first, second = (rows_of(connection, "SELECT txid_current()") for _ in range(2))
    return first == second


def equivalent_cursor(connection: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyConnection | None:
    """A second connection on which every query means the same, if there can be one.

    A cursor has its own transaction, which no other thread's statement can fall into. But it sees
    no uncommitted row, temporary object, registered frame or variable of the caller's.
    """
    if in_transaction(connection) or rows_of(connection, _HAS_PRIVATE_OBJECTS):
        return None
    with guarded(connection):
        cursor = connection.cursor()
    if copy_settings(session_settings(connection), cursor):
        return cursor
    cursor.close()
    return None


def session_settings(connection: duckdb.DuckDBPyConnection) -> dict[str, str | None]:
    found = rows_of(connection, _SETTINGS)
    return {name: value for name, value in found if not any(each in name for each in _COSMETIC)}


def copy_settings(settings: dict[str, str | None], cursor: duckdb.DuckDBPyConnection) -> bool:
    """Whether the cursor now has them all. The search path sets the schema too."""
    own = session_settings(cursor)
    unlike = [name for name, value in settings.items() if own.get(name) != value]
    try:
        for name in sorted(set(unlike) - {"schema"}):
            setting = exp.to_identifier(name, quoted=True).sql("duckdb")
            cursor.execute(f"SET SESSION {setting} = {exp.convert(settings[name]).sql('duckdb')}")
    except duckdb.Error:  # As when the configuration is locked.
        return False
    return not unlike or session_settings(cursor) == settings


def rows_of(connection: duckdb.DuckDBPyConnection, sql: str, *params: str) -> list[Any]:
    with guarded(connection):
        return connection.execute(sql, params).fetchall()
