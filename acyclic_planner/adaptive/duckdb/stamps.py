"""What a query reads in DuckDB's catalog, in a form that is quick to compare."""

import re
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import duckdb
from sqlglot import exp

from acyclic_planner.adaptive.shapes import names_in
from acyclic_planner.engines.duckdb.binding import Binder, written
from acyclic_planner.engines.duckdb.functions import is_built_in
from acyclic_planner.engines.duckdb.transactions import rows_of
from acyclic_planner.errors import QueryError
from acyclic_planner.query.read import Query
from acyclic_planner.schema.model import Column

# Each gives a name, whether only this connection sees the thing, and its definition.
_TABLES = """SELECT lower(table_name) AS name, temporary, concat(database_name, ' ', table_oid, sql)
    FROM system.main.duckdb_tables()"""
_VIEWS = """SELECT lower(view_name) AS name, temporary, concat(database_name, ' ', view_oid, sql)
    FROM system.main.duckdb_views() WHERE NOT internal"""
_TYPES = """SELECT lower(type_name) AS name, database_name = 'temp', concat(type_oid, logical_type)
    FROM system.main.duckdb_types() WHERE NOT internal"""
_FUNCTIONS = """SELECT lower(function_name) AS name, database_name = 'temp',
        concat_ws(' ', function_type, function_oid, return_type, stability, macro_definition)
    FROM system.main.duckdb_functions()"""
_VARIABLES = "SELECT lower(name), true, type FROM system.main.duckdb_variables()"
# These change how a query is bound. Each release has some of them.
_SETTINGS = """search_path file_search_path default_collation default_null_order default_order
    integer_division ieee_floating_point_ops old_implicit_casting disable_timestamptz_casts
    preserve_identifier_case order_by_non_integer_literal lambda_syntax current_dialect
    dialect_compatibility_mode"""
_CALL = re.compile(r'(\w+)"?\s*\(')
_SYNTAX = frozenset(
    """all and any array as between by case cast coalesce cube decimal distinct else except exists
    extract filter from group grouping having ifnull in intersect interval join lateral materialized
    not numeric on or over rollup select sets then try try_cast union using values varchar when
    where""".split()  # noqa: SIM905
)


@dataclass(frozen=True, eq=False)
class DuckDBStamp:
    """`rows` are what `sql` gave. `tables` bound as tables, and `others` with those columns.

    DuckDB does not count it as a change when a Python function is replaced: see `calls_python`.
    """

    sql: str
    rows: frozenset[tuple[Any, ...]]
    names: frozenset[str]
    calls_python: bool
    tables: tuple[str, ...] = ()
    others: tuple[tuple[str, tuple[Column, ...]], ...] = ()

    def with_sources(self, query: Query) -> "DuckDBStamp":
        """A file or a data frame can change its columns, and a new view can hide a table."""
        catalog = query.context.catalog
        stored = (each.stored for each in query.context.sources.values())
        sources = {written(each): each for each in stored if isinstance(each, exp.Table)}
        listed = (name for name, each in sources.items() if each.name.lower() in self.names)
        tables = tuple(name for name in listed if catalog.is_stored_table(sources[name]))
        others = ((name, catalog.columns(sources[name])) for name in sources if name not in tables)
        return replace(self, tables=tables, others=tuple(others))

    def holds(self, binder: Binder) -> bool:
        is_same = frozenset(binder.rows(self.sql)) == self.rows
        return is_same and binder.are_tables(self.tables) and self.has_same_sources(binder)

    def has_same_sources(self, binder: Binder) -> bool:
        if self.others:
            binder.rows("SELECT 1")  # DuckDB 2 binds nothing while a result is half read.
        try:
            return all(binder.of_source(name) == columns for name, columns in self.others)
        except QueryError:
            return False

    def holds_for_others(self, cursor: duckdb.DuckDBPyConnection) -> bool:
        """Whether all that another connection can change is as it was."""
        now, then = rows_of(cursor, self.sql), self.rows
        return {row for row in now if not row[1]} == {row for row in then if not row[1]}


def take_stamp(connection: duckdb.DuckDBPyConnection, sql: str) -> DuckDBStamp:
    """Follows views and macros. Listing functions is slow, so it is done only where needed."""
    names = {name.lower() for name in names_in(sql)}
    listings, texts = [_VIEWS, _TYPES], [sql.lower()]
    defined = {listing: rows_of(connection, listing) for listing in listings}
    used = {_TABLES}
    for text in texts:
        if _FUNCTIONS not in defined and _calls_own_function(text):
            defined[_FUNCTIONS] = [
                r for r in rows_of(connection, _FUNCTIONS) if not is_built_in(r[0])
            ]
        for listing, rows in defined.items():
            for definition in (row[2].lower() for row in rows if row[0] in names):
                used.add(listing)
                if definition not in texts:
                    texts.append(definition)
                    names |= names_in(definition)
    listed = ", ".join(exp.Literal.string(name).sql("duckdb") for name in sorted(names))
    parts = [f"FROM ({each}) WHERE list_contains([{listed}], name)" for each in sorted(used)]
    variables = [_VARIABLES] if "getvariable" in names else []
    query = " UNION ALL ".join([*parts, *variables, _settings()])
    calls_python = any(text.startswith("scalar ") for text in texts)
    return DuckDBStamp(query, frozenset(rows_of(connection, query)), frozenset(names), calls_python)


@cache
def _settings() -> str:
    with duckdb.connect() as connection:
        known = {name for (name,) in rows_of(connection, "SELECT name FROM duckdb_settings()")}
    values = ", ".join(f"current_setting('{name}')" for name in _SETTINGS.split() if name in known)
    return f"SELECT '', true, concat_ws(' ', {values})"


def _calls_own_function(sql: str) -> bool:
    return not all(name in _SYNTAX or is_built_in(name) for name in _CALL.findall(sql))
