"""More rows for a group, made by copying part of a witness.

To give one post three comments, the comment's row is copied and the post's is not. A copy needs
new values for its keys, and each row that joins on such a value has to be copied along.
"""

from collections.abc import Iterator, Sequence
from random import Random

from acyclic_planner.checking.data.assigning import Value
from acyclic_planner.checking.data.formulas import Demand, Group

Row = dict[str, Value]
# The rows of a witness, each with its relation.
Rows = list[tuple[int, Row]]

_TRIES = 12


def copies(
    demand: Demand, rows: Rows, group: Group, count: int, random: Random, new: Iterator[int]
) -> Rows:
    """`count` copies of one part of the group, or none if its keys forbid that."""
    inside = [(relation, row) for relation, row in rows if relation in group.relations]
    kept = {value for n, row in rows if n not in group.relations for value in row.values()}
    kept |= {row.get(k.column) for n, row in inside for k in group.keys if k.relation == n}
    for _ in range(_TRIES if inside else 0):
        renewed: set[Value] = set()
        start = random.choice(inside)[0]
        if group.varied and random.random() < 0.8:
            slot = random.choice(group.varied)
            start = slot.relation
            renewed = {row.get(slot.column) for n, row in inside if n == start} - kept
            renewed = {value for value in renewed if isinstance(value, int)}
        if part := _closed(demand, inside, start, renewed, kept, random):
            found: Rows = []
            for _ in range(count):
                values = {old: next(new) for old in sorted(renewed, key=str)}
                found += [(n, {c: values.get(v, v) for c, v in row.items()}) for n, row in part]
            return found
    return []


def _closed(
    demand: Demand, rows: Rows, start: int, renewed: set[Value], kept: set[Value], random: Random
) -> Rows:
    """The rows to copy. Adds to `renewed` the values that must change for keys to stay unique."""
    while True:
        part = [(n, row) for n, row in rows if n == start or not renewed.isdisjoint(row.values())]
        before = len(renewed)
        for relation, row in part:
            for values in _filled_keys(demand, relation, row):
                if renewed.isdisjoint(values):
                    free = [v for v in values if isinstance(v, int) and v not in kept]
                    if not free:
                        return []
                    renewed.add(random.choice(free))
        if len(renewed) == before:
            return part


def _filled_keys(demand: Demand, relation: int, row: Row) -> Iterator[Sequence[Value]]:
    """A key with a column still open gets a new value there anyway."""
    keys = ([row.get(name) for name in key.columns] for key in demand.relations[relation].keys)
    return (values for values in keys if None not in values)
