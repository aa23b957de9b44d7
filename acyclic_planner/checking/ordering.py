"""Whether a result's rows are the pool's rows at the right places, ties allowed for.

The pool's rows are numbered by tie group. A result's row takes the group of the pool's row at its
own position, and must then pair with some row of that group. That one test covers the order, the
rows that a LIMIT or OFFSET keeps, and sort keys that are not selected.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from acyclic_planner.checking.matching import ColumnRule, Matcher
from acyclic_planner.checking.open_results import SortKey
from acyclic_planner.engines.protocol import Stored

_NEARLY = ColumnRule(unknown_rounding=True)


@dataclass(frozen=True)
class Ordering:
    matcher: Matcher
    pool: Stored
    keys: tuple[SortKey, ...]
    offset: int

    def admits(self, result: Stored, *, near_ties: bool = False) -> bool:
        """With `near_ties`, sums that differ only by rounding tie, whatever later keys say."""
        groups = self._groups(near_ties)
        placed = (
            f"(SELECT r.*, coalesce(g.place, -1) AS place FROM {result.relation} AS r"
            f" LEFT JOIN {groups} AS g ON g.pos = r.pos + {self.offset})"
        )
        return not self.matcher.unpaired(self.pool, result, places=(groups, placed)).actual

    def reaches_past(self, rows: int) -> bool:
        """Whether the pool goes on beyond the ties of the last of that many rows."""
        return self._any(
            f"(SELECT min(place) AS low, max(place) AS high FROM {self._groups(True)} AS g"
            f" WHERE pos >= {self.offset + rows - 1})",
            "low < high",
        )

    @property
    def rounded_key(self) -> int | None:
        """The index of the first key that rounding may have moved."""
        rounded = (n for n, key in enumerate(self.keys) if key.rounded and self._has_numbers(key))
        return next(rounded, None)

    def shows_rounding(self, result: Stored) -> bool:
        """Whether two neighbours nearly tie on the rounded key, but not exactly."""
        key = self.keys[self.rounded_key or 0]
        name = f"c{key.column}"
        nearly = f"{name} IS DISTINCT FROM before_{name} AND {self._nearly_ties(key)}"
        return self._any(_with_previous(result, [key]), nearly)

    def is_sorted(self, result: Stored) -> bool:
        """Whether a result that holds all the keys is in order by its own values."""
        order = ", ".join(
            f"c{key.column} {'DESC' if key.descending else 'ASC'}"
            f" NULLS {'FIRST' if key.nulls_first else 'LAST'}"
            for key in self.keys
        )
        ranked = f"row_number() OVER (ORDER BY {order}, pos) - 1 AS due"
        return not self._any(f"(SELECT pos, {ranked} FROM {result.relation} AS r)", "pos <> due")

    def _groups(self, near_ties: bool) -> str:
        """The pool with a `place` that steps up wherever a key changes, by its own collation."""
        last = self.rounded_key if near_ties else None
        changes = [
            f"c{key.column} IS DISTINCT FROM before_c{key.column}" for key in self.keys[:last]
        ]
        if last is not None:
            changes.append(f"NOT ({self._nearly_ties(self.keys[last])})")
        step = f"CASE WHEN {' OR '.join(changes) or 'FALSE'} THEN 1 ELSE 0 END"
        return (
            f"(SELECT *, sum({step}) OVER (ORDER BY pos ROWS UNBOUNDED PRECEDING) AS place"
            f" FROM {_with_previous(self.pool, self.keys)} AS neighbours)"
        )

    def _nearly_ties(self, key: SortKey) -> str:
        now, before = (
            self.matcher.workspace.comparable(f"{prefix}c{key.column}", self.pool.types[key.column])
            for prefix in ("", "before_")
        )
        close = self.matcher.close(str(now.numbers), str(before.numbers), now, _NEARLY)
        return f"{now.exact} IS NOT DISTINCT FROM {before.exact} AND {close}"

    def _has_numbers(self, key: SortKey) -> bool:
        return bool(self.matcher.workspace.comparable("c", self.pool.types[key.column]).numbers)

    def _any(self, relation: str, condition: str) -> bool:
        query = f"SELECT 1 FROM {relation} AS r WHERE {condition} LIMIT 1"
        return bool(self.matcher.workspace.fetch(query, None, self.matcher.timeout))


def _with_previous(stored: Stored, keys: Sequence[SortKey]) -> str:
    columns = dict.fromkeys(f"c{key.column}" for key in keys)
    previous = "".join(f", lag({name}) OVER (ORDER BY pos) AS before_{name}" for name in columns)
    return f"(SELECT *{previous} FROM {stored.relation} AS stored)"
