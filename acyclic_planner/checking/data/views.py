"""The tables and views that some queries read."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import duckdb
from sqlglot import exp

from acyclic_planner.checking.data.demands import tables_named
from acyclic_planner.checking.data.query_trees import read_in_duckdb
from acyclic_planner.checking.data.tables import (
    create_loose_table,
    create_view,
    search_all_namespaces,
)
from acyclic_planner.checking.data.values import column_type
from acyclic_planner.dialects import get_dialect
from acyclic_planner.engines.duckdb.faults import FAULTS_OF_THE_QUERY
from acyclic_planner.errors import LimitError, QueryError
from acyclic_planner.query.text.embedded_queries import query_of_view
from acyclic_planner.schema.model import Schema, Table


def part_read_by(queries: Sequence[exp.Expr], schema: Schema, *, parents: bool = False) -> Schema:
    """The schema with only the tables that the queries read, and perhaps their parents."""
    read = {table.name for table, _ in _read(queries, schema, set())}
    while parents and (more := {k.parent for k in schema.foreign_keys if k.table in read} - read):
        read |= more
    return replace(
        schema,
        tables=tuple(table for table in schema.tables if table.name in read),
        foreign_keys=tuple(key for key in schema.foreign_keys if {key.table, key.parent} <= read),
    )


def unknown_tables(queries: Sequence[exp.Expr], schema: Schema) -> list[str]:
    """The names that are neither a table, a view, a CTE nor a file."""
    ctes = {cte.alias.lower() for query in queries for cte in query.find_all(exp.CTE)}
    return [
        reference.name
        for query in queries
        for reference in query.find_all(exp.Table)
        if reference.name and "." not in reference.name
        if reference.name.lower() not in ctes and not tables_named(reference, schema)
    ]


def settle_views(schema: Schema, queries: Sequence[exp.Expr]) -> tuple[Schema, dict[str, exp.Expr]]:
    """The schema to make, and the query of each view in it that the queries read.

    A view that DuckDB cannot run becomes a table. DuckDB has no tables without columns.
    """
    read = [(t, query) for t, query in _read(queries, schema, set()) if t not in schema.tables]
    tables = [table for table in schema.tables if table.columns]
    views: dict[Table, exp.Expr] = {}
    if read:
        with duckdb.connect(config={"threads": 1, "enable_external_access": False}) as trial:
            for table in tables:
                _create_empty(trial, table, schema)
            for view, query in read:
                search_all_namespaces(trial, schema)
                if query is not None and _can_create(trial, view, query):
                    views[view] = query
                else:
                    tables.append(view)
                    _create_empty(trial, view, schema)
    names = {table.name for table in tables}
    keys = [key for key in schema.foreign_keys if {key.table, key.parent} <= names]
    settled = Schema(tuple(tables), tuple(keys), schema.dialect, tuple(views))
    return settled, {view.name: query for view, query in views.items()}


def _read(
    queries: Sequence[exp.Expr], schema: Schema, seen: set[str]
) -> Iterator[tuple[Table, exp.Expr | None]]:
    """Each table, and each view with its query, after all that it reads itself."""
    for reference in (ref for query in queries for ref in query.find_all(exp.Table) if ref.name):
        for table in tables_named(reference, schema):
            if table.name not in seen:
                seen.add(table.name)
                query = _query_of(table, schema)
                yield from _read([query] if query else [], schema, seen)
                yield table, query


def _query_of(view: Table, schema: Schema) -> exp.Expr | None:
    with suppress(QueryError, LimitError):
        text = query_of_view(view.definition, get_dialect(schema.dialect))
        query = read_in_duckdb(text, schema)[0]
        for reference in query.find_all(exp.Table):
            reference.set("catalog", None)  # The data is made in a database of another name.
        is_self_contained = not unknown_tables([query], schema) and all(
            isinstance(each.this, exp.Identifier) and "." not in each.name
            for each in query.find_all(exp.Table)
        )
        return query if isinstance(query, exp.Query) and is_self_contained else None
    return None


def _create_empty(trial: duckdb.DuckDBPyConnection, table: Table, schema: Schema) -> None:
    types = {
        (table.name, column.name): column_type(trial, table, column, schema.dialect)
        for column in table.columns
    }
    create_loose_table(trial, table, types)


def _can_create(trial: duckdb.DuckDBPyConnection, view: Table, query: exp.Expr) -> bool:
    try:
        create_view(trial, view, query)
    except FAULTS_OF_THE_QUERY:
        return False
    return True
