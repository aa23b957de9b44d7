"""Measures key profiles on the caller's own DuckDB connection, where that is safe."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from copy import copy
from dataclasses import replace
from time import perf_counter

from sqlglot import exp

from acyclic_planner.bounded import BoundedCache
from acyclic_planner.engines.duckdb.catalog import DuckDBCatalog
from acyclic_planner.engines.duckdb.counting import counted_rows
from acyclic_planner.engines.duckdb.measuring import Measurer, Source, TimedFetch, guarded
from acyclic_planner.engines.duckdb.probe_sql import are_columns, hashed, or_null, select, sql_of
from acyclic_planner.engines.duckdb.scans import Scan, scan_of
from acyclic_planner.engines.duckdb.shortcomings import TRY_LEAKS
from acyclic_planner.errors import QueryError, TimeLimitError, UnsupportedError
from acyclic_planner.statistics.cache import CachedStatistics
from acyclic_planner.statistics.questions import Key, KeyProfile, Question, Selection

_ROWS_TRIED = 64
_MOST_SOURCES = 1000


class Prober:
    """Runs only what cannot fail while a transaction is open, since a failure would abort it.

    A view may fail, and is then measured on a `second_cursor`, as it was last committed.
    """

    def __init__(
        self,
        fetch: TimedFetch,
        catalog: Callable[[], DuckDBCatalog],
        in_transaction: Callable[[], bool],
        second_cursor: Callable[[], AbstractContextManager[tuple[TimedFetch, DuckDBCatalog]]],
    ) -> None:
        self.statistics = CachedStatistics(self)
        self._in_transaction = in_transaction
        self._second_cursor = second_cursor
        self._fetch = fetch
        self._catalog = catalog
        self._sources: BoundedCache[int, Source] = BoundedCache(_MOST_SOURCES)
        self._upcoming: Sequence[Question] = ()

    def gather(self, questions: Sequence[Question]) -> Mapping[Question, KeyProfile]:
        """Only a sample that must be taken anyway answers several."""
        self._upcoming = questions
        return {}

    def probe(self, selection: Selection, key: Key) -> KeyProfile | None:
        origin = hash((selection.source, selection.ctes))
        try:
            return None if origin in self.statistics.too_slow else self._probe(selection, key)
        except TimeLimitError:
            self.statistics.too_slow.add(origin)
        except QueryError:
            pass  # A view's own expression, or a filter's constant, is at fault.
        return None

    def _probe(self, selection: Selection, key: Key) -> KeyProfile | None:
        catalog, table = self._catalog(), selection.source
        stored = not selection.ctes and catalog.is_stored_table(table)
        if not stored and not all(map(catalog.is_repeatable, table.find_all(exp.Table))):
            return None
        is_whole = stored and not selection.filters
        if is_whole and not key:
            return counted_rows(self._fetch, selection)
        is_plain = is_whole and are_columns(key) and not table.alias_column_names
        is_plain = is_plain and not any(catalog.is_computed(table, each.name) for each in key)
        is_guarded = not is_plain and self._in_transaction()
        if is_guarded and not stored:
            return self._probe_outside_the_transaction(selection, key)
        if is_guarded and TRY_LEAKS and not are_columns(key):
            return None
        safe = guarded(selection, key) if is_guarded else (selection, key)
        if not (is_guarded and TRY_LEAKS) and self._often_fails(*safe):
            return None
        if (source := self._source(selection, key, stored)) is None:
            return None
        if is_plain and frozenset() < catalog.primary_key(table) <= {each.name for each in key}:
            return KeyProfile.unique(source.scan.rows)
        upcoming = [each for asked, each in self._upcoming if asked == selection]
        return Measurer(
            self._fetch, self.statistics, selection, source, upcoming, is_guarded
        ).measure(key)

    def _probe_outside_the_transaction(self, selection: Selection, key: Key) -> KeyProfile | None:
        with self._second_cursor() as (fetch, catalog):
            other = copy(self)
            other._fetch, other._catalog = fetch, lambda: catalog
            other._in_transaction = lambda: False
            try:
                return other._probe(selection, key)
            except UnsupportedError:  # What only the first cursor has is taken for a variable.
                return None

    def _source(self, selection: Selection, key: Key, is_stored: bool) -> Source | None:
        """A view is looked at again whenever its rows are asked for, as after `refresh`."""
        whole = replace(selection, filters=())
        if is_stored:
            counted = self.statistics.profile(whole, ())
            return Source(Scan(counted.rows, counted.rows), is_stored=True) if counted else None
        found = self._sources.get(hash(whole)) if selection.filters or key else None
        if found is None:
            started = perf_counter()
            found = Source(scan_of(self._fetch, whole), False, perf_counter() - started)
            self._sources.put(hash(whole), found, 1)
        return found

    def _often_fails(self, selection: Selection, key: Key) -> bool:
        """TRY is very slow on each row that fails, so the first few rows are tried first."""
        calls = (c for each in (*selection.filters, *key) for c in each.find_all(exp.Anonymous))
        tried = [each.expressions[0].copy() for each in calls if each.name.lower() == "try"]
        if not tried:
            return False
        first = select(replace(selection, filters=()), or_null(hashed(*tried)))
        rows = self._fetch(sql_of(first.limit(_ROWS_TRIED, copy=False)))
        return rows.count((None,)) > _ROWS_TRIED / 2
