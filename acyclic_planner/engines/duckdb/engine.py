"""The engine protocol on a DuckDB connection."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any
from weakref import ref

import duckdb

from acyclic_planner.engines.duckdb.binding import Binder
from acyclic_planner.engines.duckdb.catalog import DuckDBCatalog
from acyclic_planner.engines.duckdb.describing import describe
from acyclic_planner.engines.duckdb.faults import execute, guarded
from acyclic_planner.engines.duckdb.measuring import TimedFetch
from acyclic_planner.engines.duckdb.shortcomings import require_plannable
from acyclic_planner.engines.duckdb.statistics import Prober
from acyclic_planner.engines.duckdb.transactions import in_transaction
from acyclic_planner.engines.duckdb.workspace import open_workspace
from acyclic_planner.engines.protocol import Parameters, Workspace
from acyclic_planner.schema.model import Column, Schema
from acyclic_planner.statistics.cache import CachedStatistics


class DuckDBEngine:
    """Works on the caller's own connection, since a cursor cannot see its temporary tables."""

    dialect = "duckdb"

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection
        self.binder = Binder(connection)
        self._working_on = connection
        self._latest: Callable[[], DuckDBCatalog | None] = lambda: None

    def schema(self) -> Schema:
        from acyclic_planner.engines.duckdb.schema import read_duckdb_schema

        with guarded(self.connection):
            return read_duckdb_schema(self.connection)

    def describe(self, sql: str, params: Parameters = None) -> tuple[Column, ...]:
        return describe(self.binder, sql, params)

    def fetch(
        self, sql: str, params: Parameters = None, timeout: float | None = None
    ) -> list[tuple[Any, ...]]:
        if timeout is not None:
            return execute(self.connection, sql, params, timeout)
        with guarded(self.connection):
            return self.connection.execute(sql, params).fetchall()

    def catalog(self) -> DuckDBCatalog:
        self._latest = ref(catalog := self._new_catalog())
        return catalog

    def statistics(self) -> CachedStatistics:
        is_open = partial(in_transaction, self.connection)
        # Probes share what the query being planned has learnt: each look at a file costs a bind.
        return Prober(
            self.fetch, lambda: self._latest() or self._new_catalog(), is_open, self._second_cursor
        ).statistics

    def cancel(self) -> None:
        self._working_on.interrupt()

    @contextmanager
    def workspace(self, *, runaway: bool = False) -> Iterator[Workspace]:
        with open_workspace(self.connection) as workspace:
            self._working_on = workspace.connection
            try:
                yield workspace
            finally:
                self._working_on = self.connection

    @contextmanager
    def _second_cursor(self) -> Iterator[tuple[TimedFetch, DuckDBCatalog]]:
        with self.connection.cursor() as cursor:
            other = DuckDBEngine(cursor)
            yield other.fetch, other.catalog()

    def _new_catalog(self) -> DuckDBCatalog:
        return DuckDBCatalog(self.connection, self.binder, self._describe_for_planning)

    def _describe_for_planning(self, sql: str) -> tuple[Column, ...]:
        require_plannable(self.connection, sql)
        return self.describe(sql)
