"""Small databases, each made of a few witnesses and near misses of some queries.

One large database hides many slips: somewhere in it is a row that satisfies every EXISTS, and a
larger value for every `max`. So many small ones are tried, which differ in their mix.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from random import Random

from acyclic_planner.checking.data.assigning import Value
from acyclic_planner.checking.data.blueprint import Blueprint
from acyclic_planner.checking.data.candidates import Text
from acyclic_planner.checking.data.copies import Row
from acyclic_planner.checking.data.formulas import ColumnName, Slot
from acyclic_planner.checking.data.open_cells import OpenCells
from acyclic_planner.checking.data.planting import Planter, assign_codes
from acyclic_planner.checking.data.spacing import close_values
from acyclic_planner.checking.data.witnesses import Witness, WitnessFinder

# A column that a row lacks is NULL.
TextRow = Mapping[str, Text]
Data = Mapping[str, Sequence[TextRow]]

_LARGEST_GROUP = 12_000
_ENOUGH_ROWS = 200


@dataclass(frozen=True)
class _Mix:
    """The chances that a witness is flawed, that it shares rows with another, and of a NULL.

    A column that no condition fixes takes one of `variety` values. With `keys`, there are only so
    many new values, so that rows meet by accident. If it `is_close`, those of a column that joins
    nothing lie close together.
    """

    witnesses: int
    flaws: float
    sharing: float
    nulls: float
    variety: int
    keys: int | None
    is_close: bool

    @classmethod
    def draw(cls, random: Random) -> "_Mix":
        return cls(
            witnesses=random.choice((1, 2, 2, 3, 4, 6, 10, 16)),
            flaws=random.choice((0, 0.3, 0.5, 0.7)),
            sharing=random.choice((0, 0.5, 0.8)),
            nulls=random.choice((0, 0, 0.15, 0.4)),
            variety=random.choice((1, 2, 4, 30, 30)),
            keys=random.choice((*[None] * 7, 3)),
            is_close=random.random() < 0.4,
        )


class SmallDatabases:
    """They never end, and are the same for the same seed."""

    def __init__(self, blueprint: Blueprint, seed: int) -> None:
        self._blueprint = blueprint
        self._random = Random(f"{seed} small databases")
        self._finder = WitnessFinder(blueprint.demands, self._random)
        tables = blueprint.schema.tables
        self._cells = OpenCells(blueprint, self._random)
        self._keyed = {(t.name, name) for t in tables for key in t.keys for name in key.columns}

    def __iter__(self) -> Iterator[Data]:
        while True:
            yield self._database(_Mix.draw(self._random))

    def _database(self, mix: _Mix) -> Data:
        blueprint, random = self._blueprint, self._random
        planter = Planter(blueprint, random, _LARGEST_GROUP)
        planted: list[tuple[Witness, dict[Slot, Value]]] = []
        for _ in range(mix.witnesses):
            demand, fixed = random.choice(blueprint.demands), {}
            if planted and random.random() < mix.sharing:
                earlier, values = random.choice(planted)
                demand, fixed = earlier.demand, self._shared(earlier, values)
            witness = self._finder.find(demand, flawed=random.random() < mix.flaws)
            planted.append((witness, planter.plant(witness, fixed)))
            if sum(map(len, planter.rows.values())) > _ENOUGH_ROWS:
                break

        def refers(table: str, row: Row, columns: list[str]) -> bool:
            types = [blueprint.types[table, name] for name in columns]
            may_be_null = all(type_.nullable for type_ in types)
            is_used = not set(self._cells.filled[table]).isdisjoint(columns)
            return not may_be_null or (is_used and random.random() >= mix.nulls)

        planter.add_keys_and_parents(refers)
        self._cells.fill(planter, mix.variety, mix.nulls)
        assign_codes(planter.rows, blueprint.types, first=0)
        data = {table: self._as_text(table, rows, mix) for table, rows in planter.rows.items()}
        return without_orphans(self._without_repeated_keys(data), blueprint)

    def _shared(self, earlier: Witness, values: dict[Slot, Value]) -> dict[Slot, Value]:
        """What a new witness takes over: the keys of a group, or the rows of some relations."""
        random = self._random
        groups = [group for group in earlier.groups if group.keys]
        keys = random.choice(groups).keys if groups and random.random() < 0.4 else ()
        relations = earlier.relations
        most = max(len(relations) - 1, 1)
        shared = random.sample(relations, min(random.randint(1, most), len(relations)))
        return {
            slot: value
            for slot, value in values.items()
            if (slot in keys if keys else slot.relation in shared)
        }

    def _as_text(self, table: str, rows: list[Row], mix: _Mix) -> list[TextRow]:
        codes: dict[str, set[int]] = defaultdict(set)
        for column, value in (cell for row in rows for cell in row.items()):
            if isinstance(value, int):
                codes[column].add(value)
        texts = {name: self._texts((table, name), sorted(own), mix) for name, own in codes.items()}
        return [
            {c: texts[c][v] if isinstance(v, int) else v for c, v in row.items() if v is not None}
            for row in rows
        ]

    def _texts(self, name: ColumnName, codes: list[int], mix: _Mix) -> dict[int, str]:
        blueprint, candidates = self._blueprint, self._blueprint.candidates
        is_matched = name in blueprint.matched
        usual = partial(candidates.text_of, name, joined=is_matched or name in self._keyed)
        if mix.is_close and not is_matched:
            constants = candidates.constants_for(name)
            close = close_values(blueprint.types[name], constants, usual, self._random)
            return {code: close(place) for place, code in enumerate(codes)}
        return {code: usual(code % mix.keys if mix.keys else code) for code in codes}

    def _without_repeated_keys(self, data: dict[str, list[TextRow]]) -> Data:
        for table in self._blueprint.schema.tables:
            for key in table.keys:
                first: dict[object, TextRow] = {}
                for number, row in enumerate(data.get(table.name, ())):
                    values = tuple(map(row.get, key.columns))
                    first.setdefault(number if None in values else values, row)
                data[table.name] = list(first.values())
        return data


def without_orphans(data: Data, blueprint: Blueprint) -> Data:
    """References to a missing row become NULL, or else lose their own rows."""
    schema = blueprint.schema
    rows: dict[str, Sequence[TextRow]] = defaultdict(list, data)
    pending = list(schema.foreign_keys)
    while pending:
        key = pending.pop()
        present = {tuple(map(row.get, key.parent_columns)) for row in rows[key.parent]}
        optional = [name for name in key.columns if blueprint.types[key.table, name].nullable]
        kept = []
        for row in rows[key.table]:
            values = tuple(map(row.get, key.columns))
            if None in values or values in present:
                kept.append(row)
            elif optional:
                kept.append({name: text for name, text in row.items() if name not in optional})
        if kept != list(rows[key.table]):
            rows[key.table] = kept
            pending += [each for each in schema.foreign_keys if each.parent == key.table]
    return dict(rows)
