"""Points an expression at the columns of a plan's CTEs, its correlated subqueries included."""

from collections.abc import Mapping

from sqlglot import exp

from acyclic_planner.builders import clone, substitute

_RENAMINGS = "renamings"


def with_columns(expression: exp.Expr, columns: Mapping[exp.Expr, exp.Expr]) -> exp.Expr:
    """A copy in which each of the terms is its column. Subqueries remember this, for `follow`."""
    if not columns:
        return clone(expression)
    has_subquery = False

    def column(node: exp.Expr) -> exp.Expr | None:
        nonlocal has_subquery
        has_subquery |= isinstance(node, exp.Select)
        found = columns.get(node)
        return None if found is None else clone(found)

    result = substitute(expression, column)
    for select in result.find_all(exp.Select) if has_subquery else ():
        select.meta[_RENAMINGS] = (*select.meta.get(_RENAMINGS, ()), columns)
    return result


def follow(rewrite: exp.Expr, subquery: exp.Select) -> exp.Expr:
    """The rewrite of a subquery, reading the outer columns where this copy of it does."""
    for columns in subquery.meta.get(_RENAMINGS, ()):
        rewrite = with_columns(rewrite, columns)
    return rewrite
