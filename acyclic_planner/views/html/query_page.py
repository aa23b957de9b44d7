"""The page for a query, or for join trees alone: findings, the trees on their graph, the plan."""

from collections.abc import Iterator

from acyclic_planner.analysis.listings import TreeListing
from acyclic_planner.analysis.results import Analysis
from acyclic_planner.analysis.wording import amount, counted
from acyclic_planner.checking.batches import QueryReport
from acyclic_planner.planning.explain import WITHOUT_DATA
from acyclic_planner.planning.plan import Plan
from acyclic_planner.views import phrases
from acyclic_planner.views.diagrams.model import numbered
from acyclic_planner.views.diagrams.query_graphs import graph_of
from acyclic_planner.views.html.explorer import Explorer
from acyclic_planner.views.html.findings import finding_list
from acyclic_planner.views.html.page import Report, Tone
from acyclic_planner.views.html.parts import notes, section, tiles
from acyclic_planner.views.html.plans import plan_pictures, plan_sql
from acyclic_planner.views.html.tree_lists import tree_list
from acyclic_planner.views.markup import Content
from acyclic_planner.views.numbers import duration


def query_report(report: QueryReport) -> Report:
    analysis, trees, plan = report.analysis, report.trees, report.plan
    remarks = [*report.notes, *(trees.notes if trees else ())]
    if plan and plan.blocks and not plan.from_data and not (trees and trees.order == "ranked"):
        remarks.append(WITHOUT_DATA)
    body: list[Content] = [_figures(plan) if plan else None, notes(remarks), _join_graph(report)]
    if plan:
        body += [section("The plan", plan_pictures(plan)), section("SQL", plan_sql(plan))]
    headline, meaning, tone = _heading(analysis, trees, plan)
    return Report(headline, meaning, body, tone, tuple(_flags(analysis, plan)))


def _flags(analysis: Analysis | None, plan: Plan | None) -> Iterator[tuple[str, Tone]]:
    findings = analysis.findings if analysis else ()
    if warnings := sum(finding.severity == "warning" for finding in findings):
        yield counted(warnings, "warning"), "doubtful"
    if plan:
        yield phrases.plan_title(plan), ""


def _heading(
    analysis: Analysis | None, trees: TreeListing | None, plan: Plan | None
) -> tuple[str, str, Tone]:
    if analysis:
        return analysis.verdict, analysis.meaning, "good" if analysis.is_acyclic else "doubtful"
    if trees and trees.cycle:
        return phrases.trees_headline(trees), phrases.cycle_advice(trees), "doubtful"
    if trees:
        return phrases.trees_headline(trees), "", "good"
    assert plan
    return phrases.plan_title(plan), "", ""


def _figures(plan: Plan) -> Content:
    before, after = plan.original_estimate, plan.estimate if plan.rewritten else None
    times = (duration(each.milliseconds / 1000) for each in (before, after) if each)
    peaks = (amount(each.largest_intermediate) for each in (before, after) if each)
    return tiles(
        ("Plan", plan.strategy if plan.rewritten else "keep the original"),
        ("Estimated time", " → ".join(times)),
        ("Estimated peak rows", " → ".join(peaks)),
    )


def _join_graph(report: QueryReport) -> Content:
    graph = graph_of(report)
    if graph is None:
        return None
    analysis, (diagram, names, block) = report.analysis, graph
    explorer, key = Explorer(diagram, folds=True), numbered(names)
    trees, marks = tree_list(report, explorer, diagram, key, block)
    side = [trees] if trees else []
    if analysis and (analysis.findings or not side):
        warns = any(finding.severity == "warning" for finding in analysis.findings)
        side.insert(
            0 if warns else len(side), finding_list(analysis.findings, explorer, key, block)
        )
    markup = explorer.markup(side, searchable=True, more_marks=marks)
    return section("Join graph", markup) if report.plan else markup
