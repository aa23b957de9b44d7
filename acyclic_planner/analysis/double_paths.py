"""Tables that reach another table along two chains of foreign keys.

The hypergraph has one vertex for that table's key, so it takes both chains to end at the same row.
Nothing in the schema makes them.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from acyclic_planner.analysis.results import Finding
from acyclic_planner.analysis.wording import counted, listed
from acyclic_planner.schema.links import Link

_Path = tuple[Link, ...]

_STEPS = 800_000  # shared evenly among the tables; each looks at its nearest ancestors first


def double_path_findings(links: Sequence[Link]) -> list[Finding]:
    """A finding for each table that is reached twice; those with the shortest paths come first."""
    upward = defaultdict(list)
    for link in links:
        if link.to_one and not link.role:
            upward[link.table].append(link)
    sources = [table for table, own in upward.items() if len(own) > 1]
    by_target = defaultdict(list)
    complete = True
    for source in sources:
        search = _Search(source, upward, _STEPS // len(sources))
        for first, second in search.double_paths():
            by_target[first[-1].parent].append((first, second))
        complete &= search.is_complete
    groups = [sorted(pairs, key=_length) for pairs in by_target.values()]
    groups.sort(key=lambda pairs: (_length(pairs[0]), -len(pairs)))
    findings = list(map(_finding, groups))
    if not complete:
        findings.append(Finding("skipped", "Only the shorter double paths were looked for"))
    return findings


class _Search:
    """Breadth-first from one table. Two branches that meet share no table on the way."""

    def __init__(self, source: str, upward: Mapping[str, list[Link]], steps: int) -> None:
        self._source, self._upward, self._steps = source, upward, steps
        self._arrival: dict[str, Link] = {}
        self.is_complete = True

    def double_paths(self) -> Iterator[tuple[_Path, _Path]]:
        branch = {self._source: self._source}
        reached, reported = [self._source], {self._source}
        for table in reached:
            for link in self._upward.get(table, ()):
                self._steps -= 1
                if link.parent not in branch:
                    branch[link.parent] = link.parent if table == self._source else branch[table]
                    self._arrival[link.parent] = link
                    reached.append(link.parent)
                elif link.parent not in reported and branch[link.parent] != branch[table]:
                    first, second = self._path_to(link.parent), (*self._path_to(table), link)
                    self._steps -= 8 * (len(first) + len(second))
                    if not _must_agree(first, second):
                        reported.add(link.parent)
                        yield first, second
            if self._steps < 0:
                self.is_complete = False
                return

    def _path_to(self, table: str) -> _Path:
        path = []
        while table != self._source:
            path.append(self._arrival[table])
            table = path[-1].table
        return tuple(reversed(path))


def _must_agree(first: _Path, second: _Path) -> bool:
    """Whether both paths hand the same columns of their first table on to their last."""
    carried = _carried(first)
    return carried is not None and carried == _carried(second)


def _carried(path: _Path) -> dict[str, str] | None:
    """Each column of the last key, with the column of the first table that it equals."""
    origin = dict(zip(path[0].parent_columns, path[0].columns, strict=True))
    for link in path[1:]:
        if not all(column in origin for column in link.columns):
            return None
        origin = {b: origin[a] for a, b in zip(link.columns, link.parent_columns, strict=True)}
    return origin


def _length(pair: tuple[_Path, _Path]) -> int:
    return len(pair[0]) + len(pair[1])


def _finding(pairs: list[tuple[_Path, _Path]]) -> Finding:
    sources = [first[0].table for first, _ in pairs]
    target = pairs[0][0][-1].parent
    links = tuple(dict.fromkeys(link for pair in pairs for path in pair for link in path))
    who = listed(sources) if len(sources) < 3 else counted(len(sources), "table")
    items = tuple(f"{_drawn(first)}, and {_drawn(second)}" for first, second in pairs)
    return Finding(
        "double_path",
        f"Two paths lead to {target} from {who}",
        f"{items[0]}. They may end at different rows, so a query must join along the one it means.",
        tuple(dict.fromkeys([target, *sources, *(link.table for link in links)])),
        links,
        items=items,
    )


def _drawn(path: _Path) -> str:
    return " → ".join([path[0].table, *(link.parent for link in path)])
