"""A query with the queries of its views written out, where they leave a result open."""

from contextlib import suppress

from sqlglot import exp

from acyclic_planner.checking import calls
from acyclic_planner.checking.data.demands import tables_named
from acyclic_planner.checking.reference import read_tree
from acyclic_planner.dialects.base import Dialect
from acyclic_planner.errors import LimitError, QueryError
from acyclic_planner.query.text.embedded_queries import query_of_view
from acyclic_planner.schema.model import Schema

_MAX_DEPTH = 8


def through_views(
    query: exp.Query, schema: Schema, dialect: Dialect, depth: int = 0
) -> exp.Query | None:
    """None if no view that it reads has a LIMIT, a list, a sum or the like."""
    expanded, has_changed = query.copy(), False
    ctes = {cte.alias.lower() for cte in query.find_all(exp.CTE)}
    for table in list(expanded.find_all(exp.Table)) if depth < _MAX_DEPTH else ():
        is_named = isinstance(table.this, exp.Identifier) and table.name.lower() not in ctes
        views = tables_named(table, schema) if is_named else []
        body = _query_of(views[0].definition, dialect) if len(views) == 1 else None
        if body is None:
            continue
        body = through_views(body, schema, dialect, depth + 1) or body
        # A CTE would capture a name that the view's query has.
        if ctes.isdisjoint(t.name.lower() for t in body.find_all(exp.Table)) and _is_open(body):
            alias = table.args.get("alias") or exp.TableAlias(this=table.this)
            names = [*alias.columns, *map(dialect.spell, (c.name for c in views[0].columns))]
            own = len(alias.columns)
            named = exp.TableAlias(this=alias.this, columns=names[:own] + names[2 * own :])
            table.replace(exp.Subquery(this=body, alias=named, joins=table.args.get("joins")))
            has_changed = True
    return expanded if has_changed else None


def _query_of(definition: str, dialect: Dialect) -> exp.Query | None:
    with suppress(QueryError, LimitError):
        return read_tree(query_of_view(definition, dialect), dialect)
    return None


def _is_open(body: exp.Query) -> bool:
    as_a_source = exp.select("*").from_(body.subquery())
    has_choices = any(calls.open_choices(as_a_source)) or calls.goes_by_chance(body)
    return has_choices or any(map(calls.rounds, body.walk()))
