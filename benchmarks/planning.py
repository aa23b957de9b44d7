"""What planning costs: warm and cold, for 64 tables, and the memory of a plan that blows up."""

import argparse
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import duckdb
import sqlglot
from sqlglot.optimizer.qualify import qualify
from sqlglot.schema import MappingSchema

import acyclic_planner as ap
from benchmarks.measuring import duration, elapsed_seconds, print_table
from benchmarks.workloads import (
    Workload,
    add_folder_argument,
    connect,
    find,
    place_of,
    read_queries,
)

_LINKS = {
    "path": lambda n: f"e{n - 1}.dst = e{n}.src",
    "star": lambda n: f"e0.src = e{n}.src",
    "binary tree": lambda n: f"e{(n - 1) // 2}.dst = e{n}.src",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder_argument(parser)
    folder = parser.parse_args().folder
    sede, tpch, graph = (find(folder, name) for name in ("stack sede", "tpch", "graph"))
    _warm(place_of(folder, "job"))
    _first(sede, folder)
    _cold(tpch, folder)
    _many_tables(graph, folder)
    _small_memory(graph, folder)


def _warm(job: Path) -> None:
    schema = ap.read_schema(job / "schema.sql")
    known = MappingSchema({t.name: {c.name: c.type for c in t.columns} for t in schema.tables})
    written = list(read_queries(job / "queries").values())
    # Four use `at` as an alias, which DuckDB's dialect must quote.
    native = [sqlglot.transpile(sql, "postgres", "duckdb", pretty=True)[0] for sql in written]
    rows = []
    with ap.generate(schema, rows=20_000) as connection:
        for label, source in (("generated data", connection), ("schema only", schema)):
            for dialect, queries in (("duckdb", native), ("postgres", written)):
                planner = ap.Planner(source, dialect=dialect)
                for strategy in ("auto", "aggregate"):
                    plan = partial(planner.plan, strategy=strategy)
                    pairs = [_beside_sqlglot(plan, sql, dialect, known) for sql in queries]
                    rows.append([label, dialect, strategy, *_medians(pairs)])
    header = ["Source", "Dialect", "Strategy", "plan()", "Parse, qualify, generate", "Ratio"]
    print_table("Warm planning of job (median)", header, rows)


def _beside_sqlglot(
    plan: Callable[[str], object], sql: str, dialect: str, known: MappingSchema
) -> tuple[float, float]:
    def theirs() -> str:
        tree = sqlglot.parse_one(sql, dialect=dialect)
        return qualify(tree, schema=known, dialect=dialect).sql("duckdb")

    plan(sql)
    runs = [(elapsed_seconds(lambda: plan(sql)), elapsed_seconds(theirs)) for _ in range(3)]
    ours, sqlglots = map(median, zip(*runs, strict=True))
    return ours, sqlglots


def _medians(pairs: list[tuple[float, float]]) -> list[str]:
    ours, theirs = map(median, zip(*pairs, strict=True))
    return [duration(ours), duration(theirs), f"{ours / theirs:.2f}×"]


def _first(workload: Workload, folder: Path) -> None:
    with connect(workload, folder) as connection:
        planner = ap.Planner(connection)

        def both(sql: str) -> tuple[float, float]:
            explaining = elapsed_seconds(lambda: connection.execute(f"EXPLAIN {sql}").fetchall())
            return elapsed_seconds(lambda: planner.plan(sql)), explaining

        row = _medians(list(map(both, workload.queries.values())))
    print_table("A query's first plan in sede (median)", ["plan()", "EXPLAIN", "Ratio"], [row])


def _cold(workload: Workload, folder: Path) -> None:
    queries = workload.queries.values()
    with connect(workload, folder) as connection:

        def run_all() -> float:
            return elapsed_seconds(lambda: [connection.execute(sql).fetchall() for sql in queries])

        run_all()
        planner = ap.Planner(connection)
        planning, running = elapsed_seconds(lambda: list(map(planner.plan, queries))), run_all()
    row = [duration(planning), duration(running), f"{planning / running:.2f}×"]
    print_table("All of tpch", ["Planning, cold", "Running once", "Ratio"], [row])


def _many_tables(workload: Workload, folder: Path) -> None:
    rows = []
    with connect(workload, folder) as connection:
        for shape, link in _LINKS.items():
            joins = " ".join(f"JOIN edge e{n} ON {link(n)}" for n in range(1, 64))
            sql = f"SELECT e0.src, max(e63.dst) FROM edge e0 {joins} GROUP BY 1"
            start = time.perf_counter()
            plan = ap.Planner(connection).plan(sql)
            rows.append([shape, plan.strategy, duration(time.perf_counter() - start)])
    print_table("Planning 64 tables, cold", ["Shape", "Chosen", "Time"], rows)


def _small_memory(workload: Workload, folder: Path) -> None:
    connect(workload, folder).close()
    no_spilling = {"memory_limit": "256MB", "temp_directory": ""}
    with duckdb.connect(workload.database, read_only=True, config=no_spilling) as connection:
        plan = ap.Planner(connection).plan(workload.queries["path6_count"])
        start = time.perf_counter()
        [(walks,)] = connection.execute(plan.sql).fetchall()
        seconds = time.perf_counter() - start
    if walks != workload.expected["path6_count"]:
        raise SystemExit(f"path6_count: WRONG ANSWER {walks}")
    row = [f"{walks:,}", duration(seconds)]
    print_table("path6_count in 256 MB, with spilling off", ["Walks", "Time"], [row])


if __name__ == "__main__":
    main()
