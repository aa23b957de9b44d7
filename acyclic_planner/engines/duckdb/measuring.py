"""Chooses how to measure one source, so that it costs a small share of a query on it.

A small source is read in full. Of a large one, the rows that pass its filters are counted only if
DuckDB finds them at once, by skipping files or row groups. Else a sample stands for them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

from sqlglot import exp

from acyclic_planner.engines.duckdb.counting import (
    ROWS_COUNTED_IN_FULL,
    counted_profile,
    counted_rows,
    partly_counted_profile,
)
from acyclic_planner.engines.duckdb.probe_sql import are_columns, or_null
from acyclic_planner.engines.duckdb.sampling import Runs, sampled_profiles, with_kept_count
from acyclic_planner.engines.duckdb.scans import Scan, scan_of
from acyclic_planner.engines.duckdb.shortcomings import TRY_LEAKS
from acyclic_planner.errors import TimeLimitError
from acyclic_planner.statistics.cache import CachedStatistics
from acyclic_planner.statistics.questions import Key, KeyProfile, Question, Selection

_LARGE, _LARGE_AS_TEXT = 2_000_000, 60_000
_FEW_SELECTED = 120_000
_SECONDS_TO_SKIP, _SECONDS_FOR_A_VIEW = 0.012, 1.0
_MOST_KEYS_SAMPLED = 6


class TimedFetch(Protocol):
    def __call__(self, sql: str, *, timeout: float | None = None) -> list[tuple[Any, ...]]: ...


@dataclass(frozen=True)
class Source:
    """`binding` is the seconds that any statement on it takes, as for listing its files."""

    scan: Scan
    is_stored: bool
    binding: float = 0.0

    @property
    def is_large(self) -> bool:
        return self.scan.rows > (_LARGE_AS_TEXT if self.scan.parses_text else _LARGE)


@dataclass(frozen=True)
class Measurer:
    """If it `is_guarded`, nothing may fail or be interrupted. `upcoming` are the selection's keys
    that are likely to be asked about.
    """

    fetch: TimedFetch
    statistics: CachedStatistics
    selection: Selection
    source: Source
    upcoming: Sequence[Key]
    is_guarded: bool

    def measure(self, key: Key) -> KeyProfile | None:
        if not self.source.is_large:
            return self._in_full(key)
        if not self.source.scan.streams:  # A derived table is better estimated from its tables.
            is_view = isinstance(self.selection.source, exp.Table) and not self.selection.ctes
            found = scan_of(self._run, self.selection) if is_view and not key else None
            return KeyProfile.of_rows(found.returned) if found else None
        if not self.selection.filters:
            whole = replace(KeyProfile.of_rows(self.source.scan.rows), is_costly=True)
            return self._sampled(key) if key else whole
        if self.is_guarded and TRY_LEAKS:  # A sample has its filters in the select list.
            return None
        if not key:
            return self._counted_at_once() or self._sampled(key)
        counted = self.statistics.profile(self.selection, ())
        if counted is None or counted.rows_read is None:
            return self.statistics.known((self.selection, key)) or self._sampled(key)
        return (
            self._in_full(key) if counted.rows < _FEW_SELECTED else self._sampled(key, counted.rows)
        )

    def _in_full(self, key: Key) -> KeyProfile | None:
        safe, safe_key = self._safe(key)
        if not key:
            return counted_rows(self._run, safe)
        is_long = self.source.scan.rows > ROWS_COUNTED_IN_FULL
        counted = self.statistics.profile(self.selection, ()) if is_long else None
        if counted and counted.rows > ROWS_COUNTED_IN_FULL:
            return partly_counted_profile(self._run, safe, safe_key, counted.rows, self._has_rowid)
        lists_keys = bool(safe.filters) and key in self.upcoming
        lists_keys &= self.source.is_stored or not self.source.is_large
        return counted_profile(self._run, safe, safe_key, lists_keys=lists_keys)

    def _counted_at_once(self) -> KeyProfile | None:
        read = frozenset(c for each in self.selection.filters for c in each.find_all(exp.Column))
        attempt = hash((self.selection.source, read))
        if self.is_guarded or attempt in self.statistics.too_slow:
            return None
        seconds = _SECONDS_TO_SKIP + 2 * self.source.binding
        try:
            found = counted_rows(lambda sql: self.fetch(sql, timeout=seconds), self.selection)
        except TimeLimitError:
            self.statistics.too_slow.add(attempt)
            return None
        return replace(found, rows_read=found.rows)

    def _sampled(self, key: Key, selected_rows: float | None = None) -> KeyProfile:
        """The keys that will be asked about next are profiled in the same scan."""
        is_whole_table = self._has_rowid and not self.selection.filters
        others = () if is_whole_table else filter(are_columns, self.upcoming)
        keys = [each for each in dict.fromkeys([key, *others]) if each][:_MOST_KEYS_SAMPLED]
        safe_keys = [self._safe(each)[1] for each in keys]
        runs: Runs = "first selected" if selected_rows else "spread" if self._has_rowid else "first"
        rows = selected_rows or self.source.scan.rows
        found = sampled_profiles(self._run, self._safe(())[0], safe_keys, rows, runs)
        if is_whole_table and len(key) == 1 and are_columns(key) and not self.is_guarded:
            found[key] = with_kept_count(self._run, self.selection, key[0], found[key])
        for each, safe_key in zip(keys, safe_keys, strict=True):
            self.statistics.keep((self.selection, each), found[safe_key])
        return found[self._safe(key)[1]]

    def _run(self, sql: str) -> list[tuple[Any, ...]]:
        """A view may hide any amount of work."""
        seconds = _SECONDS_FOR_A_VIEW + 2 * self.source.binding
        return self.fetch(sql, timeout=None if self.source.is_stored else seconds)

    def _safe(self, key: Key) -> Question:
        return guarded(self.selection, key) if self.is_guarded else (self.selection, key)

    @property
    def _has_rowid(self) -> bool:
        return self.source.is_stored and not self.selection.source.alias_column_names


def guarded(selection: Selection, key: Key) -> Question:
    """Even a constant can fail, as in `day > 'soon'`."""
    filters = tuple(map(or_null, selection.filters))
    return replace(selection, filters=filters), tuple(map(or_null, key))
