"""Tables and their links, with cyclic cores and double paths marked."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from acyclic_planner.analysis.results import Analysis, Finding
from acyclic_planner.hypergraph import DirectedHypergraph, Hypergraph
from acyclic_planner.schema.links import Link
from acyclic_planner.schema.model import Table
from acyclic_planner.views.diagrams.model import Diagram, Edge, Lines, Node, marks, numbered


def analysis_diagram(analysis: Analysis) -> Diagram:
    """Each table's key is its place in the hypergraph."""
    findings = shown_findings(analysis)
    in_cores = {table for each in findings if each.kind == "cyclic_core" for table in each.tables}
    stored = stored_names(analysis.tables)
    if analysis.subject != "schema":  # links would hide a cycle among three tables with one key
        return incidence_diagram(analysis.verdict, analysis.hypergraph, in_cores, stored)
    key = numbered(analysis.hypergraph.names)
    tips = {table.name: ".".join(table.path) for table in analysis.tables if table.path[1:]}
    nodes = tuple(
        Node(
            key[name], name, stored.get(name, ()), marks(core=name in in_cores), tips.get(name, "")
        )
        for name in analysis.hypergraph.names
    )
    core, double = _links_of(findings, "cyclic_core"), _links_of(findings, "double_path")
    edges = tuple(
        Edge(
            key[table],
            key[parent],
            marks=marks(
                double=not double.isdisjoint(links),
                core=double.isdisjoint(links) and not core.isdisjoint(links),
                role=all(link.role for link in links),
                guessed=all(link.origin == "inferred" and not link.role for link in links),
            ),
            tip="\n".join(map(str, links)),
            directed=any(link.to_one for link in links),
        )
        for (table, parent), links in _by_tables(analysis.links).items()
    )
    return Diagram(analysis.verdict, nodes, edges, "free")


def incidence_diagram(
    title: str,
    h: Hypergraph,
    in_cores: Collection[object] = (),
    stored: Lines | None = None,
    *,
    every_vertex: bool = False,
) -> Diagram:
    """Each edge as a box, joined to the vertices that it shares with others."""
    nodes = [
        Node(key, str(name), (stored or {}).get(name, ()), marks(core=name in in_cores))
        for key, name in enumerate(h.names)
    ]
    edges = []
    for vertex, holders in zip(h.vertex_order, h.columns, strict=True):
        if len(holders) < 2 and not every_vertex:
            continue
        key = len(nodes)
        nodes.append(Node(key, str(vertex), marks=("key",)))
        cyclic = {holder for holder in holders if h.names[holder] in in_cores}
        for holder in holders:
            arc = h.arcs[h.names[holder]] if isinstance(h, DirectedHypergraph) else None
            directed = arc is not None and (vertex in arc.tail) != (vertex in arc.head)
            ends = (key, holder) if arc and vertex in arc.tail else (holder, key)
            in_core = holder in cyclic and len(cyclic) > 1
            edges.append(Edge(*ends, marks=marks(core=in_core), directed=directed))
    return Diagram(title, tuple(nodes), tuple(edges), "web")


def shown_findings(analysis: Analysis) -> list[Finding]:
    """Those about the tables in the diagram, and not about another block of a query."""
    return [finding for finding in analysis.findings if finding.block == analysis.block]


def stored_names(tables: Iterable[Table]) -> Lines:
    """For each alias, a line that names its table."""
    return {
        table.name: (table.path[-1],)
        for table in tables
        if table.name.rpartition(".")[2].lower() != table.path[-1].rpartition(".")[2].lower()
    }


def _links_of(findings: Sequence[Finding], kind: str) -> set[Link]:
    return {link for finding in findings if finding.kind == kind for link in finding.links}


def _by_tables(links: Iterable[Link]) -> dict[tuple[str, str], list[Link]]:
    grouped = defaultdict(list)
    for link in links:
        grouped[link.table, link.parent].append(link)
    return grouped
