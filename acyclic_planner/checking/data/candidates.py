"""The values that each column may be given, and the predicates that each value passes.

Candidates are guessed, and DuckDB says which of them pass. So any predicate works,
`year(day) = 1995` as well as `x > 5`, provided that a guess hits.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import duckdb
from sqlglot import exp

from acyclic_planner.checking.data import guesses
from acyclic_planner.checking.data.formulas import (
    SIZE,
    Check,
    ColumnName,
    duckdb_sql,
    with_arguments,
)
from acyclic_planner.checking.data.grouping import linked_groups
from acyclic_planner.checking.data.values import ColumnType
from acyclic_planner.engines.duckdb.faults import FAULTS_OF_THE_QUERY

Text = str | None
# A check, and the column of each of its slots.
Bound = tuple[Check, tuple[ColumnName, ...]]

TEXTS = """unnest(from_json(?, '["VARCHAR"]'))"""
PLAUSIBLE_VALUES = 12


class Candidates:
    """`links` are columns that must be able to share a value."""

    def __init__(
        self,
        connection: duckdb.DuckDBPyConnection,
        types: Mapping[ColumnName, ColumnType],
        checks: Iterable[Bound],
        links: Iterable[Sequence[ColumnName]],
    ) -> None:
        self.connection = connection
        self.types = types
        self._checks: dict[ColumnName, dict[str, Check]] = defaultdict(dict)
        links = list(links)
        for check, columns in checks:
            links.append(
                [c for c in columns if c != SIZE and types[c].family == types[columns[0]].family]
            )
            for column in columns:
                self._checks[column].setdefault(check.sql, check)
        self._linked = {name: group for group in linked_groups(links) for name in group}
        self._texts_of_codes: dict[tuple[ColumnName, bool], list[str]] = defaultdict(list)
        self.values = cache(self._values)
        self.outcomes = cache(self._outcomes)
        self.kinds = cache(self._kinds)
        self._guesses = cache(self._own_guesses)
        self._evaluate = cache(self._evaluated)

    def text_of(self, name: ColumnName, code: int, *, joined: bool) -> str:
        known = self._texts_of_codes[name, joined]
        if code >= len(known):
            value = self.types[name].value("range", joined=joined)
            query = f"SELECT ({value})::VARCHAR FROM range({len(known)}, {2 * code + 128})"
            known += [text for (text,) in self.connection.execute(query).fetchall()]
        return known[code]

    def constants_for(self, name: ColumnName) -> list[str]:
        checks = self._checks[name].values()
        return [
            text for check in checks for text in guesses.constants(check.predicate, self._evaluate)
        ]

    def fetch(self, sql: str, *lists: Sequence[Text]) -> list[tuple[Any, ...]] | None:
        """None if DuckDB cannot evaluate a predicate in it, such as a macro of the caller's."""
        with suppress(*FAULTS_OF_THE_QUERY):
            return self.connection.execute(sql, [json.dumps(each) for each in lists]).fetchall()
        return None

    def passing(self, name: ColumnName, texts: Sequence[Text], test: str) -> list[bool | None]:
        """A predicate's outcome for each text. If it has none, any value will have to do."""
        rows = self.fetch(
            f"SELECT TRY(({with_arguments(test, ['v'])})::BOOLEAN) FROM"
            f" (SELECT TRY_CAST(text AS {self.types[name].sql}) AS v FROM {TEXTS} AS given(text))",
            texts,
        )
        return [passed for (passed,) in rows] if rows else [text is not None for text in texts]

    def _values(self, name: ColumnName) -> list[Text]:
        """Those that fit the column, the nearest to its predicates' constants first."""
        type_ = self.types[name]
        others = (other for other in self._linked.get(name, ()) if other != name)
        texts = [guess for each in (name, *others) for guess in self._guesses(each)]
        texts += [self.text_of(name, code, joined=False) for code in range(PLAUSIBLE_VALUES)]
        texts += [*guesses.EVERYDAY[type_.family], *type_.labels]
        texts = [text for text in dict.fromkeys(texts) if type_.fits(text)]
        query = f"SELECT TRY_CAST(text AS {type_.sql})::VARCHAR FROM {TEXTS} AS given(text)"
        distinct: dict[str, Text] = {}
        for text, (value,) in zip(texts, self.fetch(query, texts) or (), strict=False):
            if value is not None:
                distinct.setdefault(type_.compared_as(value), text)
        return [*distinct.values(), *([None] if type_.nullable else [])]

    def _outcomes(self, name: ColumnName, test: str) -> dict[Text, bool | None]:
        values = self.values(name)
        return dict(zip(values, self.passing(name, values, test), strict=True))

    def _kinds(self, name: ColumnName) -> dict[Text, tuple[bool | None, ...]]:
        """Two values are of one kind if no predicate tells them apart, nor lies right on one."""
        checks = [check for check in self._checks[name].values() if len(check.slots) == 1]
        tests = [check.sql for check in checks]
        tests += [check.on_the_bound for check in checks if _is_range(check)]
        outcomes = [self.outcomes(name, test) for test in tests]
        return {value: tuple(each[value] for each in outcomes) for value in self.values(name)}

    def _own_guesses(self, name: ColumnName) -> list[str]:
        checks = list(self._checks[name].values())
        found = [
            guess
            for check in checks
            for guess in guesses.near(
                check, guesses.constants(check.predicate, self._evaluate), self.types[name]
            )
        ]
        return [*found, *guesses.for_several(checks, found)] if len(checks) > 1 else found

    def _evaluated(self, constant: exp.Expr) -> Text:
        rows = self.fetch(f"SELECT ({duckdb_sql(constant)})::VARCHAR")
        return rows[0][0] if rows else None


def _is_range(check: Check) -> bool:
    return isinstance(check.comparison, exp.LT | exp.LTE | exp.GT | exp.GTE)
