"""Merges a derived table that only joins and filters into the query that reads it.

   FROM a JOIN (SELECT b.k FROM b JOIN c ON c.j = b.j WHERE c.z > 0) AS t ON t.k = a.k
→  FROM a CROSS JOIN b JOIN c ON c.j = b.j WHERE c.z > 0 AND b.k = a.k
"""

from sqlglot import exp

from acyclic_planner.builders import bracketed, clone, set_where
from acyclic_planner.query.binding.resolve import is_comma
from acyclic_planner.query.context import Context
from acyclic_planner.query.properties.can_fail import cannot_fail, has_failing_condition
from acyclic_planner.query.properties.functions import is_aggregated, makes_rows, unpredictable_call
from acyclic_planner.syntax import QUERIES, clause, free_relations, holds, operands, sources

_SIMPLE_PARTS = {"expressions", "from_", "joins", "where"}


def merge_derived_tables(select: exp.Select, context: Context) -> bool:
    merged = False
    for source in sources(select):
        if _can_merge(source, select, context):
            aliases = {each.alias for each in sources(source.this)}
            context.merged |= aliases
            if _filters_before_failing(source.this, select, context):
                context.merged_unguarded |= aliases
            _merge(source, select)
            merged = True
    return merged


def only_joins_and_filters(query: exp.Expr, context: Context) -> bool:
    if not isinstance(query, exp.Select) or not sources(query):
        return False
    if any(value and part not in _SIMPLE_PARTS for part, value in query.args.items()):
        return False
    # A constant would read as an ordinal in GROUP BY, a subquery would be repeated, and a
    # parameter would be lost with an output that nothing reads.
    immovable = (exp.Window, exp.Placeholder, exp.Parameter, *QUERIES)
    for output in query.expressions:
        if not output.find(exp.Column) or output.find(*immovable):
            return False
        if any(map(makes_rows, output.find_all(exp.Anonymous))):
            return False
    return not is_aggregated(query, context.catalog) and not unpredictable_call(
        query, context.catalog
    )


def _can_merge(source: exp.Expr, select: exp.Select, context: Context) -> bool:
    if not isinstance(source, exp.Subquery) or source.args.get("sample"):
        return False
    inner, join = source.this, source.parent
    if isinstance(join, exp.Join) and (join.side or join.kind in ("SEMI", "ANTI")):
        return False
    joins = [*(select.args.get("joins") or ()), *(inner.args.get("joins") or ())]
    return (
        bool(joins)
        and not any(join.side == "FULL" or join.method for join in joins)
        and not select.args.get("sample")
        and only_joins_and_filters(inner, context)
        and not free_relations(inner)
        and not any(map(free_relations, sources(inner)[1:]))
        and not _groups_by_expression(select, source)
    )


def _filters_before_failing(inner: exp.Expr, reader: exp.Select, context: Context) -> bool:
    """Once merged, such an output no longer waits for the filter, unless a plan guards it.

    Nor does a condition of the reader wait for a subquery, which an engine runs after the joins.
    """
    where = clause(inner, "where")
    if where and holds(where, QUERIES) and has_failing_condition(reader, None, context):
        return True
    drops_rows = inner.args.get("where") or inner.args.get("joins")
    return bool(drops_rows) and not all(cannot_fail(each, context) for each in inner.expressions)


def _groups_by_expression(select: exp.Select, source: exp.Subquery) -> bool:
    """Merging two equal outputs, or an expression that a subquery reads, would upset grouping."""
    values = [output.unalias() for output in source.this.expressions]
    if not (group := select.args.get("group")):
        return False
    if group.find(exp.Rollup, exp.Cube, exp.GroupingSets) or group.args.get("rollup"):
        return len(set(values)) < len(values) or not all(isinstance(v, exp.Column) for v in values)
    later = [*select.expressions, *filter(None, map(select.args.get, ("having", "order")))]
    has_subquery = any(part.find(*QUERIES) for part in later)
    return has_subquery and not all(isinstance(value, exp.Column) for value in values)


def _merge(source: exp.Expr, select: exp.Select) -> None:
    inner, holder = source.this, source.parent
    values = {output.alias: output.this for output in inner.expressions}
    for column in list(select.find_all(exp.Column)):
        if column.table == source.alias:
            column.replace(bracketed(clone(values[column.name])))
    conditions = operands(clause(inner, "where"), exp.And)
    joins = list(select.args.get("joins") or ())
    place = 0
    if isinstance(holder, exp.Join):
        place = next(at for at, each in enumerate(joins, 1) if each is holder)
        conditions += operands(holder.args.get("on"), exp.And)
        if not is_comma(holder):
            holder.set("on", None)
            holder.set("kind", "CROSS")
    added = inner.args.get("joins") or []
    for join in filter(is_comma, added):
        join.set("kind", "CROSS")
    source.replace(sources(inner)[0])
    select.set("joins", [*joins[:place], *added, *joins[place:]])
    set_where(select, conditions + operands(clause(select, "where"), exp.And))
