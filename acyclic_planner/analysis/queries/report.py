"""The report on a query."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from acyclic_planner import hypergraph as hg
from acyclic_planner.analysis.cores import cyclic_cores
from acyclic_planner.analysis.cycles import bags_finding, core_finding, narrowest_bags
from acyclic_planner.analysis.lint.linter import read_mistakes
from acyclic_planner.analysis.lint.mistakes import Mistake
from acyclic_planner.analysis.lint.tables import Tables
from acyclic_planner.analysis.queries.idle import unused_table_findings
from acyclic_planner.analysis.queries.uniqueness import Uniqueness, place_of
from acyclic_planner.analysis.report import report
from acyclic_planner.analysis.results import CLASSES, Analysis, BlockAnalysis, Finding
from acyclic_planner.analysis.structure import product_findings
from acyclic_planner.errors import UnsupportedError
from acyclic_planner.query.model import Block, Term, UnreadBlock
from acyclic_planner.query.read import Query
from acyclic_planner.schema.links import Link
from acyclic_planner.schema.model import Column, Schema, Table
from acyclic_planner.schema.schema_catalog import SchemaCatalog

_FIX = "`check --fix` writes the query that counts each row once."
_ADVICE = {
    "wrong_key": "Such values match only by chance.",
    "cancelled_outer_join": "Move the condition to ON to keep those rows, or else write JOIN.",
    "cross_product": "Every row of one side is paired with every row of the other. Add the "
    "missing condition, or write CROSS JOIN if this is meant.",
}


def analyze_query(query: Query, schema: Schema, links: Sequence[Link]) -> Analysis:
    """`links` are the schema's. They tell which joins are to-many where no key is declared."""
    catalog = SchemaCatalog(schema, query.context.dialect.name)
    blocks, findings = [], []
    used: set[str] = set()
    for block in query.blocks:
        if isinstance(block, UnreadBlock):
            found = [Finding("unread_block", "A join was not analyzed", f"Reason: {block.reason}.")]
        else:
            stored = _stored_tables(query, catalog, list(block.relations))
            used.update(table.name for table in stored.values())
            unique = Uniqueness(block, stored, links, query.context)
            blocks.append(_block_analysis(block, query, stored, unique))
            found = list(_findings(block, blocks[-1], unique, query))
        place = f" (in {block.label})" if block.label != "the main query" else ""
        findings += [replace(f, headline=f.headline + place, block=block.number) for f in found]
    mistakes = read_mistakes(query.numbered, Tables(schema, links), query.context.dialect).mistakes
    findings += [_as_finding(each, blocks) for each in mistakes]
    h = query_hypergraph(query) if blocks else _lone_tables(query)
    main = next((block for block in blocks if block.hypergraph is h), None)
    tables = (
        main.tables if main else _tables(query, _stored_tables(query, catalog, h.names), h.names)
    )
    analysis = report("query", h, tables, findings, shown_block=main.number if main else None)
    if main is None and query.blocks:
        meaning = "The planner treats each join here as one table."
        analysis = replace(analysis, verdict="No join could be analyzed", meaning=meaning)
    elif main is None:
        analysis = replace(analysis, verdict="No joins", meaning="Each SELECT reads one table.")
    elif len(blocks) > 1:
        verdict = f"{analysis.verdict} in {main.label}, one of {len(blocks)} blocks with joins"
        analysis = replace(analysis, verdict=verdict)
    return replace(
        analysis,
        foreign_keys=tuple(key for key in schema.foreign_keys if {key.table, key.parent} <= used),
        links=main.links if main else (),
        link_reason="the query's own equalities",
        bags=main.bags if main else (),
        width=main.width if main else 1,
        blocks=tuple(blocks),
        warnings=schema.warnings,
    )


def query_hypergraph(query: Query) -> hg.Hypergraph:
    """That of the largest block of the weakest class. With no joins, its edges are empty."""
    read = [block.hypergraph for block in query.blocks if isinstance(block, Block)]
    if read:
        return max(read, key=lambda h: (CLASSES.index(hg.acyclicity(h)), len(h.names)))
    for block in query.blocks:
        if isinstance(block, UnreadBlock):
            raise UnsupportedError(f"cannot analyze {block.label}: {block.reason}")
    return _lone_tables(query)


def _lone_tables(query: Query) -> hg.Hypergraph:
    sources = query.context.sources
    return hg.Hypergraph({name: () for name, source in sources.items() if source.stored})


def _stored_tables(query: Query, catalog: SchemaCatalog, names: Sequence[str]) -> dict[str, Table]:
    sources = ((name, query.context.sources[name]) for name in names)
    return {
        name: table
        for name, source in sources
        if source.stored and not source.stored_names and (table := catalog.find(source.stored))
    }


def _tables(query: Query, stored: dict[str, Table], names: Sequence[str]) -> tuple[Table, ...]:
    """Each under its alias."""
    return tuple(
        replace(stored[name], name=name)
        if name in stored
        else Table(
            name, tuple(Column(column, "") for column in query.context.sources[name].columns)
        )
        for name in names
    )


def _block_analysis(
    block: Block, query: Query, stored: dict[str, Table], unique: Uniqueness
) -> BlockAnalysis:
    h = block.hypergraph
    is_acyclic = hg.is_acyclic(h)
    bags = () if is_acyclic else narrowest_bags(h)
    return BlockAnalysis(
        number=block.number,
        label=block.label,
        acyclicity=str(hg.acyclicity(h)),
        join_trees=hg.count_join_trees(h),
        tables=_tables(query, stored, h.names),
        links=tuple(_links(unique)),
        hypergraph=h,
        join_tree=hg.join_tree(h) if is_acyclic else None,
        bags=bags,
        width=max((len(bag.tables) for bag in bags), default=1),
    )


def _links(unique: Uniqueness) -> Iterator[Link]:
    """Equal terms are each linked to one of them, which is part of a key if any is."""

    def key_size(term: Term) -> int:
        relation, column = place_of(term)
        return min((len(key) for key in unique.keys[relation] if column in key), default=1 << 30)

    pairs: dict[tuple[str, str], list[tuple[str, str]]] = defaultdict(list)
    for terms in unique.equalities:
        parent = min(terms, key=key_size)
        for term in terms:
            if term is not parent:
                pairs[term.relation, parent.relation].append((_text(term), _text(parent)))
    for (child, other), equal in pairs.items():
        ours, theirs = zip(*equal, strict=True)
        to_one = unique.is_key(other, set(map(str.lower, theirs)))
        yield Link(child, ours, other, theirs, "query", to_one)


def _text(term: Term) -> str:
    return term.label.removeprefix(f"{term.relation}.")


def _as_finding(mistake: Mistake, blocks: Sequence[BlockAnalysis]) -> Finding:
    headline = f"{mistake.kind.replace('_', ' ').capitalize()}: {mistake.message}"
    found = Finding(mistake.kind, headline, _ADVICE.get(mistake.kind, _FIX), mistake.aliases)
    own = next((b for b in blocks if set(found.tables) <= set(b.hypergraph.names)), None)
    return replace(_with_links(found, own), block=own.number) if own else found


def _with_links(finding: Finding, block: BlockAnalysis) -> Finding:
    inside = set(finding.tables)
    return replace(finding, links=tuple(k for k in block.links if {k.table, k.parent} <= inside))


def _findings(
    block: Block, analysis: BlockAnalysis, unique: Uniqueness, query: Query
) -> Iterator[Finding]:
    yield from unused_table_findings(block, unique)
    if analysis.bags:
        yield from (
            _with_links(core_finding(core), analysis) for core in cyclic_cores(block.hypergraph)
        )
        yield bags_finding(analysis.bags)
        yield from product_findings(block.hypergraph)
