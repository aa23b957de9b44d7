"""A query's columns, without running it."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import duckdb

from acyclic_planner.engines.duckdb.binding import Binder
from acyclic_planner.engines.duckdb.faults import guarded
from acyclic_planner.engines.duckdb.serialized import SERIALIZE_PLAN, failure_in
from acyclic_planner.engines.duckdb.statements import Query, parse_query
from acyclic_planner.engines.protocol import Parameters
from acyclic_planner.errors import QueryError, UnsupportedError
from acyclic_planner.schema.model import Column

# From 2.0, sql() refuses to drop a result that the caller has not read to its end.
_UNREAD_RESULT: Any = getattr(duckdb, "ResourceInUseException", ())


def describe(binder: Binder, sql: str, params: Parameters = None) -> tuple[Column, ...]:
    if not params and (columns := binder.of_query(sql)):
        return columns
    query = parse_query(binder.connection, sql)
    if query.parameters and not params:
        return _describe_without_values(binder.connection, query)
    return _bind(binder.connection, query, params)


def _bind(
    connection: duckdb.DuckDBPyConnection, query: Query, params: Parameters
) -> tuple[Column, ...]:
    # Unlike execute(), sql() leaves an open transaction usable when binding fails. It is given
    # a DESCRIBE because it runs some queries at once, such as those that call nextval().
    with guarded(connection):
        try:
            rows = connection.sql(query.description, params=params or None).fetchall()
        except _UNREAD_RESULT:
            rows = connection.execute(query.description, params or None).fetchall()
    return tuple(Column(name, type_name) for name, type_name, *_ in rows)


def _describe_without_values(
    connection: duckdb.DuckDBPyConnection, query: Query
) -> tuple[Column, ...]:
    """DuckDB describes nothing without values, so look for some that bind."""
    for values in _stand_ins(query.parameters):
        try:
            return _bind(connection, query, values)
        except QueryError:
            _require_valid_for_some_values(connection, query)
    raise UnsupportedError(
        "the query's columns depend on the values of its parameters", "parameters"
    )


def _require_valid_for_some_values(connection: duckdb.DuckDBPyConnection, query: Query) -> None:
    with guarded(connection):
        [(plan,)] = connection.execute(SERIALIZE_PLAN, [query.text]).fetchall()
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
