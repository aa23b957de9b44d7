"""A block's join trees: numbered, rooted, and with its optional relations hung on them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf

from acyclic_planner import hypergraph as hg
from acyclic_planner.errors import InputError
from acyclic_planner.query.bags import Bags, bag_choices
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, JoinVariable
from acyclic_planner.query.properties.null_rejection import rejects_nulls

Edge = tuple[str, str]


@dataclass(frozen=True, eq=False)
class Node:
    """A bag of relations and the subtrees below it. Equal subtrees are one object."""

    tables: tuple[str, ...]
    children: tuple["Node", ...]
    scope: frozenset[str]


@dataclass(frozen=True)
class RootedTree:
    """A rooted join tree, as each inner bag's parent. A parent comes before its children."""

    decomposition: "Decomposition"
    root: str
    parents: tuple[Edge, ...]

    @cached_property
    def top(self) -> Node:
        return self.decomposition.build(self)

    @cached_property
    def number(self) -> int:
        return self.decomposition.number(self)


class Decomposition:
    """The join trees over one way of putting the relations in bags."""

    def __init__(self, block: Block, bags: Bags, first_number: int, context: Context) -> None:
        self.bags = bags
        self.first_number = first_number
        self.trees = hg.JoinTrees(bags.hypergraph)
        self._block = block
        self._vertices = bags.hypergraph.edges
        self.inner = [
            name for name, tables in bags.members.items() if not block.relations[tables[0]].optional
        ]
        self._nodes: dict[tuple[tuple[str, ...], frozenset[Node]], Node] = {}
        self._place = {name: index for index, name in enumerate(block.relations)}
        self._outer = self._outer_subtrees(context)

    def rooted(self, edges: Iterable[Edge], root: str) -> RootedTree:
        """Parts of the join that share no variable with the root's part hang below the root."""
        neighbours: dict[str, list[str]] = {name: [] for name in self.inner}
        for one, other in edges:
            if one in neighbours and other in neighbours:
                neighbours[one].append(other)
                neighbours[other].append(one)
        parents: dict[str, str] = {}
        for start in [root, *self.inner]:
            reached = [] if start in parents else [start]
            parents.setdefault(start, root)
            for name in reached:
                new = [other for other in neighbours[name] if other not in parents]
                parents.update(dict.fromkeys(new, name))
                reached += new
        del parents[root]
        return RootedTree(self, root, tuple(parents.items()))

    def grown(self, root: str, chain: Sequence[str] = ()) -> RootedTree:
        """Prim's maximum-weight spanning tree, which is a join tree.

        It stays close to the root, or with `chain` grows as deep as it can, in that order of bags.
        """
        weights = {name: 0 for name in chain or self.inner if name != root}
        parents: dict[str, str] = {}
        edges, latest = [], root
        while weights:
            for name, shared in self._overlaps[latest].items():
                if shared > weights.get(name, inf) or (chain and shared == weights.get(name)):
                    weights[name], parents[name] = shared, latest
            latest = max(weights, key=weights.__getitem__)
            if weights.pop(latest):
                edges.append((latest, parents[latest]))
        return self.rooted(edges, root)

    @cached_property
    def _overlaps(self) -> dict[str, dict[str, int]]:
        """For each inner bag, those that share variables with it, and how many."""
        edges = {name: self._vertices[name] for name in self.inner}
        return {
            name: {other: n for other, theirs in edges.items() if (n := len(own & theirs))}
            for name, own in edges.items()
        }

    def neighbours(self, rooted: RootedTree) -> Iterator[RootedTree]:
        """The join trees that differ from this one by one subtree's parent."""
        edges = self._joined_edges(rooted)
        for child, parent in reversed(edges):
            below = {child}
            for name, above in rooted.parents:
                if above in below:
                    below.add(name)
            separator = self._vertices[child] & self._vertices[parent]
            others = [edge for edge in edges if edge[0] != child]
            for name in self.inner:
                if name != parent and name not in below and separator <= self._vertices[name]:
                    yield self.rooted([*others, (child, name)], rooted.root)

    def rerooted(self, rooted: RootedTree, root: str) -> RootedTree:
        return self.rooted(self._joined_edges(rooted), root)

    def number(self, rooted: RootedTree) -> int:
        inner = set(self.inner)
        outer = [edge for edge in self.trees.tree(0).edges if not inner.issuperset(edge)]
        return self.first_number + self.trees.number([*self._joined_edges(rooted), *outer])

    def build(self, rooted: RootedTree) -> Node:
        children: dict[str, list[Node]] = {name: [] for name in self.inner}
        waiting = dict(self._outer)
        for name, parent in [*reversed(rooted.parents), (rooted.root, "")]:
            node = self._node(self.bags.members[name], children[name])
            # An optional relation goes on the lowest node that sees all that its ON reads.
            if ready := [each for each, anchors in waiting.items() if anchors <= node.scope]:
                node = self._node(node.tables, [*node.children, *ready])
                waiting = {each: anchors for each, anchors in waiting.items() if each not in ready}
            children.get(parent, []).append(node)
        return node

    def _joined_edges(self, rooted: RootedTree) -> list[Edge]:
        return [(a, b) for a, b in rooted.parents if self._vertices[a] & self._vertices[b]]

    def _node(self, tables: tuple[str, ...], children: list[Node]) -> Node:
        key = (tables, frozenset(children))
        if key not in self._nodes:
            ordered = sorted(children, key=lambda child: self._place[child.tables[0]])
            scope = frozenset(tables).union(*(child.scope for child in children))
            self._nodes[key] = Node(tables, tuple(ordered), scope)
        return self._nodes[key]

    def _outer_subtrees(self, context: Context) -> dict[Node, frozenset[str]]:
        """Each chain of LEFT JOINs as a subtree, with the inner relations that it waits for.

        (A LEFT JOIN B) LEFT JOIN C is A LEFT JOIN (B LEFT JOIN C) if C's ON reads only B and C,
        and is never true of B's padding.
        """
        relations = self._block.relations
        inner = frozenset(self._block.inner)
        anchors = {name: frozenset({name}) for name in inner}
        optional = [relation for relation in relations.values() if relation.optional]
        for relation in optional:
            needed = (anchors[name] for name in relation.depends_on)
            anchors[relation.name] = frozenset().union(*needed) or inner
        nested: dict[str, list[Node]] = {relation.name: [] for relation in optional}
        subtrees = {}
        for relation in reversed(optional):
            node = self._node((relation.name,), nested[relation.name])
            host = min(relation.depends_on, default="")
            is_chained = relation.depends_on == {host} and host in nested
            if is_chained and any(
                rejects_nulls(p.condition, host, context) for p in relation.match
            ):
                nested[host].append(node)
            else:
                subtrees[node] = anchors[relation.name]
        return subtrees


class BlockTrees:
    """Every join tree of a block. A cyclic block's are numbered through each choice of bags."""

    def __init__(self, block: Block, context: Context) -> None:
        self.decompositions: list[Decomposition] = []
        self.count = 0
        for bags in bag_choices(block.hypergraph):
            self.decompositions.append(Decomposition(block, bags, self.count, context))
            self.count += self.decompositions[-1].trees.count

    def rooted_trees(
        self, tree: int | None = None, root: str | None = None
    ) -> Iterator[RootedTree]:
        """Lazily, each tree with each root, or only those asked for."""
        if tree is not None and not 0 <= tree < self.count:
            last = f"to {self.count - 1}" if self.count < 10**30 else "up"
            raise InputError(f"there is no join tree {tree}: they are numbered from 0 {last}")
        for decomposition in self.decompositions:
            listed: Iterable[hg.JoinTree] = decomposition.trees
            if tree is not None:
                own = tree - decomposition.first_number
                listed = (
                    [decomposition.trees.tree(own)] if 0 <= own < decomposition.trees.count else []
                )
            for each in listed:
                for name in roots(decomposition, root):
                    yield decomposition.rooted(each.edges, name)


def roots(decomposition: Decomposition, table: str | None) -> list[str]:
    """The bags that may be the root: all inner ones, or the one that holds `table`."""
    return [
        name
        for name in decomposition.inner
        if table is None or table in decomposition.bags.members[name]
    ]


def top_down(top: Node) -> Iterator[tuple[Node, Node | None]]:
    """Each node with its parent, parents first."""
    pairs: list[tuple[Node, Node | None]] = [(top, None)]
    for node, parent in pairs:
        yield node, parent
        pairs += [(child, node) for child in node.children]


def variables_between(block: Block, one: Node, other: Node) -> tuple[JoinVariable, ...]:
    """Those on which two bags may be semijoined."""
    touching = (each for each in block.variables if not each.members.keys().isdisjoint(one.tables))
    return tuple(
        each
        for each in touching
        if not each.members.keys().isdisjoint(other.tables)
        and not (each.predicate and each.predicate.late)
    )
