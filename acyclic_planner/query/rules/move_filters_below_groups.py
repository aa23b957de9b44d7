"""Moves a filter on a derived table's group key into it, as the engine does. Estimates then see it.

   FROM (SELECT a.k, count(*) FROM a JOIN b ON ... GROUP BY a.k) AS t WHERE t.k = 5
→  FROM (SELECT a.k, count(*) FROM a JOIN b ON ... WHERE a.k = 5 GROUP BY a.k) AS t
"""

from sqlglot import exp

from acyclic_planner.builders import clone, set_where, substitute
from acyclic_planner.dialects.types import BOOLEAN
from acyclic_planner.query.context import Context
from acyclic_planner.query.grouping import read_grouping
from acyclic_planner.query.properties.can_fail import cannot_fail
from acyclic_planner.query.properties.functions import (
    has_window,
    summarising_clauses,
    unpredictable_call,
)
from acyclic_planner.syntax import QUERIES, bare, clause, holds, operands, sources

_MAY_HAVE = {"expressions", "from_", "joins", "where", "group", "having", "distinct", "order"}


def move_filters_below_groups(select: exp.Select, context: Context) -> bool:
    conditions, joins = operands(clause(select, "where"), exp.And), select.args.get("joins") or ()
    if not conditions or any(join.side == "FULL" or join.method for join in joins):
        return False
    kept = list(conditions)
    for source in sources(select):
        inner = _own_query(source, select, context)
        keys = _keys_of(inner, context) if inner else {}
        if inner is None or not keys:
            continue
        for condition in conditions:
            columns = list(condition.find_all(exp.Column))
            is_on_keys = all(each.table == source.alias and each.name in keys for each in columns)
            if columns and is_on_keys and _can_move(condition, context):
                kept = [each for each in kept if each is not condition]
                _add_filter(inner, condition, keys)
    if len(kept) < len(conditions):
        set_where(select, kept)
    return len(kept) < len(conditions)


def _own_query(source: exp.Expr, reader: exp.Select, context: Context) -> exp.Select | None:
    """The joining SELECT behind a source, if no other sees its rows, and none is padded."""
    cte = context.ctes.read_by(source)
    is_shared = cte and (context.ctes.readers[cte.alias] > 1 or cte.args.get("materialized"))
    inner, is_padded = (cte or source).this, source.parent and source.parent.args.get("side")
    if is_shared or is_padded or source.alias_column_names or not isinstance(inner, exp.Select):
        return None
    is_plain = all(name in _MAY_HAVE for name, part in inner.args.items() if part)
    is_sampled = source.args.get("sample") or reader.args.get("sample")
    return inner if is_plain and inner.args.get("joins") and not is_sampled else None


def _keys_of(select: exp.Select, context: Context) -> dict[str, exp.Expr]:
    """The outputs that are columns, and that every row of a group has the same."""
    distinct, group = select.args.get("distinct"), select.args.get("group")
    if not (distinct or group) or (distinct and distinct.args.get("on")):
        return {}
    if has_window(summarising_clauses(select)) or unpredictable_call(select, context.catalog):
        return {}
    grouping = read_grouping(select, context)
    return {
        each.alias: value
        for each in select.expressions
        if isinstance(value := bare(each.unalias()), exp.Column)
        and (not grouping or (value in grouping.keys and not grouping.has_sets))
        and context.equal_means_identical(value)
        and cannot_fail(value, context)
    }


def _can_move(condition: exp.Expr, context: Context) -> bool:
    is_plain = not holds(condition, QUERIES) and context.is_repeatable(condition)
    return is_plain and context.types(condition) == BOOLEAN and cannot_fail(condition, context)


def _add_filter(select: exp.Select, condition: exp.Expr, keys: dict[str, exp.Expr]) -> None:
    def inside(node: exp.Expr) -> exp.Expr | None:
        return clone(keys[node.name]) if isinstance(node, exp.Column) else None

    set_where(select, [*operands(clause(select, "where"), exp.And), substitute(condition, inside)])
