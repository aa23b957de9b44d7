"""The rows that show how two results differ."""

from collections.abc import Iterator, Sequence
from typing import Literal

from acyclic_planner.checking.reference import Reference
from acyclic_planner.checking.results import DifferingRow
from acyclic_planner.engines.protocol import Stored

# A result, and the positions of some of its rows that found no partner.
Side = tuple[Stored, Sequence[int]]


def sample_rows(
    reference: Reference, original: Side, plan: Side, *, numbered: bool
) -> tuple[DifferingRow, ...]:
    """They are `numbered` if it is their order that is wrong. A row that repeats is shown once."""
    rows = [
        *_rows(reference, "original", original, plan[0], numbered),
        *_rows(reference, "plan", plan, original[0], numbered),
    ]
    return tuple(dict.fromkeys(rows))


def _rows(
    reference: Reference,
    side: Literal["original", "plan"],
    own: Side,
    other: Stored,
    numbered: bool,
) -> Iterator[DifferingRow]:
    (stored, positions), workspace = own, reference.workspace
    if not positions:
        return
    places = range(len(stored.types))
    listed = ", ".join(map(str, positions))
    shown = f"(SELECT * FROM {stored.relation} AS stored WHERE pos IN ({listed}))"
    values = ", ".join(workspace.as_text(f"c{n}") for n in places)
    rows = workspace.fetch(
        f"SELECT pos, {values} FROM {shown} AS s ORDER BY pos", None, reference.timeout
    )
    here, there = ({} if numbered else _copies(reference, shown, each) for each in (stored, other))
    for position, *row in rows:
        counts = here.get(position, 0), there.get(position, 0)
        copies = (
            (counts if side == "original" else counts[::-1]) if 0 < counts[1] < counts[0] else None
        )
        yield DifferingRow(side, tuple(row), position + 1 if numbered else None, copies)


def _copies(reference: Reference, shown: str, stored: Stored) -> dict[int, int]:
    """How often a result has each of the shown rows, by the position of that."""
    same = []
    for number, type_ in enumerate(stored.types):
        one, other = (reference.workspace.comparable(f"{t}.c{number}", type_) for t in "sr")
        same.append(f"({one.exact}) IS NOT DISTINCT FROM ({other.exact})")
        same += [f"({one.numbers}) IS NOT DISTINCT FROM ({other.numbers})"] if one.numbers else []
    query = (
        f"SELECT s.pos, count(*) FROM {shown} AS s JOIN {stored.relation} AS r"
        f" ON {' AND '.join(same)} GROUP BY s.pos"
    )
    return dict(reference.workspace.fetch(query, None, reference.timeout))
