"""The one question that the planner asks about data, and its answer."""

from array import array
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Protocol

from sqlglot import exp


@dataclass(frozen=True)
class Selection:
    """The rows of one source that pass its filters. No filter can fail or has a parameter.

    The filters call the source by its alias. `ctes` are those that it reads.
    """

    source: exp.Expr
    filters: tuple[exp.Expr, ...] = ()
    ctes: tuple[exp.Expr, ...] = ()


Key = tuple[exp.Expr, ...]
Question = tuple[Selection, Key]
# Lists the questions that are likely to follow, so that an engine can answer several at once.
Upcoming = Callable[[], Iterable[Question]]


class KeySet:
    """Every key of a selection, kept as the top 32 bits of its 64-bit hash."""

    def __init__(self, sorted_top_bits: Iterable[int]) -> None:
        self._sorted = array("I", sorted_top_bits)
        self.holds = lru_cache(maxsize=2048)(self._holds)

    def __len__(self) -> int:
        return len(self._sorted)

    def _holds(self, key_hash: int) -> bool:
        place = bisect_left(self._sorted, key_hash >> 32)
        return place < len(self._sorted) and self._sorted[place] == key_hash >> 32


@dataclass(frozen=True, eq=False)
class KeyProfile:
    """How the values of a key are spread over a selection's rows.

    `keyed_rows` leaves out NULL keys. `fan_out` is how many rows share the key of a typical row,
    so it sees skew where `keyed_rows / distinct` does not.

    `frequencies` is an end-biased sample (Estan and Naughton, 2006): a key is in it with the
    probability in `chances`, which grows with its frequency. The same hash of the key decides in
    every table, so the samples of two tables overlap, and show whether the same keys are common
    in both. Both are indexed by that hash, and are empty if the engine has no sample.

    An engine that keeps the most common keys gives `common` instead: their shares of the keyed
    rows, by a hash of the key.

    A filter on a table of keys decides whether another table's commonest keys join at all, which
    no sample of it shows. So a small one lists its `keys`.

    A profile `is_rough` if it comes from a sample of rows, which shows only the common keys.
    For the empty key: a source `is_costly` if it is best measured only under its filters, and
    `rows_read` is known if they let the engine skip the rest.
    """

    rows: float
    keyed_rows: float
    distinct: float
    fan_out: float
    frequencies: Mapping[int, float] = field(default_factory=dict)
    chances: Mapping[int, float] = field(default_factory=dict)
    common: Mapping[int, float] | None = None
    keys: KeySet | None = None
    is_rough: bool = False
    is_costly: bool = False
    rows_read: float | None = None

    @classmethod
    def of_rows(cls, rows: float) -> "KeyProfile":
        """For the empty key, on which all rows agree."""
        return cls(rows, rows, min(rows, 1), max(rows, 1))

    @classmethod
    def unique(cls, rows: float) -> "KeyProfile":
        return cls(rows, rows, rows, 1)

    @property
    def is_nearly_unique(self) -> bool:
        return self.fan_out < 1.25


class Statistics(Protocol):
    """Answers only ever choose among plans, so they may be rough or out of date."""

    measured: bool
    """False if the answers are guesses from a schema's keys."""

    def profile(
        self, selection: Selection, key: Key, upcoming: Upcoming = list
    ) -> KeyProfile | None:
        """None if it cannot be found safely. With an empty key, only `rows` means anything."""

    def refresh(self) -> None:
        """Forget what was learnt."""
