"""Results as text and pictures, and all that one page shows about a query."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from typing import TypeVar

from acyclic_planner.analysis.listings import TreeListing
from acyclic_planner.analysis.results import Analysis
from acyclic_planner.api.analyzing import analyze
from acyclic_planner.api.databases import connection_or_schema
from acyclic_planner.api.planner import Planner
from acyclic_planner.api.query_files import NamedQuery
from acyclic_planner.api.trees import list_trees, planner_for
from acyclic_planner.checking.batches import Batch, Outcome, QueryReport
from acyclic_planner.errors import LimitError, QueryError, UnsupportedError
from acyclic_planner.planning.plan import Plan
from acyclic_planner.views import formats

Part = TypeVar("Part")


def render(result: object, format: str = "text", *, title: str = "", verbose: bool = False) -> str:
    """A result as the command line writes it: "text", "json", "dot", "mermaid", "svg" or "html".

    `title` heads an HTML page. Raises `MissingExtraError` if a diagram has to be laid out and the
    `pictures` extra is not installed.
    """
    return formats.render(result, format, formats.Options(title=title, verbose=verbose))


def report_query(source: object, query: str, *, dialect: str | None = None) -> QueryReport:
    """A query's analysis, ranked trees and plan, to `render` as one page.

    `source` is a connection, a `Schema` or a path.
    """
    with ExitStack() as resources:
        source = connection_or_schema(source, resources)
        return _report(planner_for(source, dialect).plan(query), source, query, dialect)


def completed(
    result: object, source: object, queries: NamedQuery | tuple[NamedQuery, ...], dialect: str
) -> object:
    """An analysis, trees or a plan, or a batch of them, joined by the other two for each query."""
    if isinstance(queries, NamedQuery):
        is_part = isinstance(result, Analysis | TreeListing | Plan)
        return _report(result, source, queries.sql, dialect) if is_part else result
    assert isinstance(result, Batch)
    outcomes = (
        Outcome(each.name, completed(each.result, source, query, dialect), each.error)
        for each, query in zip(result.outcomes, queries, strict=True)
    )
    return type(result)(tuple(outcomes))


def _report(known: object, source: object, query: str, dialect: str | None) -> QueryReport:
    """What was asked for is shown even if another part is not to be had."""
    notes = []

    def part(kind: type[Part], name: str, make: Callable[[], Part]) -> Part | None:
        if isinstance(known, kind):
            return known
        try:
            return make()
        except (LimitError, QueryError, UnsupportedError) as reason:
            notes.append(f"No {name}: {reason}.")
            return None

    plan = part(Plan, "plan", lambda: planner_for(source, dialect).plan(query))
    analysis = part(Analysis, "analysis", lambda: analyze(source, query=query, dialect=dialect))
    block = _rewritten_block(plan) if plan else None
    trees = part(
        TreeListing, "join trees", lambda: list_trees(source, query, block=block, dialect=dialect)
    )
    if trees and trees.order == "ranked" and trees.original_estimated_seconds is None:
        trees = _with_original_estimate(trees, planner_for(source, dialect), query)
    return QueryReport(analysis, trees, plan, tuple(notes))


def _with_original_estimate(trees: TreeListing, planner: Planner, query: str) -> TreeListing:
    """`auto` may keep a query without costing it, but a plan that is asked for costs both."""
    strategy = next((tree.strategy for tree in trees.trees), None)
    blocks = planner.plan(query, strategy).blocks if strategy else ()
    cost = next((each.original_estimate for each in blocks if each.number == trees.block), None)
    return replace(trees, original_estimated_seconds=cost.milliseconds / 1000) if cost else trees


def _rewritten_block(plan: Plan) -> int | None:
    """The largest, if there is any."""
    sizes = {b.number: len(b.hypergraph.names) for b in plan.blocks if b.nodes and b.hypergraph}
    return max(sizes, key=sizes.__getitem__, default=None)
