"""The engine protocol on a psycopg 3 or psycopg2 connection."""

from contextlib import AbstractContextManager
from typing import Any

from acyclic_planner.engines.postgres.catalog import PostgresCatalog
from acyclic_planner.engines.postgres.describing import describe, parse_query
from acyclic_planner.engines.postgres.schema import read_postgres_schema
from acyclic_planner.engines.postgres.session import Session
from acyclic_planner.engines.postgres.statistics import PostgresProber
from acyclic_planner.engines.postgres.workspace import open_workspace
from acyclic_planner.engines.protocol import Parameters, Workspace
from acyclic_planner.engines.statements import read_statement
from acyclic_planner.errors import InputError
from acyclic_planner.schema.model import Column, Schema
from acyclic_planner.statistics.cache import CachedStatistics


class PostgresEngine:
    """Works on the caller's own connection, which sees its temporary and uncommitted tables."""

    dialect = "postgres"

    def __init__(self, connection: Any) -> None:
        self.session = Session(connection)

    def schema(self) -> Schema:
        return read_postgres_schema(self.session)

    def describe(self, sql: str, params: Parameters = None) -> tuple[Column, ...]:
        return describe(self.session, read_statement(sql, params, self.dialect)).columns

    def fetch(
        self, sql: str, params: Parameters = None, timeout: float | None = None
    ) -> list[tuple[Any, ...]]:
        statement = read_statement(sql, params, self.dialect)
        values = statement.arguments()
        with self.session.undone(timeout):
            parse_query(self.session, statement)
            return self.session.rows(statement.text, values, as_caller=True)

    def catalog(self) -> PostgresCatalog:
        return PostgresCatalog(self.session)

    def statistics(self) -> CachedStatistics:
        return PostgresProber(self.session).statistics

    def cancel(self) -> None:
        self.session.wire.cancel()

    def workspace(self, *, runaway: bool = False) -> AbstractContextManager[Workspace]:
        if not self.session.spans_statements:
            raise InputError("to compare or run queries, pass a psycopg 3 connection")
        return open_workspace(self.session)
