"""Results in a notebook: a still picture, since a notebook may run no script."""

from typing import Any

from acyclic_planner.checking.batches import Comparisons
from acyclic_planner.checking.results import Comparison
from acyclic_planner.errors import MissingExtraError
from acyclic_planner.planning.plan import Plan
from acyclic_planner.views.diagrams.folding import is_readable
from acyclic_planner.views.formats import Options, formats_for, render
from acyclic_planner.views.markup import Markup, tag
from acyclic_planner.views.svg.sheet import sheet
from acyclic_planner.views.text import memories

_LEFT = "text-align: left"


def as_svg(result: object) -> str | None:
    """None tells the notebook that there is no such form."""
    try:
        return str(_picture(result))
    except MissingExtraError:
        return None


def as_html(result: object) -> str:
    """The picture and what goes with it. If it cannot be drawn, the text and the reason."""
    try:
        picture = _picture(result)
    except MissingExtraError as reason:
        return str(tag("div", tag("pre", as_text(result)), tag("small", f"No picture: {reason}.")))
    details = None
    if "text" in formats_for(type(result).__name__):
        summary = tag("summary", "SQL" if isinstance(result, Plan) else "As text")
        details = tag("details", summary, tag("pre", render(result)), open=_went_wrong(result))
    return str(tag("div", tag("div", picture, style="overflow: auto"), details))


def as_json(result: object) -> str:
    return render(result, "json")


def as_table(report: Any) -> str:
    """A Memory's report."""
    header = tag("tr", (tag("th", name) for name in ("Query", *memories.HEADER, "Why")))
    rows = (
        tag(
            "tr",
            tag("td", tag("code", shape.sql), style=_LEFT, title=memories.scope(shape)),
            (tag("td", cell, style="white-space: nowrap") for cell in memories.cells(shape)),
            tag("td", memories.explanation(shape), style=_LEFT),
        )
        for shape in report.shapes
    )
    caption = tag("caption", memories.headline(report))
    return str(tag("table", caption, tag("thead", header), tag("tbody", rows)))


def _went_wrong(result: object) -> bool:
    """The text then has what the picture lacks: the rows that differ."""
    return isinstance(result, Comparison | Comparisons) and not result.ok


def _picture(result: object) -> Markup:
    return sheet(result, is_readable)


def as_text(result: object) -> str:
    if "text" in formats_for(type(result).__name__):
        return render(result, "text", Options(explain=True))
    return repr(result)
