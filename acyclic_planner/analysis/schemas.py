"""The reports on a schema and on a bare hypergraph."""

from dataclasses import replace

from acyclic_planner import hypergraph as hg
from acyclic_planner.analysis.cores import cyclic_cores
from acyclic_planner.analysis.cycles import (
    MOST_TABLES_TO_SPLIT,
    bags_finding,
    core_finding,
    narrowest_bags,
    schema_core_findings,
    told_apart,
)
from acyclic_planner.analysis.double_paths import double_path_findings
from acyclic_planner.analysis.link_notes import link_findings
from acyclic_planner.analysis.report import report
from acyclic_planner.analysis.results import Analysis, Bag
from acyclic_planner.analysis.rooting import vertices_by_edge
from acyclic_planner.analysis.schema_map import schema_map
from acyclic_planner.analysis.structure import structure_findings
from acyclic_planner.schema.linked import LinkedSchema
from acyclic_planner.schema.model import Column, Table


def analyze_schema(linked: LinkedSchema) -> Analysis:
    h, schema, linking = linked.hypergraph, linked.schema, linked.linking
    bags = _bags(h)
    findings = [
        *schema_core_findings(linked, cyclic_cores(h)),
        *double_path_findings(linking.links),
        *link_findings(linked),
        *structure_findings(h),
        # Few people join a whole schema.
        *([replace(bags_finding(bags), verbose_only=True)] if bags else []),
    ]
    return replace(
        _with_bags(report("schema", h, schema.tables, findings), bags),
        foreign_keys=schema.foreign_keys,
        links=linking.links,
        link_mode=linking.mode,
        link_reason=linking.reason,
        warnings=schema.warnings,
        map=schema_map(schema, linking.links),
    )


def analyze_hypergraph(given: hg.Hypergraph) -> Analysis:
    """Edges are reported by name, as text."""
    h = given
    if not all(isinstance(name, str) for name in given.names):
        spell = str if len(set(map(str, given.names))) == len(given.names) else repr
        h = hg.Hypergraph({spell(name): held for name, held in vertices_by_edge(given).items()})
    tables = [
        Table(name, tuple(Column(str(vertex), "") for vertex in held))
        for name, held in vertices_by_edge(h).items()
    ]
    bags = _bags(h)
    findings = [*told_apart(list(map(core_finding, cyclic_cores(h)))), *structure_findings(h)]
    findings += [bags_finding(bags)] if bags else []
    return _with_bags(report("hypergraph", h, tables, findings), bags)


def _bags(h: hg.Hypergraph) -> tuple[Bag, ...]:
    if len(h.names) > MOST_TABLES_TO_SPLIT or hg.is_acyclic(h):
        return ()
    shared = ([h.vertex_order[v] for v in row if len(h.columns[v]) > 1] for row in h.rows)
    joins = hg.Hypergraph(dict(zip(h.names, shared, strict=True)))
    return narrowest_bags(joins) if len(joins.vertices) <= 2 * MOST_TABLES_TO_SPLIT else ()


def _with_bags(analysis: Analysis, bags: tuple[Bag, ...]) -> Analysis:
    return (
        replace(analysis, bags=bags, width=max(len(b.tables) for b in bags)) if bags else analysis
    )
