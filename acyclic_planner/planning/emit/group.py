"""A Group as a CTE.

b_summary AS (SELECT b.k, SUM(c_summary.n) AS n FROM b JOIN c_summary ON ... GROUP BY b.k)
"""

from collections.abc import Sequence

from sqlglot import exp

from acyclic_planner.builders import (
    any_of,
    bracketed,
    call,
    clone,
    equal,
    number,
    over,
    select_from,
    set_where,
    sort_key,
    union_all,
)
from acyclic_planner.planning.aggregation.partial_aggregates import Partial
from acyclic_planner.planning.emit.ctes import CteWriter, Outputs, column_name
from acyclic_planner.planning.emit.from_clause import FromClause, FromItem, Number
from acyclic_planner.planning.emit.weights import Weights
from acyclic_planner.planning.operators import Group
from acyclic_planner.query.properties.ranges import Bound


def emit_group(group: Group, rows: FromClause, out: CteWriter) -> FromItem:
    exports, weights, first = group.exports, Weights(rows, out.context), group.input
    while not first.tables:
        first = first.inputs[0]
    name = out.claim(first.tables[:1], "summary")
    outputs = out.outputs(name)
    values = {term.value: outputs.key(rows.value(term.value), term.value) for term in exports.terms}
    keys = {}
    for variable in exports.variables:
        carried = [values[t.value] for t in variable.members.values() if t.value in values]
        keys[variable] = carried[0] if carried else outputs.key(rows.keys[variable])
    count = None
    if exports.counts:
        total = weights.count_rows()
        if len(group.input.tables) > 2 and not weights.has_counts:
            # DuckDB 2.0 would push a COUNT(*) into this join, which was judged not to pay.
            total = call("COUNT", number(1))
        wide = weights.has_counts and out.dialect.sums_are_wide
        count = Number(outputs.add(total, "n"), wide, len(group.scope) == 1)
    partials = {
        each: outputs.add(weights.aggregate(each), _partial_name(each, group.scope))
        for each in exports.partials
    }
    if exports.extremes[1:] or any(each.may_pass_null for each in exports.extremes):
        source = _first_of_each_key(name, exports.extremes, values, outputs, rows, out)
    elif exports.both_ends:
        source = _least_and_greatest(name, exports.extremes[0].own, values, outputs, rows, out)
    else:
        for bound in exports.extremes:
            function = "MAX" if bound.is_lower else "MIN"
            wish = f"{function.lower()}_{column_name(bound.own)}"
            values[bound.own] = outputs.add(call(function, rows.value(bound.own)), wish)
        query = outputs.grouped_select(rows) if group.merges else rows.select(outputs.values)
        source = out.define(name, query)
    head = out.block.head(group.scope)
    return FromItem(source, group.scope, keys, values, (), head, count, partials)


def _least_and_greatest(
    name: str,
    term: exp.Expr,
    values: dict[exp.Expr, exp.Expr],
    outputs: Outputs,
    rows: FromClause,
    out: CteWriter,
) -> exp.Expr:
    """Two rows for each key."""
    alias, wish = out.dialect.spell(name), column_name(term)
    columns = [exp.column(each.args["alias"], alias) for each in outputs.values]
    least = outputs.add(call("MIN", rows.value(term)), f"min_{wish}")
    values[term] = outputs.add(call("MAX", rows.value(term)), wish)
    ends = out.define(out.names.claim(f"{name}_ends"), outputs.grouped_select(rows), alias)
    sides = out.dialect.spell(out.names.claim("sides"))
    is_least = exp.Column(this=exp.to_identifier("is_least"), table=clone(sides))
    both = union_all(exp.select(each.as_("is_least")) for each in (exp.true(), exp.false()))
    either = exp.Case(ifs=[exp.If(this=is_least, true=least)], default=clone(values[term]))
    query = select_from(ends, *columns, exp.Alias(this=either, alias=clone(values[term].this)))
    source = exp.Subquery(this=both, alias=exp.TableAlias(this=sides))
    query.set("joins", [exp.Join(this=source, kind="CROSS")])
    return out.define(name, query)


def _first_of_each_key(
    name: str,
    bounds: Sequence[Bound],
    values: dict[exp.Expr, exp.Expr],
    outputs: Outputs,
    rows: FromClause,
    out: CteWriter,
) -> exp.Expr:
    """The extremes of several terms, each breaking the ties of the one before, are one row's."""
    order = [sort_key(rows.value(each.own), descending=each.is_lower) for each in bounds]
    for each in bounds:
        values[each.own] = outputs.add(rows.value(each.own), column_name(each.own))
    rank = over(call("ROW_NUMBER"), outputs.keys, order)
    if any(each.may_pass_null for each in bounds):  # Then every row with a NULL stays too.
        has_null = any_of(
            exp.Is(this=bracketed(rows.value(b.own)), expression=exp.Null()) for b in bounds
        )
        rank.append("partition_by", clone(has_null))
        rank = exp.Case(ifs=[exp.If(this=has_null, true=number(1))], default=rank)
    place = outputs.add(rank, "place")
    ranked = out.define(
        out.names.claim(f"{name}_ranked"), rows.select(outputs.values), place.args["table"]
    )
    first = select_from(
        ranked,
        *(
            exp.Column(this=clone(e.args["alias"]), table=clone(place.args["table"]))
            for e in outputs.values[:-1]
        ),
    )
    set_where(first, [equal(place, number(1))])
    return out.define(name, first)


def _partial_name(partial: Partial, scope: frozenset[str]) -> str:
    column = next(each for each in partial.factors if each.relation in scope).value.find(exp.Column)
    kind = "distinct" if partial.kind == "distinct" else partial.function or partial.kind
    return f"{kind}_{column.name.lower()}" if column else kind
