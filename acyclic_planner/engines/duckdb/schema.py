"""A DuckDB connection's catalog as a Schema."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import duckdb
from sqlglot import exp

from acyclic_planner.engines.duckdb.serialized import SERIALIZE_PLAN, selected_collations
from acyclic_planner.schema.model import Column, ForeignKey, Key, Schema, Table
from acyclic_planner.schema.naming import Path, unique_names

_RELATIONS = """
    SELECT database_name, schema_name, table_name, false, sql, table_oid
    FROM system.main.duckdb_tables() WHERE NOT internal
    UNION ALL
    SELECT database_name, schema_name, view_name, true, sql, view_oid
    FROM system.main.duckdb_views() WHERE NOT internal"""
_COLUMNS = """
    SELECT database_name, schema_name, table_name, column_name, data_type, is_nullable
    FROM system.main.duckdb_columns() WHERE NOT internal ORDER BY column_index"""
_CONSTRAINTS = """
    SELECT database_name, schema_name, table_name, constraint_type, constraint_column_names,
           referenced_table, referenced_column_names
    FROM system.main.duckdb_constraints()
    WHERE constraint_type IN ('PRIMARY KEY', 'UNIQUE', 'FOREIGN KEY') ORDER BY constraint_index"""
_CHECKS = """
    SELECT database_name, schema_name, table_name, expression FROM system.main.duckdb_constraints()
    WHERE constraint_type = 'CHECK' ORDER BY constraint_index"""
_UNIQUE_INDEXES = """
    SELECT database_name, schema_name, table_name, sql
    FROM system.main.duckdb_indexes() WHERE is_unique AND sql IS NOT NULL ORDER BY index_oid"""
_SETTINGS = """
    SELECT current_setting('default_collation'), current_setting('search_path'),
           current_database(), current_schema()"""
_NATIVE_DATABASES = "SELECT database_name FROM system.main.duckdb_databases() WHERE type = 'duckdb'"
_MACROS = "SELECT macro_definition FROM system.main.duckdb_functions() WHERE NOT internal"

_NAME = r'"(?:[^"]|"")*"|[^\s"(),.]+'
_INDEXED_COLUMNS = re.compile(
    rf"CREATE UNIQUE INDEX (?:IF NOT EXISTS )?(?:{_NAME}) ON (?:(?:{_NAME})\.)*(?:{_NAME})"
    rf"(?: USING \w+ ?)?\(((?:(?:{_NAME})(?:, )?)++)\);?"
)
_BYTEWISE = ("", "binary", "c", "posix")


class _Relation(NamedTuple):
    path: Path
    is_view: bool
    sql: str


def read_duckdb_schema(con: duckdb.DuckDBPyConnection) -> Schema:
    """Every table and view that `con` sees, in temporary and attached databases too.

    Each `Table.path` is (database, schema, name). A view has the columns that DuckDB recorded for
    it, which may lag behind a table that was altered since.
    """
    [(default_collation, search_path, database, schema)] = _rows(con, _SETTINGS)
    native = {name for (name,) in _rows(con, _NATIVE_DATABASES)}
    relations = [
        _Relation(tuple(row[:3]), row[3], row[4] or "")
        for row in sorted(_rows(con, _RELATIONS), key=lambda row: (row[0] != database, row[:3]))
    ]
    columns: dict[Path, list[Column]] = defaultdict(list)
    for *path, name, type_, nullable in _rows(con, _COLUMNS):
        if name is not None:  # a view that is not bound yet has no columns to show
            columns[tuple(path)].append(Column(name, type_, nullable))
    relations = [relation for relation in relations if columns[relation.path]]
    _set_collations(con, relations, columns, _collation(default_collation), native)
    names = unique_names(relation.path for relation in relations)
    keys, foreign_keys = _keys(con, columns, names, native)
    checks: dict[Path, tuple[str, ...]] = defaultdict(tuple)
    for *path, condition in _rows(con, _CHECKS):
        checks[tuple(path)] += (condition,)

    def tables(views: bool) -> tuple[Table, ...]:
        own = ((path, sql * views) for path, is_view, sql in relations if is_view == views)
        return tuple(
            Table(names[p], tuple(columns[p]), tuple(keys[p]), p, sql, checks=checks[p])
            for p, sql in own
        )

    return Schema(
        tables(views=False),
        tuple(foreign_keys),
        "duckdb",
        tables(views=True),
        search_path=tuple(dict.fromkeys(_search_path(search_path, database, schema))),
    )


def _rows(con: duckdb.DuckDBPyConnection, sql: str, *params: str) -> list[Any]:
    return con.execute(sql, params).fetchall()


def _search_path(setting: str, database: str, schema: str) -> Iterator[Path]:
    yield ("temp", "main")
    yield (database, schema)
    for entry in re.findall(r'(?:"[^"]*"|[^,"])+', setting):
        parts = next(csv.reader([entry], delimiter="."))
        yield (database, *parts)[-2:]
    yield (database, "main")


def _keys(
    con: duckdb.DuckDBPyConnection,
    columns: dict[Path, list[Column]],
    names: dict[Path, str],
    native: set[str],
) -> tuple[dict[Path, list[Key]], list[ForeignKey]]:
    def spelled(path: Path, written: list[str]) -> tuple[str, ...]:
        exact = {column.name: column.name for column in columns[path]}
        known = {name.lower(): name for name in exact} | exact
        return tuple(known.get(name) or known.get(name.lower(), "") for name in written)

    keys: dict[Path, list[Key]] = defaultdict(list)
    foreign_keys = []
    by_lowercase = {(*path[:2], path[2].lower()): path for path in names}
    for *place, kind, own, parent_name, referenced in _rows(con, _CONSTRAINTS):
        path, enforced = tuple(place), place[0] in native
        if kind != "FOREIGN KEY":
            keys[path].append(Key(spelled(path, own), kind == "PRIMARY KEY", enforced))
        elif parent := by_lowercase.get((*path[:2], parent_name.lower())):  # never across schemas
            ends = names[path], spelled(path, own), names[parent], spelled(parent, referenced)
            foreign_keys.append(ForeignKey(*ends, enforced=enforced))
    for *place, sql in _rows(con, _UNIQUE_INDEXES):
        path = tuple(place)
        if listed := _INDEXED_COLUMNS.fullmatch(sql):
            indexed = spelled(path, next(csv.reader([listed[1]], skipinitialspace=True)))
            if all(indexed) and all(set(key.columns) != set(indexed) for key in keys[path]):
                keys[path].append(Key(indexed, enforced=place[0] in native))
    return keys, sorted(foreign_keys, key=lambda key: key.table)


def _set_collations(
    con: duckdb.DuckDBPyConnection,
    relations: list[_Relation],
    columns: dict[Path, list[Column]],
    default: str,
    native: set[str],
) -> None:
    """Give each column that holds text its collation.

    Binding a view may open files or load extensions, so that is not done: its text columns are
    unknown as soon as anything in the catalog has a collation.
    """
    collated = any(_says_collate(relation.sql) for relation in relations)
    for path, is_view, sql in sorted(relations, key=lambda relation: relation.is_view):
        for position, column in enumerate(columns[path]):
            if "VARCHAR" not in column.type and "JSON" not in column.type:
                continue
            collation: str | None = default
            if path[0] not in native or (is_view and collated):
                collation = None
            elif not is_view and (_says_collate(sql) or column.type not in ("VARCHAR", "JSON")):
                collation = _bound_collation(con, path, column, default)
                collated = collated or collation != default
            if collation != "":
                columns[path][position] = replace(column, collation=collation)
    views = [relation.path for relation in relations if relation.is_view]
    if views and not collated and any(_says_collate(body or "") for (body,) in _rows(con, _MACROS)):
        for path in views:
            columns[path] = [
                replace(column, collation=None) if "VARCHAR" in column.type else column
                for column in columns[path]
            ]


def _bound_collation(
    con: duckdb.DuckDBPyConnection, path: Path, column: Column, default: str
) -> str | None:
    """Only a bound plan shows a collation inside a list or a struct."""
    table = exp.table_(path[2], path[1], path[0], quoted=True)
    query = exp.select(exp.column(column.name, quoted=True)).from_(table).sql("duckdb")
    [(plan,)] = _rows(con, SERIALIZE_PLAN, query)
    if (found := selected_collations(plan)) is None:
        return None
    if not found:
        return default
    return _collation(found[0]) if column.type == "VARCHAR" else None


def _collation(name: str) -> str:
    return "" if name.lower() in _BYTEWISE else name.lower()


def _says_collate(sql: str) -> bool:
    return "COLLATE" in sql.upper()
