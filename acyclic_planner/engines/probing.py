"""Key profiles from the most common values of a key, as PostgreSQL and Spark give them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any
from zlib import crc32

from sqlglot import exp

from acyclic_planner.errors import NoRightError, QueryError, TimeLimitError
from acyclic_planner.statistics.cache import CachedStatistics
from acyclic_planner.statistics.questions import Key, KeyProfile, KeySet, Question, Selection

_COMMON_KEYS = 1000
_SEEN_TO_BE_COMMON = 5
_MOST_KEYS_LISTED = 100_000
_SEPARATOR = "\x1f"

# First, how many keys were seen how often; then the most common keys.
_FREQUENCIES = f"""
    , counted AS (SELECT k, count(*) AS seen FROM probed GROUP BY k)
    SELECT NULL AS k, seen, count(k) AS keys, count(*) AS groups FROM counted GROUP BY seen
    UNION ALL (
        SELECT k, seen, 0, 0 FROM counted WHERE k IS NOT NULL
        ORDER BY seen DESC, k LIMIT {_COMMON_KEYS}
    )"""


class Prober(ABC):
    """Looks at each key of a table once. A filter on other columns only thins that profile.

    But a filter on a small table of keys, such as users by reputation, may drop just the keys that
    are common elsewhere, which no engine's statistics show. So the keys that it keeps are listed.
    """

    def __init__(self) -> None:
        self.statistics = CachedStatistics(self)
        self._join_keys: set[int] = set()

    @abstractmethod
    def rows(self, selection: Selection) -> float | None:
        """How many rows there are; None if finding out is not safe."""

    @abstractmethod
    def spread(self, selection: Selection, key: Key) -> KeyProfile | None:
        """The key's profile, from the engine's statistics or a sample."""

    @abstractmethod
    def fetch_safely(self, selection: Selection, query: exp.Select) -> list[tuple[Any, ...]] | None:
        """The rows of a query that reads the whole selection; None if that is not safe."""

    def known_rows(self, selection: Selection) -> float | None:
        """As `rows`, but from the cache if it can be."""
        profile = self.statistics.profile(selection, ())
        return profile.rows if profile else None

    def gather(self, questions: Sequence[Question]) -> Mapping[Question, KeyProfile]:
        self._join_keys = {hash(each) for each in questions if each[0].filters}
        return {}

    def probe(self, selection: Selection, key: Key) -> KeyProfile | None:
        try:
            if not key:
                rows = self.rows(selection)
                return None if rows is None else KeyProfile.of_rows(rows)
            return (
                self._filtered(selection, key) if selection.filters else self.spread(selection, key)
            )
        except TimeLimitError:
            self.statistics.too_slow.add(hash((selection.source, selection.ctes)))
        except (QueryError, NoRightError):
            pass  # A view's own expression or a filter's constant fails.
        return None

    def is_too_slow(self, selection: Selection) -> bool:
        """Whether reading its source has lately run out of time, under any filter."""
        return hash((selection.source, selection.ctes)) in self.statistics.too_slow

    def _filtered(self, selection: Selection, key: Key) -> KeyProfile | None:
        whole = self.statistics.profile(replace(selection, filters=()), key)
        if whole is None:
            return None
        is_small = whole.is_nearly_unique and whole.rows <= _MOST_KEYS_LISTED
        is_small &= hash((selection, key)) in self._join_keys
        if is_small and (found := self.fetch_safely(selection, _listing(selection, key))):
            [(rows, joined)] = found
            keys = sorted(map(crc32, joined.encode().split(_SEPARATOR.encode()))) if joined else []
            return KeyProfile(rows, len(keys), len(keys), 1, keys=KeySet(keys))
        if _columns(selection.filters) & _columns(key) and not whole.is_nearly_unique:
            return self.spread(selection, key)
        rows = self.known_rows(selection)
        return None if rows is None else _thinned(whole, rows)


def select(selection: Selection, *outputs: exp.Expr) -> exp.Select:
    query = exp.select(*outputs).from_(selection.source.copy(), copy=False)
    if selection.ctes:
        query.set("with_", exp.With(expressions=[cte.copy() for cte in selection.ctes]))
    return query.where(*(condition.copy() for condition in selection.filters), copy=False)


def keys_as_text(selection: Selection, key: Key) -> exp.Select:
    """Each row's key as one string `k`, which is NULL if any part is."""
    text, *others = (exp.cast(part.copy(), "TEXT") for part in key)
    joined: exp.Expr = text
    for other in others:
        joined = exp.DPipe(this=joined, expression=exp.Literal.string(","))
        joined = exp.DPipe(this=joined, expression=other)
    return select(selection, joined.as_("k"))


def frequencies_sql(keys: str) -> str:
    """A query over `keys_as_text`, whose rows `sampled_profile` reads."""
    return f"WITH probed AS ({keys}){_FREQUENCIES}"


def sampled_profile(found: list[tuple[Any, ...]], share: float) -> KeyProfile:
    """The profile of all the rows, when each was sampled with the chance `share`."""
    rows = sum(seen * groups for _, seen, _, groups in found)
    keyed = sum(seen * keys for _, seen, keys, _ in found)
    if not keyed:
        return KeyProfile(rows / share, 0, 0, 1)
    distinct = sum(keys for _, _, keys, _ in found)
    once = sum(keys for _, seen, keys, _ in found if seen == 1)
    pairs = sum(seen * (seen - 1) * keys for _, seen, keys, _ in found)
    least = _SEEN_TO_BE_COMMON if share < 1 else 1
    return KeyProfile(
        rows / share,
        keyed / share,
        keyed * distinct / (keyed - once + once * share),  # The estimator of PostgreSQL's ANALYZE.
        1 + pairs / keyed / share,
        common=by_hash({k: n / keyed for k, n, _, _ in found if k is not None and n >= least}),
    )


def by_hash(shares: Mapping[str, float]) -> dict[int, float]:
    """The hash is in the top bits, where a `KeySet` looks for it."""
    return {crc32(text.encode()) << 32: share for text, share in shares.items()}


def _listing(selection: Selection, key: Key) -> exp.Select:
    """The number of rows, and all their keys in one string."""
    parts = [exp.column("k"), exp.Literal.string(_SEPARATOR)]
    joined = exp.Anonymous(this="string_agg", expressions=parts)
    keys = keys_as_text(selection, key).subquery("probed")
    return exp.select(exp.Count(this=exp.Star()), joined).from_(keys, copy=False)


def _thinned(whole: KeyProfile, rows: float) -> KeyProfile:
    """The profile of that many rows, picked without regard to their keys."""
    if not whole.keyed_rows:
        return KeyProfile(rows, 0, 0, 1)
    kept = min(1.0, rows / whole.rows)
    common = whole.common or {}
    others = max(0.0, whole.distinct - len(common))
    each_other = max(0.0, 1 - sum(common.values())) / max(1.0, others)

    def survives(share: float) -> float:
        return float(1 - (1 - kept) ** max(1.0, share * whole.keyed_rows))

    distinct = sum(map(survives, common.values())) + others * survives(each_other)
    fan_out = 1 + (whole.fan_out - 1) * kept
    keyed = rows * (whole.keyed_rows / whole.rows)  # Without NULLs, exactly `rows`.
    return KeyProfile(rows, keyed, distinct, fan_out, common=common)


def _columns(values: Iterable[exp.Expr]) -> set[str]:
    return {column.name for value in values for column in value.find_all(exp.Column)}
