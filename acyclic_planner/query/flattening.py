"""Brings each FROM clause to one flat list of inner, LEFT, SEMI and ANTI joins, in place.

A RIGHT join is turned around, a FULL join becomes one derived table, and a derived table or
CTE that only joins and filters is merged into the query that reads it. An UNNEST and the table
that it reads become one derived table too.
"""

from collections import Counter

from sqlglot import exp

from acyclic_planner.errors import UnsupportedError
from acyclic_planner.query.context import Context
from acyclic_planner.query.functions import (
    is_aggregated,
    makes_rows,
    unpredictable_call,
)
from acyclic_planner.query.names import FreshNames, spell
from acyclic_planner.query.resolving import is_comma, nested_join
from acyclic_planner.query.safety import cannot_fail
from acyclic_planner.query.scopes import Source
from acyclic_planner.query.syntax import (
    QUERIES,
    bracketed,
    clause,
    clone,
    free_relations,
    function_name,
    number,
    operands,
    select_from,
    selects_in,
    set_where,
    sources,
)

_SIMPLE_PARTS = {"expressions", "from_", "joins", "where"}


def flatten(tree: exp.Expr, context: Context) -> None:
    _inline_simple_ctes(tree, context)
    for select in reversed(selects_in(tree)):
        _flatten_select(select, context)


def _flatten_select(select: exp.Select, context: Context) -> None:
    for source in sources(select):
        if first := nested_join(source):
            joins = first.args["joins"]
            first.set("joins", None)
            source.replace(_wrap(select, first, joins, context))
    if any(join.method for join in select.args.get("joins") or ()):
        return  # An ASOF join cannot be turned around.
    _remove_right_and_full_joins(select, context)
    _attach_lateral_items(select, context)
    for source in sources(select):
        if _can_merge(source, select, context):
            if _filters_before_failing(source.this, context):
                context.merged_unguarded.update(each.alias for each in sources(source.this))
            _merge(source, select)


def _remove_right_and_full_joins(select: exp.Select, context: Context) -> None:
    # A comma binds more loosely than JOIN, so an outer join reaches back only to the last one.
    start: exp.Expr | None = select.args.get("from_")
    chain: list[exp.Join] = []
    for join in list(select.args.get("joins") or ()):
        if is_comma(join):
            start, chain = join, []
            continue
        if start and join.side in ("RIGHT", "FULL"):
            if chain:
                _require_safe_conditions([join], context)
                _enclose(select, start, chain, context)
                chain = []
            if join.side == "RIGHT":
                left, right = start.this, join.this
                start.set("this", right)
                join.set("this", left)
                join.set("side", "LEFT")
            elif len(select.args["joins"]) > 1:
                _enclose(select, start, [join], context)
                continue
        chain.append(join)


def _attach_lateral_items(select: exp.Select, context: Context) -> None:
    """Put an item that reads just one table beside it in a derived table with that one."""
    for join in list(select.args.get("joins") or ()):
        if len(select.args["joins"]) < 2 or not free_relations(join.this):
            continue
        read = free_relations(join)
        hosts = [source.parent for source in sources(select) if {source.alias} == read]
        if not hosts or not (host := hosts[0]) or host.args.get("side"):
            continue
        is_first = isinstance(host, exp.From) and join is select.args["joins"][0]
        # Further on, it would now meet rows that the joins before it used to drop.
        if is_first or (_is_plain_unnest(join, context) and not join.args.get("on")):
            _enclose(select, host, [join], context)


def _is_plain_unnest(join: exp.Join, context: Context) -> bool:
    function = join.this.this
    return function_name(function) == "unnest" and all(
        cannot_fail(argument, context) for argument in function.expressions
    )


def _enclose(select: exp.Select, start: exp.Expr, joins: list[exp.Join], context: Context) -> None:
    """Replace the source of `start`, a FROM or a join, and the `joins` by one derived table."""
    start.set("this", _wrap(select, start.this, joins, context))
    moved = set(map(id, joins))
    select.set("joins", [join for join in select.args["joins"] if id(join) not in moved])


def _index(joins: list[exp.Join], join: exp.Join) -> int:
    return next(index for index, each in enumerate(joins) if each is join)


def _require_safe_conditions(joins: list[exp.Join], context: Context) -> None:
    if not all(cannot_fail(join.args["on"], context) for join in joins if join.args.get("on")):
        # A plan may run that part where the original, with another table empty, skips it.
        raise UnsupportedError(
            "a condition in or before a RIGHT, FULL or bracketed join can fail", "can_fail"
        )


def _is_hashable_if_full(join: exp.Join) -> bool:
    """Whether an equality has the joined source on one side, and only others on the other."""
    if join.side != "FULL":
        return True
    own = {join.this.alias}
    conditions = operands(join.args.get("on"), exp.And)
    for equality in (each for each in conditions if isinstance(each, exp.EQ)):
        sides = free_relations(equality.this), free_relations(equality.expression)
        if any(
            one == own and other and own.isdisjoint(other) for one, other in (sides, sides[::-1])
        ):
            return True
    return not any(map(free_relations, conditions))


def _wrap(select: exp.Select, first: exp.Expr, joins: list[exp.Join], context: Context) -> exp.Expr:
    """Make a derived table of a part of the FROM clause, and point the rest of `select` at it."""
    _require_safe_conditions(joins, context)
    if context.dialect == "postgres" and not all(map(_is_hashable_if_full, joins)):
        # It runs one only if the rest of the query lets it become another kind of join.
        raise UnsupportedError(
            "PostgreSQL cannot run a FULL JOIN without an equality on its own", "engine_limit"
        )
    inner = select_from(clone(first))
    inner.set("joins", [clone(join) for join in joins])
    inside = {alias.name for alias in inner.find_all(exp.TableAlias)}
    moved = {id(first), *map(id, joins)}
    alias = spell(context.fresh.claim("joined"), context.dialect)
    names, outputs = FreshNames(), {}
    wrapped = Source(alias, {})
    for column in list(select.dfs(prune=lambda node: id(node) in moved)):
        if isinstance(column, exp.Column) and column.table in inside:
            if column not in outputs:
                name = outputs[clone(column)] = names.claim(column.name)
                wrapped.columns[name] = context.types(column)
            column.replace(wrapped.column(outputs[column], context.dialect))
    named = [
        exp.Alias(this=value, alias=spell(name, context.dialect)) for value, name in outputs.items()
    ]
    inner.set("expressions", named or [number(1).as_("one")])
    context.sources[alias.name] = wrapped
    _flatten_select(inner, context)
    return exp.Subquery(this=inner, alias=exp.TableAlias(this=clone(alias)))


def _inline_simple_ctes(tree: exp.Expr, context: Context) -> None:
    """Turn a CTE that is read once, and could be merged, into a derived table."""
    if not context.ctes.definitions:
        return
    readers = [table for table in tree.find_all(exp.Table) if context.ctes.read_by(table)]
    uses = Counter(table.name for table in readers)
    for table in readers:
        cte = context.ctes.definitions[table.name]
        plain = not any(map(table.args.get, ("joins", "sample"))) and not table.alias_column_names
        once = uses[table.name] == 1 and not cte.args.get("materialized")
        if once and plain and _only_joins_and_filters(cte.this, context):
            del context.ctes.definitions[table.name]
            holder = cte.parent
            cte.pop()
            if holder is not None and not holder.expressions:
                holder.pop()
            table.replace(exp.Subquery(this=cte.this, alias=table.args["alias"]))


def _only_joins_and_filters(query: exp.Expr, context: Context) -> bool:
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
        and _only_joins_and_filters(inner, context)
        and not free_relations(inner)
        and not any(map(free_relations, sources(inner)[1:]))
        and not _groups_by_expression(select, source)
    )


def _filters_before_failing(inner: exp.Expr, context: Context) -> bool:
    """Once merged, such an output no longer waits for the filter, unless a plan guards it."""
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
        place = _index(joins, holder) + 1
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
