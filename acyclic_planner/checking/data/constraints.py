"""The CHECK constraints of a schema, and values that obey them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache

from sqlglot import exp

from acyclic_planner.checking.data.candidates import Bound, Candidates
from acyclic_planner.checking.data.formulas import (
    Check,
    ColumnName,
    Slot,
    argument,
    duckdb_sql,
    with_arguments,
)
from acyclic_planner.checking.data.grouping import linked_groups
from acyclic_planner.checking.data.query_trees import read_in_duckdb
from acyclic_planner.checking.data.solving import Solution, Solver, Wish
from acyclic_planner.checking.data.terms import check_of, term_of
from acyclic_planner.errors import LimitError, QueryError
from acyclic_planner.schema.model import Schema, Table

NOT_FALSE = (True, None)
_SAMPLE_CODES = (0, 1, 2, 7, 50)


class Constraints:
    """The checks `of` each table, on slots of relation 0. `notes` names any that are left out."""

    def __init__(self, schema: Schema) -> None:
        self.of: dict[str, list[Check]] = defaultdict(list)
        self.notes: list[str] = []
        self._written: dict[tuple[str, Check], str] = {}
        for table in schema.tables:
            for condition in table.checks:
                parts = list(_read(condition, table, schema))
                self.of[table.name] += parts
                self._written |= {(table.name, part): condition for part in parts}
                if not parts:
                    self._leave_out(table.name, condition, "it cannot be read")
        for key in schema.foreign_keys * 2:  # What a key must pass, so must each reference to it.
            for own, referred in zip(key.columns, key.parent_columns, strict=True):
                for check in list(self.of[key.parent]):
                    implied = check.on([Slot(0, own)])
                    if check.slots == (Slot(0, referred),) and implied not in self.of[key.table]:
                        self.of[key.table].append(implied)

    def bound(self) -> Iterator[Bound]:
        for table, checks in self.of.items():
            yield from ((check, _columns(table, check)) for check in checks)

    def keep_what_can_be_met(self, candidates: Candidates, solver: Solver) -> None:
        """A table that is empty would be of less use than one that breaks a rule and says so."""
        self._candidates, self._solver = candidates, solver
        self.legal = cache(self._legal)
        self.counts_freely = cache(self._counts_freely)
        for table, checks in self.of.items():
            for check in list(checks):
                columns = _columns(table, check)
                wish = Wish(check, tuple(range(len(columns))), columns, NOT_FALSE)
                domains = [candidates.values(column) for column in columns]
                if not solver.combinations(columns, domains, [wish], [True] * len(columns)):
                    checks.remove(check)
                    if condition := self._written.get((table, check)):
                        self._leave_out(table, condition, "no value was found that passes it")

    def groups(self, table: str) -> list[tuple[str, ...]]:
        """The columns that have checks. Those of one check are in one group."""
        links = ([slot.column for slot in check.slots] for check in self.of[table])
        return list(map(tuple, linked_groups(links)))

    def passed(self, table: str, names: Mapping[str, str]) -> str:
        """SQL for whether a row passes the checks on some columns, given the SQL for each."""
        tests = [
            f"({with_arguments(check.sql, [names[slot.column] for slot in check.slots])})"
            " IS NOT FALSE"
            for check in self.of[table]
            if all(slot.column in names for slot in check.slots)
        ]
        return f"coalesce(TRY({' AND '.join(tests)}), FALSE)" if tests else "TRUE"

    def formulas(self, table: Table, names: Mapping[str, str]) -> Iterator[tuple[str, str]]:
        """Each generated column, and SQL for its value, given the SQL for each column."""
        for check in self.of[table.name]:
            own = check.slots[0].column
            if own in table.generated and isinstance(equation := check.comparison, exp.EQ):
                columns = [names[slot.column] for slot in check.slots]
                if equation.left == argument(0):
                    yield own, f"TRY({with_arguments(duckdb_sql(equation.right), columns)})"

    def _legal(self, table: str, columns: tuple[str, ...]) -> list[Solution]:
        """Values for these columns that pass all the checks on them."""
        wishes = tuple(
            Wish(c, tuple(columns.index(s.column) for s in c.slots), _columns(table, c), NOT_FALSE)
            for c in self.of[table]
            if all(slot.column in columns for slot in c.slots)
        )
        kinds = self._solver.solutions(tuple((table, name) for name in columns), wishes)
        return [solution for kind in kinds for solution in kind]

    def _counts_freely(self, name: ColumnName) -> bool:
        """Whether the column's own checks let it count 1, 2, 3, as a key does."""
        table, column = name
        own = [check for check in self.of[table] if check.slots == (Slot(0, column),)]
        texts = [self._candidates.text_of(name, code, joined=True) for code in _SAMPLE_CODES if own]
        return all(False not in self._candidates.passing(name, texts, check.sql) for check in own)

    def _leave_out(self, table: str, condition: str, reason: str) -> None:
        written = " ".join(condition.split())
        self.notes.append(f"The data may break CHECK ({written}) on {table}: {reason}.")


def _columns(table: str, check: Check) -> tuple[ColumnName, ...]:
    return tuple((table, slot.column) for slot in check.slots)


def _read(condition: str, table: Table, schema: Schema) -> Iterator[Check]:
    """A check for each part of an AND, or none at all."""
    names = {column.name.lower(): column.name for column in table.columns}
    source = exp.table_(table.path[-1], quoted=True).sql(schema.dialect)
    with suppress(QueryError, LimitError):
        [query] = read_in_duckdb(f"SELECT 1 FROM {source} WHERE ({condition}\n)", schema)
        whole = query.args["where"].this.unnest()
        if all(column.name.lower() in names for column in whole.find_all(exp.Column)):
            for part in whole.flatten() if isinstance(whole, exp.And) else [whole]:
                term = part.transform(
                    lambda node: (
                        term_of(Slot(0, names[node.name.lower()]))
                        if isinstance(node, exp.Column)
                        else node
                    )
                )
                yield from (check for check in [check_of(term)] if check.slots)
