"""Every drawing that one explorer can show, laid out here and stored under a name.

On a phone the page takes the scene "phone-NAME" where there is one. A name with no scene stands
for the drawing that the page starts with.
"""

from collections.abc import Collection, Iterator
from functools import cached_property

from acyclic_planner.views.diagrams.folding import Folder, is_readable
from acyclic_planner.views.diagrams.model import Diagram
from acyclic_planner.views.markup import Markup, tag
from acyclic_planner.views.svg.drawing import Drawing, draw
from acyclic_planner.views.svg.layout import PHONE, can_lay_out, scale_on

_MOST_LAID_OUT = 30  # scenes for groups of nodes, each of which costs a run of Graphviz
_READABLE_SCALE = 0.65
_BOXES_ON_A_PHONE = (16, 12, 9, 6)

_Scene = tuple[Diagram, Drawing]


class Scenes:
    """With `folds`, a diagram too large to read opens on an overview.

    With `folds_on_phones`, so does one that is too large only there.
    """

    def __init__(self, whole: Diagram, folds: bool, folds_on_phones: bool) -> None:
        self.whole = whole
        self.is_folded = not can_lay_out(whole) or (folds and not is_readable(whole))
        self._folds_on_phones = folds_on_phones
        self._steps: dict[str, Diagram] = {}
        self._groups: dict[frozenset[int], str] = {}

    @cached_property
    def folder(self) -> Folder:
        return Folder(self.whole)

    @cached_property
    def home(self) -> _Scene:
        diagram = self.folder.overview() if self.is_folded else self.whole
        return diagram, draw(diagram)

    @cached_property
    def phone_home(self) -> _Scene:
        diagram, usual = self.home
        scene = diagram, _upright(diagram, usual) or usual
        for most in _BOXES_ON_A_PHONE if self._folds_on_phones else ():
            if _scale_on_a_phone(scene[1]) < _READABLE_SCALE and most < len(scene[0].nodes):
                fewer = self.folder.most_linked(most, (node.key for node in diagram.nodes))
                scene = fewer, draw(fewer, PHONE)
        return scene

    @property
    def is_folded_anywhere(self) -> bool:
        return self.phone_home[0] is not self.whole

    @property
    def diagrams(self) -> list[Diagram]:
        """Between them, they have every mark that can be shown."""
        return [self.whole, *self._steps.values()]

    def around(self, keys: Collection[int]) -> str | None:
        """The name of a scene that has these nodes, if the first may lack them."""
        if not self.is_folded_anywhere:
            return None
        group = frozenset(keys)
        if group not in self._groups:
            if len(group) == 1 or len(self._groups) >= _MOST_LAID_OUT:
                is_whole = len(group) > 1 and can_lay_out(self.whole)
                return "whole" if is_whole else f"node{min(group)}"
            self._groups[group] = f"group{len(self._groups)}"
        return self._groups[group]

    def of_step(self, diagram: Diagram) -> str | None:
        """The name of a scene for another diagram, unless it is the same."""
        if not can_lay_out(diagram):
            diagram = Folder(diagram).overview()
        if diagram == self.whole:
            return None
        name = f"step{len(self._steps)}"
        self._steps[name] = diagram
        return name

    def stored(self) -> Iterator[Markup]:
        for name, scene in self._named():
            yield tag("template", picture(scene), data_scene=name)

    def _named(self) -> Iterator[tuple[str, _Scene]]:
        if self.phone_home[1] is not self.home[1]:
            yield "phone-home", self.phone_home
        if self.is_folded and can_lay_out(self.whole):
            yield "whole", (self.whole, draw(self.whole))
        yield from ((name, (each, draw(each))) for name, each in self._steps.items())
        for keys, name in self._groups.items():
            part = self.folder.around(sorted(keys))
            if self.is_folded:
                yield name, (part, draw(part))
            if len(part.nodes) <= _BOXES_ON_A_PHONE[0]:  # no layout would make more readable there
                yield f"phone-{name}", (part, draw(part, PHONE))
        if self.is_folded_anywhere:
            prefix = "" if self.is_folded else "phone-"
            yield from ((prefix + name, (hub, draw(hub))) for name, hub in self._hubs())

    def _hubs(self) -> Iterator[tuple[str, Diagram]]:
        for node in self.whole.nodes:
            hub = self.folder.hub(node.key)
            yield f"node{node.key}", hub
            if any("unfolds" in each.marks for each in hub.nodes):
                yield f"node{node.key}-unfolded", self.folder.hub(node.key, unfolded=True)


def picture(scene: _Scene) -> Markup:
    diagram, drawing = scene
    box = f"-12 -12 {drawing.width + 24:.0f} {drawing.height + 24:.0f}"
    return tag("svg", drawing.elements, class_="picture", viewBox=box, data_caption=diagram.caption)


def _upright(diagram: Diagram, usual: Drawing) -> Drawing | None:
    """A second drawing for phones, if that is larger on one."""
    if (scale := _scale_on_a_phone(usual)) == 1:
        return None
    tried = draw(diagram, PHONE)
    return tried if _scale_on_a_phone(tried) > scale * 1.1 else None


def _scale_on_a_phone(drawing: Drawing) -> float:
    return scale_on(PHONE, drawing.width, drawing.height)
