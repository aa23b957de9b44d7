"""A diagram to search, pan and zoom, beside a list of things to point at in it.

Every view of it is laid out beforehand. explorer.js only swaps scenes and lights parts.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import cached_property

from acyclic_planner.views.diagrams.model import Diagram
from acyclic_planner.views.html.scenes import Scenes, picture
from acyclic_planner.views.markup import Content, Markup, tag
from acyclic_planner.views.svg.drawing import SWATCH_HEIGHT, SWATCH_WIDTH, Drawing, legend
from acyclic_planner.views.svg.layout import PHONE, can_lay_out

_HELP = "Arrow keys pan, plus and minus zoom, 0 fits, and Escape goes back."


class Explorer:
    """`folds` and `folds_on_phones` are as for `Scenes`."""

    def __init__(
        self, diagram: Diagram, *, folds: bool = False, folds_on_phones: bool = False
    ) -> None:
        self._whole = diagram
        self._scenes = Scenes(diagram, folds, folds_on_phones)

    @cached_property
    def _pairs(self) -> set[frozenset[int]]:
        return {frozenset((edge.tail, edge.head)) for edge in self._whole.edges}

    def pointer(
        self, content: Content, keys: Collection[int], edges: Iterable[tuple[int, int]] = ()
    ) -> Markup:
        """A button that focuses on some nodes and their neighbours, and lights `edges`."""
        if not keys:
            return tag("div", content, class_="choice")
        lit = self._scenes.folder.with_shared_keys(keys)
        drawn = [pair for pair in edges if frozenset(pair) in self._pairs]
        return _choice(content, "focus", self._scenes.around(keys), lit, drawn)

    def tree(
        self,
        content: Content,
        roots: Collection[int] = (),
        edges: Iterable[tuple[int, int]] = (),
        *,
        opens: bool = False,
    ) -> Markup:
        """A step that lights a tree on the diagram. The page starts on the one that `opens`."""
        return _choice(content, "step", None, roots, edges, opens)

    def step(self, content: Content, diagram: Diagram) -> Markup:
        """A step that shows a diagram of its own, or else the one that the page starts on."""
        scene = self._scenes.of_step(diagram)
        return _choice(content, "step", scene, opens=scene is None)

    def markup(
        self,
        side: Content = None,
        cards: Mapping[int, Content] | None = None,
        *,
        searchable: bool = False,
        more_marks: Collection[str] = (),
    ) -> Markup:
        """`cards` holds what to say about a node when it is chosen."""
        scenes = self._scenes
        home, drawing = scenes.home
        stage = tag(
            "div",
            self._toolbar(searchable or scenes.is_folded),
            tag(
                "div",
                picture(scenes.home),
                class_="canvas",
                tabindex=0,
                role="group",
                aria_label=f"Diagram. {_HELP}",
                style=_heights(drawing, scenes.phone_home[1]),
            ),
            tag("p", home.caption, class_="scene-caption", aria_live="polite"),
            _legend(scenes.diagrams, more_marks),
            class_="stage card",
        )
        stored = [*scenes.stored()]
        stored += [tag("template", card, data_card=key) for key, card in (cards or {}).items()]
        chosen = tag("div", class_="chosen card", tabindex=-1, hidden=True)
        aside = side and tag("aside", chosen, side)
        return tag("div", aside, stage, stored, class_="explorer with-side" if side else "explorer")

    def _toolbar(self, searches: bool) -> Markup:
        scenes, whole = self._scenes, None
        if scenes.is_folded_anywhere and can_lay_out(self._whole):
            style = None if scenes.is_folded else "on-phones"
            whole = tag("button", f"All {len(self._whole.nodes):,}", data_do="whole", class_=style)
        home = "Overview" if scenes.is_folded_anywhere else "Clear"
        return tag(
            "div",
            _search(self._whole) if searches else None,
            tag("button", home, data_do="home", disabled=True),
            whole,
            tag(
                "span",
                tag("button", "−", data_do="out", aria_label="Zoom out"),
                tag("button", "+", data_do="in", aria_label="Zoom in"),
                tag("button", "Fit", data_do="fit"),
                class_="zoom",
            ),
            class_="toolbar needs-script",
        )


def uncaptioned(diagram: Diagram) -> Diagram:
    """For a page that gives the caption in its own words."""
    return replace(diagram, caption="")


def choices(heading: str, items: Iterable[Content], *, stepped: bool = False) -> Markup:
    """A list for the side of an explorer. If `stepped`, buttons go through it."""
    stepper = tag(
        "span",
        tag("button", "‹", data_do="previous", aria_label="Previous"),
        tag("output"),
        tag("button", "›", data_do="next", aria_label="Next"),
        class_="stepper needs-script",
    )
    top = tag("div", tag("h3", heading), stepper if stepped else None, class_="list-top")
    return tag("div", top, tag("ul", (tag("li", item) for item in items)), class_="list card")


def _search(diagram: Diagram) -> Markup:
    field = tag(
        "input",
        type="search",
        placeholder="Search  ( / )",
        aria_label="Search by name",
        autocomplete="off",
        spellcheck="false",
    )
    matches = (
        tag(
            "button",
            node.label,
            data_goto=node.key,
            data_words=" ".join(node.lines) or None,
            data_full_name=node.tip or None,
            hidden=True,
        )
        for node in diagram.nodes
    )
    found = tag("div", tag("p", role="status"), matches, class_="matches card", hidden=True)
    return tag("div", field, found, class_="search")


def _choice(
    content: Content,
    kind: str,
    scene: str | None,
    keys: Iterable[int] = (),
    edges: Iterable[tuple[int, int]] = (),
    opens: bool = False,
) -> Markup:
    return tag(
        "button",
        content,
        class_=f"choice {kind}",
        aria_pressed=str(opens).lower(),
        data_scene=scene,
        data_nodes=" ".join(map(str, keys)),
        data_edges=" ".join(f"{tail}-{head}" for tail, head in edges),
    )


def _heights(usual: Drawing, on_phone: Drawing) -> str:
    scale = min(PHONE[0] / (on_phone.width + 1), 1)
    return f"--height:{usual.height:.0f}px;--phone-height:{on_phone.height * scale:.0f}px"


def _legend(diagrams: Iterable[Diagram], more_marks: Collection[str]) -> Markup:
    entries = (
        tag(
            "li",
            tag("svg", swatch, class_="picture", width=SWATCH_WIDTH, height=SWATCH_HEIGHT),
            meaning,
        )
        for swatch, meaning in legend(diagrams, more_marks)
    )
    return tag("ul", entries, class_="legend")
