"""Findings about cycles: the cores, and the bags that make a tree of them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from acyclic_planner import hypergraph as hg
from acyclic_planner.analysis.breaking import links_to_break
from acyclic_planner.analysis.cores import Core
from acyclic_planner.analysis.results import Bag, Finding
from acyclic_planner.analysis.wording import counted, listed
from acyclic_planner.query.bags import bag_choices
from acyclic_planner.schema.linked import LinkedSchema
from acyclic_planner.schema.links import Link

MOST_TABLES_TO_SPLIT = 64


def core_finding(core: Core, links: Sequence[Link] = (), fix: Sequence[Link] = ()) -> Finding:
    h = core.hypergraph
    # The table whose key a cycle passes through is part of it, though it holds only that key.
    parents = (link.parent for link in links if link.to_one)
    tables = tuple(dict.fromkeys([*map(str, h.names), *parents]))
    keys = tuple(map(str, h.vertex_order))
    sentences = [f"They join on {listed(keys, 4)}."]
    if len(tables) > 6 and (cycle := hg.find_cycle(h)):
        sentences.append(f"One cycle runs through {listed(cycle.edges)}.")
    if not core.is_atom:
        sentences.append("It is too large to split into smaller cores.")
    if fix:
        sources = listed((link.source for link in fix), 4)
        sentences.append(
            f"The schema needs no change. A query avoids the cycle if it does not join on "
            f"{sources}, or joins a second copy of the table there."
        )
    return Finding(
        "cyclic_core",
        f"{counted(len(tables), 'table')} form a cyclic core: {listed(tables)}",
        " ".join(sentences),
        tables,
        tuple(links),
        keys,
        tuple(fix),
        items=tuple(f"skip {link}, or join a second copy of {link.parent}" for link in fix),
    )


def schema_core_findings(linked: LinkedSchema, cores: Sequence[Core]) -> list[Finding]:
    """Each core with its share of one set of links that makes the whole schema acyclic."""
    if not cores:
        return []
    links_of = [_links_in(core, linked) for core in cores]
    cores_of_pair = defaultdict(set)
    core_of_table: dict[str, int] = {}
    for number, links in enumerate(links_of):
        for link in links:
            cores_of_pair[_pair(link)].add(number)
            core_of_table.setdefault(link.table, number)
    fixes = defaultdict(list)
    for link in links_to_break(linked):
        # A link outside every core is one that the removal of the others would leave in a cycle.
        for number in cores_of_pair.get(_pair(link)) or [core_of_table.get(link.table, 0)]:
            fixes[number].append(link)
    return told_apart([core_finding(core, links_of[n], fixes[n]) for n, core in enumerate(cores)])


def told_apart(cores: Sequence[Finding]) -> list[Finding]:
    """Cores may share their first tables, or all of them; then a headline names what differs."""
    alike = defaultdict(list)
    for each in cores:
        alike[each.headline].append(each)

    def distinct(core: Finding) -> Finding:
        others = [each for each in alike[core.headline] if each is not core]
        keys = sorted(core.keys, key=lambda key: sum(key in each.keys for each in others))
        return replace(core, headline=f"{core.headline}; on {listed(keys, 2)}") if others else core

    return list(map(distinct, cores))


def narrowest_bags(h: hg.Hypergraph) -> tuple[Bag, ...]:
    """The narrowest of the splits that the planner chooses among."""
    choices = islice(bag_choices(h), None if len(h.names) <= MOST_TABLES_TO_SPLIT else 1)
    best = min(choices, key=lambda bags: bags.width)
    return tuple(
        Bag(tuple(sorted(map(str, best.hypergraph.edges[name]))), members)
        for name, members in best.members.items()
    )


def bags_finding(bags: Sequence[Bag]) -> Finding:
    merged = sorted((bag for bag in bags if len(bag.tables) > 1), key=lambda bag: -len(bag.tables))
    groups = ["{" + ", ".join(bag.tables) + "}" for bag in merged]
    rest = "The bags and the other tables then form a join tree." if len(bags) > 1 else ""
    return Finding(
        "bags",
        f"Width {len(merged[0].tables)}: the cycles fit in {counted(len(merged), 'bag')} of tables",
        f"The tables in a bag are joined first: {listed(groups, 3)}. {rest}".strip(),
        tuple(table for bag in merged for table in bag.tables),
        items=tuple(groups),
    )


def _links_in(core: Core, linked: LinkedSchema) -> list[Link]:
    h = core.hypergraph
    holds = ((t, h.vertex_order[v]) for t, row in zip(h.names, h.rows, strict=True) for v in row)
    return list(dict.fromkeys(link for hold in holds for link in linked.holders.get(hold, ())))


def _pair(link: Link) -> tuple[str, str]:
    return link.table, link.parent
