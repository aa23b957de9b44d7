"""Whether anything may have changed on a database, which DuckDB 2 tells without a statement."""

import duckdb

from acyclic_planner.engines.duckdb.faults import translate
from acyclic_planner.engines.duckdb.functions import is_built_in
from acyclic_planner.engines.duckdb.transactions import rows_of


def count_changes(connection: duckdb.DuckDBPyConnection) -> int | None:
    """How many statements that are not queries have started, on any connection; None if unknown.

    While it stands still, no transaction has begun on this connection. Nor has a setting or a
    table changed, if the connection `is_alone`: another's statement may have started earlier.
    """
    count = getattr(connection, "_catalog_version", None)
    try:
        return count() if count else None
    except duckdb.Error as error:
        raise translate(error) from error


def is_alone(connection: duckdb.DuckDBPyConnection) -> bool:
    """Whether the database surely has no other connection."""
    can_count = is_built_in("duckdb_connection_count")
    return can_count and rows_of(connection, "FROM duckdb_connection_count()") == [(1,)]
