"""A key's profile from all the rows of a selection."""

from dataclasses import replace

from sqlglot import exp

from acyclic_planner.engines.duckdb.probe_sql import (
    HASHES,
    SAMPLED_KEYS,
    Fetch,
    end_biased,
    hashed,
    key_hash,
    select,
    sql_of,
)
from acyclic_planner.statistics.questions import Key, KeyProfile, KeySet, Selection

ROWS_COUNTED_IN_FULL = 500_000
_ROWS_COUNTED_IN_PART = 150_000
_SEEN_TO_BE_HEAVY = 8
_MOST_KEYS_LISTED = 100_000

# `probed` has each row's key hash `h`. Each call takes DuckDB long to bind, so there are few.
_IN_FULL = f"""
    SELECT sum(n), sum(f), count(h), sum(f * f), max_by((h, f), f / h, {SAMPLED_KEYS + 1})
    FROM (SELECT h, count(*) AS n, count(h) AS f FROM ({{probed}}) GROUP BY h)"""
# A key whose hash is in the lowest `share` is counted exactly. Any other is looked for among the
# rows with a low `ticket`, which finds the heavy keys that would otherwise be missed.
# NULL keys are all counted: an estimate would show some where there are none.
_IN_PART = f"""
    SELECT sum(nulls), sum(f / chance), sum(sign(f) / chance), sum(f * f / chance),
           max_by((h, f, chance), f / h, {SAMPLED_KEYS + 1})
    FROM (
        SELECT h, CASE WHEN h <= {{cutoff}} THEN count(h) ELSE count(h) / {{share}} END AS f,
               CASE WHEN f >= {{heavy}} THEN 1 ELSE {{share}} END AS chance,
               count(*) - count(h) AS nulls
        FROM ({{probed}}) WHERE least(h, ticket) <= {{cutoff}} OR h IS NULL GROUP BY h
    ) WHERE h <= {{cutoff}} OR f >= {{heavy}} OR h IS NULL"""
_KEYS = "SELECT list_sort(list((h >> 32)::UINTEGER)) FROM ({probed}) WHERE h IS NOT NULL"


def counted_rows(fetch: Fetch, selection: Selection) -> KeyProfile:
    [(rows,)] = fetch(sql_of(select(selection, exp.Count(this=exp.Star()))))
    return KeyProfile.of_rows(rows)


def counted_profile(
    fetch: Fetch, selection: Selection, key: Key, *, lists_keys: bool
) -> KeyProfile:
    probed = sql_of(select(selection, key_hash(key).as_("h")))
    [(rows, keyed, distinct, pairs, sample)] = fetch(_IN_FULL.format(probed=probed))
    if not keyed:
        return KeyProfile(rows or 0, 0, 0, 1)
    found = KeyProfile(rows, keyed, distinct, pairs / keyed, *end_biased(sample))
    if not (lists_keys and found.is_nearly_unique and rows <= _MOST_KEYS_LISTED):
        return found
    [(keys,)] = fetch(_KEYS.format(probed=probed))
    return replace(found, keys=KeySet(keys or ()))


def partly_counted_profile(
    fetch: Fetch, selection: Selection, key: Key, rows: float, has_rowid: bool
) -> KeyProfile:
    """All those rows are read, but only a share of their keys is counted."""
    share = _ROWS_COUNTED_IN_PART / rows
    ticket = hashed(exp.column("rowid") if has_rowid else exp.Window(this=exp.RowNumber()))
    probed = sql_of(select(selection, key_hash(key).as_("h"), ticket.as_("ticket")))
    cutoff, heavy = f"{int(share * HASHES)}::UBIGINT", _SEEN_TO_BE_HEAVY / share
    [(nulls, keyed, distinct, pairs, sample)] = fetch(
        _IN_PART.format(probed=probed, cutoff=cutoff, share=f"{share:e}", heavy=heavy)
    )
    if not keyed:
        return KeyProfile(rows, 0, 0, 1)
    frequencies, chances = end_biased([each[:2] for each in sample])
    chances = {h: min(chances[h], chance) for h, _, chance in sample if h in chances}
    known = max(1, rows - nulls)  # `rows` may have been counted before the NULLs were added.
    return KeyProfile(rows, known, min(known, distinct), pairs / keyed, frequencies, chances)
