"""Results as Mermaid flowcharts, which GitHub, GitLab and many wikis draw."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from acyclic_planner.errors import LimitError
from acyclic_planner.views.diagrams import diagrams_of
from acyclic_planner.views.diagrams.model import Diagram, Edge, Node
from acyclic_planner.views.formats import Options
from acyclic_planner.views.literal import literal
from acyclic_planner.views.palette import LIGHT, box_colours, is_dashed, line_colour

# Mermaid's own limits, which a diagram is not allowed to raise.
_MOST_EDGES = 500
_MOST_CHARACTERS = 50_000

# All that Mermaid's grammar, or its Markdown, HTML, icons and formulas, could take for their own.
_SPECIAL = re.compile(
    r"""[^\w\s.,×·→-]
    | (?<![^\W_])_ | _(?![^\W_])
    | ^[\s.-] | (?<=\d)\.(?!\d) | (?<=www)\.
    | (?<=direction)\s""",
    re.VERBOSE,
)
# In a label of several lines it decodes entities before it looks for these, so a tag parts them.
# Mermaid 13 prints most tags as text, but not <b>.
_INSIDE_ICON_OR_FORMULA = re.compile(r"(?<=\$)(?=\$)|(?<=:)(?=fa-)")


def render(result: object, options: Options) -> str:
    diagrams = diagrams_of(result, lambda diagram: _fits([diagram]))
    if not _fits(diagrams):
        raise LimitError(
            f"Mermaid draws at most {_MOST_EDGES} edges and {_MOST_CHARACTERS:,} characters; "
            "ask for less, or use dot, svg or html"
        )
    return _flowchart(diagrams)


def _fits(diagrams: Sequence[Diagram]) -> bool:
    edges = sum(len(diagram.edges) for diagram in diagrams)
    return edges <= _MOST_EDGES and len(_flowchart(diagrams)) <= _MOST_CHARACTERS


def _flowchart(diagrams: Sequence[Diagram]) -> str:
    lines = ["flowchart TB" if all(each.shape == "down" for each in diagrams) else "flowchart LR"]
    boxes = defaultdict(list)
    for number, diagram in enumerate(diagrams):
        prefix = "n" if len(diagrams) == 1 else f"g{number}n"
        body = [f"{prefix}{node.key}{_box(node)}" for node in diagram.nodes]
        body += [f"{prefix}{edge.tail} {_line(edge)} {prefix}{edge.head}" for edge in diagram.edges]
        if len(diagrams) > 1:
            heading = f"subgraph g{number}[{_quoted(diagram.title)}]"
            body = [heading, "  direction LR", *(f"  {line}" for line in body), "end"]
        elif any(node.folded for node in diagram.nodes):
            body.append(f"caption[{_quoted(diagram.caption)}]")
        lines += body
        for node in diagram.nodes:
            boxes[box_colours(node)].append(f"{prefix}{node.key}")
    for number, ((fill, border), names) in enumerate(boxes.items()):
        lines.append(f"classDef box{number} fill:{fill},stroke:{border},color:{LIGHT['ink']}")
        lines.append(f"class {','.join(names)} box{number}")
    lines += _line_styles([edge for diagram in diagrams for edge in diagram.edges])
    return "\n  ".join(lines) + "\n"


def _box(node: Node) -> str:
    text = _quoted(node.label + (f" +{node.folded}" if node.folded else ""), *node.lines)
    return f"([{text}])" if "key" in node.marks else f"({text})"


def _line(edge: Edge) -> str:
    plain, arrow = "---", "-->"
    if is_dashed(edge):
        plain, arrow = "-.-", "-.->"
    elif {"double", "always"} & {*edge.marks}:
        plain, arrow = "===", "==>"
    return (arrow if edge.directed else plain) + (f"|{_quoted(edge.label)}|" if edge.label else "")


def _line_styles(edges: Sequence[Edge]) -> Iterator[str]:
    styled = defaultdict(list)
    for number, edge in enumerate(edges):
        width = f",stroke-width:{edge.width / 2:.1f}px" if edge.width else ""
        styled[f"stroke:{line_colour(edge)}{width}"].append(str(number))
    return (f"linkStyle {','.join(numbers)} {style}" for style, numbers in styled.items())


def _quoted(*lines: str) -> str:
    return f'"{"<br>".join(map(_escaped, lines)) or "#32;"}"'


def _escaped(line: str) -> str:
    pieces = _INSIDE_ICON_OR_FORMULA.split(literal(line))
    coded = (_SPECIAL.sub(lambda found: f"#{ord(found[0])};", piece) for piece in pieces)
    return "<b></b>".join(coded)
