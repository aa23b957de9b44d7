"""Listing, sampling and ranking the join trees of a schema, a query or a hypergraph."""

import sys
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import islice
from typing import Any

from acyclic_planner import hypergraph as hg
from acyclic_planner.analysis.listings import ListedTree, TreeListing
from acyclic_planner.analysis.rooting import Vertices, rooted, vertices_by_edge
from acyclic_planner.api.analyzing import Names, analyze, hypergraph_of
from acyclic_planner.api.databases import connection_or_schema
from acyclic_planner.api.planner import Planner
from acyclic_planner.errors import InputError, LimitError, QueryError, UnsupportedError
from acyclic_planner.planning.plan import BlockPlan, RankedTree
from acyclic_planner.schema.links import Link
from acyclic_planner.schema.model import Schema
from acyclic_planner.sources.opening import read_schema

DEFAULT_LIMIT = 10
MAX_RANKED = 10_000


def list_trees(
    source: Any,
    query: str | None = None,
    *,
    limit: int = DEFAULT_LIMIT,
    sample: int | None = None,
    seed: int = 0,
    block: int | None = None,
    links: str | None = None,
    extra_links: Names = (),
    tables: Names = None,
    dialect: str | None = None,
) -> TreeListing:
    """Count the join trees, and give the first `limit` of them, or a uniform `sample`.

    With a `query`, the cheapest trees come first. They are those of `block`, by default the one
    with most tables. The rest is as for `analyze`.

    >>> listing = list_trees(hg.Hypergraph({"R": "ax", "S": "ay", "T": "az"}), limit=1)
    >>> listing.count, [tree.branches for tree in listing.trees]
    (3, [(Branch(parent='R', child='S', keys=('a',)), Branch(parent='R', child='T', keys=('a',)))])
    """
    if limit < 0:
        raise InputError(f"the number of trees to list must be 0 or more, not {limit}")
    if query is not None and not tables and not isinstance(source, hg.Hypergraph):
        with ExitStack() as resources:
            opened = connection_or_schema(source, resources)
            planner = planner_for(opened, dialect)
            if listing := _query_listing(planner, query, block, limit, sample, seed):
                return replace(listing, links=_equalities(opened, query, dialect, listing))
            source = source if opened is source else read_schema(opened)  # A pipe is read once.
    elif block is not None:
        raise InputError("only a query has blocks")
    h = hypergraph_of(
        source, query, links=links, extra_links=extra_links, tables=tables, dialect=dialect
    )
    return _listing(subject_of(source, query), h, limit, sample, seed)


def planner_for(source: object, dialect: str | None, to: str | None = None) -> Planner:
    """With no engine to write for, plans are spelled as the queries are."""
    return Planner(source, dialect, to or (dialect if isinstance(source, Schema) else None))


def subject_of(source: object, query: str | None) -> str:
    if isinstance(source, hg.Hypergraph):
        return "hypergraph"
    return "schema" if query is None else "query"


def _listing(
    subject: str, h: hg.Hypergraph, limit: int, sample: int | None, seed: int
) -> TreeListing:
    cycle = hg.find_cycle(h)
    edges = cycle.edges if cycle else ()
    if sample is None and not limit:
        return TreeListing(subject, h, hg.count_join_trees(h), "counted", (), edges)
    if cycle:
        return TreeListing(subject, h, 0, "listed", (), edges)
    if sample is None:
        count = hg.count_join_trees(h)
        return TreeListing(subject, h, count, "listed", _FirstTrees(h, min(limit, count)))
    trees, vertices = hg.JoinTrees(h), vertices_by_edge(h)
    drawn = (rooted(trees.number(t), t.edges, vertices) for t in trees.sample(sample, seed))
    return TreeListing(subject, h, trees.count, "sampled", tuple(drawn))


class _FirstTrees(Collection[ListedTree]):
    """The first trees in listing order, each made when it is reached."""

    def __init__(self, h: hg.Hypergraph, length: int) -> None:
        self._h, self._length = h, min(length, sys.maxsize)

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[ListedTree]:
        vertices = vertices_by_edge(self._h)
        for number, tree in enumerate(islice(hg.join_trees(self._h), self._length)):
            yield rooted(number, tree.edges, vertices)

    def __contains__(self, tree: object) -> bool:
        return any(tree == each for each in self)


def _query_listing(
    planner: Planner, query: str, number: int | None, limit: int, sample: int | None, seed: int
) -> TreeListing | None:
    """None if the query has no join that the planner can read."""
    plan = planner.plan(query, block=number)
    joins = {block: block.hypergraph for block in plan.blocks if block.hypergraph}
    if number is not None and plan.blocks and plan.blocks[number] not in joins:
        raise UnsupportedError(f"block {number} cannot be read: {plan.blocks[number].reason}")
    if not joins:
        return None
    block = max(joins, key=lambda b: len(joins[b].names)) if number is None else plan.blocks[number]
    listing = _listing("query", joins[block], 0, sample, seed)
    notes = []
    if len(plan.blocks) > 1:
        last = len(plan.blocks) - 1
        notes.append(f"This is block {block.number}, {block.label}, of blocks 0 to {last}.")
    if sample is None and limit:
        listing = _ranked_listing(listing, planner, query, block, limit)
        if not plan.from_data:
            notes.append("There is no data, so the costs are guesses from the schema's keys.")
    return replace(listing, block=block.number, notes=(*notes, *listing.notes))


def _ranked_listing(
    listing: TreeListing, planner: Planner, query: str, block: BlockPlan, limit: int
) -> TreeListing:
    if min(limit, block.tree_count) > MAX_RANKED:
        raise LimitError(f"ranking is limited to {MAX_RANKED:,} trees; sample them instead")
    try:
        ranked = planner.ranked_trees(query, min(limit, block.tree_count), block.number)
    except UnsupportedError as reason:
        unranked = _listing("query", listing.hypergraph, limit, None, 0)
        return replace(unranked, notes=(f"The trees are not ranked: {reason}.",))
    vertices = vertices_by_edge(listing.hypergraph)
    original = block.original_estimate
    return replace(
        listing,
        order="ranked",
        trees=tuple(_with_cost(tree, vertices) for tree in ranked),
        original_estimated_seconds=original.milliseconds / 1000 if original else None,
    )


def _equalities(
    source: Any, query: str, dialect: str | None, listing: TreeListing
) -> tuple[Link, ...]:
    """Only for labels, so none will do where the query needs more than the schema to be read."""
    try:
        blocks = analyze(source, query=query, dialect=dialect).blocks if listing.trees else ()
    except (QueryError, UnsupportedError):
        return ()
    return next((block.links for block in blocks if block.number == listing.block), ())


def _with_cost(tree: RankedTree, vertices: Vertices) -> ListedTree:
    """The nodes of a cyclic query's tree are bags of its tables, named as "a+b"."""
    named = dict.fromkeys(name for edge in tree.edges for name in edge)
    members = {name: [name] if name in vertices else name.split("+") for name in named}
    placed = {table for tables in members.values() for table in tables}
    if rest := [table for table in vertices if table not in placed]:
        apart = hg.is_acyclic(hg.Hypergraph({table: vertices[table] for table in rest}))
        members |= {table: [table] for table in rest} if apart else {"+".join(rest): rest}
    bags = {
        name: list(dict.fromkeys(vertex for table in tables for vertex in vertices.get(table, ())))
        for name, tables in members.items()
    }
    root = [name for name, tables in members.items() if tree.root in tables]
    return replace(
        rooted(tree.number, tree.edges, bags, root),
        strategy=tree.strategy,
        estimated_seconds=tree.estimate.milliseconds / 1000,
        largest_intermediate=tree.estimate.largest_intermediate,
    )
