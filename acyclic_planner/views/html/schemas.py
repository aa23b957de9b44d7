"""The page for a schema or a hypergraph."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from acyclic_planner.analysis.results import Analysis
from acyclic_planner.schema.links import Link
from acyclic_planner.schema.model import Table
from acyclic_planner.views.diagrams.model import numbered
from acyclic_planner.views.diagrams.schemas import analysis_diagram
from acyclic_planner.views.html.explorer import Explorer
from acyclic_planner.views.html.findings import finding_list
from acyclic_planner.views.html.page import Report
from acyclic_planner.views.html.parts import notes, pill
from acyclic_planner.views.markup import Content, Markup, tag
from acyclic_planner.views.phrases import map_lines

_MOST_WARNINGS = 20
_MOST_OPEN_COLUMNS = 12


def schema_report(analysis: Analysis) -> Report:
    explorer = Explorer(analysis_diagram(analysis), folds=True, folds_on_phones=True)
    key = numbered(analysis.hypergraph.names)
    side = finding_list(analysis.findings, explorer, key, analysis.block)
    remarks = [f"Links: {analysis.link_reason}."] * (analysis.subject == "schema")
    remarks += analysis.warnings[:_MOST_WARNINGS]
    if (hidden := len(analysis.warnings) - _MOST_WARNINGS) > 0:
        remarks.append(f"{hidden:,} more warnings are in --format json.")
    overview = notes(f"{label}: {text}" for label, text in map_lines(analysis))
    body = [explorer.markup(side, _cards(analysis, key), searchable=True), overview, notes(remarks)]
    return Report(
        analysis.verdict, analysis.meaning, body, "good" if analysis.is_acyclic else "doubtful"
    )


def _cards(analysis: Analysis, key: Mapping[object, int]) -> dict[int, Content]:
    outward, inward = defaultdict(list), defaultdict(list)
    for link in analysis.links:
        outward[link.table].append(link)
        inward[link.parent].append(link)
    return {
        place: [
            tag("h3", ".".join(table.path) if analysis.subject == "schema" else table.name),
            _links("Refers to", [(link.parent, link) for link in outward[table.name]], key),
            _links("Referred to by", [(link.table, link) for link in inward[table.name]], key),
            _columns(table, "Vertices" if analysis.subject == "hypergraph" else "Columns"),
        ]
        for place, table in enumerate(analysis.tables)
    }


def _links(heading: str, ends: Sequence[tuple[str, Link]], key: Mapping[object, int]) -> Content:
    rows = [
        tag(
            "li",
            tag("button", other, data_goto=key[other]),
            tag("span", ", ".join(link.columns), " (guessed)" * (link.origin == "inferred")),
        )
        for other, link in ends
    ]
    return rows and [tag("h4", heading), tag("ul", rows)]


def _columns(table: Table, heading: str) -> Markup:
    rows = (
        tag(
            "li",
            tag("b", column.name, pill("key") if column.name in table.primary_key else None),
            tag("span", column.type),
        )
        for column in table.columns
    )
    summary = tag("summary", f"{heading} ({len(table.columns):,})")
    return tag("details", summary, tag("ul", rows), open=len(table.columns) <= _MOST_OPEN_COLUMNS)
