"""Making a schema's test data inside DuckDB."""

from collections.abc import Sequence
from dataclasses import replace
from random import Random

import duckdb
from sqlglot import exp

from acyclic_planner.checking.data.candidates import Candidates
from acyclic_planner.checking.data.crowds import crowd_size
from acyclic_planner.checking.data.demands import Same, read_demand, tables_named
from acyclic_planner.checking.data.drafts import Drafts
from acyclic_planner.checking.data.layout import lay_out
from acyclic_planner.checking.data.planting import Planter, assign_codes
from acyclic_planner.checking.data.tables import create_tables, search_all_namespaces
from acyclic_planner.checking.data.values import column_type
from acyclic_planner.engines.duckdb.faults import guarded
from acyclic_planner.errors import InputError, LimitError
from acyclic_planner.schema.model import Schema

DEFAULT_ROWS = 1000
MAX_ROWS = 500_000_000

_USUAL_JOIN_WIDTH = 5


def fill_database(
    connection: duckdb.DuckDBPyConnection,
    schema: Schema,
    queries: Sequence[exp.Expr] = (),
    *,
    rows: int = DEFAULT_ROWS,
    seed: int = 0,
) -> None:
    """Create the schema's tables, and the views that the queries read, with about `rows` each."""
    require_row_count(rows)
    schema = _with_views_as_tables(schema, queries)
    with guarded(connection):
        types = {
            (table.name, column.name): column_type(connection, table, column, schema.dialect)
            for table in schema.tables
            for column in table.columns
        }
        demands = [read_demand(query, schema) for query in queries]
        candidates = Candidates(connection, demands, types)
        planter = Planter(schema, types, candidates, Random(f"{seed} planting"))
        for demand in demands:
            planter.plant(demand, near_misses=min(rows // (8 * len(demands)), 120))
        planter.add_keys_and_parents()
        assign_codes(planter.rows, types, first=2 * rows)

        joined = {
            demand.column_of(slot)
            for demand in demands
            for leaf in demand.leaves()
            if isinstance(leaf, Same)
            for slot in leaf.slots
        }
        sizes = {
            table.name: max(rows - len(planter.rows[table.name]), (rows + 1) // 2)
            for table in schema.tables
        }
        width = max((len(demand.relations) for demand in demands), default=_USUAL_JOIN_WIDTH)
        crowd = crowd_size(queries, demands, rows)
        layouts = lay_out(schema, types, sizes, joined, max(width, 2), seed, crowd)

        drafts = Drafts(connection, schema, types)
        for table in schema.tables:
            random = Random(f"{seed} {table.name}")
            drafts.write(table, layouts[table.name], planter.rows[table.name], candidates, random)
        drafts.remove_orphans()
        for table in create_tables(connection, schema, types):
            drafts.move_to(table)
        search_all_namespaces(connection, schema)


def require_row_count(rows: int) -> None:
    if not isinstance(rows, int) or rows < 1:
        raise InputError(f"rows must be a whole number, 1 or more, not {rows!r}")
    if rows > MAX_ROWS:
        raise LimitError(f"test data is limited to {MAX_ROWS:,} rows a table")


def part_read_by(queries: Sequence[exp.Expr], schema: Schema) -> Schema:
    """The schema with only the tables that the queries name."""
    read = _names_read(queries, schema)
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


def _names_read(queries: Sequence[exp.Expr], schema: Schema) -> set[str]:
    references = (ref for query in queries for ref in query.find_all(exp.Table) if ref.name)
    return {table.name for reference in references for table in tables_named(reference, schema)}


def _with_views_as_tables(schema: Schema, queries: Sequence[exp.Expr]) -> Schema:
    """A schema knows a view's columns but not its definition. DuckDB has no columnless tables."""
    read = _names_read(queries, schema)
    views = [view for view in schema.views if view.name in read]
    tables = {table.name: table for table in (*views, *schema.tables) if table.columns}
    keys = [key for key in schema.foreign_keys if key.table in tables and key.parent in tables]
    return Schema(tuple(tables.values()), tuple(keys), schema.dialect)
