"""Shows a finished plan to the engine, which must see the original's columns and parameters."""

import warnings

from sqlglot import exp

from acyclic_planner.builders import clone, select_from
from acyclic_planner.dialects.base import Dialect
from acyclic_planner.errors import QueryError, UnsupportedError
from acyclic_planner.query.parameters.placeholders import (
    parameters_in,
    require_types_independent_of_order,
    write_for_caller,
)
from acyclic_planner.query.read import Query
from acyclic_planner.schema.catalog import TypesParameters

# Another connection may change a table and change it back between two looks.
_LOOKS = 8


def bound_sql(tree: exp.Expr, query: Query) -> str:
    """A plan's text, or `UnsupportedError` if it could not take the caller's arguments."""
    if "$" in query.context.words and parameters_in(tree) != parameters_in(query.tree):
        raise UnsupportedError("the plan would lose one of the query's parameters", "parameters")
    return write_for_caller(tree, query.binding, query.context)


def verified(sql: str, query: Query) -> str:
    """`sql`, or `UnsupportedError`. A plan that the engine rejects is also warned of, as a bug."""
    if query.columns is None:
        require_types_independent_of_order(query.tree, query.context)
        return sql
    if not (fault := _fault(sql, query)):
        return sql
    if any(_catalog_changed(query) or not _fault(sql, query) for _ in range(_LOOKS)):
        raise UnsupportedError("a table changed while the query was planned", "catalog_changed")
    message = f"the planner made a faulty plan, which is a bug worth reporting: {fault}"
    warnings.warn(message, RuntimeWarning, stacklevel=2)
    raise UnsupportedError(message, "faulty_plan")


def _fault(sql: str, query: Query) -> str | None:
    catalog = query.context.catalog
    try:
        columns = catalog.describe(sql)
    except QueryError as error:
        return f"the engine rejects it: {error}"
    types = catalog.parameter_types if isinstance(catalog, TypesParameters) else None
    if types and types(sql) != types(query.sql):
        reason = "a parameter would get another type in the plan; cast it"
        raise UnsupportedError(reason, "parameters")
    return None if columns == query.columns else f"its columns would be {columns}"


def _catalog_changed(query: Query) -> bool:
    """A catalog keeps the columns of each table as it first saw them, but describes afresh."""
    catalog = query.context.catalog
    stored = (each.stored for each in query.context.sources.values())
    tables = [t for t in stored if isinstance(t, exp.Table) and isinstance(t.this, exp.Identifier)]
    try:
        return catalog.describe(query.sql) != query.columns or any(
            catalog.describe(_select_all(table, query.context.dialect)) != catalog.columns(table)
            for table in tables
        )
    except QueryError:
        return True


def _select_all(table: exp.Table, dialect: Dialect) -> str:
    name = exp.Table(**{part.arg_key or "": clone(part) for part in table.parts})
    return dialect.write(select_from(name, exp.Star()), copy=False)
