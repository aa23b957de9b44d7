"""Makes points of windows that slide, so that each row is a range: the windows that hold it.

Windows *slide* if their ends come in the order of their starts, as those of the last 30 days do.
"""

from collections.abc import Mapping

from sqlglot import exp

from acyclic_planner.builders import (
    call,
    cast,
    clone,
    equal,
    is_not_null,
    number,
    over,
    sort_key,
    when,
)
from acyclic_planner.planning.emit.probes import is_in_phase
from acyclic_planner.planning.emit.renaming import with_columns
from acyclic_planner.planning.emit.segment_tree.sides import NULL_LEAF, Columns, Side, Steps, plus
from acyclic_planner.query.properties.ranges import Range


def numbered_by_window(
    found: Range, rows: Side, windows: Side, terms: Mapping[exp.Expr, exp.Expr], steps: Steps
) -> tuple[Side, Side, Side]:
    """The rows as ranges; the windows that slide, as points; and those inside an earlier one."""
    first, last = (with_columns(each.other, terms) for each in found.bounds)
    outputs, name = steps.start("windows")
    columns, order = windows.passed_to(outputs), [sort_key(first), sort_key(last)]
    reach = outputs.add(over(call("MAX", clone(last)), [], order, so_far=True), "reach")
    present = steps.rows(windows.source, is_not_null(clone(first)), is_not_null(clone(last)))
    first, last = outputs.key(first), outputs.key(last)
    windows = Side(steps.out.define(name, present.select(outputs.values)), columns)

    outputs, name = steps.start("nested")
    columns = windows.passed_to(outputs)
    # As an equality, so that PostgreSQL expects few of them, and compiles no code for their join.
    is_inside = equal(when(exp.LT(this=clone(last), expression=clone(reach)), number(1)), number(1))
    query = steps.rows(windows.source, is_inside).select(outputs.values)
    nested = Side(steps.out.define(name, query), columns)
    steps.out.share(nested.source)

    outputs, name = steps.start("leaves")
    place = over(call("ROW_NUMBER"), [], [sort_key(first), sort_key(last)])
    columns = {**windows.passed_to(outputs), "leaf": outputs.add(plus(place, NULL_LEAF), "leaf")}
    sliding = steps.rows(windows.source, exp.GTE(this=clone(last), expression=clone(reach)))
    ends = [outputs.key(first), outputs.key(last)]
    points = Side(steps.out.define(name, sliding.select(outputs.values)), columns)

    none: Columns = {"before": number(0), "after": number(0)}
    own = {"place": with_columns(found.point, terms), "phase": number(0), **none}
    events = [Side(rows.source, {**rows.columns, **own})]
    for bound, end, side in zip(found.bounds, ends, ("after", "before"), strict=True):
        # An end comes before the rows that are at the same place, or after them.
        phase = number(-1 if bound.is_lower != bound.is_strict else 1)
        events.append(Side(points.source, {"place": end, "phase": phase, **none, side: number(1)}))
    return _swept(steps.stacked(events, "events"), steps), points, nested


def _swept(events: Side, steps: Steps) -> Side:
    """A row is in the windows that have started, less those that have ended."""
    outputs, name = steps.start("steps")
    columns = events.passed_to(outputs, but=("before", "after"))
    order = [sort_key(events.columns[each]) for each in ("place", "phase")]
    for side, start in (("before", NULL_LEAF), ("after", NULL_LEAF + 1)):
        count = over(call("SUM", clone(events.columns[side])), [], order, so_far=True)
        columns[side] = outputs.add(plus(cast(count, "BIGINT"), start), f"leaf_{side}")
    swept = steps.out.define(name, steps.rows(events.source).select(outputs.values))

    outputs, name = steps.start("ranges")
    is_a_row = is_in_phase(columns.pop("phase"), 0)
    rows = steps.rows(swept, is_a_row, is_not_null(columns.pop("place")))
    value = columns.pop("value")
    columns = {**Side(swept, columns).merged_into(outputs), "value": outputs.key(value)}
    return Side(steps.out.define(name, outputs.grouped_select(rows)), columns)
