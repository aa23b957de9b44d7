"""The page for a query, or for join trees alone: findings, the trees on their graph, the plan."""

from collections.abc import Iterator

from acyclic_planner.analysis.listings import Branch, ListedTree, TreeListing
from acyclic_planner.analysis.results import Analysis
from acyclic_planner.analysis.wording import amount, counted
from acyclic_planner.checking.batches import QueryReport
from acyclic_planner.planning.explain import WITHOUT_DATA
from acyclic_planner.planning.plan import Plan
from acyclic_planner.views import phrases
from acyclic_planner.views.diagrams import joins
from acyclic_planner.views.diagrams.folding import is_readable
from acyclic_planner.views.diagrams.model import Diagram, numbered
from acyclic_planner.views.diagrams.plans import steps_of
from acyclic_planner.views.diagrams.query_graphs import graph_of, stored_by_block
from acyclic_planner.views.html.explorer import Explorer, choices
from acyclic_planner.views.html.findings import finding_list
from acyclic_planner.views.html.page import Report, Tone
from acyclic_planner.views.html.parts import bar, notes, pill, section, tiles
from acyclic_planner.views.html.plans import plan_pictures, plan_sql
from acyclic_planner.views.markup import Content, tag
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
        ("Plan", plan.strategy if plan.rewritten else "not rewritten"),
        ("Estimated time", " → ".join(times)),
        ("Estimated peak rows", " → ".join(peaks)),
    )


def _join_graph(report: QueryReport) -> Content:
    analysis, listing = report.analysis, report.trees
    graph = graph_of(report)
    if graph is None:
        return None
    diagram, names, block = graph
    explorer, key = Explorer(diagram, folds=True), numbered(names)
    side, lights_trees = [], False
    if listing and (trees := joins.drawn_trees(listing)):
        heading, planned = _list_heading(listing, len(trees)), _tree_of_plan(report.plan, block)
        if planned and all(tree.number != planned.number for tree in trees):
            heading, trees = f"The plan's and {len(trees):,} more", [planned, *trees]
        lights_trees = is_readable(diagram) and all(_lies_on(diagram, key, each) for each in trees)
        stored = stored_by_block(analysis).get(block, {})
        steps = []
        for tree in trees:
            words = _tree_words(tree, trees, planned is not None and tree.number == planned.number)
            if lights_trees:
                links = ((key[parent], key[child]) for parent, child, _ in tree.branches)
                steps.append(explorer.tree(words, [key[root] for root in tree.roots], links))
            else:
                steps.append(explorer.step(words, joins.tree_diagram(tree, listing.links, stored)))
        side.append(choices(heading, steps, stepped=True))
    if analysis and (analysis.findings or not side):
        warns = any(finding.severity == "warning" for finding in analysis.findings)
        side.insert(
            0 if warns else len(side), finding_list(analysis.findings, explorer, key, block)
        )
    marks = ("tree", "root") if lights_trees else ()
    markup = explorer.markup(side, searchable=True, more_marks=marks)
    return section("Join graph", markup) if report.plan else markup


def _lies_on(diagram: Diagram, key: dict[object, int], tree: ListedTree) -> bool:
    drawn = {
        frozenset((e.tail, e.head)) for e in diagram.edges if {"always", "optional"} & {*e.marks}
    }
    return all(root in key for root in tree.roots) and all(
        {key.get(parent), key.get(child)} in drawn for parent, child, _ in tree.branches
    )


def _tree_of_plan(plan: Plan | None, number: int | None) -> ListedTree | None:
    """A plan that was steered may use a tree that is not among the cheapest."""
    block = next((each for each in plan.blocks if each.number == number), None) if plan else None
    if not block or not block.nodes or block.tree is None:
        return None
    steps, cost = steps_of(block.nodes), block.estimate
    return ListedTree(
        block.tree,
        (block.nodes.name,),
        tuple(Branch(steps[parent][0].name, step.name, step.key) for step, parent in steps[1:]),
        block.strategy,
        cost.milliseconds / 1000 if cost else None,
        cost.largest_intermediate if cost else None,
    )


def _tree_words(tree: ListedTree, trees: list[ListedTree], is_chosen: bool) -> Content:
    title = tag(
        "b", f"Tree {amount(tree.number)}", pill("the plan's", "accent") if is_chosen else None
    )
    if not tree.estimated_seconds:
        return title
    slowest = max(each.estimated_seconds or 0 for each in trees)
    cost = tag("span", phrases.tree_cost(tree), class_="cost")
    return [tag("span", title, bar(tree.estimated_seconds / slowest), class_="ranked"), cost]


def _list_heading(listing: TreeListing, shown: int) -> str:
    if listing.cycle:
        return "Trees of bags"
    if listing.order == "sampled":
        return f"{shown:,} random trees"
    if shown == listing.count:
        return "Join trees" + ", cheapest first" * (listing.order == "ranked" and shown > 1)
    return (
        f"The {shown:,} cheapest trees"
        if listing.order == "ranked"
        else f"The first {shown:,} trees"
    )
