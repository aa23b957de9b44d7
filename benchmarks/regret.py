"""A seeded search for bad choices: `auto` against the faster of the original and the plan.

The *regret* of a query is the time of `auto`'s choice, divided by the time of the faster one.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from statistics import geometric_mean
from typing import Any

import duckdb
import psycopg

import acyclic_planner as ap
from acyclic_planner.engines import engine_for
from acyclic_planner.errors import ResourceError, TimeLimitError
from benchmarks.measuring import duration, print_table, verdict
from benchmarks.postgres import timed_run
from benchmarks.postgres_server import NOT_INSTALLED, find_programs, running_server
from benchmarks.racing import Run
from benchmarks.random_workload import RandomWorkload

QUERIES_PER_DATABASE = 50
_LIMIT = 0.5
_ROUNDS, _SECONDS_OF_REPEATS = 3, 0.05
_SECOND_OPINION_ROUNDS = 4
CAPS = {"memory_limit": "4GB", "max_temp_directory_size": "1GB"}

Runner = Callable[[float, str], Run]


@dataclass(frozen=True)
class Choice:
    """Times are in seconds. `other` is that of the plan, whether it was chosen or not."""

    sql: str
    is_rewritten: bool
    original: float
    other: float

    @property
    def chosen(self) -> float:
        return self.other if self.is_rewritten else self.original

    @property
    def regret(self) -> float:
        return self.chosen / min(self.original, self.other)

    @property
    def is_slower(self) -> bool:
        return self.chosen > 1.2 * self.original + 0.005

    @property
    def is_far_slower(self) -> bool:
        return self.chosen > 3 * self.original + 0.02


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--engine", choices=["duckdb", "postgres"], default="duckdb")
    parser.add_argument("--seed", type=int, default=1000, help="that of the first database")
    parser.add_argument("--queries", type=int, default=1000)
    args = parser.parse_args()
    choices = []
    with ExitStack() as stack:
        url = None
        if args.engine == "postgres":
            programs = find_programs() or parser.error(NOT_INSTALLED)
            url = stack.enter_context(running_server(programs, fsync="off"))
        for first in range(0, args.queries, QUERIES_PER_DATABASE):
            workload = RandomWorkload(args.engine, args.seed + first // QUERIES_PER_DATABASE)
            with _database(workload, url) as (connection, run):
                planner = ap.Planner(connection)
                for number in range(min(QUERIES_PER_DATABASE, args.queries - first)):
                    choices.append(judged(workload.query(number), planner, run))
    report(choices)


@contextmanager
def _database(workload: RandomWorkload, url: str | None) -> Iterator[tuple[Any, Runner]]:
    with psycopg.connect(url, autocommit=True) if url else duckdb.connect(config=CAPS) as con:
        for statement in workload.setup():
            con.execute(statement)
        con.execute("VACUUM ANALYZE" if url else "CHECKPOINT")
        yield con, partial(timed_run if url else run_in_duckdb, con)
        for table in workload.tables:
            con.execute(f"DROP TABLE {table.name}")


def run_in_duckdb(connection: duckdb.DuckDBPyConnection, limit: float, sql: str) -> Run:
    engine, started = engine_for(connection), time.perf_counter()
    try:
        rows = engine.fetch(sql, timeout=limit)
    except (TimeLimitError, ResourceError):
        return Run(None, limit)
    return Run(rows, min(limit, time.perf_counter() - started))


def judged(sql: str, planner: ap.Planner, run: Runner) -> Choice:
    """The original is stopped once it has lost. A chosen plan runs until it is far slower."""
    chosen = planner.plan(sql)
    forced = (planner.plan(sql, name) for name in ("aggregate", "top_k", "pairs"))
    plans = [chosen] if chosen.rewritten else [each for each in forced if each.rewritten]
    if not plans:
        return Choice(sql, False, 1.0, 1.0)
    plan = min(plans, key=lambda each: each.estimate.milliseconds).sql
    limit = 4 * _LIMIT if chosen.rewritten else _LIMIT
    other = _least(partial(run, limit, plan), _ROUNDS, _SECONDS_OF_REPEATS)
    original = _least(partial(run, max(_LIMIT, other), sql), _ROUNDS, _SECONDS_OF_REPEATS)
    if other >= limit and chosen.rewritten and original < other:
        other = run(4 * original + 0.1, plan).seconds if 4 * original > limit else other
    for _ in range(_SECOND_OPINION_ROUNDS):
        if Choice(sql, chosen.rewritten, original, other).is_slower and other < limit:
            original = min(original, run(limit, sql).seconds)
            other = min(other, run(limit, plan).seconds)
    return Choice(sql, chosen.rewritten, original, other)


def _least(run: Callable[[], Run], rounds: int, budget: float) -> float:
    times: list[float] = []
    while len(times) < rounds and sum(times) < budget:
        times.append(run().seconds)
    return min(times)


def report(choices: list[Choice]) -> None:
    slower = sorted((c for c in choices if c.is_slower), key=lambda c: -c.chosen / c.original)
    rows = ([duration(each.original), duration(each.chosen), each.sql] for each in slower)
    print_table("Made slower", ["Original", "Chosen", "Query"], rows)
    far = sum(each.is_far_slower for each in choices)
    figures = {
        "Queries": len(choices),
        "Rewritten": sum(each.is_rewritten for each in choices),
        "Speed-up": f"{geometric_mean(each.original / each.chosen for each in choices):.2f}×",
        "Regret": f"{geometric_mean(each.regret for each in choices):.2f}×",
        "Slower": len(slower),
        "By over 3× plus 20 ms": far,
    }
    print_table("Geometric means", list(figures), [list(figures.values())])
    is_met = len(slower) < len(choices) / 100 and not far
    print(f"Under 1% slower, and none by over 3× plus 20 ms: {verdict(is_met)}")


if __name__ == "__main__":
    main()
