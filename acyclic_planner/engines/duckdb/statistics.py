"""Measures key profiles on the caller's own DuckDB connection."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from sqlglot import exp

from acyclic_planner.engines.duckdb.catalog import DuckDBCatalog
from acyclic_planner.engines.duckdb.shortcomings import TRY_LEAKS
from acyclic_planner.errors import QueryError
from acyclic_planner.statistics.questions import KeyProfile, KeySet, Selection

Fetch = Callable[[str], list[tuple[Any, ...]]]

SAMPLED_KEYS = 256
# Above this many rows, only a share of the keys is counted.
_ROWS_COUNTED_IN_FULL = 500_000
_MOST_KEYS_LISTED = 100_000
_SEEN_TO_BE_HEAVY = 8
_ROWS_TRIED = 64
_HASHES = 2**64

# `probed` has each row's key hash `h` (NULL for a NULL key) and a random `ticket`. A key whose
# hash is in the lowest `share` is counted exactly. Any other is looked for in a sample of rows,
# which finds the heavy keys that would otherwise be missed.
_PROFILE = """
    , counted AS (
        SELECT h, count(*) AS seen, h <= {cutoff} AS whole FROM probed
        WHERE h <= {cutoff} OR ticket <= {cutoff} GROUP BY h
    ), weighed AS (
        SELECT h, CASE WHEN whole THEN seen ELSE seen / {share} END::DOUBLE AS f,
               CASE WHEN h IS NULL OR f >= {heavy} THEN 1 ELSE {share} END::DOUBLE AS chance
        FROM counted WHERE whole OR h IS NULL OR f >= {heavy}
    )
    SELECT sum(f / chance) FILTER (h IS NOT NULL),
           sum(1 / chance) FILTER (h IS NOT NULL), sum(f * f / chance) FILTER (h IS NOT NULL),
           max_by((h, f, chance), f / (h::DOUBLE + 1), {kept}) FILTER (h IS NOT NULL)
    FROM weighed"""
_KEYS = "SELECT list_sort(list((h >> 32)::UINTEGER)) FROM probed WHERE h IS NOT NULL"


class Prober:
    """Runs only what cannot fail while a transaction is open, since a failure would abort it."""

    def __init__(
        self, fetch: Fetch, catalog: Callable[[], DuckDBCatalog], in_transaction: Callable[[], bool]
    ) -> None:
        self._in_transaction = in_transaction
        self._fetch = fetch
        self._catalog = catalog

    def __call__(self, selection: Selection, key: tuple[exp.Expr, ...]) -> KeyProfile | None:
        catalog = self._catalog()
        stored = not selection.ctes and catalog.is_stored_table(selection.source)
        if not stored and not all(map(catalog.is_repeatable, selection.source.find_all(exp.Table))):
            return None
        can_select_try = True
        if self._in_transaction():
            can_select_try = not TRY_LEAKS
            if not stored or not (can_select_try or all(isinstance(k, exp.Column) for k in key)):
                return None
            # Even a constant can fail, as in `day > 'soon'`.
            selection = replace(selection, filters=tuple(map(_or_null, selection.filters)))
            key = tuple(map(_or_null, key))
        try:
            if can_select_try and self._often_fails(selection, key):
                return None
            return self._measure(selection, key, stored)
        except QueryError:
            return None  # A view's own expression, or a filter's constant, is at fault.

    def _measure(self, selection: Selection, key: tuple[exp.Expr, ...], stored: bool) -> KeyProfile:
        [(rows,)] = self._fetch(_sql(_select(selection, exp.Count(this=exp.Star()))))
        if not key or not rows:
            return KeyProfile(rows, rows, min(rows, 1), max(rows, 1))
        share = min(1.0, _ROWS_COUNTED_IN_FULL / 2 / rows) if rows > _ROWS_COUNTED_IN_FULL else 1.0
        has_rowid = stored and not selection.source.alias_column_names
        ticket = (
            _hash(exp.column("rowid")) if has_rowid else _hash(exp.Window(this=exp.RowNumber()))
        )
        probed = _select(
            selection,
            _key_hash(key).as_("h"),
            (ticket if share < 1 else exp.convert(0)).as_("ticket"),
        )
        profile = _PROFILE.format(
            cutoff=f"{min(int(share * _HASHES), _HASHES - 1)}::UBIGINT",
            share=share,
            heavy=_SEEN_TO_BE_HEAVY / share,
            kept=SAMPLED_KEYS + 1,
        )
        source = f"WITH probed AS ({_sql(probed)})"
        [(keyed, distinct, pairs, sample)] = self._fetch(source + profile)
        if not keyed:
            return KeyProfile(rows, 0, 0, 1)
        # The first key left out sets the bar that the others cleared.
        bar = sample[-1][1] / (sample[-1][0] + 1) * _HASHES if len(sample) > SAMPLED_KEYS else 1
        sample = sample[:SAMPLED_KEYS]
        found = KeyProfile(
            rows,
            min(rows, keyed),
            min(rows, distinct),
            pairs / keyed,
            {key_hash: frequency for key_hash, frequency, _ in sample},
            {key_hash: min(chance, frequency / bar) for key_hash, frequency, chance in sample},
        )
        if not (selection.filters and found.is_nearly_unique and rows <= _MOST_KEYS_LISTED):
            return found
        [(keys,)] = self._fetch(f"{source} {_KEYS}")
        return replace(found, keys=KeySet(keys))

    def _often_fails(self, selection: Selection, key: tuple[exp.Expr, ...]) -> bool:
        """TRY is very slow on each row that fails, so the first few rows are tried first."""
        calls = (c for each in (*selection.filters, *key) for c in each.find_all(exp.Anonymous))
        tried = [each.expressions[0].copy() for each in calls if each.name.lower() == "try"]
        if not tried:
            return False
        first = _select(replace(selection, filters=()), _or_null(_hash(*tried)))
        rows = self._fetch(_sql(first.limit(_ROWS_TRIED, copy=False)))
        return rows.count((None,)) > _ROWS_TRIED / 2


def _select(selection: Selection, *outputs: exp.Expr) -> exp.Select:
    query = exp.select(*outputs).from_(selection.source.copy(), copy=False)
    if selection.ctes:
        query.set("with_", exp.With(expressions=[cte.copy() for cte in selection.ctes]))
    return query.where(*(condition.copy() for condition in selection.filters), copy=False)


def _or_null(value: exp.Expr) -> exp.Expr:
    return exp.Anonymous(this="try", expressions=[value.copy()])


def _key_hash(key: tuple[exp.Expr, ...]) -> exp.Expr:
    present = exp.and_(*(exp.paren(part).is_(exp.null()).not_() for part in key))
    return exp.case().when(present, _hash(*(part.copy() for part in key)))


def _hash(*values: exp.Expr) -> exp.Expr:
    """Hashed twice, because DuckDB hashes 0 to 0."""
    inner = exp.Anonymous(this="hash", expressions=list(values))
    return exp.Anonymous(this="hash", expressions=[exp.BitwiseNot(this=inner)])


def _sql(query: exp.Expr) -> str:
    return query.sql("duckdb", copy=False, comments=False)
