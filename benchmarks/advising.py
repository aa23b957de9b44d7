"""How well `advise` ranks the `app` workload, and the memory that it needs for a 1 GB log."""

import argparse
import os
import subprocess
import sys
import time
from collections import Counter
from functools import partial
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import psycopg

import acyclic_planner as ap
from acyclic_planner.adaptive.shapes import shape_of
from acyclic_planner.api.planner import try_planning
from benchmarks.measuring import duration, print_table, verdict
from benchmarks.postgres import timed_run
from benchmarks.postgres_server import NOT_INSTALLED, find_programs, running_server
from benchmarks.workloads import add_folder_argument, app, load_app

_LOGGING = {
    "shared_preload_libraries": "pg_stat_statements",
    "logging_collector": "on",
    "log_destination": "stderr,csvlog,jsonlog",
    "log_filename": "app.log",
    "log_rotation_size": "0",
}
_LIMIT = 60


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder_argument(parser)
    parser.add_argument("--seed", type=int, default=1, help="for how often each query is sent")
    parser.add_argument("--megabytes", type=int, default=1000, help="the size of the large log")
    args = parser.parse_args()
    programs = find_programs() or parser.error(NOT_INSTALLED)
    queries, random = list(app(args.folder).queries.values()), Random(args.seed)
    with running_server(programs, **_LOGGING) as url, psycopg.connect(url, autocommit=True) as con:
        load_app(con, args.folder)
        con.execute("CREATE EXTENSION pg_stat_statements")
        con.execute("SELECT pg_stat_statements_reset()")
        savings = _savings(con, url, {sql: random.randint(1, 3) for sql in queries})
        logs = Path(con.execute("SHOW data_directory").fetchone()[0], "log")
        ways = {"pg_stat_statements": partial(ap.advise, con)}
        ways |= {n: partial(ap.advise, con, logs / n) for n in ("app.log", "app.csv", "app.json")}
        ways["app.log, measured"] = partial(ways["app.log"], measure=True)
        rows = [[name, *_judged(way, savings)] for name, way in ways.items()]
        header = ["From", "Of the ten best", "Saving, said ÷ true", "Unread", "Time", "At least 8"]
        print_table("The top ten", header, rows)
        _large_log(url, (logs / "app.log").read_text(), args.megabytes)


def _savings(con: psycopg.Connection, url: str, calls: dict[str, int]) -> Counter[str]:
    """Sends the traffic. A shape's true saving is its time, less that of its plans as often."""
    seconds: Counter[str] = Counter()
    with psycopg.connect(url, options="-c log_min_duration_statement=0") as logged:
        for sql, count in calls.items():
            seconds[sql] = sum(timed_run(logged, _LIMIT, sql).seconds for _ in range(count))
    con.execute("SET pg_stat_statements.track = none")
    planner, savings = ap.Planner(con), Counter[str]()
    for sql, count in calls.items():
        if (plan := try_planning(planner, sql).plan).rewritten:
            once = min(timed_run(con, _LIMIT, plan.sql).seconds for _ in range(2))
            savings[_shape(sql)] += max(0.0, seconds[sql] - count * once)
    return savings


def _shape(sql: str) -> str:
    return " ".join(shape_of(sql.replace("$", "")).split()).rstrip("; ")


def _judged(advise: partial, savings: Counter[str]) -> list[object]:
    started = time.perf_counter()
    advice = advise(top=10)
    seconds, best = time.perf_counter() - started, dict(savings.most_common(10))
    found = sum(_shape(each.sql) in best for each in advice.suggestions)
    ratio = f"{advice.seconds_saved / sum(best.values()):.2f}"
    return [found, ratio, advice.unread, duration(seconds), verdict(found >= 8)]


def _large_log(url: str, log: str, megabytes: int) -> None:
    """The real log again and again, between statements that each have a shape of their own."""
    with TemporaryDirectory() as folder:
        path, number = Path(folder, "large.log"), 0
        with path.open("w") as file:
            while file.tell() < megabytes * 1e6:
                file.write(log)
                for number in range(number, number + 100):  # noqa: B020
                    file.write(f"LOG:  duration: 0.1 ms  statement: SELECT c{number} FROM t\n")
        command = [sys.executable, "-m", "acyclic_planner", "advise", url, "--log", path]
        started = time.perf_counter()
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit("advise failed")
    peak = usage.ru_maxrss / 1000
    row = [f"{number:,}", duration(time.perf_counter() - started), f"{peak:.0f} MB"]
    header = ["Shapes", "Time", "Peak memory", "Under 200 MB"]
    print_table(f"A log of {megabytes:,} MB", header, [[*row, verdict(peak < 200)]])


if __name__ == "__main__":
    main()
