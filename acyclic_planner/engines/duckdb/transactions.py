"""Whether the caller has a transaction open, which DuckDB's Python client does not say."""

import duckdb

from acyclic_planner.engines.duckdb.faults import guarded


def in_transaction(connection: duckdb.DuckDBPyConnection) -> bool:
    """Outside a transaction, each statement has its own number."""
    with guarded(connection):
        first, second = (connection.execute("SELECT txid_current()").fetchall() for _ in range(2))
    return first == second
