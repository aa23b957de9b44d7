"""Values for the cells of planted rows that no condition has fixed."""

from collections.abc import Iterator, Sequence
from functools import cache
from random import Random

from sqlglot import exp

from acyclic_planner.checking.data.assigning import Value
from acyclic_planner.checking.data.blueprint import Blueprint
from acyclic_planner.checking.data.candidates import PLAUSIBLE_VALUES
from acyclic_planner.checking.data.copies import Row
from acyclic_planner.checking.data.formulas import ColumnName
from acyclic_planner.checking.data.planting import Planter
from acyclic_planner.checking.data.solving import Solution
from acyclic_planner.schema.model import Table

_KEYS_IN_USE, _NEW_KEYS = 8, 12  # that a joined column chooses among
_NOT_NULL = 0  # all that is known of a new value


class OpenCells:
    """Only the columns that the queries name or the schema needs are `filled`. Others stay NULL."""

    def __init__(self, blueprint: Blueprint, random: Random) -> None:
        self._blueprint = blueprint
        self._random = random
        schema = blueprint.schema
        self._references = {(k.table, name) for k in schema.foreign_keys for name in k.columns}
        self._named = {t.name: named_columns(t, blueprint.queries) for t in schema.tables}
        self.filled = {table.name: list(self._needed(table)) for table in schema.tables}
        self._choices = cache(self._values_to_choose_from)
        self._fitting = cache(self._legal_with)

    def fill(self, planter: Planter, variety: int, nulls: float) -> None:
        """A column takes one of `variety` values, or with a chance of `nulls`, NULL."""
        blueprint, random = self._blueprint, self._random
        in_use = [
            value
            for table, rows in planter.rows.items()
            for row in rows[:_KEYS_IN_USE]
            for column, value in row.items()
            if (table, column) in blueprint.matched and isinstance(value, int)
        ]
        for table, rows in planter.rows.items():
            for columns in (group for group in blueprint.constraints.groups(table) if group[1:]):
                for row in rows:
                    self._obey(table, columns, row)
            for column in self.filled[table]:
                name = table, column
                open_rows = [row for row in rows if column not in row]
                if not open_rows or name in self._references:
                    continue
                choices = self._choices(name)
                if name in blueprint.matched and blueprint.constraints.counts_freely(name):
                    new = (next(planter.new_values) for _ in range(_NEW_KEYS))
                    choices = [*random.sample(in_use, min(len(in_use), _KEYS_IN_USE)), *new]
                choices = random.sample(choices, min(variety, len(choices)))
                chance = nulls * blueprint.types[name].nullable
                for row in open_rows:
                    row[column] = None if random.random() < chance else random.choice(choices)

    def _obey(self, table: str, columns: tuple[str, ...], row: Row) -> None:
        """Complete the columns that share a check, with values that go with those already there."""
        given = tuple(
            (place, _NOT_NULL if isinstance(row.get(name), int) else row.get(name))
            for place, name in enumerate(columns)
            if name in row or (table, name) in self._references
        )
        if fitting := self._fitting(table, columns, given):
            for name, value in zip(columns, self._random.choice(fitting), strict=True):
                if (table, name) not in self._references:
                    row.setdefault(name, value)

    def _legal_with(
        self, table: str, columns: tuple[str, ...], given: tuple[tuple[int, Value], ...]
    ) -> list[Solution]:
        return [
            each
            for each in self._blueprint.constraints.legal(table, columns)
            if all(each[n] is not None if v == _NOT_NULL else each[n] == v for n, v in given)
        ]

    def _values_to_choose_from(self, name: ColumnName) -> list[Value]:
        """Awkward values where a query may notice, and plausible ones elsewhere."""
        blueprint, (table, column) = self._blueprint, name
        legal = blueprint.constraints.legal(table, (column,))
        values: list[Value] = [value for (value,) in legal if value is not None]
        codes = range(PLAUSIBLE_VALUES)
        plausible = {blueprint.candidates.text_of(name, code, joined=False) for code in codes}
        plain: list[Value] = (
            [] if column in self._named[table] else [v for v in values if v in plausible]
        )
        return (plain or values) if values else [None]

    def _needed(self, table: Table) -> Iterator[str]:
        blueprint = self._blueprint
        checked = {name for group in blueprint.constraints.groups(table.name) for name in group}
        for name in (column.name for column in table.columns):
            may_be_null = blueprint.types[table.name, name].nullable
            if not may_be_null or name in self._named[table.name] or name in checked:
                yield name


def named_columns(table: Table, queries: Sequence[exp.Expr]) -> set[str]:
    """The columns whose values the queries may see."""
    words = {word.name.lower() for query in queries for word in query.find_all(exp.Identifier)}
    stars = (star for query in queries for star in query.find_all(exp.Star, exp.Columns))
    joins = (join for query in queries for join in query.find_all(exp.Join))
    sees_all = any(not isinstance(star.parent, exp.Count) for star in stars) or any(
        join.method == "NATURAL" for join in joins
    )
    return {column.name for column in table.columns if sees_all or column.name.lower() in words}
