"""Results kept in temporary tables, on a cursor, in a read-only transaction that is rolled back.

Where a cursor would not see what the caller does, the work is done on the caller's connection.
No transaction is opened there, since another thread's statement could fall into it.
"""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from time import perf_counter
from typing import Any
from uuid import uuid4

import duckdb
from sqlglot import exp

from acyclic_planner.engines.duckdb.binding import Binder
from acyclic_planner.engines.duckdb.comparable import comparable
from acyclic_planner.engines.duckdb.describing import describe
from acyclic_planner.engines.duckdb.faults import execute, guarded
from acyclic_planner.engines.duckdb.quoting import string_literal
from acyclic_planner.engines.duckdb.statements import (
    advances_a_sequence,
    parse_query,
    values_used_by,
)
from acyclic_planner.engines.duckdb.transactions import equivalent_cursor
from acyclic_planner.engines.protocol import Comparable, Parameters, Stored
from acyclic_planner.errors import ConnectionLostError, NotAQueryError, PlannerError

_COPY_OPTIONS = {
    "csv": "FORMAT csv, HEADER",
    "json": "FORMAT json, ARRAY",
    "parquet": "FORMAT parquet",
}
# Before 2.0 a table cannot hold a struct whose fields have no names, as that of `(a, b)`.
_UNNAMED_STRUCT = re.compile(r"STRUCT\([A-Z]+(\(\d+,\d+\))?(\[\d*\])*[,)]|STRUCT\(STRUCT\(")


@contextmanager
def open_workspace(connection: duckdb.DuckDBPyConnection) -> Iterator["DuckDBWorkspace"]:
    cursor = equivalent_cursor(connection)
    workspace = DuckDBWorkspace(cursor or connection, is_own=cursor is not None)
    try:
        workspace.begin()
        yield workspace
    finally:
        workspace.end()
        if cursor:
            cursor.close()


class DuckDBWorkspace:
    """DuckDB has no savepoints, so a query that fails takes its whole transaction with it."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, *, is_own: bool) -> None:
        self.connection = connection
        self._binder = Binder(connection)
        self._is_own = is_own
        self._tables: dict[str, str] = {}
        self._types: dict[str, Any] = {}

    def begin(self) -> None:
        if self._is_own:
            with guarded(self.connection):
                self.connection.execute("BEGIN TRANSACTION READ ONLY")

    def end(self) -> None:
        tables, self._tables = self._tables, {}
        with suppress(duckdb.Error):  # then the transaction is gone already, and the tables with it
            if self._is_own:
                self.connection.execute("ROLLBACK")
            else:
                for table in tables.values():
                    self.connection.execute(f"DROP TABLE {table}")

    def store(self, sql: str, params: Parameters, timeout: float | None) -> Stored:
        query, params = self._prepare(sql, params)
        columns = describe(self._binder, query, params)
        names = [f"c{number}" for number in range(len(columns))]
        kept = [
            f"{name}::VARCHAR AS {name}" if _UNNAMED_STRUCT.search(column.type) else name
            for name, column in zip(names, columns, strict=True)
        ]
        table = f"temp.main.result_{uuid4().hex}"
        started = perf_counter()
        profile = self._execute(
            f"EXPLAIN (ANALYZE, FORMAT json) CREATE TEMP TABLE {table} AS"
            f" SELECT {', '.join(kept)} FROM ({query}) AS result({', '.join(names)})",
            params,
            timeout,
        )
        seconds = perf_counter() - started
        [(rows, first)] = self._execute(f"SELECT count(*), coalesce(min(rowid), 0) FROM {table}")
        with guarded(self.connection):
            types = self.connection.sql(f"FROM {table}").types
        self._types.update((str(type_), type_) for type_ in types)
        relation = f"(SELECT rowid - {first} AS pos, * FROM {table})"
        self._tables[relation] = table
        return Stored(relation, tuple(map(str, types)), rows, seconds, _most_rows(profile))

    def holds(self, stored: Stored) -> bool:
        return stored.relation in self._tables

    def drop(self, stored: Stored) -> None:
        if table := self._tables.pop(stored.relation, None):
            self._execute(f"DROP TABLE {table}")

    def fetch(self, sql: str, params: Parameters, timeout: float | None) -> list[tuple[Any, ...]]:
        return self._execute(*self._prepare(sql, params), timeout)

    def export(
        self, sql: str, params: Parameters, timeout: float | None, path: Path, format: str
    ) -> int:
        query, params = self._prepare(sql, params)
        query = f"SELECT * FROM ({query})"  # tells duplicate names apart
        items = [
            # Parquet has no 128-bit integer, and DuckDB would round each sum to a double.
            exp.cast(exp.column(column.name, quoted=True), "DECIMAL(38, 0)").as_(column.name, True)
            if format == "parquet" and column.type in ("HUGEINT", "UHUGEINT")
            else exp.column(column.name, quoted=True)
            for column in describe(self._binder, query, params)
        ]
        select = exp.select(*items).sql("duckdb")
        target = string_literal(str(path))
        copy = f"COPY ({select} FROM ({query})) TO {target} ({_COPY_OPTIONS[format]})"
        [(rows,)] = self._execute(copy, params, timeout)
        return int(rows)

    def comparable(self, value: str, type: str, unordered: bool | str = False) -> Comparable:
        return comparable(value, self._types[type], unordered)

    def every_pair(self, left: str, right: str, test: Callable[[str, str], str]) -> str:
        fails = f"NOT ({test('pair[1]', 'pair[2]')})"
        return f"len(list_filter(list_zip({left}, {right}), lambda pair: {fails})) = 0"

    def is_among(self, value: str, array: str) -> str:
        same = f"encode(item::VARCHAR) IS NOT DISTINCT FROM encode({value}::VARCHAR)"
        return f"len(list_filter(coalesce({array}, [NULL]), lambda item: {same})) > 0"

    def as_text(self, value: str) -> str:
        return f"{value}::VARCHAR"

    def _prepare(self, sql: str, params: Parameters) -> tuple[str, Parameters]:
        query = parse_query(self.connection, sql)
        if not self._is_own and advances_a_sequence(self.connection, query):
            raise NotAQueryError("the query would advance a sequence")
        return query.text, values_used_by(query, params)

    def _execute(
        self, sql: str, params: Parameters = None, timeout: float | None = None
    ) -> list[tuple[Any, ...]]:
        try:
            return execute(self.connection, sql, params, timeout)
        except PlannerError as error:
            self._recover(error)
            raise

    def _recover(self, cause: PlannerError) -> None:
        if self._is_own:
            self.end()
            self.begin()
            return
        try:
            self.connection.execute("SELECT 1").fetchall()
        except duckdb.Error:
            raise ConnectionLostError(
                f"{cause}; DuckDB has therefore aborted the open transaction: "
                "roll it back, and try again outside a transaction"
            ) from cause


def _most_rows(profile: list[tuple[Any, ...]]) -> int | None:
    """The most rows that any operator passed on. The profile's keys changed in 2.0."""
    pending = [json.loads(row[-1]) for row in profile]
    counts = []
    while pending:
        node = pending.pop()
        counts += [
            node[key] for key in ("intermediate_rows", "operator_cardinality") if key in node
        ]
        pending += [*node.get("operator", ()), *node.get("children", ())]
    return max(counts, default=None)
