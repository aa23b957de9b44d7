"""Slow shapes that people report: the original, `auto`'s plan and a rewrite by hand, on DuckDB."""

import argparse
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean, median
from threading import Timer

import duckdb

import acyclic_planner as ap
from benchmarks.measuring import duration, elapsed_seconds, print_table
from benchmarks.running import same_rows
from benchmarks.workloads import CASES, add_folder_argument, connect, stack

_CAPS = {"memory_limit": "6GB", "max_temp_directory_size": "2GB"}
_LIMIT, _STORM_LIMIT, _SLOW = 30.0, 5.0, 1.0
_ROUNDS, _SECONDS_OF_REPEATS = 5, 1.5


def seconds(connection: duckdb.DuckDBPyConnection, sql: str, limit: float) -> float:
    """The least of some runs, with the rows left in the engine. A stopped run takes the limit."""
    timed = f"CREATE OR REPLACE TEMP TABLE result AS {sql}"
    times: list[float] = []
    while len(times) < _ROUNDS and sum(times) < _SECONDS_OF_REPEATS:
        timer = Timer(limit, connection.interrupt)
        timer.start()
        try:
            times.append(elapsed_seconds(lambda: connection.execute(timed)))
        except (duckdb.InterruptException, duckdb.OutOfMemoryException):
            return limit
        finally:
            timer.cancel()
    return min(times)


def ten_times(setup: str) -> str:
    """Every table has ten times the rows, over the same keys and days."""
    return re.sub(r"range\((\d+)\)", r"range(\g<1>0)", setup)


@dataclass(frozen=True)
class CaseTimes:
    """In seconds. `planning` is warm, and `larger` is the plan and the rewrite on 10× the rows."""

    name: str
    original: float
    plan: float
    by_hand: float
    planning: float
    larger: tuple[float, float]


def time_case(case: dict[str, str]) -> CaseTimes:
    query = case["query"]
    with duckdb.connect(config=_CAPS) as connection:
        connection.execute(case["setup"])
        planner = ap.Planner(connection)
        plan = planner.plan(query).sql
        planning = median(elapsed_seconds(lambda: planner.plan(query)) for _ in range(3))
        if not same_rows(*(connection.execute(sql).fetchall() for sql in (plan, query))):
            raise SystemExit(f"{case['name']}: WRONG ANSWER from\n{plan}")
        times = [seconds(connection, sql, _LIMIT) for sql in (query, plan, case["by_hand"])]
    with duckdb.connect(config=_CAPS) as connection:
        connection.execute(ten_times(case["setup"]))
        plan = ap.Planner(connection).plan(query).sql
        larger = seconds(connection, plan, _LIMIT), seconds(connection, case["by_hand"], _LIMIT)
    return CaseTimes(case["name"], *times, planning, larger)


def storm(folder: Path, gains: list[float]) -> Iterator[list[str]]:
    workload = stack(folder, "storm")
    with connect(workload, folder) as connection:
        for name, value in _CAPS.items():
            connection.execute(f"SET {name} = '{value}'")
        planner = ap.Planner(connection)
        for name, sql in workload.queries.items():
            if (original := seconds(connection, sql, _STORM_LIMIT)) > _SLOW:
                plan = planner.plan(sql)
                own = seconds(connection, plan.sql, _STORM_LIMIT) if plan.rewritten else original
                gains.append(original / own)
                status = "kept" if not plan.rewritten else "original stopped"
                if plan.rewritten and original < _STORM_LIMIT:
                    status = ap.compare(sql, connection).status
                yield [name, duration(original), duration(own), f"{gains[-1]:.1f}×", status]


def _report_cases() -> None:
    cases = list(map(time_case, json.loads((CASES / "reported.json").read_text("utf-8"))))
    header = ["Case", "Original", "Plan", "By hand", "Warm planning", "Speed-up"]
    print_table("Reported shapes", [*header, "Plan at 10×", "By hand at 10×"], map(_row, cases))
    gains = [each.original / each.plan for each in cases]
    planned = geometric_mean(each.original / (each.plan + each.planning) for each in cases)
    to_hand = geometric_mean(each.plan / each.by_hand for each in cases)
    before, after = sum(each.original for each in cases), sum(each.plan for each in cases)
    print(f"Speed-up {geometric_mean(gains):.1f}×, from {min(gains):.1f}× to {max(gains):.0f}×.")
    print(f"With warm planning {planned:.1f}×. In all, {duration(before)} → {duration(after)}.")
    print(f"The plans take {to_hand:.2f}× as long as by hand.\n")


def _row(case: CaseTimes) -> list[str]:
    times = (case.original, case.plan, case.by_hand, case.planning)
    ratios = (case.original / case.plan, case.larger[0] / case.plan, case.larger[1] / case.by_hand)
    return [case.name, *map(duration, times), *(f"{ratio:.1f}×" for ratio in ratios)]


def _report_storm(folder: Path) -> None:
    gains: list[float] = []
    header = ["Query", "Original", "Plan", "Speed-up", "Result"]
    print_table("storm* queries of over a second", header, storm(folder, gains))
    thrice = sum(each >= 3 for each in gains)
    print(f"Speed-up {geometric_mean(gains):.1f}×; {thrice} of {len(gains)} at least 3×.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder_argument(parser)
    parser.add_argument("--only", choices=["cases", "storm"], help="only `storm` needs the folder")
    args = parser.parse_args()
    if args.only != "storm":
        _report_cases()
    if args.only != "cases":
        _report_storm(args.folder)


if __name__ == "__main__":
    main()
