"""The rows of witnesses, gathered so that keys stay unique and references have their parents.

Some rows of each witness are doubled, so that a wrong multiplicity changes the result.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import count
from math import prod
from random import Random

from acyclic_planner.checking.data.assigning import Assigner, Value
from acyclic_planner.checking.data.blueprint import Blueprint
from acyclic_planner.checking.data.copies import Row, Rows, copies
from acyclic_planner.checking.data.formulas import ColumnName, Slot
from acyclic_planner.checking.data.grouping import linked_groups
from acyclic_planner.checking.data.values import ColumnType
from acyclic_planner.checking.data.witnesses import Witness
from acyclic_planner.schema.model import ForeignKey

_MAX_GENERATIONS = 30
_MAX_ROWS_JOINED_PER_WITNESS = 48
_COPIES_FOR_EACH_IN_A_GROUP = 6


class Planter:
    """Gathers the planted rows of each table. A group of rows has at `most` that many."""

    def __init__(self, blueprint: Blueprint, random: Random, most: int) -> None:
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self._blueprint = blueprint
        self._random = random
        self._most = most
        self._keys = {t.name: [key.columns for key in t.keys] for t in blueprint.schema.tables}
        self._by_key: dict[object, Row] = {}
        self._by_value: dict[ColumnName, dict[Value, list[Row]]] = defaultdict(dict)
        self.new_values = count()
        self._assigner = Assigner(blueprint, random, self.new_values, most)

    def plant(self, witness: Witness, fixed: Mapping[Slot, Value]) -> dict[Slot, Value]:
        """Add its rows, in which the `fixed` slots have those values. Returns all its values."""
        demand = witness.demand
        values = self._assigner.assign(witness, fixed)
        sizes = [(group, int(str(values.get(group.size) or 1))) for group in witness.groups]
        for group in (group for group, size in sizes if size > 1):
            for slot in (*group.keys, *group.varied):
                if slot not in values and slot.relation in witness.relations:
                    values[slot] = self._any_value(demand.column_of(slot))
        empty = {n for group, size in sizes if size == 0 for n in group.relations[-1:]}
        own: dict[int, Row] = {n: {} for n in witness.relations if n not in empty}
        for slot, value in values.items():
            own.get(slot.relation, {})[slot.column] = value
        self._follow_keys([(demand.relations[n].name, row) for n, row in own.items()])
        rows = [(n, row) for n, row in own.items() if n not in witness.folded]
        first_rows = len(rows)
        for group, size in sizes:
            if size > 1 and (size - 1) * len(rows) <= _COPIES_FOR_EACH_IN_A_GROUP * self._most:
                rows += copies(demand, rows, group, size - 1, self._random, self.new_values)
        if len(rows) == first_rows and not witness.folded and all(n != 0 for _, n in sizes):
            rows += list(self._doubles(witness, rows))
        for relation, row in rows:
            self._add(demand.relations[relation].name, dict(row))
        return {Slot(n, name): value for n, row in own.items() for name, value in row.items()}

    def rows_joined(self, witness: Witness, values: Mapping[Slot, Value]) -> int:
        """The most rows that now join on one value of a witness."""
        uses = (
            [len(self._rows_with(witness.demand.column_of(s), values.get(s))) for s in slots]
            for slots in linked_groups(witness.links)
        )
        return max((prod(counts) for counts in uses if len(counts) > 1), default=0)

    def add_keys_and_parents(self, refers: Callable[[str, Row, list[str]], bool]) -> None:
        """Give each row the rest of its keys, and each reference a row to refer to.

        `refers` says whether to fill in a reference that nothing has asked for yet.
        """
        references = defaultdict(list)
        for key in self._blueprint.schema.foreign_keys:
            references[key.table].append(key)
        pending = deque((table, row, 0) for table, rows in self.rows.items() for row in rows)
        for table, row, _ in pending:
            self._add_own_keys(table, row, references[table])
        while pending:
            table, row, generation = pending.popleft()
            in_keys = {name for key in self._keys[table] for name in key}
            for columns in linked_groups([key.columns for key in references[table]]):
                is_open = row.keys().isdisjoint(columns) and in_keys.isdisjoint(columns)
                if is_open and not refers(table, row, columns):
                    continue
                for key in (key for key in references[table] if key.columns[0] in columns):
                    parent = self._refer(key, row)
                    if parent is not None and generation < _MAX_GENERATIONS:
                        parent = self._add(key.parent, parent)
                        self._add_own_keys(key.parent, parent, references[key.parent])
                        pending.append((key.parent, parent, generation + 1))

    def _doubles(self, witness: Witness, rows: Rows) -> Iterator[tuple[int, Row]]:
        joined = 1
        for relation, row in self._random.sample(rows, len(rows)):
            times = self._random.choice((1, 1, 2, 3))
            has_a_key = any(self._key_values(witness.demand.relations[relation].name, row))
            if joined * times <= _MAX_ROWS_JOINED_PER_WITNESS and not has_a_key:
                joined *= times
                yield from [(relation, row)] * (times - 1)

    def _any_value(self, name: ColumnName) -> Value:
        """A new value, or else one that the column's checks allow."""
        constraints = self._blueprint.constraints
        if constraints.counts_freely(name):
            return next(self.new_values)
        return self._random.choice(constraints.legal(name[0], name[1:]))[0]

    def _add_own_keys(self, table: str, row: Row, references: list[ForeignKey]) -> None:
        referring = {name for key in references for name in key.columns}
        for name in (name for key in self._keys[table] for name in key):
            if name not in referring and name not in row:
                self._set(table, row, name, self._any_value((table, name)))

    def _refer(self, key: ForeignKey, row: Row) -> Row | None:
        """Complete a row's reference, and return the parent that it needs if that is missing."""
        pairs = list(zip(key.columns, key.parent_columns, strict=True))
        spare: Row = {}
        if row.keys().isdisjoint(key.columns):
            # Taking a parent that has no child yet is what closes a cycle of unique keys.
            name, parent_name = pairs[-1]
            parents = reversed(self._by_value[key.parent, parent_name].items())
            taken = self._by_value[key.table, name]
            free = (rows[0] for value, rows in parents if value is not None and value not in taken)
            spare = next(free, {})
        for name, parent_name in pairs:
            if name not in row:
                value = spare.get(parent_name, self._any_value((key.table, name)))
                self._set(key.table, row, name, value)
        parent = {parent_name: row[name] for name, parent_name in pairs}
        known = self._rows_with((key.parent, key.parent_columns[-1]), row[key.columns[-1]])
        present = any(parent.items() <= other.items() for other in known)
        return None if present or None in parent.values() else parent

    def _follow_keys(self, rows: list[tuple[str, Row]]) -> None:
        """Rows that agree on a key are one row, so make the witness agree on their other values."""
        new = {value for _, row in rows for value in row.values() if isinstance(value, int)}
        while forced := next(self._forced_values(rows, new), None):
            old, replacement = forced
            new.remove(old)
            _substitute((row for _, row in rows), old, replacement)

    def _forced_values(
        self, rows: list[tuple[str, Row]], new: set[int]
    ) -> Iterator[tuple[int, Value]]:
        seen: dict[object, Row] = {}
        for table, row in rows:
            for key in self._key_values(table, row):
                twin = self._by_key.get(key) or seen.setdefault(key, row)
                for name, value in row.items():
                    if isinstance(value, int) and value in new and twin.get(name, value) != value:
                        yield value, twin[name]

    def _key_values(self, table: str, row: Row) -> Iterator[object]:
        for key in self._keys[table]:
            values = tuple(row.get(name) for name in key)
            if None not in values:
                yield table, key, values

    def _add(self, table: str, row: Row) -> Row:
        """Add a row, or merge it into the one that has its key."""
        twins = (self._by_key[key] for key in self._key_values(table, row) if key in self._by_key)
        kept = next(twins, None)
        if kept is None:
            kept = {}
            self.rows[table].append(kept)
        for name, value in row.items():
            if name not in kept:
                self._set(table, kept, name, value)
        self._by_key.update(dict.fromkeys(self._key_values(table, kept), kept))
        return kept

    def _set(self, table: str, row: Row, name: str, value: Value) -> None:
        row[name] = value
        self._by_value[table, name].setdefault(value, []).append(row)

    def _rows_with(self, column: ColumnName, value: Value) -> list[Row]:
        return self._by_value[column].get(value, [])


def _substitute(rows: Iterable[Row], old: int, new: Value) -> None:
    for row in rows:
        row.update({name: new for name, value in row.items() if value == old})


def assign_codes(
    rows: Mapping[str, Sequence[Row]], types: Mapping[ColumnName, ColumnType], first: int
) -> None:
    """Turn new values into codes from `first` up, or the highest that their narrowest type has."""
    capacity: dict[int, int] = {}
    cells = [
        (row, name, value, types[table, name].capacity)
        for table, planted in rows.items()
        for row in planted
        for name, value in row.items()
        if isinstance(value, int)
    ]
    for _, _, value, limit in cells:
        capacity[value] = min(limit, capacity.get(value, limit))
    codes = {}
    taken: Counter[int] = Counter()
    for rank, (value, limit) in enumerate(sorted(capacity.items())):
        if first + rank < limit:
            codes[value] = first + rank
        else:
            codes[value] = limit - 1 - taken[limit] % limit
            taken[limit] += 1
    for row, name, value, _ in cells:
        row[name] = codes[value]
