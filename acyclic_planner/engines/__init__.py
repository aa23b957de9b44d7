"""Databases behind one small protocol."""

from acyclic_planner.engines.protocol import Engine
from acyclic_planner.errors import InputError


def engine_for(connection: object) -> Engine:
    """The engine that speaks to a caller's connection. Its driver is imported only when used."""
    if engine := find_engine(connection):
        return engine
    raise InputError(
        "expected a DuckDB connection, a psycopg connection or a SparkSession, "
        f"not {type(connection).__name__}"
    )


def unwrapped(connection: object) -> object:
    """The driver's own connection behind an accelerated one."""
    is_ours = type(connection).__module__.startswith("acyclic_planner.")
    return getattr(connection, "__wrapped__", connection) if is_ours else connection


def find_engine(connection: object) -> Engine | None:
    """As `engine_for`, but None for what is no connection at all."""
    connection = unwrapped(connection)
    classes = type(connection).__mro__
    drivers = {kind.__module__.partition(".")[0].lstrip("_") for kind in classes}
    if "duckdb" in drivers:
        from duckdb import DuckDBPyConnection

        from acyclic_planner.engines.duckdb.engine import DuckDBEngine

        if isinstance(connection, DuckDBPyConnection):
            return DuckDBEngine(connection)
    if "psycopg" in drivers:
        from psycopg import Connection

        from acyclic_planner.engines.postgres.engine import PostgresEngine

        if isinstance(connection, Connection):
            return PostgresEngine(connection)
    if "psycopg2" in drivers:
        from psycopg2.extensions import connection as psycopg2_connection

        from acyclic_planner.engines.postgres.engine import PostgresEngine

        if isinstance(connection, psycopg2_connection) and not connection.async_:
            return PostgresEngine(connection)
    if drivers & {"psycopg", "psycopg2", "asyncpg"}:
        raise InputError("for PostgreSQL, pass a connection made by psycopg.connect (psycopg 3)")
    # Spark Connect's session is a class of its own, with the same name.
    if "pyspark" in drivers and any(kind.__name__ == "SparkSession" for kind in classes):
        from acyclic_planner.engines.spark.engine import SparkEngine

        return SparkEngine(connection)
    return None
