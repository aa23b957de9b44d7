"""The rows that show how a plan's result differs from the original's, ready for any view."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from acyclic_planner.analysis.wording import counted, listed
from acyclic_planner.checking.results import Comparison, Counterexample, DifferingRow, PlanResult
from acyclic_planner.views.phrases import noun_for

Values = tuple[str | None, ...]

_MOST_ROWS = 50


class Excerpt(NamedTuple):
    """A table of values. `marked` has the row and the column of each cell that differs."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Values]
    marked: frozenset[tuple[int, int]]


def differing_rows(result: PlanResult, compared: Comparison) -> Excerpt:
    """Each of the original's rows above the row that it became, if any is like it."""
    changes = list(_changes(result.samples))
    names = [column.name for column in compared.columns]
    changed = sorted({at for _, columns in changes for at in columns})
    where = f", in {listed(names[at] for at in changed)}" * (0 < len(changed) < len(names))
    return Excerpt(
        f"Rows that differ{where}",
        ["", *names],
        [(_whereabouts(sample, noun_for([result])), *sample.values) for sample, _ in changes],
        frozenset((row, at + 1) for row, (_, columns) in enumerate(changes) for at in columns),
    )


def data_caption(example: Counterexample) -> str:
    if example.inserts:
        return "They differ when the tables hold only these rows"
    return "They differ when the tables are empty"


def inserts_script(example: Counterexample) -> str:
    return "\n".join(f"{each.rstrip().removesuffix(';')};" for each in example.inserts)


def both_results(
    example: Counterexample, result: PlanResult, compared: Comparison
) -> Iterator[Excerpt]:
    """What the original returns on the counterexample's rows, and then what the plan does."""
    changes = list(_changes(result.samples))
    for side, noun, rows in (
        ("original", "original", example.original_rows),
        ("plan", noun_for([result]), example.plan_rows),
    ):
        names = [column.name for column in compared.columns]
        if rows and len(rows[0]) != len(names):
            names = [f"column {at}" for at in range(1, len(rows[0]) + 1)]
        columns = {each.values: at for each, at in changes if each.side == side or each.copies}
        shown = rows[:_MOST_ROWS]
        count = counted(len(rows), "row") if rows else "no rows"
        cut = f", of which these are the first {len(shown)}" * (len(shown) < len(rows))
        marked = ((row, at) for row, values in enumerate(shown) for at in columns.get(values, ()))
        yield Excerpt(f"The {noun} returns {count}{cut}", names, shown, frozenset(marked))


def _changes(samples: Sequence[DifferingRow]) -> Iterator[tuple[DifferingRow, Sequence[int]]]:
    """Each row with the columns in which it differs from its partner: all, if it has none."""
    repeated = {each.values: each for each in samples if each.copies}
    ours = [each for each in samples if not each.copies and each.side == "original"]
    theirs = [each for each in samples if not each.copies and each.side == "plan"]
    partners = _partners(ours, theirs)
    for one, other in sorted(partners.items()):
        pairs = enumerate(zip(ours[one].values, theirs[other].values, strict=True))
        columns = [at for at, (before, after) in pairs if before != after]
        yield from ((ours[one], columns), (theirs[other], columns))
    alone = [each for at, each in enumerate(ours) if at not in partners]
    alone += [each for at, each in enumerate(theirs) if at not in partners.values()]
    for sample in (*alone, *repeated.values()):
        yield sample, range(len(sample.values))


def _partners(ours: Sequence[DifferingRow], theirs: Sequence[DifferingRow]) -> dict[int, int]:
    """Rows at the same position pair up, or else those with the most values in common."""

    def likeness(one: DifferingRow, other: DifferingRow) -> int:
        if one.position:
            return one.position == other.position
        common = sum(a == b for a, b in zip(one.values, other.values, strict=True))
        return common + (len(ours) == len(theirs) == 1)

    ranked = sorted(
        (-likeness(one, other), at, other_at)
        for at, one in enumerate(ours)
        for other_at, other in enumerate(theirs)
    )
    partners: dict[int, int] = {}
    for is_alike, one, other in ranked:
        if is_alike and one not in partners and other not in partners.values():
            partners[one] = other
    return partners


def _whereabouts(sample: DifferingRow, noun: str) -> str:
    if sample.copies:
        ours, theirs = ({1: "once", 2: "twice"}.get(n, f"{n:,} times") for n in sample.copies)
        return f"{ours} in the original, {theirs} in the {noun}"
    side = "original" if sample.side == "original" else noun
    return f"row {sample.position:,} of the {side}" if sample.position else f"only in the {side}"
