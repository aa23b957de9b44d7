"""Pairing the rows of two stored results, inside the engine.

Identical rows are paired first. Where values may differ by rounding, the rest are paired in
sorted order, and the few that remain by a maximum matching. So "all rows paired" always rests on
an actual pairing. The SQL is standard; the workspace supplies what is not.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from acyclic_planner.engines.protocol import Comparable, Stored, Workspace
from acyclic_planner.errors import LimitError

SAMPLES = 5

_UNKNOWN_ROUNDING = 1e-9
_FEW_DIGITS = 1e-2
_FIRST_BATCH = 200
_MAX_CANDIDATE_PAIRS = 200_000


@dataclass(frozen=True)
class ColumnRule:
    """How a column may differ.

    `unordered` is as in `Workspace.comparable`. `choices` and `slack` number columns of the
    expected result: an array of the values allowed, and an absolute error allowed. A variance
    whose error is not known `may_lose_digits`, as it does when its values are large and close.
    """

    unordered: bool | str = False
    choices: int | None = None
    slack: int | None = None
    unknown_rounding: bool = False
    ignored: bool = False
    may_lose_digits: bool = False


@dataclass(frozen=True)
class Unpaired:
    """The positions of some rows that found no partner, on each side."""

    expected: tuple[int, ...] = ()
    actual: tuple[int, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.expected or self.actual)


@dataclass(frozen=True)
class Matcher:
    """`rounding` is the relative error allowed in any double.

    One that `is_lenient` allows what rounding may explain but seldom does: an error that does not
    shrink with a value below 1, and a variance with only a few good digits.
    """

    workspace: Workspace
    timeout: float | None
    rules: tuple[ColumnRule, ...]
    rounding: float
    is_lenient: bool = False

    def unpaired(
        self, expected: Stored, actual: Stored, *, places: tuple[str, str] | None = None
    ) -> Unpaired:
        """Pair rows one to one. With `places`, a pair must also agree on its place.

        `places` holds SQL for the two relations with a `place` column added.
        """
        sides = places or (with_place(expected, "0"), with_place(actual, "0"))
        parts = {
            number: self.workspace.comparable(f"c{number}", actual.types[number], rule.unordered)
            for number, rule in enumerate(self.rules)
            if not rule.ignored and rule.choices is None
        }
        steps = [self._not_identical(sides, parts)]
        tests = self._tests(parts)
        if not tests:
            return self._first_rows(steps)
        steps.append(self._not_paired_in_order(parts, tests))
        return self._maximum_matching(steps, " AND ".join(tests))

    def close(self, left: str, right: str, part: Comparable, rule: ColumnRule) -> str:
        """SQL: whether two arrays of numbers differ by no more than rounding."""
        relative = max(self.rounding, 16 * part.epsilon, _UNKNOWN_ROUNDING * rule.unknown_rounding)
        relative = max(relative, _FEW_DIGITS * (self.is_lenient and rule.may_lose_digits))
        floor = float(self.is_lenient and rule.unknown_rounding)
        slack = "0" if rule.slack is None else f"e.x{rule.slack}"

        def test(a: str, b: str) -> str:
            # NaN equals itself, and sorts above infinity, in every engine that we support.
            return (
                f"{a} = {b} OR (abs({a}) < 1.7e308 AND abs({b}) < 1.7e308"
                f" AND abs({a} / 2 - {b} / 2)"
                f" <= {relative / 2:e} * greatest(abs({a}), abs({b}), {floor:e})"
                f" + CASE WHEN {slack} < 1.7e308 THEN {slack} / 2 ELSE 0 END)"
            )

        return self.workspace.every_pair(left, right, test)

    def _tests(self, parts: dict[int, Comparable]) -> list[str]:
        """What an expected row `e` and an actual row `a` must pass, beyond their exact parts."""
        tests = []
        for number, rule in enumerate(self.rules):
            if rule.choices is not None and not rule.ignored:
                test = self.workspace.is_among(f"a.v{number}", f"e.x{rule.choices}")
                near = f" OR abs(a.v{number} - e.v{number}) <= e.x{rule.slack}"
                tests.append(f"({test}{'' if rule.slack is None else near})")
            elif number in parts and parts[number].numbers:
                tests.append(self.close(f"e.n{number}", f"a.n{number}", parts[number], rule))
        return tests

    def _not_identical(self, sides: tuple[str, str], parts: dict[int, Comparable]) -> str:
        """The CTE `rest`: the rows left when identical ones cancel. Side 0 is the expected."""
        items = ["pos", "place", *(f"{part.exact} AS e{n}" for n, part in parts.items())]
        items += [f"{part.numbers} AS n{n}" for n, part in parts.items() if part.numbers]
        picks = [n for n, rule in enumerate(self.rules) if rule.choices is not None]
        items += [f"c{n} AS v{n}" for n in picks]
        extras = [n for rule in self.rules for n in (rule.choices, rule.slack) if n is not None]
        expected = ", ".join([*items, *(f"c{n} AS x{n}" for n in extras)])
        actual = ", ".join([*items, *(f"NULL AS x{n}" for n in extras)])
        # A picked value is right or wrong by its row's choices, so such rows never just cancel.
        identity = ", ".join([*_exact(parts), *_numbers(parts), *(["side"] if picks else [])])
        return f"""
            sides AS (
                SELECT 0 AS side, {expected} FROM {sides[0]} AS expected
                UNION ALL SELECT 1 AS side, {actual} FROM {sides[1]} AS actual
            ),
            rest AS (
                SELECT * FROM (
                    SELECT *,
                        row_number() OVER (PARTITION BY {identity}, side ORDER BY pos) AS nth,
                        sum(side) OVER (PARTITION BY {identity}) AS actuals,
                        sum(1 - side) OVER (PARTITION BY {identity}) AS expecteds
                    FROM sides
                ) AS counted
                WHERE nth > CASE WHEN side = 0 THEN actuals ELSE expecteds END
            )"""

    def _not_paired_in_order(self, parts: dict[int, Comparable], tests: list[str]) -> str:
        """The CTE `remaining`. Rows of one `kind` have the same exact parts."""
        exact = ", ".join(_exact(parts))
        order = ", ".join([*_numbers(parts), "pos"])
        # Pairing picks in order could use up the only row that suits another.
        picks = any(rule.choices is not None for rule in self.rules)
        return f"""
            sorted AS (
                SELECT *,
                    dense_rank() OVER (ORDER BY {exact}) AS kind,
                    row_number() OVER (PARTITION BY {exact}, side ORDER BY {order}) AS turn,
                    count(*) OVER (PARTITION BY {exact}, side) AS alike
                FROM rest
            ),
            paired AS (
                SELECT e.kind, e.turn
                FROM sorted AS e JOIN sorted AS a ON e.kind = a.kind AND e.turn = a.turn
                WHERE e.side = 0 AND a.side = 1 AND {" AND ".join(tests)}
                    {"AND e.alike = 1" if picks else ""}
            ),
            remaining AS (
                SELECT * FROM sorted AS s
                WHERE NOT EXISTS (
                    SELECT 1 FROM paired AS p WHERE p.kind = s.kind AND p.turn = s.turn
                )
            )"""

    def _maximum_matching(self, steps: list[str], test: str) -> Unpaired:
        """A first batch of rows settles most wrong results before any large join."""
        for batch in (_FIRST_BATCH, _MAX_CANDIDATE_PAIRS):
            rows = self._fetch(
                steps,
                f"""
                SELECT a.pos, e.pos
                FROM (SELECT * FROM remaining WHERE side = 1 ORDER BY pos LIMIT {batch}) AS a
                LEFT JOIN (
                    SELECT a.pos AS partner, e.pos
                    FROM (SELECT * FROM remaining WHERE side = 1 ORDER BY pos LIMIT {batch}) AS a
                    JOIN remaining AS e ON e.side = 0 AND e.kind = a.kind WHERE {test}
                ) AS e ON e.partner = a.pos
                LIMIT {_MAX_CANDIDATE_PAIRS}""",
            )
            if len(rows) == _MAX_CANDIDATE_PAIRS:
                break
            waiting = {actual for actual, _ in rows}
            partners = _pair_up(sorted(row for row in rows if row[1] is not None))
            lonely = sorted(waiting - set(partners.values()))
            if lonely or len(waiting) < batch:
                first = "SELECT pos FROM remaining WHERE side = 0 ORDER BY pos"
                rows = self._fetch(steps, f"{first} LIMIT {len(partners) + SAMPLES}")
                unused = [position for (position,) in rows if position not in partners]
                return Unpaired(tuple(unused[:SAMPLES]), tuple(lonely[:SAMPLES]))
        raise LimitError(f"over {_MAX_CANDIDATE_PAIRS:,} pairs of rows are too alike to tell apart")

    def _first_rows(self, steps: list[str]) -> Unpaired:
        rows = self._fetch(
            steps,
            f"""
            SELECT side, pos FROM (
                SELECT side, pos, row_number() OVER (PARTITION BY side ORDER BY pos) AS n FROM rest
            ) AS numbered WHERE n <= {SAMPLES} ORDER BY pos""",
        )
        return Unpaired(*(tuple(pos for side, pos in rows if side == own) for own in (0, 1)))

    def _fetch(self, steps: list[str], query: str) -> Sequence[tuple[int, ...]]:
        return self.workspace.fetch(f"WITH {', '.join(steps)} {query}", None, self.timeout)


def with_place(stored: Stored, place: str) -> str:
    return f"(SELECT *, {place} AS place FROM {stored.relation} AS stored)"


def _exact(parts: dict[int, Comparable]) -> list[str]:
    return ["place", *(f"e{number}" for number in parts)]


def _numbers(parts: dict[int, Comparable]) -> list[str]:
    return [f"n{number}" for number, part in parts.items() if part.numbers]


def _pair_up(edges: Iterable[tuple[int, ...]]) -> dict[int, int]:
    """A maximum bipartite matching by augmenting paths, from each right end to its left end."""
    neighbours = defaultdict(list)
    for left, right in edges:
        neighbours[left].append(right)
    left_of: dict[int, int] = {}
    right_of: dict[int, int] = {}
    for start in neighbours:
        reached_from: dict[int, int] = {}
        queue, free = deque([start]), None
        while queue and free is None:
            left = queue.popleft()
            for right in neighbours[left]:
                if right not in reached_from:
                    reached_from[right] = left
                    if right not in left_of:
                        free = right
                        break
                    queue.append(left_of[right])
        while free is not None:
            left = left_of[free] = reached_from[free]
            right_of[left], free = free, right_of.get(left)
    return left_of
