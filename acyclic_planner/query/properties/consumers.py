"""What a SELECT learns from the query around it."""

from sqlglot import exp

from acyclic_planner.query.properties.functions import (
    has_window,
    is_aggregated,
    summarising_clauses,
    unpredictable_call,
)
from acyclic_planner.schema.catalog import Catalog
from acyclic_planner.syntax import QUERIES


def ignores_duplicates(query: exp.Expr, catalog: Catalog) -> bool:
    """Whether it matters only which rows the query returns, and not how often."""
    while (parent := query.parent) is not None:
        if query.args.get("offset") or query.args.get("sample"):
            return False
        if isinstance(parent, exp.Exists):
            return True
        if query.args.get("limit"):
            return False
        if isinstance(parent, exp.Any | exp.All) or query.arg_key == "query":
            return True
        if isinstance(parent, exp.SetOperation):
            if parent.args.get("distinct"):
                return True
            if not isinstance(parent, exp.Union):
                return False
        elif isinstance(parent, exp.From | exp.Join) and query.arg_key == "this":
            if isinstance(parent, exp.Join) and parent.kind in ("SEMI", "ANTI"):
                return True
            parent = parent.parent
            if parent is None or not _passes_rows_on(parent, catalog):
                return False
            if parent.args.get("distinct"):
                return True
        elif not isinstance(parent, exp.Subquery | exp.Paren):
            return False
        query = parent
    return False


def stops_early(query: exp.Expr, catalog: Catalog) -> bool:
    """Whether the engine may stop the join after a few rows, as for LIMIT without ORDER BY."""
    node: exp.Expr | None = query
    while node is not None and not node.args.get("order"):
        if isinstance(node, exp.Select) and is_aggregated(node, catalog):
            return False
        if node.args.get("limit"):
            return True
        node = node.parent
    return False


def _passes_rows_on(select: exp.Expr, catalog: Catalog) -> bool:
    return not (
        is_aggregated(select, catalog)
        or has_window(summarising_clauses(select))
        or select.args.get("sample")
        # A subquery there may hold an aggregate of this SELECT's rows.
        or any(part.find(*QUERIES) for part in summarising_clauses(select))
        or unpredictable_call(select, catalog)
    )
