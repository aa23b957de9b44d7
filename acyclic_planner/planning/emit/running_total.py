"""A RunningTotal as CTEs. For `ON b.day <= a.day`, with p for the probes of a:

    events AS (SELECT day AS place, 0 AS phase, n FROM b UNION ALL SELECT day, 1, NULL FROM p),
    steps AS (SELECT place, phase, SUM(n) OVER (ORDER BY place, phase) AS n FROM events),
    totals AS (SELECT place AS day, n FROM steps WHERE phase = 1 AND n > 0)

The phase says which comes first where a row and a probe have the same place. A window around the
rows gives each probe two events, whose totals are subtracted. An interval around the probes gives
each row two, of which the second takes it away again.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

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
from acyclic_planner.planning.emit.ctes import CteWriter
from acyclic_planner.planning.emit.from_clause import FromItem, Number
from acyclic_planner.planning.emit.probes import Probes, is_in_phase, joined_back, key_of, with_keys
from acyclic_planner.planning.operators import RunningTotal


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


@dataclass(frozen=True)
class _Table:
    """The events or the steps.

    A probe that is more than one place has its `ends`. A window's say if a total `is_added`.
    """

    source: exp.Expr
    keys: list[exp.Expr]
    ends: list[exp.Expr]
    is_added: exp.Expr | None
    place: exp.Expr
    phase: exp.Expr
    amounts: list[exp.Expr]
    ties: list[exp.Expr] = field(default_factory=list)


def emit_running_total(
    total: RunningTotal, item: FromItem, probes: Probes, out: CteWriter
) -> FromItem:
    measures = _measures(total, item)
    events = _events(total, item, probes, list(measures.values()), out)
    steps = _steps(total, events, list(measures.values()), out)

    outputs = out.outputs(name := out.claim([min(total.scope)], "totals"))
    keys = dict(zip(total.keys, map(outputs.key, steps.keys), strict=True))
    ends = steps.ends or [steps.place]
    probed = {
        term.value: outputs.key(end, term.value)
        for term, end in zip(total.terms, ends, strict=True)
    }
    sums = {what: _net(each, steps) for what, each in zip(measures, steps.amounts, strict=True)}
    found = {}
    for what in (each for each in measures if not isinstance(each, tuple)):
        value = when(_is_positive(sums[what,]), sums[what]) if (what,) in sums else sums[what]
        found[what] = outputs.add(clone(value), measures[what].name)
    query, has_rows = select_from(steps.source, *outputs.values), _is_positive(sums["rows"])
    if steps.is_added:
        set_where(query, [is_not_null(clone(steps.is_added))])
        query.set("group", exp.Group(expressions=outputs.keys))
        query.set("having", exp.Having(this=has_rows))
    else:
        [probe] = _events_of(total)[1]
        set_where(query, [is_in_phase(steps.phase, probe.phase), has_rows])

    summary = with_keys(item, out.define(name, query), keys)
    nearest = {total.bounds[0].own: found["nearest"]} if total.nearest else {}
    count = item.count and Number(found["rows"], out.dialect.sums_are_wide)
    partials = {each: column for each, column in found.items() if isinstance(each, Partial)}
    summary = replace(summary, values={**summary.values, **nearest}, count=count, partials=partials)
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
        [bound] = total.bounds
        function = "MIN" if bound.is_lower else "MAX"
        measures["nearest"] = _Measure("nearest", item.values[bound.own], function)
    if total.distinct:
        value = item.values[total.distinct.factors[0].value]
        measures[total.distinct] = _Measure(
            f"distinct_{value.name}", when(has_a_value(clone(value)), number(1))
        )
    return measures


def _events_of(total: RunningTotal) -> tuple[list[_Event], list[_Event]]:
    """Those of a row, and those of a probe. One bound is swept from the side that it lets in."""
    lower, upper = total.bounds[0], total.bounds[-1]
    inside = _Event(upper.other, -1 if (upper, *total.tie_breaks)[-1].is_strict else 1)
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


def _events(
    total: RunningTotal, item: FromItem, probes: Probes, measures: list[_Measure], out: CteWriter
) -> _Table:
    """A union of the rows' events, and then the probes'."""
    (of_rows, of_probes), name = _events_of(total), out.claim([min(total.scope)], "events")
    ends = list(probes.terms.values()) if of_probes[1:] or total.tie_breaks else []
    selects = []

    def add(source: exp.Expr, keys: Iterable[exp.Expr], event: _Event, *, is_probe: bool) -> _Table:
        outputs, values = out.outputs(name), probes.terms if is_probe else item.values
        ties = [values[each.other if is_probe else each.own] for each in total.tie_breaks]
        place = values[event.place]

        def column(value: exp.Expr, wish: str, is_present: bool = True) -> exp.Expr:
            return outputs.add(clone(value) if is_present else exp.Null(), wish)

        table = _Table(
            source,
            [column(key, each.name) for key, each in zip(keys, probes.keys.values(), strict=True)],
            [column(each, each.name, is_probe) for each in ends],
            column(exp.Boolean(this=event.is_added), "is_added", is_probe)
            if of_probes[1:]
            else None,
            column(place, "place"),
            column(number(event.phase), "phase"),
            [column(_signed(each.value, event), each.name, not is_probe) for each in measures],
            [column(each, "tie") for each in ties],
        )
        selects.append(select_from(clone(source), *outputs.values))
        places = [values[each.place] for each in of_probes] if is_probe else [place]
        tests = [is_not_null(clone(each)) for each in dict.fromkeys(places)]
        set_where(selects[-1], tests if is_probe else tests + _is_not_empty(total, item, of_rows))
        return table

    for event in of_rows:
        add(item.source, [key_of(each, item) for each in total.keys], event, is_probe=False)
    for event in of_probes:
        table = add(probes.source, probes.keys.values(), event, is_probe=True)
    if of_rows[1:]:
        out.share(item.source)
    return replace(table, source=out.define(name, union_all(selects)))


def _steps(total: RunningTotal, events: _Table, measures: list[_Measure], out: CteWriter) -> _Table:
    outputs = out.outputs(name := out.claim([min(total.scope)], "steps"))
    keys, ends = list(map(outputs.key, events.keys)), list(map(outputs.key, events.ends))
    is_added = events.is_added and outputs.key(events.is_added)
    place, phase = outputs.key(events.place), outputs.key(events.phase)
    descends = not total.bounds[1:] and total.bounds[0].is_lower
    order = [sort_key(events.place, descending=descends), *_tie_order(total, events)]
    order.append(sort_key(events.phase))
    # Else there is one event for each place and phase already.
    is_grouped = total.distinct or len(_events_of(total)[0]) > 1
    for each in events.ties if is_grouped else ():
        outputs.key(each)
    running = []
    for measure, amount in zip(measures, events.amounts, strict=True):
        of_all = call(measure.function, call(measure.function, amount) if is_grouped else amount)
        running.append(outputs.add(over(of_all, events.keys, order, so_far=True), measure.name))
    rows = out.join(FromItem(events.source, total.scope))
    query = outputs.grouped_select(rows) if is_grouped else rows.select(outputs.values)
    return _Table(out.define(name, query), keys, ends, is_added, place, phase, running)


def _tie_order(total: RunningTotal, events: _Table) -> Iterator[exp.Expr]:
    """A NULL breaks no tie, so such a probe comes before all of its peers, and such a row after."""
    for bound, tie in zip(total.tie_breaks, events.ties, strict=True):
        is_null = exp.Is(this=clone(tie), expression=exp.Null())
        ifs = [exp.If(this=exp.Not(this=is_null), true=number(1))]
        ifs.append(exp.If(this=equal(events.phase, number(0)), true=number(2)))
        yield sort_key(exp.Case(ifs=ifs, default=number(0)))
        yield sort_key(tie, descending=bound.is_lower)


def _signed(value: exp.Expr, event: _Event) -> exp.Expr:
    return value if event.is_added else exp.Neg(this=bracketed(clone(value)))


def _is_not_empty(total: RunningTotal, item: FromItem, events: list[_Event]) -> list[exp.Expr]:
    """An interval that ended before it began would be taken away without having been added."""
    if not events[1:]:
        return []
    start, end = (clone(item.values[each.place]) for each in events)
    is_strict = any(each.is_strict for each in total.bounds)
    return [(exp.LT if is_strict else exp.LTE)(this=start, expression=end)]


def _net(running: exp.Expr, steps: _Table) -> exp.Expr:
    """For a window, the total at its end less that before its start."""
    if not steps.is_added:
        return running
    ifs = [exp.If(this=clone(steps.is_added), true=clone(running))]
    return call("SUM", exp.Case(ifs=ifs, default=exp.Neg(this=clone(running))))


def _is_positive(value: exp.Expr) -> exp.Expr:
    return exp.GT(this=clone(value), expression=number(0))
