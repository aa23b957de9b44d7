"""A RunningTotal as CTEs. For `ON b.day <= a.day`, with p for the probes of a:

    events AS (SELECT day AS place, 0 AS phase, n FROM b UNION ALL SELECT day, 1, NULL FROM p),
    steps AS (SELECT place, phase, SUM(SUM(n)) OVER (ORDER BY place, phase) AS n
              FROM events GROUP BY place, phase),
    totals AS (SELECT place AS day, n FROM steps WHERE phase = 1 AND n > 0)

The phase says which comes first where a row and a probe have the same place. A window around the
rows gives each probe two events, whose totals are subtracted. An interval around the probes gives
each row two, of which the second takes it away again.
"""

from dataclasses import dataclass

from sqlglot import exp

from acyclic_planner.builders import (
    bracketed,
    call,
    clone,
    equal,
    has_a_value,
    is_not_null,
    number,
    over,
    select_from,
    set_where,
    sort_key,
    union_all,
    when,
)
from acyclic_planner.planning.aggregation.partial_aggregates import Partial
from acyclic_planner.planning.emit.ctes import CteWriter, column_name
from acyclic_planner.planning.emit.distinct_in_range import emit_distinct_in_range
from acyclic_planner.planning.emit.from_clause import FromItem, Number
from acyclic_planner.planning.emit.probes import emit_probes, joined_back, key_of, key_terms
from acyclic_planner.planning.operators import RunningTotal
from acyclic_planner.query.model import JoinVariable


@dataclass(frozen=True)
class _Event:
    place: exp.Expr
    phase: int
    is_added: bool = True


@dataclass(frozen=True)
class _Measure:
    name: str
    value: exp.Expr
    function: str = "SUM"


def emit_running_total(total: RunningTotal, item: FromItem, out: CteWriter) -> FromItem:
    if total.distinct and total.bounds[1:]:
        return emit_distinct_in_range(total, item, out)
    measures, row_events, probe_events = _measures(total, item), *_events(total)
    is_window = len(probe_events) > 1
    source, keys, bounds, columns = _steps(
        total, item, list(measures.values()), row_events, probe_events, out
    )
    place, phase, *running = columns
    name = out.claim(sorted(total.scope)[:1], "totals")
    outputs = out.outputs(name)
    keys = {variable: outputs.key(each) for variable, each in keys.items()}
    probed = {term.value: outputs.key(bounds.get(term.value, place)) for term in total.terms}
    is_added = bounds.get(exp.true())
    sums = dict(
        zip(measures, (_net(each, is_added) if is_added else each for each in running), strict=True)
    )
    found = {}
    for what in [each for each in measures if not isinstance(each, tuple)]:
        value, present = clone(sums[what]), sums.get((what,))
        found[what] = outputs.add(
            when(_is_positive(present), value) if present else value, measures[what].name
        )
    query = select_from(source, *outputs.values)
    is_probe = (
        is_not_null(clone(is_added)) if is_added else equal(phase, number(probe_events[0].phase))
    )
    has_rows = _is_positive(sums["rows"])
    set_where(query, [is_probe] if is_window else [is_probe, has_rows])
    if is_window:
        query.set("group", exp.Group(expressions=outputs.keys))
        query.set("having", exp.Having(this=has_rows))
    values = key_terms(keys, item) | (
        {total.bounds[0].own: found["nearest"]} if total.nearest else {}
    )
    merged = {variable: key for variable, key in keys.items() if variable in item.keys}
    count = item.count and Number(found["rows"], out.dialect.sums_are_wide)
    partials = {each: column for each, column in found.items() if isinstance(each, Partial)}
    summary = FromItem(
        out.define(name, query), item.scope, merged, values, (), item.head, count, partials
    )
    return joined_back(total, summary, probed, out)


def _measures(total: RunningTotal, item: FromItem) -> dict[object, _Measure]:
    """A 1-tuple of a sum counts its values, since a sum of none is NULL and not 0."""
    measures: dict[object, _Measure] = {
        "rows": _Measure("n", item.count.value if item.count else number(1))
    }
    for partial, column in item.partials.items():
        function = partial.function.upper() if partial.kind == "merge" else "SUM"
        measures[partial] = _Measure(column.name, column, function)
        if partial.kind == "sum" and total.bounds[1:]:
            measures[partial,] = _Measure(
                f"has_{column.name}", when(is_not_null(clone(column)), number(1))
            )
    if total.nearest:
        measures["nearest"] = _Measure("nearest", item.values[total.bounds[0].own], "MIN")
    if total.distinct:
        value = item.values[total.distinct.factors[0].value]
        measures[total.distinct] = _Measure(
            f"distinct_{value.name}", when(has_a_value(clone(value)), number(1))
        )
    return measures


def _events(total: RunningTotal) -> tuple[list[_Event], list[_Event]]:
    """Those of a row, and those of a probe. One bound is swept from the side that it lets in."""
    lower, upper = total.bounds[0], total.bounds[-1]
    inside = _Event(upper.other, -1 if upper.is_strict else 1)
    if lower is upper:
        return [_Event(upper.own, 0)], [inside]
    if lower.own == upper.own:
        return [_Event(upper.own, 0)], [
            inside,
            _Event(lower.other, 1 if lower.is_strict else -1, False),
        ]
    start, end = (
        _Event(upper.own, -inside.phase),
        _Event(lower.own, -1 if lower.is_strict else 1, False),
    )
    return [start, end], [_Event(upper.other, 0)]


def _steps(
    total: RunningTotal,
    item: FromItem,
    measures: list[_Measure],
    row_events: list[_Event],
    probe_events: list[_Event],
    out: CteWriter,
) -> tuple[exp.Expr, dict[JoinVariable, exp.Expr], dict[exp.Expr, exp.Expr], list[exp.Expr]]:
    """The CTE; its keys; a window's ends, and under TRUE its sign; and place, phase and totals."""
    probes, stem = emit_probes(total, out), sorted(total.scope)[:1]
    ends = [each.value for each in total.terms] if probe_events[1:] else []
    names = [*(key_of(each, item).name or "key" for each in total.keys), *map(column_name, ends)]
    names += [*["is_added"] * bool(ends), "place", "phase", *(each.name for each in measures)]
    name, selects = out.claim(stem, "events"), []
    for event in [*row_events, *probe_events]:
        is_row = any(event is each for each in row_events)
        if is_row:
            place = item.values[event.place]
            values = [
                *(key_of(each, item) for each in total.keys),
                *[exp.Null()] * (len(ends) + bool(ends)),
            ]
            amounts = [
                each.value if event.is_added else exp.Neg(this=bracketed(clone(each.value)))
                for each in measures
            ]
            tests = [is_not_null(clone(place)), *_is_not_empty(total, item, row_events)]
        else:
            place = probes.terms[event.place]
            values = [*probes.keys.values(), *map(probes.terms.__getitem__, ends)]
            values += [exp.Boolean(this=event.is_added)] * bool(ends)
            amounts = [exp.Null() for _ in measures]
            tests = [is_not_null(clone(each)) for each in probes.terms.values()]
        outputs = out.outputs(name)
        row = [*values, place, number(event.phase), *amounts]
        columns = [outputs.add(clone(value), wish) for value, wish in zip(row, names, strict=True)]
        selects.append(
            select_from(clone(item.source if is_row else probes.source), *outputs.values)
        )
        set_where(selects[-1], tests)
    if row_events[1:]:
        out.share(item)
    events = out.join(FromItem(out.define(name, union_all(selects)), total.scope))
    name = out.claim(stem, "steps")
    outputs, amounts = out.outputs(name), columns[-len(measures) :]
    *own, place, phase = columns[: -len(measures)]
    grouped = [outputs.key(each) for each in (*own, place, phase)]
    descends = not total.bounds[1:] and total.bounds[0].is_lower
    order, partition = (
        [sort_key(place, descending=descends), sort_key(phase)],
        own[: len(total.keys)],
    )
    running = [
        outputs.add(
            over(call(m.function, call(m.function, each)), partition, order, so_far=True), m.name
        )
        for m, each in zip(measures, amounts, strict=True)
    ]
    source = out.define(name, outputs.grouped_select(events))
    keys = dict(zip(total.keys, grouped, strict=False))
    bounds = dict(zip([*ends, exp.true()] if ends else [], grouped[len(keys) :], strict=False))
    return source, keys, bounds, [*grouped[-2:], *running]


def _is_not_empty(total: RunningTotal, item: FromItem, events: list[_Event]) -> list[exp.Expr]:
    """An interval that ended before it began would be taken away without having been added."""
    if not events[1:]:
        return []
    start, end = (clone(item.values[each.place]) for each in events)
    is_strict = any(each.is_strict for each in total.bounds)
    return [(exp.LT if is_strict else exp.LTE)(this=start, expression=end)]


def _net(running: exp.Expr, is_added: exp.Expr) -> exp.Expr:
    ifs = [exp.If(this=clone(is_added), true=clone(running))]
    return call("SUM", exp.Case(ifs=ifs, default=exp.Neg(this=clone(running))))


def _is_positive(value: exp.Expr) -> exp.Expr:
    return exp.GT(this=clone(value), expression=number(0))
