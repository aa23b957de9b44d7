"""Makes a join of a subquery that the engine would test against every outer row.

    SELECT (SELECT count(*) + 1 FROM b WHERE b.y > a.x) FROM a
 →  SELECT COALESCE(answers.n, 0) + 1 FROM a LEFT JOIN (
        SELECT outer.x, count(*) AS n FROM (SELECT DISTINCT x FROM a) AS outer, b
        WHERE b.y > outer.x GROUP BY outer.x) AS answers ON answers.x = a.x

EXISTS is read as `count(*) > 0`.
"""

from dataclasses import replace

from sqlglot import exp

from acyclic_planner.builders import (
    all_of,
    call,
    clone,
    equal,
    is_not_null,
    number,
    select_from,
    set_where,
    substitute,
    with_parts,
)
from acyclic_planner.query.binding.resolve import is_comma
from acyclic_planner.query.context import Context
from acyclic_planner.query.derived_tables import derived_table
from acyclic_planner.query.model import Block
from acyclic_planner.query.predicates import is_paired_exists, pair_tests
from acyclic_planner.query.properties.can_fail import cannot_fail, has_failing_condition
from acyclic_planner.query.properties.constants import PARAMETERS
from acyclic_planner.query.properties.functions import (
    is_aggregate,
    is_aggregated,
    is_built_in,
    makes_rows,
)
from acyclic_planner.query.properties.null_rejection import rejects_nulls
from acyclic_planner.query.properties.ranges import bounds_on, equality_branches
from acyclic_planner.query.rules.try_range_bounds import with_total_bounds
from acyclic_planner.query.try_conditions import as_two_bounds
from acyclic_planner.syntax import (
    COMPARISONS,
    QUERIES,
    UNEQUAL,
    addends_of,
    clause,
    free_relations,
    function_name,
    holds,
    nodes_in,
    operands,
    sources,
)

_MAY_HAVE = {"expressions", "from_", "joins", "where"}
_TAKE_ROWS = (
    exp.In,
    exp.Any,
    exp.All,
    exp.From,
    exp.Join,
    exp.Lateral,
    exp.Subquery,
    exp.Array,
    exp.SetOperation,
)


def decorrelate_subqueries(block: Block, context: Context) -> set[str]:
    select, holder = block.select, block.select.parent
    outer, read = select.find_ancestor(exp.Select), free_relations(select)
    if not _is_wanted(block, context) or holder is None or outer is None or len(read) != 1:
        return set()
    host = next((each for each in sources(outer) if {each.alias} == read), None)
    conditions = [_total(each, context) for each in operands(clause(select, "where"), exp.And)]
    if not isinstance(host, exp.Table) or not _can_join(holder, outer, host, context):
        return set()
    used = (c for each in conditions for c in each.find_all(exp.Column) if c.table == host.alias)
    columns = list(dict.fromkeys(used))
    if not _is_safe(block, conditions, columns, context):
        return set()
    if holder.find_ancestor(exp.Where, exp.Select) is not outer and not _is_plain_answer(block):
        return set()

    distinct, inner = _distinct_values(host, columns, outer, context)
    inside = [with_parts(each, inner) for each in conditions]
    first, joins = sources(select)[0], select.args.get("joins") or []
    calls = block.grouping.aggregates if block.grouping else ()
    grouped = select_from(clone(first))
    grouped.set(
        "joins", [*map(_explicit, map(clone, joins)), exp.Join(this=distinct, kind="CROSS")]
    )
    grouped.set("group", exp.Group(expressions=list(map(clone, inner.values()))))
    set_where(grouped, inside)
    answers, found = derived_table("answers", grouped, [*inner.values(), *calls], context)

    keys = all_of(equal(found[inner[each]], each) for each in columns)
    joins = list(map(_explicit, outer.args.get("joins") or ()))
    outer.set("joins", [*joins, exp.Join(this=answers, side="LEFT", on=keys)])
    if isinstance(holder, exp.Exists):
        holder.replace(exp.Paren(this=is_not_null(clone(found[inner[columns[0]]]))))
    else:
        counts = {each: call("COALESCE", found[each], number(0)) for each in calls if _counts(each)}
        values = {each: found[each] for each in calls} | counts
        holder.replace(exp.Paren(this=with_parts(block.output_values[0], values)))
    return {distinct.alias}


def _is_wanted(block: Block, context: Context) -> bool:
    """One aggregated value; or an EXISTS that no extreme value and no split of an OR decides."""
    select, tests, scope = block.select, pair_tests(block), frozenset(block.relations)
    if not tests or any(part and name not in _MAY_HAVE for name, part in select.args.items()):
        return False
    if isinstance(select.parent, exp.Exists):
        condition = tests[0].condition
        is_simple = isinstance(condition, UNEQUAL) or bounds_on(scope, condition, context)
        is_split = any(equality_branches(each.condition, scope, context) for each in tests)
        return is_paired_exists(block) and not is_split and (bool(tests[1:]) or not is_simple)
    holder = select.parent
    is_scalar = isinstance(holder, exp.Subquery) and not isinstance(holder.parent, _TAKE_ROWS)
    return (
        is_scalar
        and bool(block.grouping)
        and len(block.outputs) == 1
        and not holds(block.outputs[0], (exp.Window, *QUERIES))
    )


def _is_plain_answer(block: Block) -> bool:
    """A condition may be tested before other joins, so there the answer must not fail."""
    calls, value = block.grouping.aggregates if block.grouping else (), block.output_values[0]
    parts = (
        value.expressions
        if function_name(value) == "coalesce"
        else [each for each, _ in addends_of(value)]
    )
    return all(each in calls or each.is_number for each in parts)


def _can_join(holder: exp.Expr, outer: exp.Select, host: exp.Table, context: Context) -> bool:
    """The answer must be read on the joined rows: not in FROM, and not after grouping."""
    node, is_aggregated_over = holder, False
    while node.parent is not None and node.parent is not outer:
        node = node.parent
        is_aggregated_over |= is_aggregate(node, context.catalog) and not node.find(exp.WithinGroup)
    is_rowwise = is_aggregated_over or not is_aggregated(outer, context.catalog)
    joins = outer.args.get("joins") or ()
    return (
        (node.arg_key == "where" or (node.arg_key in ("expressions", "order") and is_rowwise))
        and not any(join.side == "FULL" or join.method for join in joins)
        and not holder.find_ancestor(exp.Lambda)
        and not outer.args.get("sample")
        and not has_failing_condition(outer, holder, context)
        and not free_relations(host)
        and context.is_repeatable(host)
        and not context.has_self_join(host)
        and not (context.ctes.recursive and context.ctes.is_recursive_step(outer))
    )


def _is_safe(
    block: Block, conditions: list[exp.Expr], columns: list[exp.Column], context: Context
) -> bool:
    """The join also meets outer rows that the query drops, and finds nothing for a NULL."""
    select, own = block.select, frozenset(block.relations)
    calls = block.grouping.aggregates if block.grouping else ()
    joins = select.args.get("joins") or ()
    others = [
        *sources(select),
        *block.outputs,
        *filter(None, (each.args.get("on") for each in joins)),
    ]
    aliases = {each.alias for each in sources(select)}
    return (
        all(free_relations(each) <= aliases for each in others)
        and all(
            cannot_fail(each, context)
            for each in [*conditions, *others[len(aliases) + len(block.outputs) :]]
        )
        and all(_is_total(each, context) for each in calls)
        and all(
            free_relations(each).isdisjoint(own)
            for each in [with_parts(block.outputs[0], dict.fromkeys(calls, exp.Null()))]
        )
        and all(context.is_repeatable(each) for each in [*conditions, *others])
        and not any(holds(each, QUERIES) for each in conditions)
        and not any(map(makes_rows, nodes_in(block.outputs[0])))
        and all(
            any(rejects_nulls(each, column, context) for each in conditions) for column in columns
        )
        and all(_is_told_apart_alike(each, conditions, context) for each in columns)
    )


def _is_total(aggregate: exp.Expr, context: Context) -> bool:
    function = aggregate.this if isinstance(aggregate, exp.Filter) else aggregate
    name, arguments = function_name(function), list(function.iter_expressions())
    tests = [aggregate.expression.this] if isinstance(aggregate, exp.Filter) else []
    if not is_built_in(function, context.catalog) or not all(
        cannot_fail(each, context) for each in [*arguments, *tests]
    ):
        return False
    if name in ("sum", "avg"):
        return len(arguments) == 1 and context.types(arguments[0]).fits_products
    return name in ("count", "count_star", "min", "max") and len(arguments) < 2


def _is_told_apart_alike(column: exp.Column, conditions: list[exp.Expr], context: Context) -> bool:
    """Whether outer values that DISTINCT merges get the same answer."""
    uses = (each for one in conditions for each in one.find_all(exp.Column) if each == column)
    is_compared = all(isinstance(each.parent, (*COMPARISONS, exp.Between)) for each in uses)
    return context.equal_means_identical(column) or (
        is_compared and context.types(column).is_number
    )


def _distinct_values(
    host: exp.Table, columns: list[exp.Column], outer: exp.Select, context: Context
) -> tuple[exp.Expr, dict[exp.Expr, exp.Expr]]:
    """A derived table of the host's values, and its column for each of them."""
    alias = context.dialect.spell(context.fresh.claim(host.alias.lower()))
    context.sources[alias.name] = replace(context.sources[host.alias], alias=alias)
    if cte := context.ctes.read_by(host):
        context.ctes.readers[cte.alias] += 1

    def renamed(node: exp.Expr) -> exp.Expr | None:
        is_hosts = isinstance(node, exp.Identifier) and node.name == host.alias
        is_alias = node.arg_key == "table" or (
            node.arg_key == "this" and isinstance(node.parent, exp.TableAlias)
        )
        return clone(alias) if is_hosts and is_alias else None

    select = select_from(substitute(host, renamed))
    select.set("distinct", exp.Distinct())
    filters = operands(clause(outer, "where"), exp.And)
    own = (
        e
        for e in filters
        if free_relations(e) == {host.alias} and not holds(e, (*QUERIES, *PARAMETERS))
    )
    set_where(
        select,
        (
            substitute(e, renamed)
            for e in own
            if cannot_fail(e, context) and context.is_repeatable(e)
        ),
    )
    values = [substitute(each, renamed) for each in columns]
    source, found = derived_table(f"{host.alias.lower()}_values", select, values, context)
    return source, {column: found[value] for column, value in zip(columns, values, strict=True)}


def _total(condition: exp.Expr, context: Context) -> exp.Expr:
    if cannot_fail(condition, context):
        return condition
    parts = operands(as_two_bounds(condition), exp.And)
    return all_of(with_total_bounds(each, context) or clone(each) for each in parts) or condition


def _counts(aggregate: exp.Expr) -> bool:
    function = aggregate.this if isinstance(aggregate, exp.Filter) else aggregate
    return function_name(function) in ("count", "count_star")


def _explicit(join: exp.Expr) -> exp.Expr:
    """A join after a comma could not see the tables before it."""
    if isinstance(join, exp.Join) and is_comma(join):
        join.set("kind", "CROSS")
    return join
