"""From leaves to the nodes that a point lies in, and those that a range is made of."""

from sqlglot import exp

from acyclic_planner.builders import (
    bracketed,
    call,
    cast,
    clone,
    has_a_value,
    number,
    over,
    sort_key,
    union_all,
    when,
)
from acyclic_planner.planning.emit.segment_tree.sides import (
    LEVELS,
    Side,
    Steps,
    after_the_last,
    plus,
)

_ENDS = ("before", "after")


def with_values_once(ranges: Side, steps: Steps) -> Side:
    """Adds each range again with a 1 as its "value", less what that value already covers."""
    before, after, value = (ranges.columns[each] for each in (*_ENDS, "value"))
    keys = {each: ranges.columns[each] for each in ranges.keys if each not in _ENDS}
    reach = over(
        call("MAX", clone(after)), [*keys.values(), value], [sort_key(before)], so_far=True
    )
    reach.args["spec"].set("end", number(1))
    reach.args["spec"].set("end_side", "PRECEDING")
    once = {**keys, "before": call("GREATEST", clone(before), plus(reach, -1)), "after": after}
    once["value"] = when(has_a_value(clone(value)), number(1))
    others = {what: column for what, column in ranges.columns.items() if what != "value"}
    parts = [once, others] if ranges.measures != ["value"] else [once]
    spans = steps.stacked((Side(ranges.source, each) for each in parts), "spans")
    return steps.merged(spans, "covers")


def in_nodes(leaves: exp.Expr, ranges: Side, points: Side, steps: Steps) -> tuple[Side, Side]:
    """The ranges and the points, each with a row for every "node" of its own."""
    outputs, name = steps.start("levels")
    series, i = steps.out.dialect.series(LEVELS, steps.alias("series"))
    level = outputs.add(cast(i, "INTEGER"), "level")
    top = _above(after_the_last(leaves, 1), cast(clone(i), "INTEGER"))
    query = steps.rows(series, exp.GT(this=top, expression=number(0))).select(outputs.values)
    levels = exp.Join(this=steps.out.define(name, query), kind="CROSS")

    outputs, name = steps.start("point_nodes")
    columns = points.passed_to(outputs, but=["leaf"])
    columns["node"] = outputs.add(_above(points.columns["leaf"], level), "node")
    query = steps.rows(points.source).select(outputs.values, levels.copy())
    return _of_ranges(ranges, levels, level, steps), Side(steps.out.define(name, query), columns)


def _of_ranges(ranges: Side, levels: exp.Join, level: exp.Expr, steps: Steps) -> Side:
    """On the way up from each side, every sibling that lies between the two ways."""
    low, high = (_above(ranges.columns[each], level) for each in _ENDS)
    are_apart = exp.LT(this=plus(low, 1), expression=clone(high))
    (_, name), selects = steps.start("range_nodes"), []
    # With an equality for the last bit, PostgreSQL would expect few rows to pass.
    for way, step, test, bit in ((low, 1, exp.LT, 1), (high, -1, exp.GT, 0)):
        outputs = steps.out.outputs(name)
        columns = ranges.passed_to(outputs, but=_ENDS)
        columns["node"] = outputs.add(plus(way, step), "node")
        last_bit = bracketed(exp.BitwiseAnd(this=clone(way), expression=number(1)))
        rows = steps.rows(ranges.source, are_apart, test(this=last_bit, expression=number(bit)))
        selects.append(rows.select(outputs.values, levels.copy()))
    return Side(steps.out.define(name, union_all(selects)), columns)


def _above(leaf: exp.Expr, level: exp.Expr) -> exp.Expr:
    return bracketed(exp.BitwiseRightShift(this=clone(leaf), expression=clone(level)))
