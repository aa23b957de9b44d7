"""Small databases, each made of a few witnesses and near misses of some queries.

One large database hides many slips: somewhere in it is a row that satisfies every EXISTS, and a
larger value for every `max`. So many small ones are tried, which differ in their mix.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count
from random import Random

from sqlglot import exp

from acyclic_planner.checking.data.assigning import Value
from acyclic_planner.checking.data.blueprint import Blueprint
from acyclic_planner.checking.data.candidates import Text
from acyclic_planner.checking.data.copies import Row
from acyclic_planner.checking.data.formulas import ColumnName, Slot
from acyclic_planner.checking.data.planting import Planter, assign_codes
from acyclic_planner.checking.data.witnesses import Witness, WitnessFinder
from acyclic_planner.schema.model import Schema, Table

# A column that a row lacks is NULL.
TextRow = Mapping[str, Text]
Data = Mapping[str, Sequence[TextRow]]

_LARGEST_GROUP = 12_000
_ENOUGH_ROWS = 200


@dataclass(frozen=True)
class _Mix:
    """The chances that a witness is flawed, that it shares rows with another, and of a NULL.

    A column that no condition fixes takes one of `variety` values. With `keys`, there are only so
    many new values, so that rows meet by accident.
    """

    witnesses: int
    flaws: float
    sharing: float
    nulls: float
    variety: int
    keys: int | None

    @classmethod
    def draw(cls, random: Random) -> "_Mix":
        return cls(
            witnesses=random.choice((1, 2, 2, 3, 4, 6, 10, 16)),
            flaws=random.choice((0, 0.3, 0.5, 0.7)),
            sharing=random.choice((0, 0.5, 0.8)),
            nulls=random.choice((0, 0, 0.15, 0.4)),
            variety=random.choice((1, 2, 4, 30, 30)),
            keys=random.choice((*[None] * 7, 3)),
        )


class SmallDatabases:
    """`columns` are those that get values: the ones that the queries name or the schema needs."""

    def __init__(self, blueprint: Blueprint, seed: int) -> None:
        self._blueprint = blueprint
        self._random = Random(f"{seed} small databases")
        self._finder = WitnessFinder(blueprint.demands, self._random)
        tables = blueprint.schema.tables
        self.named = {table.name: named_columns(table, blueprint.queries) for table in tables}
        self.columns = {table.name: list(self._needed(table)) for table in tables}
        self._keyed = {(t.name, name) for t in tables for key in t.keys for name in key.columns}
        self._choices = cache(self._values_to_choose_from)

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
            is_used = not set(self.columns[table]).isdisjoint(columns)
            return not may_be_null or (is_used and random.random() >= mix.nulls)

        planter.add_keys_and_parents(refers)
        self._fill(planter, mix)
        assign_codes(planter.rows, blueprint.types, first=0)
        data = {
            table: [self._as_text(table, row, mix) for row in rows]
            for table, rows in planter.rows.items()
        }
        return without_orphans(self._without_repeated_keys(data), blueprint)

    def _shared(self, earlier: Witness, values: dict[Slot, Value]) -> dict[Slot, Value]:
        """What a new witness takes over: the keys of a group, or the rows of some relations."""
        random = self._random
        groups = [group for group in earlier.groups if group.keys]
        keys = random.choice(groups).keys if groups and random.random() < 0.4 else ()
        relations = earlier.relations
        shared = (
            random.sample(relations, random.randint(1, max(len(relations) - 1, 1)))
            if relations
            else []
        )
        return {
            slot: value
            for slot, value in values.items()
            if (slot in keys if keys else slot.relation in shared)
        }

    def _fill(self, planter: Planter, mix: _Mix) -> None:
        """Give values to the columns that are still open."""
        blueprint, random = self._blueprint, self._random
        references = {(k.table, n) for k in blueprint.schema.foreign_keys for n in k.columns}
        in_use = [
            value
            for table, rows in planter.rows.items()
            for row in rows[:_ENOUGH_ROWS]
            for column, value in row.items()
            if (table, column) in blueprint.matched and isinstance(value, int)
        ]
        for table, rows in planter.rows.items():
            for group in blueprint.constraints.groups(table):
                if len(group) > 1:
                    self._obey(table, group, rows, references)
            for column in self.columns[table]:
                name = table, column
                open_rows = [row for row in rows if column not in row]
                if not open_rows or name in references:
                    continue
                choices: list[Value] = [*self._choices(name)]
                if name in blueprint.matched and blueprint.constraints.counts_freely(name):
                    choices = [*in_use[:8], *(next(planter.new_values) for _ in range(12))]
                choices = random.sample(choices, min(mix.variety, len(choices)))
                nulls = mix.nulls * blueprint.types[name].nullable
                for row in open_rows:
                    row[column] = None if random.random() < nulls else random.choice(choices)

    def _obey(
        self, table: str, columns: tuple[str, ...], rows: list[Row], references: set[ColumnName]
    ) -> None:
        """Complete the columns that share a check, with values that go with those already there."""
        legal = self._blueprint.constraints.legal(table, columns)
        fitting: dict[object, list[tuple[Text, ...]]] = {}
        for row in rows:
            # Of a new value it is known only that it is not NULL.
            given = {
                n: 0 if isinstance(row.get(name), int) else row.get(name)
                for n, name in enumerate(columns)
                if name in row or (table, name) in references
            }
            if (key := tuple(given.items())) not in fitting:
                fitting[key] = [
                    each
                    for each in legal
                    if all(
                        each[n] is not None if v == 0 else each[n] == v for n, v in given.items()
                    )
                ]
            for name, value in zip(
                columns, self._random.choice(fitting[key] or legal), strict=True
            ):
                if (table, name) not in references:
                    row.setdefault(name, value)

    def _values_to_choose_from(self, name: ColumnName) -> list[str]:
        """Awkward values where a query may notice, and plausible ones elsewhere."""
        blueprint, (table, column) = self._blueprint, name
        legal = [v for (v,) in blueprint.constraints.legal(table, (column,)) if v is not None]
        plausible = {blueprint.candidates.text_of(name, code, joined=False) for code in range(12)}
        plain = [value for value in legal if value in plausible]
        return legal if column in self.named[table] else plain or legal

    def _as_text(self, table: str, row: Row, mix: _Mix) -> TextRow:
        blueprint = self._blueprint
        texts = {}
        for column, value in row.items():
            name = table, column
            if isinstance(value, int):
                joined = name in blueprint.matched or name in self._keyed
                code = value % mix.keys if mix.keys else value
                texts[column] = blueprint.candidates.text_of(name, code, joined=joined)
            elif value is not None:
                texts[column] = value
        return texts

    def _without_repeated_keys(self, data: dict[str, list[TextRow]]) -> Data:
        for table in self._blueprint.schema.tables:
            for key in table.keys:
                first: dict[object, TextRow] = {}
                for number, row in zip(count(), data.get(table.name, ())):
                    values = tuple(map(row.get, key.columns))
                    first.setdefault(number if None in values else values, row)
                data[table.name] = list(first.values())
        return data

    def _needed(self, table: Table) -> Iterator[str]:
        blueprint = self._blueprint
        checked = {name for group in blueprint.constraints.groups(table.name) for name in group}
        for column in table.columns:
            is_needed = not blueprint.types[table.name, column.name].nullable
            if is_needed or column.name in self.named[table.name] or column.name in checked:
                yield column.name


def without_orphans(data: Data, blueprint: Blueprint) -> Data:
    """References to a missing row become NULL, or else lose their own rows."""
    schema: Schema = blueprint.schema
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


def named_columns(table: Table, queries: Sequence[exp.Expr]) -> set[str]:
    """The columns whose values the queries may see."""
    words = {word.name.lower() for query in queries for word in query.find_all(exp.Identifier)}
    stars = (star for query in queries for star in query.find_all(exp.Star, exp.Columns))
    joins = (join for query in queries for join in query.find_all(exp.Join))
    sees_all = any(not isinstance(star.parent, exp.Count) for star in stars) or any(
        join.method == "NATURAL" for join in joins
    )
    return {column.name for column in table.columns if sees_all or column.name.lower() in words}
