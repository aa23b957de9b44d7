"""Reads a query again with its views and its correlated subqueries as joins."""

from collections.abc import Container

from acyclic_planner.errors import LimitError, NoRightError, QueryError, UnsupportedError
from acyclic_planner.query.model import Block
from acyclic_planner.query.predicates import pair_tests
from acyclic_planner.query.read import Query, read_query
from acyclic_planner.query.rules.make_exists_of_joins import filtering_joins
from acyclic_planner.query.views import with_views_expanded

_MOST_NESTED_VIEWS = 6


def expansion_of(query: Query, but: Container[tuple[str, int]] = ()) -> Query | None:
    """None if it has nothing to expand, or if the planner cannot read a view's query."""
    found = query
    for _ in range(_MOST_NESTED_VIEWS):
        sql = with_views_expanded(found)
        if sql is None or not (deeper := _read(sql, query, None)):
            break
        found = deeper
    blocks = [each for each in found.by_select.values() if isinstance(each, Block)]
    if any(_may_unnest(each) for each in blocks):
        unnested = _read(found.sql, query, but)
        if unnested and (unnested.unnested or len(unnested.blocks) > len(found.blocks)):
            return unnested
    return None if found is query else found


def _may_unnest(block: Block) -> bool:
    holder = block.select.parent
    is_list = (
        holder is not None
        and holder.arg_key == "query"
        and any(p.correlated for p in block.residuals)
    )
    return bool(is_list or pair_tests(block) or filtering_joins(block))


def _read(sql: str, query: Query, unnest_but: Container[tuple[str, int]] | None) -> Query | None:
    try:
        found = read_query(sql, query.context.catalog, None, unnest_but)
    except (UnsupportedError, LimitError, QueryError, NoRightError):
        # As for `schema.view.column`, or a table in a schema that only the view may use.
        return None
    found.context.values = query.context.values
    return found if (found.columns, found.binding) == (query.columns, query.binding) else None
