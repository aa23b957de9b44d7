"""Yannakakis's plan: a full reducer of semijoins up and down the tree, and then the join."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from sqlglot import exp

from acyclic_planner import hypergraph as hg
from acyclic_planner.errors import UnsupportedError
from acyclic_planner.planning.flavours import Flavour
from acyclic_planner.planning.sql.clauses import column_name, finish, group_also_by, name_stem
from acyclic_planner.planning.sql.frames import Frame, Item, cte, cte_source
from acyclic_planner.planning.sql.twins import Twins
from acyclic_planner.planning.trees import Node
from acyclic_planner.query.blocks import JoinBlock, JoinVariable
from acyclic_planner.query.context import Context
from acyclic_planner.query.functions import summarising_clauses
from acyclic_planner.query.names import FreshNames, spell
from acyclic_planner.query.syntax import clone, number
from acyclic_planner.query.variables import equal


@dataclass(frozen=True)
class SemijoinSql:
    """`reduced` names the CTE that holds each bag's rows in the end."""

    select: exp.Select
    reduced: dict[Node, str]


def top_down(top: Node) -> Iterator[tuple[Node, Node | None]]:
    """Each node with its parent, parents first."""
    pairs: list[tuple[Node, Node | None]] = [(top, None)]
    for node, parent in pairs:
        yield node, parent
        pairs += [(child, node) for child in node.children]


def columns_read_after_joining(block: JoinBlock) -> list[exp.Column]:
    select = block.select
    matches = [each for relation in block.relations.values() for each in relation.match]
    parts = [*summarising_clauses(select), *filter(None, [select.args.get("group")])]
    parts += [each.condition for each in [*block.residuals, *matches]]
    columns = (column for part in parts for column in part.find_all(exp.Column, bfs=False))
    return [column for column in dict.fromkeys(columns) if column.table in block.relations]


def nodes_to_join(top: Node, block: JoinBlock, counts_duplicates: bool) -> set[Node]:
    """Selective reduction: when duplicates do not matter, only the bags that connect the rest."""
    nodes = [node for node, _ in top_down(top)]
    if counts_duplicates or any(each.can_fail for each in block.residuals):
        return set(nodes)
    read = {column.table for column in columns_read_after_joining(block)}
    read |= {name for name, relation in block.relations.items() if relation.optional}
    edges: dict[int, list[object]] = {
        index: [index, *(vertex for name in node.tables for vertex in _vertices(block, name))]
        for index, node in enumerate(nodes)
    }
    marked = [index for index, node in enumerate(nodes) if not read.isdisjoint(node.tables)]
    kept = {
        nodes[edge.covered_by[0]] for edge in hg.selective_reduction(hg.Hypergraph(edges), marked)
    }
    return (
        kept if any(not block.relations[node.tables[0]].optional for node in kept) else kept | {top}
    )


def _vertices(block: JoinBlock, name: str) -> list[str]:
    return sorted(block.hypergraph.edges[name])


class SemijoinWriter:
    """Each bag keeps one alias and one set of columns through all of its CTEs."""

    def __init__(
        self, block: JoinBlock, context: Context, flavour: Flavour, names: FreshNames
    ) -> None:
        self._block = block
        self._context = context
        self._flavour = flavour
        self._dialect = flavour.dialect
        self._names = names
        self._read_later = columns_read_after_joining(block)
        self._ctes: list[exp.CTE] = []
        self._twins = Twins(block, context, flavour, names, self._ctes)
        self._items: dict[Node, Item] = {}

    def write(
        self, top: Node, counts_duplicates: bool, dependents: Iterable[exp.Expr] = ()
    ) -> SemijoinSql:
        pairs = list(top_down(top))
        joined = nodes_to_join(top, self._block, counts_duplicates)
        on_the_way = set(joined)
        for node, parent in reversed(pairs):
            if node in on_the_way and parent:
                on_the_way.add(parent)
            last = parent is None or node not in on_the_way or not self._can_reduce(node, parent)
            self._reduce_by_children(node, "reduced" if last else "up")
        for node, parent in pairs:
            if parent and node in on_the_way and self._can_reduce(node, parent):
                self._reduce_by_parent(node, parent)
        frame = Frame(
            [self._items[node] for node, _ in pairs if node in joined], self._block, self._flavour
        )
        frame.apply(self._block.residuals)
        select = finish(frame.select([]), self._block, self._ctes, frame.value)
        group_also_by(select, map(frame.value, dependents))
        return SemijoinSql(select, {node: item.source.name for node, item in self._items.items()})

    def _reduce_by_children(self, node: Node, suffix: str) -> None:
        relations = [self._block.relations[name] for name in node.tables]
        tables = self._twins.table_items(node.tables)
        frame = Frame(tables, self._block, self._flavour)
        for child in node.children:
            if self._items[child].head is None:  # A LEFT JOIN drops no row of its parent.
                self._semi_join(frame, node, child)
        alias = self._context.sources[node.tables[0]].alias
        own = [column for column in self._read_later if column.table in node.tables]
        columns, outputs = {}, []
        names = FreshNames()
        for value in dict.fromkeys([*own, *frame.keys.values()]):
            label = spell(names.claim(column_name(value)), self._dialect)
            columns[value] = exp.Column(this=label, table=clone(alias))
            outputs.append(exp.Alias(this=clone(value), alias=clone(label)))
        parts = [part for each in relations for part in (each.source, *each.filters)]
        once = not all(map(self._context.is_repeatable, parts))
        if once and not self._flavour.can_materialize:
            raise UnsupportedError(
                f"{node.tables[0]} might give other rows when read again", "volatile"
            )
        # Under a LIMIT, DuckDB would copy the CTE into each place that reads it.
        once |= self._context.has_self_join(*parts)
        name = self._add_cte(node, suffix, frame.select(outputs or [number(1).as_("one")]), once)
        self._items[node] = Item(
            cte_source(name, self._dialect, alias),
            frozenset(node.tables),
            {variable: columns[value] for variable, value in frame.keys.items()},
            {value: column for value, column in columns.items() if isinstance(value, exp.Column)},
            head=tables[0].head,
        )

    def _reduce_by_parent(self, node: Node, parent: Node) -> None:
        item = self._items[node]
        frame = Frame([item], self._block, self._flavour)
        self._semi_join(frame, node, parent)
        everything = exp.Column(this=exp.Star(), table=clone(item.source.args["alias"].this))
        name = self._add_cte(node, "reduced", frame.select([everything]), False)
        item.source = cte_source(name, self._dialect, item.source.args["alias"].this)

    def _can_reduce(self, node: Node, parent: Node) -> bool:
        optional = self._block.relations[node.tables[0]].optional
        return not optional or bool(self._links(node, parent))

    def _semi_join(self, frame: Frame, node: Node, other: Node) -> None:
        item = self._items[other]
        on = [
            equal(key, item.keys[variable], variable.null_safe)
            for variable, key in frame.keys.items()
            if variable in item.keys
        ]
        theirs = Frame([item], self._block, self._flavour)
        theirs.values |= frame.values
        on += [
            theirs.value(each.predicate.condition)
            for each in self._links(node, other)
            if each.predicate
        ]
        frame.semi_join(item.source, on)

    def _links(self, node: Node, other: Node) -> list[JoinVariable]:
        """The equalities between two bags that are not merged into variables."""
        return [
            variable
            for variable in self._block.variables
            if variable.predicate is not None
            and not variable.predicate.late
            and all(not variable.members.keys().isdisjoint(each.tables) for each in (node, other))
        ]

    def _add_cte(self, node: Node, suffix: str, query: exp.Select, materialized: bool) -> str:
        stems = (name_stem(self._block.relations[name], self._block) for name in node.tables)
        name = self._names.claim("_".join([*stems, suffix]))
        self._ctes.append(cte(name, query, self._dialect, materialized=materialized))
        return name
