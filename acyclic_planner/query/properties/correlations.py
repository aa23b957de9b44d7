"""Whether a correlated subquery can be answered for all outer rows at once, by a join."""

from sqlglot import exp

from acyclic_planner.builders import with_parts
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block
from acyclic_planner.query.properties.can_fail import cannot_fail, has_failing_condition
from acyclic_planner.query.properties.functions import (
    is_aggregate,
    is_aggregated,
    makes_rows,
)
from acyclic_planner.query.properties.null_rejection import rejects_nulls
from acyclic_planner.query.properties.outputs import has_failing_output, is_total_aggregate
from acyclic_planner.syntax import (
    COMPARISONS,
    QUERIES,
    clause,
    free_relations,
    holds,
    nodes_in,
    own_nodes,
    sources,
)


def can_be_answered_at_once(
    block: Block, conditions: list[exp.Expr], columns: list[exp.Column], context: Context
) -> bool:
    """The join also meets outer rows that the query drops. `columns` are those that it reads."""
    select, own = block.select, frozenset(block.relations)
    calls = block.grouping.aggregates if block.grouping else ()
    on = [each.args["on"] for each in select.args.get("joins") or () if each.args.get("on")]
    others, aliases = [*sources(select), *block.outputs, *on], {s.alias for s in sources(select)}
    without_calls = (with_parts(each, dict.fromkeys(calls, exp.Null())) for each in block.outputs)
    return (
        all(free_relations(each) <= aliases for each in others)
        and all(cannot_fail(each, context) for each in [*conditions, *on])
        and all(is_total_aggregate(each, context) for each in calls)
        and all(map(own.isdisjoint, map(free_relations, without_calls)))
        and all(context.is_repeatable(each) for each in [*conditions, *others])
        and not any(holds(each, QUERIES) for each in conditions)
        and not any(holds(each, (exp.Window, *QUERIES)) for each in block.outputs)
        and not any(makes_rows(node) for each in block.outputs for node in nodes_in(each))
        and all(_is_told_apart_alike(each, conditions, context) for each in columns)
    )


def nullable_columns(
    columns: list[exp.Column], conditions: list[exp.Expr], context: Context
) -> list[exp.Column]:
    """Those for whose NULL the subquery may still find rows."""
    return [c for c in columns if not any(rejects_nulls(each, c, context) for each in conditions)]


def place_of_answers(holder: exp.Expr, host: exp.Expr, context: Context) -> int | None:
    """Where, among the outer query's joins, the answers go; None if they cannot be joined.

    They must be read on the joined rows, and so not after grouping.
    """
    outer = holder.find_ancestor(exp.Select)
    assert outer is not None
    node, is_aggregated_over, joins = holder, False, outer.args.get("joins") or []
    while node.parent is not None and node.parent is not outer:
        node = node.parent
        is_aggregated_over |= is_aggregate(node, context.catalog) and not node.find(exp.WithinGroup)
    if node.arg_key == "joins":
        before = sources(outer)[: (node.index or 0) + 1]
        is_in_sight = any(each is host for each in before)
    else:
        is_rowwise = is_aggregated_over or not is_aggregated(outer, context.catalog)
        is_in_sight = node.arg_key == "where" or (
            node.arg_key in ("expressions", "order") and is_rowwise
        )
    can_join = (
        is_in_sight
        and not any(join.side in ("FULL", "RIGHT") or join.method for join in joins)
        and not holder.find_ancestor(exp.Lambda)
        and not outer.args.get("sample")
        and not (_may_reorder(outer, holder) and has_failing_condition(outer, holder, context))
        and not free_relations(host)
        and context.is_repeatable(host)
        and not context.has_self_join(host)
        and _can_be_stored(host, outer, context)
        and not (context.ctes.recursive and context.ctes.is_recursive_step(outer))
    )
    if not can_join:
        return None
    return (node.index or 0) if node.arg_key == "joins" else len(joins)


def _can_be_stored(host: exp.Expr, outer: exp.Select, context: Context) -> bool:
    """An engine computes all of a CTE that is read twice, whichever rows and columns are used."""
    cte = context.ctes.read_by(host)
    if (cte and context.ctes.readers[cte.alias] > 1) or not has_failing_output(host, context):
        return True
    read = {each.name for each in outer.find_all(exp.Column) if each.table == host.alias}
    drops_rows = any(map(outer.args.get, ("joins", "where", "having", "limit")))
    return (
        not drops_rows and not outer.parent and read.issuperset(context.sources[host.alias].columns)
    )


def _may_reorder(outer: exp.Select, holder: exp.Expr) -> bool:
    """If not, its conditions meet the rows of one table, with a join added or without."""
    where, own = clause(outer, "where"), holder.find(exp.Select)
    subqueries = (n for n in (own_nodes(where) if where else ()) if isinstance(n, QUERIES))
    others = [each for each in sources(outer) if each is not holder]
    is_top = outer.find_ancestor(exp.Select) is None or not free_relations(outer)
    return len(others) > 1 or not is_top or any(each is not own for each in subqueries)


def _is_told_apart_alike(column: exp.Column, conditions: list[exp.Expr], context: Context) -> bool:
    """Whether outer values that DISTINCT merges get the same answer."""
    uses = (each for one in conditions for each in one.find_all(exp.Column) if each == column)
    is_compared = all(isinstance(each.parent, (*COMPARISONS, exp.Between)) for each in uses)
    return context.equal_means_identical(column) or (
        is_compared and context.types(column).is_number
    )
