"""What a Memory has learnt, as text."""

from acyclic_planner.adaptive.report import MemoryReport, ShapeReport
from acyclic_planner.views.formats import Options
from acyclic_planner.views.numbers import duration
from acyclic_planner.views.text.layout import BLANK, QUIET, Page, paragraph

HEADER = ("Decision", "Calls", "Total", "Original", "Plan", "Saved")


def memory_report(report: MemoryReport, options: Options) -> Page:
    yield from paragraph(headline(report), options.width, "bold")
    has_scopes = len({(s.database, s.role, s.search_path) for s in report.shapes}) > 1
    for shape in report.shapes:
        figures = (
            f"{name.lower()} {cell}"
            for name, cell in zip(HEADER, cells(shape), strict=True)
            if cell
        )
        yield BLANK
        yield from paragraph(shape.sql, options.width)
        yield from paragraph(", ".join(figures), options.width, indent=2)
        yield from paragraph(explanation(shape), options.width, QUIET, indent=2)
        if has_scopes:
            yield from paragraph(f"In {scope(shape)}.", options.width, QUIET, indent=2)


def headline(report: MemoryReport) -> str:
    if not report.shapes:
        return "No query has run yet."
    planned = sum(each.decision != "original" for each in report.shapes)
    saved = _signed(report.seconds_saved)
    return f"Shapes: {len(report.shapes):,}. With a plan: {planned:,}. Time saved: {saved}."


def cells(shape: ShapeReport) -> list[str]:
    times = (shape.seconds, shape.original_seconds, shape.plan_seconds)
    shown = ["" if each is None else duration(each) for each in times]
    saved = _signed(shape.seconds_saved) if abs(shape.seconds_saved) >= 0.001 else ""
    return [shape.decision, f"{shape.calls:,}", *shown, saved]


def explanation(shape: ShapeReport) -> str:
    code = f" [{shape.code}]" if shape.code else ""
    failures = f" Plans that failed: {shape.failures:,}." if shape.failures else ""
    return f"{shape.reason[0].upper()}{shape.reason[1:]}{code}.{failures}"


def scope(shape: ShapeReport) -> str:
    role = f" as {shape.role}" if shape.role else ""
    path = f", search path {shape.search_path}" if shape.search_path else ""
    return f"{shape.database}{role}{path}"


def _signed(seconds: float) -> str:
    return f"{'-' if seconds <= -0.00005 else ''}{duration(abs(seconds))}"
