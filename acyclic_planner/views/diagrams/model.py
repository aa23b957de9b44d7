"""A diagram as boxes and lines, before it is laid out or spelled in any format."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

Lines = Mapping[object, tuple[str, ...]]
"""What to write under some names."""

NODE_MARKS = {
    "core": "in a cyclic core",
    "cyclic": "holds a cycle",
    "root": "root",
    "wanted": "has a column asked for",
    "key": "key (vertex)",
    "more": "",
    "unfolds": "",
    "equal": "",
    "unverified": "",
    "wrong": "",
}
EDGE_MARKS = {
    "core": "link in a core",
    "double": "on a double path",
    "role": "role: a copy of the parent",
    "guessed": "guessed from names",
    "always": "in every join tree",
    "optional": "in some join trees",
    "tree": "in this tree",
    "flow": "rows passed on, estimated",
}
"""Every mark, with what a legend says of it."""


@dataclass(frozen=True)
class Node:
    """A box. `key` is a number, so no name is ever an identifier in any format.

    `lines` stand under the label in small type. `tip` is its full name, where the label is not.
    `folded` counts the tables hidden behind it.
    """

    key: int
    label: str
    lines: tuple[str, ...] = ()
    marks: tuple[str, ...] = ()
    tip: str = ""
    folded: int = 0


@dataclass(frozen=True)
class Edge:
    """A line between two nodes' keys. `width`, in pixels, overrides that of its marks."""

    tail: int
    head: int
    label: str = ""
    marks: tuple[str, ...] = ()
    tip: str = ""
    directed: bool = False
    width: float | None = None


@dataclass(frozen=True)
class Diagram:
    """`shape` says how to lay it out.

    "across" and "down" put each tail before its head, that way if it fits; "free" need not.
    A "web" has no direction. In a "hub", every edge touches the first node.
    `noun` says what a node stands for.
    """

    title: str
    nodes: tuple[Node, ...]
    edges: tuple[Edge, ...]
    shape: Literal["across", "down", "free", "web", "hub"]
    caption: str = ""
    noun: str = "table"


def numbered(names: Iterable[object]) -> dict[object, int]:
    """A key for each name."""
    return {name: key for key, name in enumerate(dict.fromkeys(names))}


def marks(**holding: object) -> tuple[str, ...]:
    return tuple(mark for mark, holds in holding.items() if holds)
