"""Results as one HTML file, which needs no network."""

from collections.abc import Callable
from typing import Any

from acyclic_planner.analysis.results import Analysis
from acyclic_planner.checking.batches import Batch, QueryReport
from acyclic_planner.views.diagrams import diagrams_of
from acyclic_planner.views.formats import Options
from acyclic_planner.views.html import (
    advice,
    comparisons,
    connections,
    decompositions,
    folders,
    query_page,
    schemas,
)
from acyclic_planner.views.html.explorer import Explorer
from acyclic_planner.views.html.page import Report, document
from acyclic_planner.views.html.parts import pill
from acyclic_planner.views.markup import Markup, tag
from acyclic_planner.views.phrases import batch_size


def render(result: object, options: Options) -> str:
    return document(_report(result), options.title)


def _report(result: object) -> Report:
    return _REPORTS[type(result).__name__](result)


def _analysis(analysis: Analysis) -> Report:
    if analysis.subject == "query":
        return query_page.query_report(QueryReport(analysis=analysis))
    return schemas.schema_report(analysis)


def _tree(tree: object) -> Report:
    (diagram,) = diagrams_of(tree)
    return Report(diagram.title, diagram.caption, Explorer(diagram).markup())


def _batch(batch: Batch[object]) -> Report:
    entries: list[Markup] = []
    for outcome in batch.outcomes:
        if outcome.error is None:
            entries.append(_entry(outcome.name, _report(outcome.result), is_open=not entries))
        else:
            entries.append(_entry(outcome.name, Report("error", outcome.error, None, "bad"), True))
    return Report(batch_size(batch), "", entries, "bad" if batch.errors else "")


def _entry(name: str, report: Report, is_open: bool) -> Markup:
    pills = ([" ", pill(*each)] for each in ((report.headline, report.tone), *report.flags))
    summary = tag("summary", tag("b", name), pills)
    body = tag("div", tag("p", report.meaning, class_="meaning"), report.body)
    return tag("details", summary, body, class_="entry card", open=is_open)


_REPORTS: dict[str, Callable[[Any], Report]] = {
    "Advice": advice.advice_report,
    "Analysis": _analysis,
    "AtomListing": decompositions.atom_report,
    "Batch": _batch,
    "Comparison": comparisons.comparison_report,
    "Comparisons": folders.folder_report,
    "Connection": connections.connection_report,
    "FactorListing": decompositions.factor_report,
    "JoinTree": _tree,
    "LatticeListing": decompositions.lattice_report,
    "ListedTree": _tree,
    "Plan": lambda plan: query_page.query_report(QueryReport(plan=plan)),
    "QueryReport": query_page.query_report,
    "RankedTree": _tree,
    "TreeListing": lambda listing: query_page.query_report(QueryReport(trees=listing)),
}
