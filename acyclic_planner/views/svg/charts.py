"""Bar charts of measurements. They need no Graphviz."""

from collections.abc import Collection, Iterator, Sequence
from math import ceil, floor, log10
from typing import NamedTuple

from acyclic_planner.analysis.wording import amount
from acyclic_planner.checking.batches import Comparisons, chosen_plan, is_kept
from acyclic_planner.checking.results import Comparison, PlanResult
from acyclic_planner.views.diagrams.comparisons import tables_behind
from acyclic_planner.views.markup import Markup, joined, tag
from acyclic_planner.views.phrases import plan_name, speedup_of, time_of
from acyclic_planner.views.svg.drawing import Drawing, text
from acyclic_planner.views.svg.measuring import NAME_SIZE, SMALL_SIZE, cut_to, shown, text_width

_ROW = 26
_BARS_WIDTH = 340
_NOTES_WIDTH = 220
_SHARE_FOR_NAMES = 0.4
_TICK_WIDTH = 44
_LONGEST_BAR_IN_ORIGINALS = 2
_MEANINGS = {
    "equal": "equal",
    "slower": "equal, but slower",
    "unverified": "unverified",
    "failed": "failed",
}


class _Bar(NamedTuple):
    """`part` is drawn over `size`."""

    label: str
    size: float
    note: str
    style: str = ""
    status: str = ""
    part: float = 0


class _Speedup(NamedTuple):
    """`power` is the logarithm of a speed-up, and `place` is its query's in the batch."""

    power: float
    place: int
    name: str
    label: str
    style: str


def longest_bar(compared: Comparison) -> float:
    """The seconds that fill a chart. One very slow plan must not flatten all the others."""
    original = compared.original.seconds
    slowest = max([original, *(each.seconds or 0 for each in compared.results)])
    return min(slowest, original * _LONGEST_BAR_IN_ORIGINALS) or slowest or 1


def bar_style(result: PlanResult) -> str:
    is_slower = result.status == "equal" and (result.speedup or 1) < 1
    return "slower" if is_slower else result.status


def time_chart(compared: Comparison) -> Drawing:
    bars = [_Bar("original", compared.original.seconds, time_of(compared.original))]
    for each in compared.results:
        note = "  ·  ".join(filter(None, (time_of(each.measurement), speedup_of(each, compared))))
        bars.append(_Bar(plan_name(each), each.seconds or 0, note, bar_style(each), each.status))
    return _bar_chart(bars, longest_bar(compared))


def reduction_chart(compared: Comparison) -> Drawing:
    tables, bars = tables_behind(compared), []
    for each in compared.reductions:
        name = f"{each.table} ({table})" if (table := tables.get(each.table)) else each.table
        note = f"{amount(each.before)} → {amount(each.after)}"
        bars.append(_Bar(name, each.before, note, part=each.after))
    return _bar_chart(bars, max(bar.size for bar in bars) or 1)


def speedup_chart(batch: Comparisons, width: float = 900) -> Drawing | None:
    """A bar for each rewritten query, fastest first, on a logarithmic scale. None if none is."""
    bars = sorted(_speedups(batch), key=lambda bar: -bar.power)
    if not bars:
        return None
    names = [cut_to(bar.name.removesuffix(".sql"), width * _SHARE_FOR_NAMES) for bar in bars]
    left = max(text_width(name, NAME_SIZE) for name in names) + 20
    room = width - left - max(text_width(bar.label, SMALL_SIZE) for bar in bars) - 16
    low, high, bottom = min(0, bars[-1].power), max(1, bars[0].power), len(bars) * _ROW

    def x(power: float) -> float:
        return left + (power - low) / (high - low) * room

    parts = []
    for power in range(ceil(low), floor(high) + 1, ceil((high - low) * _TICK_WIDTH / room)):
        style, level = "grid" if power else "grid even", x(power)
        parts.append(tag("line", class_=style, x1=level, x2=level, y1=0, y2=bottom))
        parts.append(text(f"{10**power:,}×", level, bottom + 14, "small", "middle"))
    for row, (bar, name) in enumerate(zip(bars, names, strict=True)):
        top, (start, end) = row * _ROW + 5, sorted((x(0), x(bar.power)))
        length = max(end - start, 2)
        drawn = [
            tag("title", f"{bar.name}: {bar.label}"),
            text(name, 0, top + 12.5),
            tag("rect", class_=f"bar {bar.style}", x=start, y=top, width=length, height=16, rx=2),
            text(bar.label, end + 8, top + 12, "small"),
        ]
        parts.append(tag("g", drawn, data_query=bar.place))
    parts += _key({bar.style for bar in bars}, bottom + 26)
    return Drawing(joined(parts), width, bottom + 40)


def _speedups(batch: Comparisons) -> Iterator[_Speedup]:
    for place, outcome in enumerate(batch.outcomes):
        compared = outcome.result
        if compared and not is_kept(compared) and (chosen := chosen_plan(compared)):
            label = speedup_of(chosen, compared)
            if label and chosen.speedup:
                yield _Speedup(log10(chosen.speedup), place, outcome.name, label, bar_style(chosen))


def _key(styles: Collection[str], top: float) -> Iterator[Markup]:
    x = 0.0
    for style, meaning in _MEANINGS.items():
        if style in styles:
            yield tag("rect", class_=f"bar {style}", x=x, y=top, width=10, height=10, rx=2)
            yield text(meaning, x + 15, top + 9, "small")
            x += text_width(meaning, SMALL_SIZE) + 32


def _bar_chart(bars: Sequence[_Bar], longest: float) -> Drawing:
    left = max(text_width(shown(bar.label), NAME_SIZE) for bar in bars) + 16
    right = left + _BARS_WIDTH + _NOTES_WIDTH

    def length(size: float) -> float:
        return max(min(size / longest, 1) * _BARS_WIDTH, 2) if size else 0

    def rectangle(top: float, size: float, style: str) -> Markup:
        return tag(
            "rect", class_=f"bar {style}", x=left, y=top, width=length(size), height=16, rx=2
        )

    parts = []
    for row, bar in enumerate(bars):
        top, end = row * _ROW + 4, left + length(bar.size)
        parts += [text(shown(bar.label), 0, top + 12.5), rectangle(top, bar.size, bar.style)]
        if bar.size > longest:  # a break in the bar
            parts.append(tag("path", class_="ground", d=f"M{end - 18:.0f},{top}h5l-5,16h-5z"))
        if bar.part:
            parts.append(rectangle(top, bar.part, "equal"))
        parts.append(text(bar.note, end + 10, top + 12.5, "caption"))
        if bar.status:
            parts.append(text(bar.status, right, top + 12.5, f"name {bar.status}", "end"))
    return Drawing(joined(parts), right, len(bars) * _ROW)
