"""Checks the answers of named strategies on the public workloads, whatever the plans cost.

Every `tpch` and `tpcds` query must give the original's names, types and rows under each strategy.
Every `stats` `ceb` query must get a semijoin plan, which must give the known count if it finishes.
"""

import argparse
import sys
import warnings
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

import acyclic_planner as ap
from acyclic_planner.engines import engine_for
from acyclic_planner.errors import TimeLimitError
from benchmarks.workloads import (
    add_folder_argument,
    connect,
    find,
    generate_tpc,
    place_of,
    read_queries,
)

_CHECKS = ("tpch", "tpcds", "stats")
_SECONDS = 10
_LEAST_FINISHED = 125


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder_argument(parser)
    parser.add_argument("--only", nargs="+", choices=_CHECKS, default=_CHECKS)
    parser.add_argument("--scale", type=float, default=0.05, help="of tpch and tpcds")
    args = parser.parse_args()
    warnings.simplefilter("error", RuntimeWarning)  # The planner has caught a faulty plan.
    passed = [
        _check_stats(args.folder) if name == "stats" else _check_tpc(name, args.folder, args.scale)
        for name in args.only
    ]
    return 0 if all(passed) else 1


def _check_tpc(name: str, folder: Path, scale: float) -> bool:
    queries = read_queries(place_of(folder, name) / "queries")
    rewritten = Counter(dict.fromkeys(("auto", "semijoin", "aggregate"), 0))
    with_rows = wrong = 0
    with duckdb.connect() as connection, TemporaryDirectory() as scratch:
        generate_tpc(connection, name, scale, Path(scratch))
        planner = ap.Planner(connection)
        for label, sql in queries.items():
            columns, rows = _result(connection, sql)
            with_rows += any(map(any, rows))
            for strategy in rewritten:
                plan = planner.plan(sql, strategy)
                rewritten[strategy] += plan.rewritten
                found = _result(connection, plan.sql) if plan.rewritten else (columns, rows)
                # Rows may differ and still be right: by rounding, or in an order left open.
                if found[0] != columns or (
                    found[1] != rows and not ap.compare(sql, connection, against=plan.sql).ok
                ):
                    wrong += 1
                    print(f"{name} {label}: WRONG ANSWER under {strategy}", flush=True)
    counts = ", ".join(f"{count} by {strategy}" for strategy, count in rewritten.items())
    print(
        f"{name} at scale {scale:g}: {len(queries)} queries, {with_rows} with rows; "
        f"rewritten: {counts}; {wrong} wrong",
        flush=True,
    )
    return bool(queries) and not wrong


def _result(connection: duckdb.DuckDBPyConnection, sql: str) -> tuple[list, list[tuple]]:
    connection.execute(sql)
    columns = [(name, str(type_name)) for name, type_name, *_ in connection.description]
    return columns, connection.fetchall()


def _check_stats(folder: Path) -> bool:
    workload = find(folder, "stats ceb")
    outcomes: Counter[str] = Counter()
    with connect(workload, folder) as connection:
        planner, engine = ap.Planner(connection), engine_for(connection)
        for label, sql in workload.queries.items():
            plan, outcome = planner.plan(sql, "semijoin"), "not rewritten"
            try:
                if plan.rewritten:
                    rows = engine.fetch(plan.sql, timeout=_SECONDS)
                    outcome = "right" if rows == [(workload.expected[label],)] else "wrong"
            except TimeLimitError:
                outcome = "stopped"
            outcomes[outcome] += 1
            if outcome != "right":
                print(f"stats {label}: {outcome}", flush=True)
    print(
        f"stats ceb: {len(workload.queries)} queries, {outcomes['not rewritten']} without a "
        f"semijoin plan; {outcomes['right']} right, {outcomes['wrong']} wrong, "
        f"{outcomes['stopped']} stopped at {_SECONDS} s"
    )
    faults = outcomes["wrong"] + outcomes["not rewritten"]
    return not faults and outcomes["right"] >= _LEAST_FINISHED


if __name__ == "__main__":
    sys.exit(main())
