"""`accelerate` against the bare connection, with everything included and every result checked."""

import argparse
import math
import os
import resource
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from statistics import geometric_mean, median
from typing import Any

import duckdb
import psycopg

import acyclic_planner as ap
from benchmarks.measuring import duration, print_table, verdict
from benchmarks.postgres_server import NOT_INSTALLED, find_programs, running_server
from benchmarks.workloads import (
    Workload,
    add_folder_argument,
    app,
    connect,
    find,
    load_app,
    stack,
)

_LOOKUP = "SELECT b.title, a.name FROM book b JOIN author a ON a.id = b.author WHERE b.id = {}"
_LOOKUP_TABLES = """
    CREATE TABLE author (id int PRIMARY KEY, name text);
    CREATE TABLE book (id int PRIMARY KEY, author int, title text);
    INSERT INTO author SELECT i, 'a' || i FROM generate_series(0, 999) AS t(i);
    INSERT INTO book SELECT i, i % 1000, 'b' || i FROM generate_series(0, 99999) AS t(i);
    ANALYZE"""
_REPEATED_BELOW = 0.3
_REPEATS = 3


@dataclass(frozen=True)
class Timing:
    """A run that was stopped has no rows, and counts as its limit."""

    seconds: float
    rows: list[tuple] | None


@dataclass(frozen=True)
class Pair:
    name: str
    bare: float
    accelerated: float
    is_planned: bool

    @property
    def is_slower(self) -> bool:
        return self.accelerated > 1.2 * self.bare + 0.005


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder_argument(parser)
    parser.add_argument("--only", nargs="+", choices=_PARTS, default=list(_PARTS))
    parser.add_argument("--every", type=int, default=1, help="run only every Nth query")
    parser.add_argument("--details", action="store_true", help="print a row for each query")
    args = parser.parse_args()
    print(f"DuckDB {duckdb.__version__}, {os.cpu_count()} cores\n")
    rows = [row for part in args.only for row in _PARTS[part](args)]
    print_table("Left on", ["Traffic", "Measured", "Target", "Verdict", "Details"], rows)


def _memory(args: argparse.Namespace) -> Iterator[list[str]]:
    """It goes first, since it reads the peak of the whole process."""
    with ap.accelerate(duckdb.connect()) as con:
        con.execute("SELECT 1").fetchall()
        before, count = _peak_megabytes(), 1_000_000 // args.every
        for number in range(count):
            assert con.execute(f"SELECT {number} AS c{number}").fetchall() == [(number,)]
        grown = _peak_megabytes() - before
    label = f"Memory after {count:,} distinct shapes"
    yield [label, f"{grown:.0f} MB more", "under 100 MB", verdict(grown < 100), ""]


def _lookups(args: argparse.Namespace) -> Iterator[list[str]]:
    import psycopg2

    with _postgres() as url:
        connections = {
            "DuckDB": duckdb.connect(),
            "psycopg 3": psycopg.connect(url, autocommit=True),
            "psycopg2": psycopg2.connect(url),
        }
        connections["psycopg2"].autocommit = True
        for name, bare in connections.items():
            if name != "psycopg2":
                bare.execute(_LOOKUP_TABLES)
            both, times = (bare, ap.accelerate(bare)), ([], [])
            for key in range(0, 100_000, 20):
                for side in (0, 1) if key % 40 else (1, 0):
                    sql, started = _LOOKUP.format(key + side), time.perf_counter()
                    rows = _rows(both[side], sql)
                    times[side].append(time.perf_counter() - started)
                    assert rows == [(f"b{key + side}", f"a{(key + side) % 1000}")]
            ratio, means = sum(times[1]) / sum(times[0]), [duration(sum(t) / len(t)) for t in times]
            figures = [f"{ratio:.2f}× as long", "at most 1.2×", verdict(ratio <= 1.2)]
            yield [f"A key lookup, {name}", *figures, " → ".join(means)]
            bare.close()


def _stack(prefix: str, target: float) -> Callable[[argparse.Namespace], Iterator[list[str]]]:
    def part(args: argparse.Namespace) -> Iterator[list[str]]:
        workload = stack(args.folder, prefix)
        with connect(workload, args.folder) as con:
            for (table,) in con.execute("SHOW TABLES").fetchall():
                con.execute(f'SELECT max(hash(COLUMNS(*))) FROM "{table}"').fetchall()
            pairs = _race(con, workload, 1, args)
        yield _summary(f"`stack` `{prefix}*`, first run", pairs, target, allows_slower=True)

    return part


def _ceb(args: argparse.Namespace) -> Iterator[list[str]]:
    workload = find(args.folder, "stats ceb")
    with connect(workload, args.folder) as con:
        pairs = _race(con, workload, 10, args)
    yield _summary("`stats` `ceb*`, tenth run", pairs, 4, allows_slower=True)


def _app(args: argparse.Namespace) -> Iterator[list[str]]:
    with _postgres() as url, psycopg.connect(url, autocommit=True, prepare_threshold=None) as con:
        load_app(con, args.folder)
        pairs = _race(con, app(args.folder), 3, args)
    yield _summary("`app` on PostgreSQL, third run", pairs, 3)


def _misjudged(args: argparse.Namespace) -> Iterator[list[str]]:
    workload = find(args.folder, "misjudged")
    with connect(workload, args.folder) as con:
        pairs = _race(con, workload, 3, args)
    yield _summary("`misjudged.json`, third run", pairs, None)


def _race(bare: Any, workload: Workload, run: int, args: argparse.Namespace) -> list[Pair]:
    """Each pass has a new Memory. A short query takes part in several, and medians are compared."""
    names = list(workload.queries)[:: args.every]
    found: dict[str, list[Pair]] = {name: [] for name in names}
    for repeat in range(_REPEATS):
        accelerated = ap.accelerate(bare)
        for at, name in enumerate(names):
            if not repeat or found[name][0].bare < _REPEATED_BELOW:
                is_bare_first = (at + repeat) % 2 == 0
                found[name].append(_pair(accelerated, workload, name, run, is_bare_first))
    pairs = [
        Pair(name, *(median(getattr(p, side) for p in runs) for side in _SIDES), runs[0].is_planned)
        for name, runs in found.items()
    ]
    if args.details:
        rows = (
            [p.name, duration(p.bare), duration(p.accelerated), f"{p.bare / p.accelerated:.2f}×"]
            + ["plan"] * p.is_planned
            for p in pairs
        )
        print_table(workload.name, ["Query", "Bare", "Accelerated", "Speed-up", "Ran"], rows)
    return pairs


def _pair(accelerated: Any, workload: Workload, name: str, run: int, is_bare_first: bool) -> Pair:
    bare, sql, limit = accelerated.__wrapped__, workload.queries[name], workload.limit
    earlier = [_timed(accelerated, sql, limit) for _ in range(run - 1)]
    plans_before = _plan_calls(accelerated)
    order = (bare, accelerated) if is_bare_first else (accelerated, bare)
    original, ours = [_timed(each, sql, limit) for each in order][:: 1 if is_bare_first else -1]
    is_planned = _plan_calls(accelerated) > plans_before
    expected = [(workload.expected[name],)] if name in workload.expected else original.rows
    results = [each.rows for each in (*earlier, ours) if each.rows is not None]
    if expected is None:
        if is_planned:
            print(f"{name} is unchecked: its original was stopped")
    elif not all(_agree(rows, expected) for rows in results) and (is_planned or earlier):
        # SQL may leave the result open, as with ties at a LIMIT, and `compare` knows where.
        is_ok = ap.compare(sql, bare, measure=False).ok
        print(
            f"{name} gave other rows, " + ("which SQL leaves open" if is_ok else "and may be WRONG")
        )
    return Pair(name, original.seconds, ours.seconds, is_planned)


def _timed(con: Any, sql: str, limit: float) -> Timing:
    timer = threading.Timer(limit, getattr(con, "interrupt", None) or con.cancel)
    timer.start()
    started = time.perf_counter()
    try:
        rows = _rows(con, sql)
        return Timing(time.perf_counter() - started, rows)
    except (duckdb.InterruptException, psycopg.errors.QueryCanceled):
        return Timing(limit, None)
    finally:
        timer.cancel()
        timer.join()


def _rows(con: Any, sql: str) -> list[tuple]:
    if hasattr(con, "execute"):
        return con.execute(sql).fetchall()
    cursor = con.cursor()
    cursor.execute(sql)
    return cursor.fetchall()


def _agree(rows: list[tuple], expected: list[tuple]) -> bool:
    def rounded(row: tuple) -> str:
        return repr([f"{v:.8g}" if isinstance(v, float) and math.isfinite(v) else v for v in row])

    return rows == expected or sorted(map(rounded, rows)) == sorted(map(rounded, expected))


def _plan_calls(accelerated: Any) -> int:
    return sum(each.plan_calls for each in accelerated.memory.report().shapes)


def _summary(
    label: str, pairs: list[Pair], target: float | None, *, allows_slower: bool = False
) -> list[str]:
    gain = geometric_mean(each.bare / each.accelerated for each in pairs)
    slower = [each.name for each in pairs if each.is_slower]
    wanted = [f"≥ {target}×"] * bool(target) + ["none slower"] * (not allows_slower)
    totals = (duration(sum(getattr(each, side) for each in pairs)) for side in _SIDES)
    details = (
        f"{sum(each.is_planned for each in pairs)} of {len(pairs)} ran a plan; "
        f"{' → '.join(totals)}; slower: {', '.join(slower) or 'none'}"
    )
    is_met = gain >= (target or 0) and (allows_slower or not slower)
    return [label, f"{gain:.2f}×", ", ".join(wanted), verdict(is_met), details]


@contextmanager
def _postgres() -> Iterator[str]:
    if not (programs := find_programs()):
        raise SystemExit(NOT_INSTALLED)
    with running_server(programs) as url:
        yield url


def _peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


_SIDES = ("bare", "accelerated")
_PARTS = {
    "memory": _memory,
    "lookups": _lookups,
    "sede": _stack("sede", 0.95),
    "storm": _stack("storm", 1.05),
    "ceb": _ceb,
    "app": _app,
    "misjudged": _misjudged,
}

if __name__ == "__main__":
    main()
