"""Key profiles of a large source, from a few runs of its rows.

Rows that lie together often share a key. So the sample has two *sides*, far apart. A key that
repeats on one side only is a local run; one that is on both recurs all over the source.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from math import sqrt
from random import Random
from typing import Literal

from sqlglot import exp

from acyclic_planner.builders import all_of, any_of, call, cast, clone, number
from acyclic_planner.engines.duckdb.probe_sql import (
    SAMPLED_KEYS,
    Fetch,
    end_biased,
    key_hash,
    select,
    sql_of,
)
from acyclic_planner.statistics.questions import Key, KeyProfile, Selection

# All over a table, by its rowids; or the first rows, before or after the filters.
Runs = Literal["spread", "first", "first selected"]

_RUNS = 8
_LEAST_ROWS = 32_768
# Fewer pairs across the sides than this may well be luck.
_TELLING_PAIRS = 3
_KEPT_COUNT = re.compile(r"approx.unique\W+(\d+)", re.IGNORECASE)
_ERROR_OF_KEPT_COUNT = 3  # For keys in runs, it is nearly that far off, either way.

# In place of its key's hash `h`, a row has one of these if it fails a filter or has no key.
_FAILS, _NO_KEY, _KEYED = 0, 1, 2
# Of a key's n rows, b are on the second side. `k` numbers the keys that are profiled.
_PROFILES = f"""
    SELECT k, least(h, {_KEYED}), sum(n), sum(n * n), sum(ab), count(*), count(*) FILTER (ab = 0),
           count(*) FILTER (ab = 1), max_by((h, n), n / h, {SAMPLED_KEYS + 1}) FILTER (ab > 2)
    FROM (
        SELECT k, h, count(*) AS n, count(second) * (n - count(second)) AS ab
        FROM (SELECT {{keys}}, nullif({{side}}, 0) AS second FROM {{sampled}}) GROUP BY k, h
    ) GROUP BY ALL"""
_WITH_A_GAP = """(SELECT *, row_number() OVER () - 1 AS place FROM ({first}))
    WHERE place // {half} <> 1"""


def sampled_profiles(
    fetch: Fetch, selection: Selection, keys: Sequence[Key], rows: float, runs: Runs
) -> dict[Key, KeyProfile]:
    """For those keys and the empty one, in one scan. `rows` is about how many the runs are from."""
    half = max(_LEAST_ROWS, int(4 * sqrt(rows))) // 2
    found = fetch(_profiles_sql(selection, keys or [()], int(rows), half, runs))
    counts = {kind: count for k, kind, count, *_ in found if k == 0}
    if not (used := sum(counts.values())):  # As when those rows were deleted.
        return {key: KeyProfile.unique(rows) for key in [(), *keys]}
    if runs != "spread" and used < 2 * half:
        rows = used + half * (used >= half)
    share, passed = min(1.0, used / rows), used - counts.get(_FAILS, 0)
    selected = max(0.5, passed) / share
    profiles: dict[Key, KeyProfile] = {(): KeyProfile.of_rows(selected)}
    for key in keys:
        profiles[key] = KeyProfile(selected, 0, 0, 1) if passed else KeyProfile.unique(selected)
    for k, kind, *figures in found:
        if keys and kind == _KEYED:
            profiles[keys[k]] = _profile(selected, share, *figures)
    return profiles


def with_kept_count(
    fetch: Fetch, table: Selection, column: exp.Expr, sampled: KeyProfile
) -> KeyProfile:
    """Keys that recur in the same order, batch after batch, look unique in a sample of runs.

    DuckDB's own count of a column's values shows them, though it is rough.
    """
    kept = select(table, cast(call("stats", clone(column)), "VARCHAR")).limit(1, copy=False)
    found = _KEPT_COUNT.search(str(fetch(sql_of(kept))))
    if not found or not 0 < _ERROR_OF_KEPT_COUNT * (distinct := int(found[1])) < sampled.distinct:
        return sampled
    fan_out = max(sampled.fan_out, sampled.keyed_rows / distinct)
    return replace(sampled, distinct=distinct, fan_out=fan_out)


def _profiles_sql(
    selection: Selection, keys: Sequence[Key], rows: int, half: int, runs: Runs
) -> str:
    before, after = (selection.filters, ()) if runs == "first selected" else ((), selection.filters)
    names = [f"h{at}" for at in range(len(keys))]
    hashes = (_marked(key, after).as_(name) for key, name in zip(keys, names, strict=True))
    query = select(replace(selection, filters=before), *hashes)
    if runs == "spread":
        step, run = rows // _RUNS, 2 * half // _RUNS
        random = Random(0)  # Even steps could keep in time with a cycle of keys.
        starts = (at * step + random.randrange(step - run) for at in range(_RUNS))
        query = query.select(exp.column("rowid").as_("place"), copy=False)
        query = query.where(any_of(_rows_from(each, run) for each in starts), copy=False)
        sampled, side = f"({sql_of(query)})", f"place // {step} % 2"
    else:
        first = sql_of(query.limit(3 * half, copy=False))
        sampled, side = _WITH_A_GAP.format(first=first, half=half), f"place // {half}"
    each = f"unnest(range({len(keys)})) AS k, unnest([{', '.join(names)}]) AS h"
    return _PROFILES.format(
        keys=each if keys[1:] else "0 AS k, h0 AS h", side=side, sampled=sampled
    )


def _marked(key: Key, filters: Sequence[exp.Expr]) -> exp.Expr:
    keyed = call("coalesce", key_hash(key), number(_NO_KEY)) if key else number(_NO_KEY)
    passes = all_of(map(clone, filters))
    return (
        exp.Case(ifs=[exp.If(this=passes, true=keyed)], default=number(_FAILS)) if passes else keyed
    )


def _rows_from(start: int, count: int) -> exp.Expr:
    return exp.Between(this=exp.column("rowid"), low=number(start), high=number(start + count - 1))


def _profile(
    rows: float,
    share: float,
    keyed: int,
    squares: int,
    across: int,
    seen: int,
    one_sided: int,
    once_on_each: int,
    common: list[tuple[int, int]] | None,
) -> KeyProfile:
    """With a rows on one side and b on the other, (a + b)² = (a − b)² + 4ab.

    The first term counts local pairs, of which the sample has its share. It has the square of that
    share of the second. The keys that were missed are estimated as by Chao (1984).
    """
    pairs = (squares - 4 * across) / share + 4 * across / share**2 * (across >= _TELLING_PAIRS)
    missed = one_sided**2 / (4 * once_on_each) if once_on_each >= _TELLING_PAIRS else rows
    distinct = seen + min(missed, one_sided * (1 / share - 1))
    fan_out = max(pairs * share / keyed, keyed / share / distinct)
    sample = end_biased([(h, count / share) for h, count in common or ()])
    return KeyProfile(rows, keyed / share, distinct, fan_out, *sample, is_rough=True)
