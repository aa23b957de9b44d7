"""The parts of a report that depend on the hypergraph alone: the verdict, and the ranking."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from acyclic_planner import hypergraph as hg
from acyclic_planner.analysis.results import KINDS, Analysis, Finding
from acyclic_planner.analysis.wording import counted
from acyclic_planner.schema.model import Table

_MEANINGS = {
    "berge": "The tables and their keys form a tree, so no join along those keys has a cycle. In "
    "theory this is Berge-acyclic, the strictest of four classes.",
    "gamma": "Some tables share several keys, but no join along those keys has a cycle. In theory "
    "this is gamma-acyclic, the second strictest of four classes.",
    "beta": "No join along the keys has a cycle, though some keys can be connected through "
    "different tables. In theory this is beta-acyclic, the third strictest of four classes.",
    "alpha": "A join of all the tables has no cycle, but a join of only some of them can have one. "
    "In theory this is alpha-acyclic, the weakest of four classes.",
    "cyclic": "Some links form a cycle, which is normal. Only a query that joins all the way round "
    "one lacks a join tree, and so is harder to speed up.",
}
_CYCLIC_QUERY = "There is no join tree, so the tables on each cycle have to be joined together."

# What fits on one screen.
_MOST_OF_A_KIND = 3
_MOST_FINDINGS = 8


def report(
    subject: str,
    h: hg.Hypergraph,
    tables: Sequence[Table],
    findings: Sequence[Finding],
    shown_block: int | None = None,
) -> Analysis:
    """A report with no links or bags yet. Its cores are those in `findings` of the shown block."""
    acyclicity, count = str(hg.acyclicity(h)), hg.count_join_trees(h)
    cores = [f for f in findings if f.kind == "cyclic_core" and f.block == shown_block]
    in_cores = {table for core in cores for table in core.tables}
    size = counted(len(tables), "edge" if subject == "hypergraph" else "table")
    if count:
        verdict = f"Acyclic: {size}, {counted(count, 'join tree')}"
    else:
        verdict = f"Cyclic: {len(in_cores):,} of {size} in {counted(len(cores), 'cyclic core')}"
    return Analysis(
        subject=subject,
        verdict=verdict,
        meaning=_CYCLIC_QUERY if subject == "query" and not count else _MEANINGS[acyclicity],
        acyclicity=acyclicity,
        join_trees=count,
        tables=tuple(tables),
        foreign_keys=(),
        links=(),
        link_mode=subject,
        link_reason="the hypergraph's own vertices",
        hypergraph=h,
        join_tree=hg.join_tree(h) if count else None,
        findings=_ranked(findings),
        width=1 if count else None,
        block=shown_block,
    )


def _ranked(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """By kind. One screen has a few warnings of each kind, and notes while there is room."""
    order = list(KINDS)
    ranked = sorted(findings, key=lambda finding: order.index(finding.kind))
    earlier: Counter[str] = Counter()
    claims = []
    for place, finding in enumerate(ranked):
        if not finding.verbose_only and earlier[finding.kind] < _MOST_OF_A_KIND:
            claims.append((finding.severity != "warning", earlier[finding.kind], place))
            earlier[finding.kind] += 1
    shown = {place for *_, place in sorted(claims)[:_MOST_FINDINGS]}
    return tuple(replace(each, verbose_only=at not in shown) for at, each in enumerate(ranked))
