"""Creating a schema's tables in DuckDB, with the constraints that DuckDB can hold."""

from collections.abc import Mapping

import duckdb
from sqlglot import exp

from acyclic_planner.checking.data.formulas import ColumnName, duckdb_sql
from acyclic_planner.checking.data.values import ColumnType
from acyclic_planner.engines.duckdb.quoting import quoted, string_literal
from acyclic_planner.schema.model import ForeignKey, Schema, Table


def table_sql(table: Table) -> str:
    return ".".join(map(quoted, table.path[-2:]))


def create_tables(
    connection: duckdb.DuckDBPyConnection,
    schema: Schema,
    types: Mapping[ColumnName, ColumnType],
) -> list[Table]:
    """Create them empty, and return them in an order in which they can be filled."""
    created: dict[str, Table] = {}
    for table in parents_first(schema):
        parts = [_column_sql(types[table.name, column.name]) for column in table.columns]
        for columns, primary in _declarable_keys(table, types).items():
            parts.append(f"{'PRIMARY KEY' if primary else 'UNIQUE'} ({_names(columns)})")
        parts.extend(
            f"FOREIGN KEY ({_names(key.columns)}) "
            f"REFERENCES {table_sql(created[key.parent])} ({_names(key.parent_columns)})"
            for key in schema.foreign_keys
            if key.table == table.name
            and key.parent in created
            and _declarable(key, table, created[key.parent], types)
        )
        _create(connection, "TABLE", table, f"({', '.join(parts)})")
        created[table.name] = table
    return list(created.values())


def create_loose_table(
    connection: duckdb.DuckDBPyConnection, table: Table, types: Mapping[ColumnName, ColumnType]
) -> None:
    """One with no constraints, which can be filled and emptied in any order."""
    columns = (f"{quoted(c.name)} {_type_sql(types[table.name, c.name])}" for c in table.columns)
    _create(connection, "TABLE", table, f"({', '.join(columns)})")


def create_view(connection: duckdb.DuckDBPyConnection, view: Table, query: exp.Expr) -> None:
    names = _names(tuple(column.name for column in view.columns))
    _create(connection, "VIEW", view, f"({names}) AS {duckdb_sql(query)}")


def _create(connection: duckdb.DuckDBPyConnection, kind: str, table: Table, body: str) -> None:
    if len(table.path) > 1:
        connection.execute(f"CREATE SCHEMA IF NOT EXISTS {quoted(table.path[-2])}")
    connection.execute(f"CREATE {kind} {table_sql(table)} {body}")


def search_all_namespaces(connection: duckdb.DuckDBPyConnection, schema: Schema) -> None:
    """Let a query on this connection leave out a table's namespace."""
    made = connection.execute("SELECT schema_name FROM duckdb_schemas()").fetchall()
    namespaces = [t.path[-2] for t in (*schema.tables, *schema.views) if t.path[-2:-1] in made]
    path = ",".join(map(quoted, dict.fromkeys(["main", *namespaces])))
    connection.execute(f"SET search_path = {string_literal(path)}")


def add_short_names(connection: duckdb.DuckDBPyConnection, schema: Schema) -> None:
    """The same for a file, which keeps no search path: a view in `main` for each such table."""
    names = [table.path[-1].lower() for table in schema.tables]
    for table, name in zip(schema.tables, names, strict=True):
        outside = len(table.path) > 1 and table.path[-2].lower() != "main"
        if outside and table.columns and names.count(name) == 1:
            view = quoted(table.path[-1])
            connection.execute(f"CREATE VIEW main.{view} AS SELECT * FROM {table_sql(table)}")


def count_rows(connection: duckdb.DuckDBPyConnection, schema: Schema) -> dict[str, int]:
    return {
        table.name: connection.execute(f"SELECT count(*) FROM {table_sql(table)}").fetchall()[0][0]
        for table in schema.tables
        if table.columns
    }


def remove_rows(connection: duckdb.DuckDBPyConnection, schema: Schema) -> None:
    """DuckDB cannot delete from a table that refers to itself, so each is replaced."""
    for name in map(table_sql, reversed(parents_first(schema))):
        connection.execute(f"CREATE OR REPLACE TABLE {name} AS FROM {name} LIMIT 0")


def parents_first(schema: Schema) -> list[Table]:
    """Parents before their children, except for one foreign key or so in each cycle."""
    waiting: dict[str, set[str]] = {table.name: set() for table in schema.tables}
    for key in schema.foreign_keys:
        if key.parent != key.table:
            waiting[key.table].add(key.parent)
    tables = {table.name: table for table in schema.tables}
    order = []
    while waiting:
        ready = [name for name, parents in waiting.items() if waiting.keys().isdisjoint(parents)]
        for name in ready or [_on_a_cycle(waiting)]:
            order.append(tables[name])
            del waiting[name]
    return order


def _on_a_cycle(waiting: Mapping[str, set[str]]) -> str:
    name, seen = next(iter(waiting)), set()
    while name not in seen:
        seen.add(name)
        name = min(waiting[name] & waiting.keys())
    return name


def _declarable_keys(
    table: Table, types: Mapping[ColumnName, ColumnType]
) -> dict[tuple[str, ...], bool]:
    return {
        key.columns: key.columns == table.primary_key
        for key in table.keys
        if all(types[table.name, name].can_be_key for name in key.columns)
    }


def _declarable(
    key: ForeignKey, table: Table, parent: Table, types: Mapping[ColumnName, ColumnType]
) -> bool:
    return (
        table.path[-2:-1] == parent.path[-2:-1]
        and key.parent_columns in _declarable_keys(parent, types)
        and [_type_sql(types[table.name, name]) for name in key.columns]
        == [_type_sql(types[parent.name, name]) for name in key.parent_columns]
    )


def _column_sql(column: ColumnType) -> str:
    return f"{quoted(column.name)} {_type_sql(column)}{'' if column.nullable else ' NOT NULL'}"


def _type_sql(column: ColumnType) -> str:
    collation = ".".join(map(quoted, column.collation.split(".")))
    return f"{column.sql} COLLATE {collation}" if column.collation else column.sql


def _names(columns: tuple[str, ...]) -> str:
    return ", ".join(map(quoted, columns))
