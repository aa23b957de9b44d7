"""Speed-ups and shuffle bytes on Spark, for the acyclic counts of the graph workload.

The cluster is two executors on this machine. The counts run twice: with Spark's defaults, which
broadcast so small a table, and with no broadcasts, as a large one would be joined.
"""

import argparse
import os
import time
from functools import partial

import acyclic_planner as ap
from acyclic_planner.engines import engine_for
from acyclic_planner.errors import TimeLimitError
from acyclic_planner.sources.opening import open_source
from benchmarks.measuring import print_table, verdict
from benchmarks.racing import SUMMARY, Race, Run, mean_speed_up, race, summary
from benchmarks.workloads import Workload, add_folder_argument, find

_MASTER = "local-cluster[2,1,2048]"
_TARGET = 5
_COUNTS = [f"{shape}_count" for shape in ("path2", "path3", "star3", "path4", "tree5", "path6")]
_BROADCAST_BYTES = {"Default settings": "10MB", "No broadcasts": "-1"}
_UNITS = ((1e9, "GB"), (1e6, "MB"), (1e3, "kB"), (1, "B"))
_WARM_UP = "SELECT count(*) FROM edge AS a JOIN (SELECT DISTINCT src FROM edge) AS b USING (src)"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder_argument(parser)
    parser.add_argument("--queries", nargs="+", default=_COUNTS, help="run these instead")
    parser.add_argument("--limit", type=float, default=60, help="seconds before a query is stopped")
    parser.add_argument("--defaults-only", action="store_true", help="skip the second round")
    args = parser.parse_args()
    workload = find(args.folder, "graph")
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    with open_source([_MASTER, args.folder / "graph" / "data"]) as source:
        spark = source.connection
        print(f"Spark {spark.version}, {_MASTER}, {os.cpu_count()} cores\n")
        results = {
            mode: _measure(spark, mode, workload, args.queries, args.limit)
            for mode in list(_BROADCAST_BYTES)[: 1 if args.defaults_only else None]
        }
    rows = [summary(*each) for each in results.items()]
    print_table(f"Originals stopped at {args.limit:g} s", SUMMARY, rows)
    races = results["Default settings"]
    is_met = mean_speed_up(races) >= _TARGET and not any(each.is_slower for each in races)
    print(f"At least {_TARGET}×, and none slower: {verdict(is_met)}")


def _measure(spark, mode: str, workload: Workload, names: list[str], limit: float) -> list[Race]:
    spark.conf.set("spark.sql.autoBroadcastJoinThreshold", _BROADCAST_BYTES[mode])
    _warm_up(spark)
    planner, run, races = ap.Planner(spark), partial(_timed_run, spark, limit), []

    def rows():
        for name in names:
            races.append(last := race(name, workload, planner, run, limit))
            yield [*last.cells(), _size(last.original), _size(last.plan) if last.rewritten else ""]

    header = ["Query", "Original", "Plan", "Speed-up", "Planning"]
    print_table(mode, [*header, "Original's shuffle", "Plan's shuffle"], rows())
    return races


def _timed_run(spark, limit: float, sql: str) -> Run:
    before, started = _shuffled(spark), time.perf_counter()
    try:
        rows = engine_for(spark).fetch(sql, timeout=limit)
    except TimeLimitError:
        _await_idle_executors(spark)
        stopped = Run(None, limit, _shuffled(spark) - before)
        _warm_up(spark)
        return stopped
    seconds = time.perf_counter() - started
    return Run(rows, seconds, _shuffled(spark) - before)


def _warm_up(spark) -> None:
    """An executor is cold at first, and after it was replaced to stop a query."""
    for _ in range(4):
        spark.sql(_WARM_UP).collect()


def _await_idle_executors(spark) -> None:
    while [each.activeTasks() for each in _executors(spark, alive=True)] != [0, 0]:
        time.sleep(1)


def _shuffled(spark) -> int:
    """The bytes that all tasks so far have written for shuffles."""
    return sum(each.totalShuffleWrite() for each in _executors(spark, alive=False))


def _executors(spark, *, alive: bool) -> list:
    context = spark.sparkContext._jsc.sc()
    context.listenerBus().waitUntilEmpty()
    listed = context.statusStore().executorList(alive)
    return [each for each in map(listed.apply, range(listed.size())) if each.id() != "driver"]


def _size(run: Run) -> str:
    at_least = "≥ " if run.rows is None else ""
    scale, unit = next((s, u) for s, u in _UNITS if run.shuffled >= s or s == 1)
    return f"{at_least}{run.shuffled / scale:.3g} {unit}"


if __name__ == "__main__":
    main()
