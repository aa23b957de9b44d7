"""`graph`: the wiki-Vote edges, and the answers of our count queries on them."""

import gzip
from collections import Counter, defaultdict
from pathlib import Path

import duckdb

from benchmarks.recipes.recipe import Recipe, write_expected, write_table
from benchmarks.recipes.sources import Download

_FILE = "wiki-Vote.txt.gz"


def _write(sources: Path, place: Path) -> None:
    with gzip.open(sources / _FILE, "rt", encoding="utf-8") as file:
        pairs = [line.split() for line in file if line.strip() and not line.startswith("#")]
    edges = [(int(src), int(dst)) for src, dst in pairs]
    with duckdb.connect() as con:
        columns = [",".join(each) for each in zip(*pairs, strict=True)]
        listed = "SELECT unnest(split(?, ','))::INT AS src, unnest(split(?, ','))::INT AS dst"
        write_table(place, "edge", con.sql(listed, params=columns))
    write_expected(place, _counts(edges))


def _counts(edges: list[tuple[int, int]]) -> dict[str, int]:
    """By arithmetic on walks. Some originals never finish, and a plan cannot be its own check."""
    after: defaultdict[int, list[int]] = defaultdict(list)
    walks = [Counter(dict.fromkeys({vertex for edge in edges for vertex in edge}, 1))]
    for src, dst in edges:
        after[src].append(dst)
    for _ in range(6):  # walks[n][v] is how many walks of n edges start at v.
        walks.append(Counter({v: sum(walks[-1][w] for w in after[v]) for v in walks[0]}))
    outgoing, incoming = walks[1], Counter(dst for _, dst in edges)
    # two_steps[v][w] is how many walks of two edges lead from v to w.
    two_steps = {v: Counter(w for middle in after[v] for w in after[middle]) for v in walks[0]}
    triangles = {v: sum(two_steps[w][v] for w in after[v]) for v in walks[0]}
    squares = (n * two_steps[w][v] for v, ends in two_steps.items() for w, n in ends.items())
    return {
        **{f"path{n}_count": walks[n].total() for n in (2, 3, 4, 6)},
        "star3_count": sum(degree**3 for degree in incoming.values()),
        "tree5_count": sum((incoming[src] * outgoing[dst]) ** 2 for src, dst in edges),
        "triangle_count": sum(triangles.values()),
        "square_count": sum(squares),
        "triangle_with_tail": sum(count * walks[2][v] for v, count in triangles.items()),
        "two_triangles_bridge": sum(triangles[src] * triangles[dst] for src, dst in edges),
    }


RECIPE = Recipe((Download(f"https://snap.stanford.edu/data/{_FILE}", (_FILE,)),), _write)
