"""A database in memory that takes one set of rows after another, and runs queries on each."""

import json
from collections.abc import Sequence

import duckdb
from sqlglot import exp

from acyclic_planner.checking.data.blueprint import Blueprint
from acyclic_planner.checking.data.inserts import insert_statements
from acyclic_planner.checking.data.open_cells import named_columns
from acyclic_planner.checking.data.small import Data, TextRow, without_orphans
from acyclic_planner.checking.data.tables import create_loose_table, table_sql
from acyclic_planner.engines.duckdb.faults import execute
from acyclic_planner.engines.duckdb.quoting import quoted
from acyclic_planner.engines.duckdb.statements import parse_query, values_used_by
from acyclic_planner.engines.protocol import Engine, Parameters
from acyclic_planner.errors import LimitError
from acyclic_planner.schema.model import Table

Result = list[tuple[str | None, ...]]

_MAX_RESULT_ROWS = 50_000
_SECONDS_FOR_A_QUERY = 3.0


class Laboratory:
    """Its tables have no constraints, so that loading is quick; `legal_part` checks them."""

    def __init__(
        self, connection: duckdb.DuckDBPyConnection, blueprint: Blueprint, params: Parameters
    ) -> None:
        self.connection = connection
        self.blueprint = blueprint
        self.params = params
        self._tables = blueprint.schema.tables
        words = {t.name.lower() for query in blueprint.queries for t in query.find_all(exp.Table)}
        self._read = [t for t in self._tables if t.path[-1].lower() in words]
        self._loaded: dict[str, Sequence[TextRow]] = {table.name: [] for table in self._tables}
        self._prepared: dict[str, tuple[str, dict[str, object]]] = {}
        for table in self._tables:
            create_loose_table(connection, table, blueprint.types)
        blueprint.create_views(connection)

    def load(self, data: Data, *, with_parents: bool = False) -> None:
        """Tables that are only referred to stay as they were, unless asked for."""
        for table in self._tables if with_parents else self._read:
            rows = data.get(table.name, [])
            if rows != self._loaded[table.name]:
                self._replace_rows(table, rows)

    def result(self, sql: str) -> Result:
        """Raises a `PlannerError` if the query fails or blows up."""
        if sql not in self._prepared:
            query = parse_query(self.connection, sql)
            text = f"SELECT COLUMNS(*)::VARCHAR FROM ({query.text}\n) LIMIT {_MAX_RESULT_ROWS}"
            self._prepared[sql] = text, values_used_by(query, self.params)
        rows = execute(self.connection, *self._prepared[sql], _SECONDS_FOR_A_QUERY)
        if len(rows) == _MAX_RESULT_ROWS:
            raise LimitError(f"the result has over {_MAX_RESULT_ROWS:,} rows")
        return rows

    def legal_part(self, data: Data) -> Data:
        """Load the rows that obey the schema, and return them. Nearly always that is all."""
        while True:
            self.load(data, with_parents=True)
            broken = {table.name: self._broken_rows(table) for table in self._tables}
            if not any(broken.values()):
                return data
            kept = {
                name: [row for n, row in enumerate(rows) if n not in broken[name]]
                for name, rows in data.items()
            }
            data = without_orphans(kept, self.blueprint)

    def inserts(self, data: Data, dialect: str) -> tuple[str, ...]:
        """They leave out columns that are NULL throughout, unless a query names them."""
        self.load(data, with_parents=True)
        shown = {}
        for table in self._tables:
            used = named_columns(table, self.blueprint.queries).union(*data.get(table.name, ()))
            names = [column.name for column in table.columns]
            shown[table.name] = [name for name in names if name in used] or names
        return tuple(insert_statements(self.connection, self.blueprint.schema, dialect, shown))

    def _replace_rows(self, table: Table, rows: Sequence[TextRow]) -> None:
        names = list(dict.fromkeys(name for row in rows for name in row)) or [table.columns[0].name]
        values = (
            f"TRY_CAST(cells[{place}] AS {self.blueprint.types[table.name, name].sql})"
            for place, name in enumerate(names, 1)
        )
        self.connection.execute(
            f"DELETE FROM {table_sql(table)};"
            f"INSERT INTO {table_sql(table)} ({', '.join(map(quoted, names))})"
            f" SELECT {', '.join(values)}"
            """ FROM unnest(from_json(?, '[["VARCHAR"]]')) AS given(cells)""",
            [json.dumps([list(map(row.get, names)) for row in rows])],
        )
        own = {column.name: quoted(column.name) for column in table.columns}
        for name, formula in self.blueprint.constraints.formulas(table, own):
            self.connection.execute(f"UPDATE {table_sql(table)} SET {own[name]} = {formula}")
        self._loaded[table.name] = rows

    def _broken_rows(self, table: Table) -> set[int]:
        """The places of those that break a check, NOT NULL or a key."""
        if not self._loaded[table.name]:
            return set()
        blueprint = self.blueprint
        names = {column.name: f"own.{quoted(column.name)}" for column in table.columns}
        tests = [blueprint.constraints.passed(table.name, names)]
        tests += [
            f"{v} IS NOT NULL"
            for n, v in names.items()
            if not blueprint.types[table.name, n].nullable
        ]
        for key in table.keys:
            own = [names[name] for name in key.columns]
            first = f"row_number() OVER (PARTITION BY {', '.join(own)} ORDER BY own.rowid) = 1"
            tests.append(f"({' IS NULL OR '.join(own)} IS NULL OR {first})")
        query = (
            f"SELECT place FROM (SELECT row_number() OVER (ORDER BY own.rowid) - 1 AS place,"
            f" {' AND '.join(tests)} AS is_legal FROM {table_sql(table)} AS own) WHERE NOT is_legal"
        )
        return {place for (place,) in self.connection.execute(query).fetchall()}


def rows_in(engine: Engine, tables: Sequence[Table], most: int) -> Data | None:
    """A DuckDB database's rows as text, or None if there are more than that."""
    data: dict[str, list[TextRow]] = {}
    for table in tables:
        names = [column.name for column in table.columns]
        texts = ", ".join(f"{quoted(name)}::VARCHAR" for name in names)
        rows = engine.fetch(
            f"SELECT {texts} FROM {'.'.join(map(quoted, table.path))} LIMIT {most + 1}"
        )
        if (most := most - len(rows)) < 0:
            return None
        data[table.name] = [
            {name: text for name, text in zip(names, row, strict=True) if text is not None}
            for row in rows
        ]
    return data
