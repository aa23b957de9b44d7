"""A Window as a CTE: medians and variances of values that come with counts, repeating none."""

from dataclasses import replace

from sqlglot import exp

from acyclic_planner.builders import bracketed, call, clone, divide, is_not_null, number, over, when
from acyclic_planner.planning.aggregation.partial_aggregates import SPREADS, Aggregate
from acyclic_planner.planning.aggregation.requirements import Requirements
from acyclic_planner.planning.emit.ctes import CteWriter, Outputs
from acyclic_planner.planning.emit.from_clause import FromItem
from acyclic_planner.syntax import function_name


def emit_window(summary: FromItem, required: Requirements, out: CteWriter) -> FromItem:
    assert summary.count is not None and out.block.grouping is not None
    rows, alias = out.join(summary), summary.source.this
    partition = [rows.value(key) for key in out.block.grouping.keys if key.find(exp.Column)]
    outputs = Outputs(alias, out.dialect, out.ctes[alias.name].this.named_selects)
    finished: dict[exp.Expr, exp.Expr] = {}
    for each in required.aggregates:
        if each.method in ("median", "spread") and each.argument:
            value = bracketed(rows.value(each.argument))
            weight = when(is_not_null(clone(value)), clone(summary.count.value))
            if each.method == "median":
                # The median of the one or two middle values is the median of them all.
                middle = exp.Where(
                    this=outputs.add(_is_middle(value, weight, partition), "is_middle")
                )
                finished[each.call] = exp.Filter(this=call("MEDIAN", value), expression=middle)
            else:
                weighted = exp.Mul(this=out.dialect.widen(value, each.type), expression=weight)
                sums = _total(weighted, partition), _total(weight, partition)
                mean = outputs.add(out.dialect.average(*sums, each.type), "mean")
                finished[each.call] = _spread(each, value, weight, mean)
    query = rows.select([exp.Star(), *outputs.values])
    source = out.define(out.names.claim("ranked"), query, alias)
    return replace(summary, source=source, finished=finished)


def _total(value: exp.Expr, partition: list[exp.Expr]) -> exp.Expr:
    return over(call("SUM", clone(value)), partition)


def _is_middle(value: exp.Expr, weight: exp.Expr, partition: list[exp.Expr]) -> exp.Expr:
    up_to = over(
        call("SUM", clone(weight)), partition, [exp.Ordered(this=clone(value))], so_far=True
    )
    before = exp.Paren(this=exp.Sub(this=clone(up_to), expression=clone(weight)))
    low, high = (exp.Mul(this=number(2), expression=rank) for rank in (before, up_to))
    return exp.Between(this=_total(weight, partition), low=low, high=high)


def _spread(aggregate: Aggregate, value: exp.Expr, weight: exp.Expr, mean: exp.Expr) -> exp.Expr:
    power, lost = SPREADS[function_name(aggregate.call) or ""]
    gap = exp.Sub(this=clone(value), expression=mean)
    squares = exp.Mul(this=call("POWER", gap, number(2)), expression=clone(weight))
    rows = exp.Sub(this=call("SUM", clone(weight)), expression=number(lost))
    variance = divide(call("SUM", squares), call("NULLIF", rows, number(0)))
    return call("SQRT", variance) if power == "root" else variance
