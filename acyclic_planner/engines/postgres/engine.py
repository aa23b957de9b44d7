"""The engine protocol on a psycopg 3 connection."""

from contextlib import AbstractContextManager
from typing import Any

import psycopg

from acyclic_planner.engines.postgres.catalog import PostgresCatalog
from acyclic_planner.engines.postgres.describing import describe, parse_query
from acyclic_planner.engines.postgres.schema import read_postgres_schema
from acyclic_planner.engines.postgres.session import Session
from acyclic_planner.engines.postgres.statistics import PostgresProber
from acyclic_planner.engines.postgres.workspace import open_workspace
from acyclic_planner.engines.protocol import Parameters, Workspace
from acyclic_planner.engines.statements import read_statement
from acyclic_planner.schema.model import Column, Schema
from acyclic_planner.statistics.questions import Statistics


class PostgresEngine:
    """Works on the caller's own connection, which sees its temporary and uncommitted tables."""

    dialect = "postgres"

    def __init__(self, connection: psycopg.Connection[Any]) -> None:
        self._session = Session(connection)

    def schema(self) -> Schema:
        return read_postgres_schema(self._session)

    def describe(self, sql: str, params: Parameters = None) -> tuple[Column, ...]:
        return describe(self._session, read_statement(sql, params, self.dialect)).columns

    def fetch(
        self, sql: str, params: Parameters = None, timeout: float | None = None
    ) -> list[tuple[Any, ...]]:
        statement = read_statement(sql, params, self.dialect)
        values = statement.arguments()
        with self._session.undone(timeout):
            parse_query(self._session, statement)
            return self._session.rows(statement.text, values, as_caller=True)

    def catalog(self) -> PostgresCatalog:
        return PostgresCatalog(self._session)

    def statistics(self) -> Statistics:
        return PostgresProber(self._session).statistics

    def cancel(self) -> None:
        self._session.connection.cancel_safe()

    def workspace(self, *, runaway: bool = False) -> AbstractContextManager[Workspace]:
        return open_workspace(self._session)
