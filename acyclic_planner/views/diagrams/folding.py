"""Parts of a diagram that is too large to read whole."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace

from acyclic_planner.analysis.wording import counted
from acyclic_planner.views.diagrams.model import Diagram, Edge, Node

_MOST_READABLE = 50
"""More tables than this are not shown at once, unless they are asked for."""

_MOST_CORE_TABLES = 120
_MOST_CORE_LINKS = 240
_HUBS = 24
_MOST_ON_A_SIDE = 14


def is_readable(diagram: Diagram) -> bool:
    return len(diagram.nodes) <= _MOST_READABLE


class Folder:
    """Cuts parts out of one diagram. Nodes keep their keys."""

    def __init__(self, whole: Diagram) -> None:
        self._whole = whole
        self._nodes = {node.key: node for node in whole.nodes}
        self._edges: dict[int, list[Edge]] = {key: [] for key in self._nodes}
        for edge in whole.edges:
            for end in {edge.tail, edge.head}:
                self._edges[end].append(edge)

    def overview(self) -> Diagram:
        """The cyclic cores, or else the busiest nodes. The rest are folded into the nearest."""
        noun = self._whole.noun
        cores = [key for key, node in self._nodes.items() if "core" in node.marks]
        shown = self.with_shared_keys(cores)
        if not cores:
            return self.most_linked(_HUBS, self._nodes)
        if len(shown) > _MOST_CORE_TABLES or len(self._part(shown).edges) > _MOST_CORE_LINKS:
            what = f"The most linked of the {len(cores):,} {noun}s in cyclic cores"
            return self._folded(self._busiest(shown, _HUBS), what)
        return self._folded(shown, f"The {counted(len(cores), noun)} in cyclic cores")

    def most_linked(self, most: int, keys: Iterable[int]) -> Diagram:
        what = f"The most linked of {counted(len(self._nodes), self._whole.noun)}"
        return self._folded(self._busiest(keys, most), what)

    def around(self, keys: Collection[int]) -> Diagram:
        """Some tables, with their neighbours if there is room."""
        shown = self.with_shared_keys(keys)
        if len(shown) > _MOST_READABLE:
            caption = f"The most linked of its {len(keys):,} {self._whole.noun}s."
            return replace(self._part(self._busiest(shown, _HUBS)), caption=caption)
        wider = dict.fromkeys([*shown, *(near for key in shown for near in self._beside(key))])
        return self._part(wider if len(wider) <= _HUBS else shown)

    def hub(self, key: int, *, unfolded: bool = False) -> Diagram:
        """One table, between those that refer to it and those that it refers to.

        Unless it is `unfolded`, one box stands for the end of a long side.
        """
        edges = [edge for edge in self._edges[key] if edge.tail != edge.head]
        inward = [edge for edge in edges if edge.head == key]
        outward = [edge for edge in edges if edge.tail == key]
        most = len(edges) if unfolded else _MOST_ON_A_SIDE
        kept = [*inward[:most], *outward[:most]]
        ends = dict.fromkeys([key, *(end for edge in kept for end in (edge.tail, edge.head))])
        nodes = [self._nodes[end] for end in ends]
        for spare, side in enumerate((inward, outward), start=len(self._nodes)):
            if (hidden := len(side) - most) > 0:
                nodes.append(Node(spare, f"{hidden:,} more", marks=("more", "unfolds")))
                kept.append(Edge(spare, key) if side is inward else Edge(key, spare))
        return Diagram(self._nodes[key].label, tuple(nodes), tuple(kept), "hub")

    def _folded(self, shown: list[int], what: str) -> Diagram:
        part, folded = self._part(shown), self._folded_into(shown)
        nodes = tuple(replace(node, folded=folded[node.key]) for node in part.nodes)
        badges = f" A badge counts the {self._whole.noun}s folded behind one."
        caption = f"{what}." + badges * (len(shown) < len(self._nodes))
        return replace(part, nodes=nodes, caption=caption)

    def _part(self, keys: Iterable[int]) -> Diagram:
        inside = set(keys)
        order = sorted(inside)
        edges = (e for key in order for e in self._edges[key] if e.tail == key and e.head in inside)
        return replace(
            self._whole, nodes=tuple(map(self._nodes.__getitem__, order)), edges=(*edges,)
        )

    def _beside(self, key: int) -> list[int]:
        return [edge.head if edge.tail == key else edge.tail for edge in self._edges[key]]

    def _busiest(self, keys: Iterable[int], most: int) -> list[int]:
        """Grown from the busiest through its neighbours, so that what is shown hangs together."""
        waiting = sorted(keys, key=lambda key: -len(self._edges[key]))
        chosen: list[int] = []
        near: set[int] = set()
        while waiting and len(chosen) < most:
            chosen.append(next((key for key in waiting if key in near), waiting[0]))
            waiting.remove(chosen[-1])
            near.update(self._beside(chosen[-1]))
        return chosen

    def with_shared_keys(self, keys: Collection[int]) -> list[int]:
        """In an incidence diagram, tables meet only through the nodes of their keys."""
        met = Counter(near for key in keys for near in self._beside(key))
        return [*keys, *(k for k in met if met[k] > 1 and "key" in self._nodes[k].marks)]

    def _folded_into(self, shown: list[int]) -> Counter[int]:
        anchor = {key: key for key in shown}
        reached = list(shown)
        for key in reached:
            for near in self._beside(key):
                if near not in anchor:
                    anchor[near] = anchor[key]
                    reached.append(near)
        hidden = reached[len(shown) :]
        return Counter(anchor[key] for key in hidden if "key" not in self._nodes[key].marks)
