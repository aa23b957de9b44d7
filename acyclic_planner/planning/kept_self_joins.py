"""Finds the self-joins that no plan can protect: those in views and in blocks that are kept.

A rewrite above such a join, or a merge into it, changes how DuckDB optimizes it. If the same join
stands elsewhere too, DuckDB may then share the two, wrongly, where it did not in the original.
"""

from collections import Counter
from collections.abc import Container, Iterator

from sqlglot import exp

from acyclic_planner.errors import UnsupportedError
from acyclic_planner.query.context import Context
from acyclic_planner.query.read import BLOCK_NUMBER, Query
from acyclic_planner.schema.catalog import ShowsViews
from acyclic_planner.syntax import selects_in, sources

# A self-join, by the tables behind each of its two sides.
_SelfJoin = tuple[str, ...]


def require_no_repeated_self_join(query: Query, rewritten: Container[int]) -> None:
    context = query.context
    if max(Counter(context.tables_behind(query.tree)).values(), default=0) < 4:
        return
    everywhere = Counter(_kept_self_joins(query.tree, rewritten, context, set()))
    for select in selects_in(query.tree):
        is_reshaped = any(each.alias in context.merged for each in sources(select))
        if is_reshaped or select.meta.get(BLOCK_NUMBER) in rewritten:
            for tables in _kept_self_joins(select, rewritten, context, set()):
                if everywhere[tables] > 1:
                    raise UnsupportedError(
                        f"views or subqueries join {tables[0]} to itself more than once, "
                        "and DuckDB may mix up the sides of such joins",
                        "engine_limit",
                    )


def _kept_self_joins(
    node: exp.Expr, rewritten: Container[int], context: Context, entered: set[str]
) -> Iterator[_SelfJoin]:
    for part in node.dfs(prune=lambda below: isinstance(below, exp.With)):
        if isinstance(part, exp.Select) and part.meta.get(BLOCK_NUMBER) not in rewritten:
            yield from _pairs(tuple(sorted(context.tables_behind(each))) for each in sources(part))
        elif isinstance(part, exp.Table) and (cte := context.ctes.read_by(part)):
            if cte.alias not in entered:
                entered.add(cte.alias)
                inside = list(_kept_self_joins(cte.this, rewritten, context, entered))
                yield from inside * (2 if _may_be_repeated(cte, context) else 1)
        elif isinstance(part, exp.Table) and _is_view_with_join(part, context):
            yield from _pairs((table,) for table in context.tables_behind(part))


def _pairs(sides: Iterator[_SelfJoin]) -> Iterator[_SelfJoin]:
    for tables, count in Counter(filter(None, sides)).items():
        yield from [tables] * (count // 2)


def _may_be_repeated(cte: exp.CTE, context: Context) -> bool:
    """DuckDB computes a CTE once for all its readers, unless told not to or under a LIMIT."""
    asked = cte.args.get("materialized")
    if asked or (asked is None and context.words.isdisjoint({"limit", "fetch"})):
        return False
    return context.ctes.readers[cte.alias] > 1


def _is_view_with_join(table: exp.Table, context: Context) -> bool:
    return isinstance(context.catalog, ShowsViews) and context.catalog.hides_join(table)
