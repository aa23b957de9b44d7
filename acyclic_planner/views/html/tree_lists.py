"""The list of a query's join trees, among which the original stands where there is a plan."""

from acyclic_planner.analysis.listings import Branch, ListedTree, TreeListing
from acyclic_planner.analysis.wording import amount
from acyclic_planner.checking.batches import QueryReport
from acyclic_planner.planning.plan import BlockPlan
from acyclic_planner.views import phrases
from acyclic_planner.views.diagrams import joins
from acyclic_planner.views.diagrams.folding import is_readable
from acyclic_planner.views.diagrams.model import Diagram
from acyclic_planner.views.diagrams.plans import steps_of
from acyclic_planner.views.diagrams.query_graphs import stored_by_block
from acyclic_planner.views.html.explorer import Explorer, choices
from acyclic_planner.views.html.parts import bar, pill
from acyclic_planner.views.markup import Content, Markup, tag
from acyclic_planner.views.numbers import duration


def tree_list(
    report: QueryReport,
    explorer: Explorer,
    diagram: Diagram,
    key: dict[object, int],
    block: int | None,
) -> tuple[Markup | None, tuple[str, ...]]:
    """The list, and the marks that it puts on the explorer's diagram."""
    listing, plan = report.trees, report.plan
    if not listing or not (trees := joins.drawn_trees(listing)):
        return None, ()
    decided = next((each for each in plan.blocks if each.number == block), None) if plan else None
    heading, planned = _heading(listing, len(trees)), _tree_of(decided)
    if planned and all(tree.number != planned.number for tree in trees):
        heading, trees = f"The plan's and {len(trees):,} more", [planned, *trees]
    lights = is_readable(diagram) and all(_lies_on(diagram, key, each) for each in trees)
    stored = stored_by_block(report.analysis).get(block, {})
    original = listing.original_estimated_seconds if plan else None
    slowest = max(original or 0, *(each.estimated_seconds or 0 for each in trees))

    def step(tree: ListedTree) -> Markup:
        is_chosen = planned is not None and tree.number == planned.number
        title = [f"Tree {amount(tree.number)}", pill("the plan's", "accent") if is_chosen else None]
        words = _words(title, tree.estimated_seconds, slowest, phrases.tree_cost(tree))
        if not lights:
            return explorer.step(words, joins.tree_diagram(tree, listing.links, stored))
        links = ((key[parent], key[child]) for parent, child, _ in tree.branches)
        opens = is_chosen if plan else tree is trees[0]
        return explorer.tree(words, [key[root] for root in tree.roots], links, opens=opens)

    steps = list(map(step, trees))
    is_kept = plan is not None and (decided or plan).strategy == "original"
    if is_kept or original:
        title = ["The original", pill("kept", "accent") if is_kept else None]
        words = _words(title, original, slowest, f"as written, about {duration(original or 0)}")
        rank = sum((each.estimated_seconds or 0) < (original or 0) for each in trees)
        steps.insert(rank, explorer.tree(words, opens=is_kept))
    return choices(heading, steps, stepped=True), ("tree", "root") if lights else ()


def _lies_on(diagram: Diagram, key: dict[object, int], tree: ListedTree) -> bool:
    drawn = {
        frozenset((e.tail, e.head)) for e in diagram.edges if {"always", "optional"} & {*e.marks}
    }
    return all(root in key for root in tree.roots) and all(
        {key.get(parent), key.get(child)} in drawn for parent, child, _ in tree.branches
    )


def _tree_of(block: BlockPlan | None) -> ListedTree | None:
    """A plan that was steered may use a tree that is not among the cheapest."""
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


def _words(title: Content, seconds: float | None, slowest: float, cost: str) -> Content:
    if not seconds:
        return tag("b", title)
    ranked = tag("span", tag("b", title), bar(seconds / slowest), class_="ranked")
    return [ranked, tag("span", cost, class_="cost")]


def _heading(listing: TreeListing, shown: int) -> str:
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
