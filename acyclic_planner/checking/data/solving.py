"""Values for several columns at once, so that predicates on them come out as wanted.

A variable is a set of slots that must be equal. Predicates on one variable narrow its candidates.
Those on several are solved in one DuckDB query, which adds a variable at a time and keeps a sample
of the combinations that pass so far.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from random import Random
from typing import TypeVar

from sqlglot import exp

from acyclic_planner.checking.data.candidates import TEXTS, Candidates, Text
from acyclic_planner.checking.data.formulas import (
    SIZE,
    Check,
    ColumnName,
    argument,
    duckdb_sql,
    with_arguments,
)

Item = TypeVar("Item")
Solution = tuple[Text, ...]

_KEPT_OF_A_KIND = 60
_KEPT_UNTESTED = 600
_SMALL_GROUP = 5


@dataclass(frozen=True)
class Wish:
    """A check on some variables, by number, and the `outcomes` of it that will do."""

    check: Check
    variables: tuple[int, ...]
    columns: tuple[ColumnName, ...]
    outcomes: tuple[bool | None, ...]


class Solver:
    def __init__(self, candidates: Candidates) -> None:
        self._candidates = candidates
        self.solutions = cache(self._solutions)
        self._narrowed = cache(self._narrow)

    def _solutions(
        self, columns: tuple[ColumnName, ...], wishes: tuple[Wish, ...], most: int = 0
    ) -> list[list[Solution]]:
        """Values for the variables, which have these columns, in lists of one kind each.

        Later wishes give way to earlier ones. The size of a group is at `most` that.
        """
        on_one = [
            tuple(wish for wish in wishes if wish.variables == (number,))
            for number in range(len(columns))
        ]
        domains = [self._narrowed(*pair, most) for pair in zip(columns, on_one, strict=True)]
        on_several = [wish for wish in wishes if len(wish.variables) > 1]
        small = [
            [v for v in domain if int(v or 0) <= _SMALL_GROUP] if column == SIZE else domain
            for column, domain in zip(columns, domains, strict=True)
        ]
        are_free = [not own and column != SIZE for own, column in zip(on_one, columns, strict=True)]
        while on_several:
            for tried in [small, domains] if small != domains else [domains]:
                if found := self.combinations(columns, tried, on_several, are_free):
                    return found
            on_several = on_several[: len(on_several) // 2]
        if len(columns) > 1:
            longest = max(map(len, domains)) if all(domains) else 0
            return [[tuple(d[n % len(d)] for d in domains)] for n in range(longest)]
        kinds = self._candidates.kinds(columns[0])
        return _by_kind((kinds[value], (value,)) for value in domains[0])

    def _narrow(self, column: ColumnName, wishes: tuple[Wish, ...], most: int) -> list[Text]:
        values = self._candidates.values(column)
        if column == SIZE:
            sizes = sorted(int(value) for value in values if value and 0 <= int(value) <= most)
            values = list(map(str, sizes))
        for wish in wishes:
            outcomes = self._candidates.outcomes(wish.columns[0], wish.check.sql)
            passing = [v for v in values if v in outcomes and outcomes[v] in wish.outcomes]
            values = passing or values
        return values

    def combinations(
        self,
        columns: Sequence[ColumnName],
        domains: Sequence[Sequence[Text]],
        wishes: Sequence[Wish],
        are_free: Sequence[bool],
    ) -> list[list[Solution]]:
        """A variable that `is_free` may also take the value that it is compared with."""
        steps, kinds = "(SELECT 1 AS start)", []
        for number, column in enumerate(columns):
            due = [wish for wish in wishes if max(wish.variables) == number]
            derived = [_other_side(wish, number) for wish in due if are_free[number]]
            texts = f"(SELECT list(text) FROM {TEXTS} AS given(text))"
            texts = f"list_concat({texts}, [{', '.join(filter(None, derived))}]::VARCHAR[])"
            tests = [_test(wish) for wish in due]
            kinds += [f"TRY({_spelled(wish, wish.check.on_the_bound)})" for wish in due]
            type_ = self._candidates.types[column].sql
            so_far = ", ".join(f"t{n}" for n in range(number + 1))
            # The parameters stand in the text from the last variable to the first.
            steps = (
                f"(SELECT * FROM (SELECT *, TRY_CAST(t{number} AS {type_}) AS v{number}"
                f" FROM (SELECT *, unnest({texts}) AS t{number} FROM {steps}))"
                f" WHERE (v{number} IS NOT NULL OR t{number} IS NULL)"
                f" AND {' AND '.join(tests) or 'TRUE'}"
                f" QUALIFY row_number() OVER (PARTITION BY {', '.join(kinds) or 'start'}"
                f" ORDER BY hash({so_far})) <= {_KEPT_OF_A_KIND if due else _KEPT_UNTESTED})"
            )
        query = f"SELECT [{', '.join(kinds)}], {so_far} FROM {steps} ORDER BY ALL"
        types = [self._candidates.types[column] for column in columns]
        return _by_kind(
            ((*kind, None in texts), tuple(texts))
            for kind, *texts in self._candidates.fetch(query, *reversed(domains)) or ()
            if all(
                t.nullable if v is None else t.fits(v) for t, v in zip(types, texts, strict=True)
            )
        )


def pick(kinds: list[list[Item]], random: Random) -> Item:
    """Each kind is as likely as any other, so a bound is as likely as all that lies beyond it."""
    kind = random.choice(kinds)
    return kind[int(len(kind) * random.random() ** 2)]


def _by_kind(solutions: Iterable[tuple[object, Solution]]) -> list[list[Solution]]:
    kinds = defaultdict(list)
    for kind, solution in solutions:
        kinds[kind].append(solution)
    return list(kinds.values())


def _spelled(wish: Wish, sql: str) -> str:
    return with_arguments(sql, [f"v{number}" for number in wish.variables])


def _test(wish: Wish) -> str:
    words = {True: "TRUE", False: "FALSE", None: "NULL"}
    predicate = _spelled(wish, wish.check.sql)
    tests = (f"({predicate}) IS {words[outcome]}" for outcome in wish.outcomes)
    return f"TRY({' OR '.join(tests)})"


def _other_side(wish: Wish, variable: int) -> str | None:
    """For `x = f(y)` and its like, SQL for the text of `f(y)`, which no guess for `x` may hit."""
    comparison = wish.check.comparison
    own = argument(wish.variables.index(variable))
    if comparison is None or wish.variables.count(variable) > 1:
        return None
    for other in (comparison.left, comparison.right):
        if own not in other.find_all(exp.Column):
            text = f"TRY(({_spelled(wish, duckdb_sql(other))})::VARCHAR)"
            is_pattern = isinstance(comparison, exp.Like | exp.ILike)
            return f"replace({text}, '%', '')" if is_pattern else text
    return None
