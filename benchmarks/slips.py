"""How many wrong rewrites `compare` catches from a schema alone, and whether it spares right ones.

The wrong ones are slips in the `sede*` queries that change the result on the `stack` data. The
right ones are plans. One of each query is also given as `against`, to be tried on small databases.
"""

import argparse
import json
import statistics
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import NamedTuple

import duckdb

import acyclic_planner as ap
from acyclic_planner.checking.comparison import Candidate, run_comparison
from acyclic_planner.engines import engine_for
from acyclic_planner.query.text.parsing import translate
from benchmarks.measuring import duration, print_table, verdict
from benchmarks.slip_kinds import slips
from benchmarks.workloads import (
    CASES,
    Workload,
    add_folder_argument,
    connect,
    place_of,
    read_queries,
    stack,
)

_SHARE_CAUGHT, _MEDIAN_SECONDS = 0.98, 2.0
_SECONDS_ON_REAL_DATA = 2.0
_PARTS = ("slips", "sede", "job", "traps")


class _Query(NamedTuple):
    workload: str
    name: str
    schema: ap.Schema
    sql: str


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder_argument(parser)
    parser.add_argument(
        "--only", nargs="+", choices=_PARTS, default=_PARTS, help="slips, or whose plans"
    )
    parser.add_argument("--per-query", type=int, default=3, help="slips to draw in each query")
    parser.add_argument("--seed", type=int, default=1, help="which slips are drawn")
    parser.add_argument("--details", action="store_true", help="print each wrong verdict")
    args = parser.parse_args()
    workload = stack(args.folder, "sede")
    with connect(workload, args.folder) as con:
        schema = ap.read_schema(con)
        if "slips" in args.only:
            _catch(_harmful_slips(con, workload, args.per_query, args.seed), schema, args.details)
    if queries := [q for q in _queries(args.folder, workload, schema) if q.workload in args.only]:
        _spare(queries, args.details)


def _harmful_slips(
    con: duckdb.DuckDBPyConnection, workload: Workload, per_query: int, seed: int
) -> list[list[str]]:
    """Each with its query's name, its kind and the original. They are kept beside the database."""
    cache = workload.database.with_suffix(f".slips-{per_query}-{seed}.json")
    if not cache.exists():
        kept = []
        for name, sql in workload.queries.items():
            possible = list(slips(sql))
            drawn = Random(f"{seed} {name}").sample(possible, min(per_query, len(possible)))
            candidates = [Candidate(kind, slipped) for kind, slipped in drawn]
            try:
                ran = run_comparison(
                    engine_for(con), sql, candidates, timeout=_SECONDS_ON_REAL_DATA
                )
            except ap.QueryError:
                continue
            # One with no measurement differs in a column's name or type, which takes no data.
            changed = (r for r in ran.results if r.status == "different" and r.measurement)
            kept += [[name, result.name, sql, result.sql] for result in changed]
        cache.write_text(json.dumps(kept), "utf-8")
    return list(json.loads(cache.read_text("utf-8")))


def _catch(harmful: list[list[str]], schema: ap.Schema, details: bool) -> None:
    statuses: dict[str, Counter[str]] = defaultdict(Counter)
    seconds, sizes = [], []
    for name, kind, sql, slipped in harmful:
        started = time.perf_counter()
        try:
            [result] = ap.compare(sql, schema, against=slipped).results
            status, detail = result.status, result.detail
            sizes += [len(result.counterexample.inserts)] if result.counterexample else []
        except ap.QueryError as error:
            status, detail = "error", str(error)
        seconds.append(time.perf_counter() - started)
        statuses[kind][status] += 1
        if details and status != "different":
            print(f"-- {name}, {kind}: {status} {detail}\n{slipped}", flush=True)
    statuses["all"] = sum(statuses.values(), Counter())
    columns = ("different", "equal", "unverified", "failed", "error")
    rows = [[kind, n.total(), *(n[status] for status in columns)] for kind, n in statuses.items()]
    print_table("Wrong rewrites", ["slip", "made", *columns], rows)
    share, median = statuses["all"]["different"] / len(harmful), statistics.median(seconds)
    print(f"Caught {share:.1%}: {verdict(share >= _SHARE_CAUGHT)}")
    is_quick = verdict(median <= _MEDIAN_SECONDS)
    print(f"Median {duration(median)}, most {duration(max(seconds))}: {is_quick}")
    print(f"{len(sizes)} were shown as INSERTs, with a median of {statistics.median(sizes):g} rows")


def _queries(folder: Path, sede: Workload, schema: ap.Schema) -> Iterator[_Query]:
    yield from (_Query("sede", name, schema, sql) for name, sql in sede.queries.items())
    job = place_of(folder, "job")
    imdb = ap.read_schema(job / "schema.sql")
    for name, sql in read_queries(job / "queries").items():
        yield _Query("job", name, imdb, translate(sql, "postgres", "duckdb"))
    for case in json.loads((CASES / "traps.json").read_text("utf-8")):
        with duckdb.connect() as con:
            tables = ap.read_schema(con.execute(case["setup"]))
        yield _Query("traps", case["name"], tables, case["query"])


def _verdicts(query: _Query) -> Iterator[tuple[str, str, str]]:
    """How each plan was given, its status and the detail. One is given again, as a rewrite."""
    try:
        results = ap.compare(query.sql, query.schema, measure=False).results
    except ap.QueryError as error:
        yield "plans", "error", str(error)
        return
    plans = [result for result in results if result.same_as is None]
    yield from (("plans", plan.status, plan.detail) for plan in plans)
    for plan in plans[-1:]:
        [result] = ap.compare(query.sql, query.schema, against=plan.sql, measure=False).results
        yield "as rewrites", result.status, result.detail


def _spare(queries: list[_Query], details: bool) -> None:
    statuses: dict[str, Counter[str]] = defaultdict(Counter)
    for query in queries:
        for given, status, detail in _verdicts(query):
            statuses[f"{query.workload}, {given}"][status] += 1
            if details and status != "equal":
                print(f"-- {query.name}, {given}: {status} {detail}", flush=True)
    columns = ("equal", "unverified", "different", "failed", "error")
    rows = [[name, n.total(), *(n[status] for status in columns)] for name, n in statuses.items()]
    print_table("Right rewrites", ["queries", "tried", *columns], rows)
    print(f"None called different: {verdict(not any(n['different'] for n in statuses.values()))}")


if __name__ == "__main__":
    main()
