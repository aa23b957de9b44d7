"""Results as boxes and lines, which the DOT, Mermaid, SVG and HTML views then spell."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from acyclic_planner.analysis.results import Analysis
from acyclic_planner.checking.batches import Batch
from acyclic_planner.views.diagrams import (
    comparisons,
    decompositions,
    joins,
    plans,
    query_graphs,
    schemas,
)
from acyclic_planner.views.diagrams.folding import Folder
from acyclic_planner.views.diagrams.model import Diagram, Node


def diagrams_of(
    result: object, fits: Callable[[Diagram], bool] = lambda diagram: True
) -> list[Diagram]:
    """The diagrams of a result. One that does not `fit` is folded to its overview."""
    diagrams = _DIAGRAMS[type(result).__name__](result)
    return [each if fits(each) else Folder(each).overview() for each in diagrams]


def _analysis(analysis: Analysis) -> list[Diagram]:
    is_query = analysis.subject == "query"
    return [
        query_graphs.query_diagram(analysis) if is_query else schemas.analysis_diagram(analysis)
    ]


def _batch(batch: Batch[object]) -> list[Diagram]:
    diagrams = []
    for outcome in batch.outcomes:
        if outcome.error is not None:
            failed = Node(0, "error", (outcome.error,), ("wrong",))
            diagrams.append(Diagram(outcome.name, (failed,), (), "across"))
        else:
            drawn = diagrams_of(outcome.result)
            diagrams += [replace(each, title=f"{outcome.name}: {each.title}") for each in drawn]
    return diagrams


_DIAGRAMS: dict[str, Callable[[Any], list[Diagram]]] = {
    "Analysis": _analysis,
    "AtomListing": lambda listing: [decompositions.atom_diagram(listing)],
    "Batch": _batch,
    "Comparison": lambda compared: [comparisons.comparison_diagram(compared)],
    "Comparisons": lambda batch: [comparisons.comparisons_diagram(batch)],
    "Connection": lambda found: [joins.connection_diagram(found)],
    "FactorListing": decompositions.factor_diagrams,
    "JoinTree": lambda tree: [joins.bare_tree_diagram(tree)],
    "LatticeListing": lambda listing: [decompositions.lattice_diagram(listing)],
    "ListedTree": lambda tree: [joins.tree_diagram(tree)],
    "Plan": plans.plan_diagrams,
    "QueryReport": query_graphs.report_diagrams,
    "RankedTree": lambda tree: [joins.bare_tree_diagram(tree)],
    "TreeListing": joins.listing_diagrams,
}
