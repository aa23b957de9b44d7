"""The engine protocol on a DuckDB connection."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from datetime import date
from functools import partial
from typing import Any

import duckdb

from acyclic_planner.engines.duckdb.binding import Binder
from acyclic_planner.engines.duckdb.catalog import DuckDBCatalog
from acyclic_planner.engines.duckdb.faults import execute, guarded
from acyclic_planner.engines.duckdb.serialized import SERIALIZE_PLAN, failure_in
from acyclic_planner.engines.duckdb.shortcomings import require_plannable
from acyclic_planner.engines.duckdb.statements import Query, parse_query
from acyclic_planner.engines.duckdb.statistics import Prober
from acyclic_planner.engines.duckdb.transactions import in_transaction
from acyclic_planner.engines.duckdb.workspace import open_workspace
from acyclic_planner.engines.protocol import Parameters, Workspace
from acyclic_planner.errors import QueryError, UnsupportedError
from acyclic_planner.schema.model import Column, Schema
from acyclic_planner.statistics.cache import CachedStatistics
from acyclic_planner.statistics.questions import Statistics

# From 2.0, sql() refuses to drop a result that the caller has not read to its end.
_UNREAD_RESULT: Any = getattr(duckdb, "ResourceInUseException", ())


class DuckDBEngine:
    """Works on the caller's own connection, since a cursor cannot see its temporary tables."""

    dialect = "duckdb"

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection
        self._binder = Binder(connection)

    def schema(self) -> Schema:
        from acyclic_planner.engines.duckdb.schema import read_duckdb_schema

        with guarded(self.connection):
            return read_duckdb_schema(self.connection)

    def describe(self, sql: str, params: Parameters = None) -> tuple[Column, ...]:
        if not params and (columns := self._binder.of_query(sql)):
            return columns
        query = parse_query(self.connection, sql)
        if query.parameters and not params:
            return self._describe_without_values(query)
        return self._bind(query, params)

    def fetch(
        self, sql: str, params: Parameters = None, timeout: float | None = None
    ) -> list[tuple[Any, ...]]:
        if timeout is not None:
            return execute(self.connection, sql, params, timeout)
        with guarded(self.connection):
            return self.connection.execute(sql, params).fetchall()

    def catalog(self) -> DuckDBCatalog:
        return DuckDBCatalog(self.connection, self._binder, self._describe_for_planning)

    def statistics(self) -> Statistics:
        prober = Prober(self.fetch, self.catalog, partial(in_transaction, self.connection))
        return CachedStatistics(prober)

    def cancel(self) -> None:
        self.connection.interrupt()

    def workspace(self, *, runaway: bool = False) -> AbstractContextManager[Workspace]:
        return open_workspace(self.connection, self.describe)

    def _describe_for_planning(self, sql: str) -> tuple[Column, ...]:
        require_plannable(self.connection, sql)
        return self.describe(sql)

    def _bind(self, query: Query, params: Parameters) -> tuple[Column, ...]:
        # Unlike execute(), sql() leaves an open transaction usable when binding fails. It is given
        # a DESCRIBE because it runs some queries at once, such as those that call nextval().
        with guarded(self.connection):
            try:
                rows = self.connection.sql(query.description, params=params or None).fetchall()
            except _UNREAD_RESULT:
                rows = self.connection.execute(query.description, params or None).fetchall()
        return tuple(Column(name, type_name) for name, type_name, *_ in rows)

    def _describe_without_values(self, query: Query) -> tuple[Column, ...]:
        """DuckDB describes nothing without values, so look for some that bind."""
        for values in _stand_ins(query.parameters):
            try:
                return self._bind(query, values)
            except QueryError:
                self._require_valid_for_some_values(query)
        raise UnsupportedError("the query's columns depend on the values of its parameters")

    def _require_valid_for_some_values(self, query: Query) -> None:
        [(plan,)] = self.fetch(SERIALIZE_PLAN, [query.text])
        if (failure := failure_in(plan)) and failure.kind in ("binder", "catalog"):
            raise QueryError(f"{failure.kind.title()} Error: {' '.join(failure.message.split())}")


def _stand_ins(names: tuple[str, ...]) -> Iterator[dict[str, Any]]:
    """NULL fits nearly everywhere; `year(?)` and `quantile(x, ?)` want a typed value."""
    nulls = dict.fromkeys(names)
    yield nulls
    for value in (1, date(2000, 1, 1)):
        yield dict.fromkeys(names, value)
        for name in names[:32]:
            yield nulls | {name: value}
