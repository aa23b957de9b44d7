"""A Result: the block's own clauses over a new join, with partial aggregates made whole."""

from functools import reduce

from sqlglot import exp

from acyclic_planner.builders import (
    bracketed,
    call,
    cast,
    clone,
    count_star,
    number,
    substitute,
    when,
)
from acyclic_planner.dialects.base import Dialect
from acyclic_planner.planning.aggregation.partial_aggregates import Aggregate
from acyclic_planner.planning.emit.ctes import CteWriter
from acyclic_planner.planning.emit.from_clause import FromClause
from acyclic_planner.planning.emit.weights import Weights
from acyclic_planner.planning.operators import Join, Result
from acyclic_planner.query.properties.functions import is_aggregate
from acyclic_planner.syntax import QUERIES


def emit_result(result: Result, rows: FromClause, out: CteWriter) -> exp.Select:
    block, required, weights = out.block, result.requirements, Weights(rows, out.context)
    finished = {whole: value for item in rows.items for whole, value in item.finished.items()}
    is_summarised = not isinstance(result.input, Join) or result.input.summaries
    for each in required.aggregates if is_summarised else ():
        if each.call not in finished:
            finished[each.call] = _finish(each, rows, weights, out.dialect)
    keys = set(block.grouping.keys if block.grouping else ())

    def replacement(node: exp.Expr) -> exp.Expr | None:
        if node in finished and is_aggregate(node, out.context.catalog):
            return clone(finished[node])
        return (
            rows.value(node) if node in keys or isinstance(node, (exp.Column, *QUERIES)) else None
        )

    def rewrite(part: exp.Expr) -> exp.Expr:
        return substitute(part, replacement) if block.grouping else rows.value(part)

    repeater = None
    if required.uses("repeat") and weights.has_counts:
        alias = out.dialect.spell(out.names.claim("repeats"))
        repeater = out.dialect.repeater(weights.row_weight(), alias)
    query = rows.select(list(map(rewrite, block.outputs)), repeater)
    query.set("windows", list(map(rewrite, block.windows)))
    query.set("group", block.grouping and block.grouping.clause and rewrite(block.grouping.clause))
    for name in ("having", "qualify", "distinct", "order", "limit", "offset"):
        query.set(name, (part := getattr(block, name)) and rewrite(part))
    for column in required.dependents.columns:
        query.args["group"].append("expressions", rows.value(column))
    holder = clone(block.ctes) if block.ctes else exp.With(expressions=[])
    holder.set("expressions", [*holder.expressions, *out.ctes.values()])
    query.set("with_", holder if holder.expressions else None)
    return query


def _finish(aggregate: Aggregate, rows: FromClause, weights: Weights, dialect: Dialect) -> exp.Expr:
    from_below = any(map(weights.comes_from_below, aggregate.partials))
    weighted = aggregate.method in ("count", "sum", "avg") and weights.has_counts
    if not from_below and not weighted:
        is_folded = aggregate.method == "as_is" and aggregate.partials  # With any FILTER.
        return weights.aggregate(aggregate.partials[0]) if is_folded else rows.value(aggregate.call)
    calls = _calls(aggregate, weights, from_below)
    if aggregate.condition is not None:
        where = exp.Where(this=rows.value(aggregate.condition))
        calls = [exp.Filter(this=each, expression=clone(where)) for each in calls]
    sums = sum(each.kind == "sum" for each in aggregate.partials)
    if from_below and sums > 1:  # One for each addend.
        zeroed = (call("COALESCE", each, number(0)) for each in calls[:sums])
        parts = zeroed if aggregate.never_null else calls[:sums]
        wide = (dialect.widen(each, aggregate.type) for each in parts)
        calls[:sums] = [bracketed(reduce(lambda a, b: exp.Add(this=a, expression=b), wide))]
    if aggregate.method == "sum":
        total = dialect.total(calls[0], aggregate.type)
        if not aggregate.never_null:
            return total
        has_rows = exp.GT(this=count_star(), expression=number(0))
        return when(has_rows, call("COALESCE", total, number(0)))
    if aggregate.method == "avg":
        return dialect.average(calls[0], call("NULLIF", calls[1], number(0)), aggregate.type)
    if aggregate.method == "count" or aggregate.partials[0].function == "count":
        return cast(call("COALESCE", calls[0], number(0)), "BIGINT")
    return calls[0]


def _calls(aggregate: Aggregate, weights: Weights, from_below: bool) -> list[exp.Expr]:
    if from_below:
        return [weights.aggregate(each) for each in aggregate.partials]
    if (value := aggregate.unfiltered) is None:
        return [weights.count_rows()]
    sums = [] if aggregate.method == "count" else [weights.sum_values(value)]
    return sums if aggregate.method == "sum" else [*sums, weights.count_values(value)]
