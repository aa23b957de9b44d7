"""How much room text takes, from Helvetica's widths, so that no font need be installed."""

from unicodedata import combining, east_asian_width

from acyclic_planner.views.diagrams.model import Node
from acyclic_planner.views.literal import literal

NAME_SIZE, SMALL_SIZE, LINE_HEIGHT = 13, 11, 14

_MOST_CHARACTERS = 80
_EMS = {
    character: width
    for characters, width in (
        ("ijlI.,:;'|! /\\[]ft·", 0.29),
        ('r()-"`*{}', 0.36),
        ("cksvxyzJ", 0.51),
        ("abdeghnopqu0123456789_$#?L", 0.56),
        ("ABCDEFGHKNOPQRSTUVXYZw&", 0.71),
        ("mMW%@…→", 0.92),
    )
    for character in characters
}


def shown(text: str) -> str:
    """The text as a picture shows it: on one line, and not endless."""
    text = literal(text)
    return text if len(text) <= _MOST_CHARACTERS else text[: _MOST_CHARACTERS - 1] + "…"


def cut_to(name: str, width: float) -> str:
    """A name as `shown`, without as much of its middle as would not fit."""
    whole = name = shown(name)
    for half in range(len(whole) // 2, 0, -1):
        if text_width(name, NAME_SIZE) <= width:
            break
        name = f"{whole[:half]}…{whole[-half:]}"
    return name


def text_width(text: str, size: float, *, bold: bool = False) -> float:
    return sum(map(_ems, text)) * size * (1.09 if bold else 1)


def box_size(node: Node) -> tuple[float, float]:
    name = text_width(shown(node.label), NAME_SIZE, bold=True) + badge_width(node)
    widest = max([name, *(text_width(shown(line), SMALL_SIZE) for line in node.lines)])
    height = 22 if "key" in node.marks else 28 + LINE_HEIGHT * len(node.lines)
    return max(round(widest) + 20, 36), height


def badge_width(node: Node) -> float:
    return round(text_width(f"+{node.folded}", SMALL_SIZE)) + 12 if node.folded else 0


def label_size(label: str) -> tuple[int, int]:
    return round(text_width(shown(label), SMALL_SIZE)) + 8, LINE_HEIGHT + 2


def _ems(character: str) -> float:
    if character in _EMS:
        return _EMS[character]
    if combining(character):
        return 0
    return 1.05 if east_asian_width(character) in "WF" else 0.66
