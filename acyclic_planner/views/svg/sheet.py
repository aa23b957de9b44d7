"""A result as one SVG file: its drawings side by side, each under its title, and a legend."""

import re
from collections.abc import Callable, Mapping, Sequence
from textwrap import wrap

from acyclic_planner.checking.batches import Comparisons
from acyclic_planner.checking.results import Comparison
from acyclic_planner.views.diagrams import diagrams_of
from acyclic_planner.views.diagrams.model import Diagram
from acyclic_planner.views.formats import Options
from acyclic_planner.views.literal import literal
from acyclic_planner.views.markup import Markup, asset, joined, tag
from acyclic_planner.views.palette import DARK, LIGHT
from acyclic_planner.views.phrases import (
    batch_verdict,
    comparison_verdict,
    kept_queries,
    mean_speedup,
)
from acyclic_planner.views.svg import charts
from acyclic_planner.views.svg.drawing import SWATCH_WIDTH, Drawing, draw, legend, moved, text
from acyclic_planner.views.svg.layout import can_lay_out
from acyclic_planner.views.svg.measuring import text_width

_MARGIN = 24
_ROW_WIDTH = 1200
_EMPTY = Drawing(Markup(), 0, 0)


def render(result: object, options: Options) -> str:
    return sheet(result) + "\n"


def sheet(result: object, fits: Callable[[Diagram], bool] = can_lay_out) -> Markup:
    """`fits` says whether a schema is drawn whole, rather than folded."""
    if isinstance(result, Comparison):
        title = comparison_verdict(result)
        panels = [_titled(charts.time_chart(result), title, " ".join(result.notes))]
        if result.reductions:
            panels.append(
                _titled(charts.reduction_chart(result), "Rows before and after reduction")
            )
        return _document(title, _in_rows(panels, 0, _MARGIN))
    if isinstance(result, Comparisons):
        title, chart = batch_verdict(result), charts.speedup_chart(result) or _EMPTY
        caption = f"Speed-up, geometric mean: {mean_speedup(result) or 'unknown'}."
        if kept := kept_queries(result):
            caption += f" Kept as written: {' '.join(kept)}"
        return _document(title, _titled(chart, title, caption))
    diagrams = diagrams_of(result, fits)
    panels = [_titled(draw(each), each.title, each.caption) for each in diagrams]
    body = _in_rows(panels, _ROW_WIDTH, 2 * _MARGIN)
    entries = [_legend_entry(*entry) for entry in legend(diagrams)]
    if entries:
        body = _in_rows([body, _in_rows(entries, max(body.width, 480), 8)], 0, _MARGIN)
    return _document(diagrams[0].title if diagrams else "Nothing to draw", body)


def _titled(drawing: Drawing, title: str, caption: str = "") -> Drawing:
    title = literal(title)
    lines = wrap(literal(caption), max(60, int(drawing.width / 6)))
    words = [text(title, 0, 14, "heading")]
    words += [text(line, 0, 34 + 16 * row, "caption") for row, line in enumerate(lines)]
    top = 36 + 16 * len(lines)
    widths = drawing.width, text_width(title, 16, bold=True), *(text_width(x, 12) for x in lines)
    return Drawing(
        joined(words, moved(drawing.elements, 0, top)), max(widths), top + drawing.height
    )


def _legend_entry(swatch: Markup, meaning: str) -> Drawing:
    words = text(meaning, SWATCH_WIDTH + 6, 12, "caption")
    return Drawing(joined(swatch, words), SWATCH_WIDTH + 20 + text_width(meaning, 12), 16)


def _in_rows(drawings: Sequence[Drawing], room: float, gap: float) -> Drawing:
    placed, x, top, width, height = [], 0.0, 0.0, 0.0, 0.0
    for drawing in drawings:
        if x and x + drawing.width > room:
            x, top = 0, height + gap
        placed.append(moved(drawing.elements, x, top))
        width, height = max(width, x + drawing.width), max(height, top + drawing.height)
        x += drawing.width + gap
    return Drawing(joined(placed), width, height)


def _document(title: str, body: Drawing) -> Markup:
    width, height = round(body.width) + 2 * _MARGIN, round(body.height) + 2 * _MARGIN
    style = f"{_style(LIGHT)}@media (prefers-color-scheme: dark) {{\n{_style(DARK)}}}\n"
    return tag(
        "svg",
        tag("title", title),
        tag("style", Markup(style)),
        tag("rect", class_="ground", width=width, height=height, rx=8),
        moved(body.elements, _MARGIN, _MARGIN),
        xmlns="http://www.w3.org/2000/svg",
        class_="picture",
        role="img",
        width=width,
        height=height,
        viewBox=f"0 0 {width} {height}",
    )


def _style(colours: Mapping[str, str]) -> str:
    """With the colours written out: few SVG viewers but browsers know CSS variables."""
    rules = re.sub(r"/\*.*?\*/\n", "", asset("svg", "picture.css"), flags=re.DOTALL)
    return re.sub(r"var\(--([\w-]+)\)", lambda found: colours[found[1]], rules)
