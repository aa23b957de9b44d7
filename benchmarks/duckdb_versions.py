"""Run the plans of the `graph` counts again and again, on several releases of DuckDB.

    python -m benchmarks.duckdb_versions --releases 1.4.5 1.5.2 1.5.3

DuckDB's bug 22075 is a race that loses rows of chained, grouped CTEs, which is the shape of an
aggregate plan. So each plan runs many times, on more threads than the machine has cores. Each
release is installed in a folder of its own, and plans the queries itself.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

import duckdb

import acyclic_planner as ap
from benchmarks.measuring import print_table
from benchmarks.workloads import add_folder_argument, expected_counts, place_of, read_queries

_RELEASES = Path(__file__).resolve().parents[1] / "build" / "duckdb"
_THREADS = (2, 8, 32)
_OTHER_ROOTS = 3
# DuckDB scans a row group on one thread, and the graph fits in one of the usual size.
_SMALL_ROW_GROUPS = "ATTACH ':memory:' AS graph (ROW_GROUP_SIZE 2048); USE graph"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add_folder_argument(parser)
    parser.add_argument("--releases", nargs="+", help="by default, the installed one, as JSON")
    parser.add_argument("--repeats", type=int, default=5, help="for each plan and thread count")
    options = parser.parse_args()
    graph = place_of(options.folder, "graph")
    if not options.releases:
        print(json.dumps(count_wrong_answers(graph, options.repeats)))
        return 0
    results = []

    def row(release: str) -> list[object]:
        results.append(result := on_release(release, options.folder, options.repeats))
        wrong = ", ".join(f"{name} ({times})" for name, times in result["wrong"].items())
        return [result["version"], result["plans"], result["runs"], wrong or "none"]

    header = ["DuckDB", "Plans", "Runs", "Wrong answers"]
    print_table("Graph counts on each release", header, map(row, options.releases))
    return int(any(result["wrong"] for result in results))


def on_release(release: str, workloads: Path, repeats: int) -> dict:
    folder = _RELEASES / release
    if not folder.is_dir():
        install = ["install", "-q", "--no-deps", "--target", folder, f"duckdb=={release}"]
        subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    command = [sys.executable, "-m", __spec__.name, workloads, f"--repeats={repeats}"]
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return json.loads(subprocess.check_output(command, env=environment))


def count_wrong_answers(workload: Path, repeats: int) -> dict:
    connection = duckdb.connect().execute(_SMALL_ROW_GROUPS)
    connection.read_parquet(str(workload / "data" / "edge.parquet")).create("edge")
    planner, queries = ap.Planner(connection), read_queries(workload / "queries")
    plans, wrong = 0, {}
    for name, expected in expected_counts(workload).items():
        for sql in _some_plans(planner, queries[name]):
            plans += 1
            for threads in _THREADS:
                connection.execute(f"SET threads = {threads}")
                for _ in range(repeats):
                    if connection.execute(sql).fetchall() != [(expected,)]:
                        wrong[name] = wrong.get(name, 0) + 1
    runs = plans * len(_THREADS) * repeats
    return {"version": duckdb.__version__, "plans": plans, "runs": runs, "wrong": wrong}


def _some_plans(planner: ap.Planner, sql: str) -> list[str]:
    """The best aggregate plan; and, where no cycle makes a run slow, some with other roots."""
    best = planner.plan(sql, "aggregate")
    if not best.rewritten:
        return []
    h = best.blocks[0].hypergraph
    roots = h.names[:_OTHER_ROOTS] if ap.hypergraph.is_acyclic(h) else ()
    others = (planner.plan(sql, "aggregate", root=root).sql for root in roots)
    return list(dict.fromkeys([best.sql, *others]))


if __name__ == "__main__":
    sys.exit(main())
