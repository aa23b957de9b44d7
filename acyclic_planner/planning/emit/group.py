"""A Group as a CTE.

b_summary AS (SELECT b.k, SUM(c_summary.n) AS n FROM b JOIN c_summary ON ... GROUP BY b.k)
"""

from sqlglot import exp

from acyclic_planner.builders import call, number
from acyclic_planner.planning.aggregation.partial_aggregates import Partial
from acyclic_planner.planning.emit.ctes import CteWriter, Outputs
from acyclic_planner.planning.emit.from_clause import FromClause, FromItem, Number
from acyclic_planner.planning.emit.weights import Weights
from acyclic_planner.planning.operators import Group


def emit_group(group: Group, rows: FromClause, out: CteWriter) -> FromItem:
    exports, weights, first = group.exports, Weights(rows, out.context), group.input
    while not first.tables:
        first = first.inputs[0]
    name = out.claim(first.tables[:1], "summary")
    outputs = Outputs(out.dialect.spell(name), out.dialect)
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
    source = out.define(name, outputs.grouped_select(rows))
    head = out.block.head(group.scope)
    return FromItem(source, group.scope, keys, values, (), head, count, partials)


def _partial_name(partial: Partial, scope: frozenset[str]) -> str:
    column = next(each for each in partial.factors if each.relation in scope).value.find(exp.Column)
    kind = "distinct" if partial.kind == "distinct" else partial.function or partial.kind
    return f"{kind}_{column.name.lower()}" if column else kind
