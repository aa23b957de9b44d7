"""A first look at a schema: its main tables, linking tables, tenant key and parts."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from acyclic_planner.analysis.results import SchemaMap
from acyclic_planner.schema.equal_names import is_bookkeeping
from acyclic_planner.schema.links import Link, is_unique
from acyclic_planner.schema.model import Schema, Table
from acyclic_planner.schema.words import words

_MOST_MAIN_TABLES = 6
_FEWEST_TO_SPLIT = 12
_TENANT_WORDS = re.compile(r"tenant|org|organi[sz]ation|account|company|workspace|site|team|shop")
_MOST_ROUNDS = 20

_Graph = Mapping[str, Counter[str]]


def schema_map(schema: Schema, links: Sequence[Link]) -> SchemaMap:
    tenant = _tenant_key(schema.tables)
    own = [k for k in links if k.table != k.parent and [c.lower() for c in k.columns] != [tenant]]
    outward, graph = defaultdict(list), defaultdict[str, Counter[str]](Counter)
    for link in own:
        outward[link.table].append(link)
        graph[link.table][link.parent] = graph[link.parent][link.table] = 1
    referred = Counter(link.parent for link in own)
    linking = [t.name for t in schema.tables if _is_linking(t, outward[t.name], tenant)]
    ranked = sorted(graph, key=lambda name: (-len(graph[name]), -referred[name], name))
    is_linking = set(linking).__contains__
    main = [name for name in ranked if len(graph[name]) > 1 and not is_linking(name)]
    parts = defaultdict(list)
    part_of = _communities(graph) if len(graph) >= _FEWEST_TO_SPLIT else {}
    for name in ranked if len(set(part_of.values())) > 1 else ():
        parts[part_of[name]].append(name)
    by_size = sorted(map(tuple, parts.values()), key=len, reverse=True)
    return SchemaMap(tuple(main[:_MOST_MAIN_TABLES]), tuple(linking), tenant, tuple(by_size))


def _tenant_key(tables: Sequence[Table]) -> str | None:
    """A key that most tables have, and that is named as one or that leads their own keys."""
    having = Counter(column.name.lower() for table in tables for column in table.columns)
    spelt = {column.name.lower(): column.name for table in tables for column in table.columns}
    leading = Counter(t.primary_key[0].lower() for t in tables if t.primary_key[1:])
    for name, count in having.most_common():
        if count < max(3, len(tables) / 2):
            return None
        *stem, ending = words(spelt[name]) or ("",)
        is_named = any(map(_TENANT_WORDS.fullmatch, stem))
        if (
            stem
            and ending in ("id", "key", "uuid")
            and (is_named or leading[name] > 0.8 * len(tables))
        ):
            return name
    return None


def _is_linking(table: Table, links: Sequence[Link], tenant: str | None) -> bool:
    """Its links are its key, or are all that it holds."""
    references = [each for each in links if each.to_one]
    used = {column for each in references for column in each.columns}
    used.update(each.name for each in table.columns if each.name.lower() == tenant)
    others = [
        each
        for each in table.columns
        if each.name not in used
        and each.name not in table.primary_key
        and not is_bookkeeping(each.name)
    ]
    is_one_to_one = any(is_unique(table, each.columns) for each in references)
    is_keyed_so = is_unique(table, used) and not is_one_to_one and len(others) <= 3
    return len(references) > 1 and (is_keyed_so or not others)


def _communities(graph: _Graph) -> dict[str, str]:
    """Groups with many links inside and few between, by the Louvain method of Blondel et al."""
    part_of = {name: name for name in graph}
    while len(set((moved := _local_moves(graph)).values())) < len(graph):
        part_of = {name: moved[part] for name, part in part_of.items()}
        merged = defaultdict[str, Counter[str]](Counter)
        for name, neighbours in graph.items():
            for other, weight in neighbours.items():
                merged[moved[name]][moved[other]] += weight
        graph = merged
    return part_of


def _local_moves(graph: _Graph) -> dict[str, str]:
    """Each node joins the neighbouring group that raises the modularity most, until none moves."""
    part_of = {name: name for name in graph}
    degree = {name: neighbours.total() for name, neighbours in graph.items()}
    size, total = dict(degree), sum(degree.values())
    for _ in range(_MOST_ROUNDS):
        before = dict(part_of)
        for name, neighbours in graph.items():
            size[part_of[name]] -= degree[name]
            ties = Counter({part_of[name]: 0})
            for other, weight in neighbours.items():
                ties[part_of[other]] += weight * (other != name)
            gains = {part: tie * total - size[part] * degree[name] for part, tie in ties.items()}
            part_of[name] = max(gains, key=gains.__getitem__)
            size[part_of[name]] += degree[name]
        if part_of == before:
            break
    return part_of
