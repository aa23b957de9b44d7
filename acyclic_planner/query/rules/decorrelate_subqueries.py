"""Makes a join of a subquery that the engine would test against every outer row.

    SELECT (SELECT count(*) + 1 FROM b WHERE b.y > a.x) FROM a
 →  SELECT COALESCE(answers.n, 0) + 1 FROM a LEFT JOIN (
        SELECT outer.x, count(*) AS n FROM (SELECT DISTINCT x FROM a) AS outer, b
        WHERE b.y > outer.x GROUP BY outer.x) AS answers ON answers.x = a.x

EXISTS is read as `count(*) > 0`. A LATERAL subquery stays, but only reads the answers.
"""

from dataclasses import replace

from sqlglot import exp

from acyclic_planner.builders import (
    all_of,
    call,
    clone,
    count_star,
    equal,
    is_not_null,
    number,
    select_from,
    set_where,
    substitute,
    with_parts,
)
from acyclic_planner.query.between import exact_bounds
from acyclic_planner.query.binding.resolve import is_comma
from acyclic_planner.query.context import Context
from acyclic_planner.query.derived_tables import derived_table
from acyclic_planner.query.model import Block
from acyclic_planner.query.predicates import is_paired_exists, pair_tests
from acyclic_planner.query.properties.can_fail import cannot_fail
from acyclic_planner.query.properties.constants import PARAMETERS
from acyclic_planner.query.properties.correlations import (
    can_be_answered_at_once,
    nullable_columns,
    place_of_answers,
)
from acyclic_planner.query.properties.ranges import bounds_on, equality_branches
from acyclic_planner.query.rules.try_range_bounds import with_total_bounds
from acyclic_planner.syntax import (
    QUERIES,
    UNEQUAL,
    addends_of,
    clause,
    free_relations,
    function_name,
    holds,
    operands,
    sources,
)

_MAY_HAVE = {"expressions", "from_", "joins", "where"}
_TAKE_ROWS = (exp.In, exp.Any, exp.All, exp.From, exp.Subquery, exp.Array, exp.SetOperation)


def decorrelate_subqueries(block: Block, context: Context) -> set[str]:
    select, holder = block.select, _holder(block.select)
    outer, read = select.find_ancestor(exp.Select), free_relations(select)
    if holder is None or outer is None or not _is_wanted(block, holder, context):
        return set()
    host = next((each for each in sources(outer) if {each.alias} == read), None)
    if host is None or not _can_be_named(host, outer):
        return set()
    conditions = [_total(each, context) for each in operands(clause(select, "where"), exp.And)]
    used = (c for each in conditions for c in each.find_all(exp.Column) if c.table == host.alias)
    columns, place = list(dict.fromkeys(used)), place_of_answers(holder, host, context)
    if place is None or not can_be_answered_at_once(block, conditions, columns, context):
        return set()
    nullable = nullable_columns(columns, conditions, context)
    if nullable and _is_padded(host):
        return set()  # Its padding is not among its values.
    is_in_a_condition = holder.find_ancestor(exp.Where, exp.Join, exp.Select) is not outer
    if is_in_a_condition and not _is_in_from(holder) and not _is_plain_answer(block):
        return set()

    distinct, inner = _distinct_values(_named(host, outer, context), columns, outer, context)
    context.attempts.update([with_parts(each, inner) for each in context.attempts])
    calls = block.grouping.aggregates if block.grouping else (count_star(),)
    grouped = _for_each(select, distinct, [with_parts(each, inner) for each in conditions])
    grouped.set("group", exp.Group(expressions=list(map(clone, inner.values()))))
    is_marked = block.grouping or columns[0] in nullable
    values = [*inner.values(), *(calls if is_marked else ())]
    answers, found = derived_table("answers", grouped, values, context)

    same = context.dialect.same
    keys = all_of(
        (same if each in nullable else equal)(found[inner[each]], each) for each in columns
    )
    joins = list(map(_explicit, outer.args.get("joins") or ()))
    joins.insert(place, exp.Join(this=answers, side="LEFT", on=keys))
    outer.set("joins", joins)
    if isinstance(holder, exp.Exists):
        holder.replace(exp.Paren(this=is_not_null(clone(found[values[-1 if is_marked else 0]]))))
        return {distinct.alias}
    counts = {each: call("COALESCE", found[each], number(0)) for each in calls if _counts(each)}
    results = {each: found[each] for each in calls} | counts
    if _is_in_from(holder):
        select.replace(
            exp.Select(expressions=[with_parts(each, results) for each in block.outputs])
        )
    else:
        holder.replace(exp.Paren(this=with_parts(block.output_values[0], results)))
    return {distinct.alias}


def _holder(select: exp.Select) -> exp.Expr | None:
    holder = select.parent
    return holder.parent if holder and isinstance(holder.parent, exp.Lateral) else holder


def _is_in_from(holder: exp.Expr) -> bool:
    return isinstance(holder.parent, exp.Join) and holder.arg_key == "this"


def _is_padded(host: exp.Expr) -> bool:
    return bool(host.parent and host.parent.args.get("side"))


def _is_wanted(block: Block, holder: exp.Expr, context: Context) -> bool:
    """One aggregated row; or an EXISTS that no extreme value and no split of an OR decides."""
    select, tests, scope = block.select, pair_tests(block), frozenset(block.relations)
    if not tests or any(part and name not in _MAY_HAVE for name, part in select.args.items()):
        return False
    if isinstance(holder, exp.Exists):
        condition = tests[0].condition
        is_simple = isinstance(condition, UNEQUAL) or bounds_on(scope, condition, context)
        is_split = any(equality_branches(each.condition, scope, context) for each in tests)
        return is_paired_exists(block) and not is_split and (bool(tests[1:]) or not is_simple)
    is_subquery = isinstance(holder, exp.Subquery | exp.Lateral)
    has_one_row = is_subquery and block.grouping and not isinstance(holder.parent, _TAKE_ROWS)
    return bool(has_one_row) and (_is_in_from(holder) or len(block.outputs) == 1)


def _is_plain_answer(block: Block) -> bool:
    """A condition may be tested before other joins, so there the answer must not fail."""
    calls, value = block.grouping.aggregates if block.grouping else (), block.output_values[0]
    parts = (
        value.expressions
        if function_name(value) == "coalesce"
        else [each for each, _ in addends_of(value)]
    )
    return all(each in calls or each.is_number for each in parts)


def _for_each(select: exp.Select, values: exp.Expr, conditions: list[exp.Expr]) -> exp.Select:
    """The subquery's join, with the outer values as one more table."""
    joins = map(_explicit, map(clone, select.args.get("joins") or ()))
    result = select_from(clone(sources(select)[0]))
    result.set("joins", [*joins, exp.Join(this=values, kind="CROSS")])
    set_where(result, conditions)
    return result


def _can_be_named(host: exp.Expr, outer: exp.Select) -> bool:
    """A branch of a UNION can have no WITH of its own, and one in a correlated query is slow."""
    can_have_ctes = not isinstance(outer.parent, exp.SetOperation) and not free_relations(outer)
    is_plain = isinstance(host, exp.Subquery) and isinstance(host.this, QUERIES)
    return isinstance(host, exp.Table) or (
        is_plain and can_have_ctes and not host.args.get("sample")
    )


def _named(host: exp.Expr, outer: exp.Select, context: Context) -> exp.Table:
    """A derived table becomes a CTE, so that it can be read twice."""
    if isinstance(host, exp.Table):
        return host
    name = context.dialect.spell(context.fresh.claim(f"{host.alias.lower()}_rows"))
    table = host.replace(exp.Table(this=clone(name), alias=host.args["alias"]))
    cte = exp.CTE(this=host.this, alias=exp.TableAlias(this=name))
    outer.set("with_", outer.args.get("with_") or exp.With())
    outer.args["with_"].append("expressions", cte)
    context.ctes.definitions[cte.alias], context.ctes.readers[cte.alias] = cte, 1
    return table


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
    filters = () if _is_padded(host) else operands(clause(outer, "where"), exp.And)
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
    parts = exact_bounds(condition, context)
    return all_of(with_total_bounds(each, context) or clone(each) for each in parts) or condition


def _counts(aggregate: exp.Expr) -> bool:
    function = aggregate.this if isinstance(aggregate, exp.Filter) else aggregate
    return function_name(function) in ("count", "count_star")


def _explicit(join: exp.Expr) -> exp.Expr:
    """A join after a comma could not see the tables before it."""
    if isinstance(join, exp.Join) and is_comma(join):
        join.set("kind", "CROSS")
    return join
