"""A diagram's boxes and lines as SVG elements. picture.css gives them their looks."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from acyclic_planner.views.diagrams.model import EDGE_MARKS, NODE_MARKS, Diagram, Edge, Node
from acyclic_planner.views.markup import Markup, joined, tag
from acyclic_planner.views.svg.layout import LAPTOP, Point, Route, Screen, lay_out
from acyclic_planner.views.svg.measuring import LINE_HEIGHT, badge_width, box_size, shown

SWATCH_WIDTH, SWATCH_HEIGHT = 26, 16

_FEW_EDGES = 50  # more can drown the boxes, so they are drawn paler


class Drawing(NamedTuple):
    """Elements that fill a rectangle whose top left corner is the origin."""

    elements: Markup
    width: float
    height: float


def draw(diagram: Diagram, screen: Screen = LAPTOP) -> Drawing:
    layout = lay_out(diagram, screen)
    edges = map(_edge, diagram.edges, layout.routes)
    nodes = (_node(node, layout.centres[node.key]) for node in diagram.nodes)
    is_dense = len(diagram.edges) > max(_FEW_EDGES, 2 * len(diagram.nodes))
    lines = tag("g", edges, class_="dense" if is_dense else None)
    return Drawing(joined(lines, nodes), layout.width, layout.height)


def legend(
    diagrams: Iterable[Diagram], more_marks: Collection[str] = ()
) -> Iterator[tuple[Markup, str]]:
    """A swatch and its meaning, for each mark that is used."""
    on_nodes, on_edges = set(more_marks), set(more_marks)
    for diagram in diagrams:
        on_nodes.update(mark for node in diagram.nodes for mark in node.marks)
        on_edges.update(mark for edge in diagram.edges for mark in edge.marks)
    for mark, meaning in NODE_MARKS.items():
        if mark in on_nodes and meaning:
            rounding = 7 if mark == "key" else 4
            box = tag("rect", class_="box", x=2, y=1, width=22, height=14, rx=rounding)
            yield tag("g", box, class_=f"node {mark}"), meaning
    for mark, meaning in EDGE_MARKS.items():
        if mark in on_edges:
            yield (
                tag("g", _strokes(f"M0,8H{SWATCH_WIDTH}", (mark,)), class_=f"edge {mark}"),
                meaning,
            )


def text(
    words: str, x: float, y: float, style: str | None = None, anchor: str | None = None
) -> Markup:
    return tag("text", words, x=x, y=y, class_=style, text_anchor=anchor)


def moved(elements: Markup, x: float, y: float) -> Markup:
    return tag("g", elements, transform=f"translate({x:.0f},{y:.0f})")


def _node(node: Node, centre: Point) -> Markup:
    width, height = box_size(node)
    badge, is_key = badge_width(node), "key" in node.marks
    parts = [
        tag("title", node.tip or node.label),
        tag("rect", class_="box", width=width, height=height, rx=11 if is_key else 6),
        text(shown(node.label), (width - badge) / 2, 15.5 if is_key else 18.5, "name", "middle"),
    ]
    for row, line in enumerate(node.lines, start=1):
        parts.append(text(shown(line), width / 2, 19 + row * LINE_HEIGHT, "small", "middle"))
    if badge:
        left = width - badge - 2
        pill = tag("rect", x=left, y=6, width=badge - 3, height=16, rx=8)
        count = text(f"+{node.folded}", left + (badge - 3) / 2, 18, anchor="middle")
        parts.append(tag("g", pill, count, class_="folded"))
    return tag(
        "g",
        parts,
        class_=" ".join(["node", *node.marks]),
        data_node=node.key,
        transform=f"translate({_spelled(centre - complex(width, height) / 2)})",
    )


def _edge(edge: Edge, route: Route) -> Markup:
    start, *curves = map(_spelled, route.points)
    parts = [tag("title", edge.tip)] if edge.tip else []
    parts += _strokes(f"M{start}C{' '.join(curves)}", edge.marks)
    if route.tip is not None and (along := route.tip - route.points[-1]):
        base, across = route.points[-1], along / abs(along) * 1j * (4 + (edge.width or 0) / 2)
        corners = route.tip, base + across, base - across
        parts.append(tag("polygon", points=" ".join(map(_spelled, corners))))
    if route.label is not None:
        parts.append(
            text(shown(edge.label), route.label.real, route.label.imag + 2, "small", "middle")
        )
    return tag(
        "g",
        parts,
        class_=" ".join(["edge", *edge.marks]),
        data_edge=f"{edge.tail}-{edge.head}",
        style=f"stroke-width:{edge.width:.1f}" if edge.width else None,
    )


def _strokes(path: str, marks: tuple[str, ...]) -> list[Markup]:
    """A double line is a wide one with a gap drawn down its middle. A page can light the others."""
    under = ["halo"] if {"always", "optional", "tree"} & {*marks} else []
    over = ["gap"] * ("double" in marks) + ["current"] * ("flow" in marks)
    return [tag("path", d=path, class_=style) for style in (*under, None, *over)]


def _spelled(point: Point) -> str:
    return f"{point.real:.1f},{point.imag:.1f}"
