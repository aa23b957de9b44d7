"""A query's join graph, from whichever of its analysis and its trees are at hand."""

from collections.abc import Sequence
from dataclasses import replace

from acyclic_planner.analysis.results import Analysis
from acyclic_planner.checking.batches import QueryReport
from acyclic_planner.views.diagrams.joins import choice_diagram, union_diagram
from acyclic_planner.views.diagrams.model import Diagram, Lines
from acyclic_planner.views.diagrams.plans import plan_diagrams
from acyclic_planner.views.diagrams.schemas import analysis_diagram, stored_names


def query_diagram(analysis: Analysis) -> Diagram:
    """The union join graph if there is one, or else the tables and their keys."""
    if (pairs := analysis.join_pairs) is None:
        return analysis_diagram(analysis)
    stored = stored_names(analysis.tables)
    return union_diagram(analysis.verdict, analysis.hypergraph.names, pairs, stored)


def graph_of(report: QueryReport) -> tuple[Diagram, Sequence[object], int | None] | None:
    """The graph of the block that the trees are of, its tables by key, and that block's number."""
    analysis, trees = report.analysis, report.trees
    if trees and (not analysis or trees.block is not None):
        is_same = analysis and {*analysis.hypergraph.names} == {*trees.hypergraph.names}
        if not (analysis and is_same and analysis.block == trees.block and trees.cycle):
            stored = stored_by_block(analysis).get(trees.block, {})
            return choice_diagram(trees, stored), trees.hypergraph.names, trees.block
    if analysis:
        return query_diagram(analysis), analysis.hypergraph.names, analysis.block
    return None


def report_diagrams(report: QueryReport) -> list[Diagram]:
    analysis, plan = report.analysis, report.plan
    diagrams = plan_diagrams(plan) if plan else []
    if graph := graph_of(report):
        diagrams.insert(0, replace(graph[0], title=analysis.verdict) if analysis else graph[0])
    return diagrams


def stored_by_block(analysis: Analysis | None) -> dict[int | None, Lines]:
    """The names of the tables behind the aliases."""
    return {b.number: stored_names(b.tables) for b in analysis.blocks} if analysis else {}
