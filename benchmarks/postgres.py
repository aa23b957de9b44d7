"""Speed-ups on PostgreSQL, on a temporary server of the benchmark's own."""

import argparse
import os
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import psycopg
from psycopg import sql as composing

import acyclic_planner as ap
from acyclic_planner.engines.postgres.session import Session
from acyclic_planner.errors import TimeLimitError
from benchmarks.measuring import print_table, verdict
from benchmarks.postgres_server import NOT_INSTALLED, find_programs, running_server
from benchmarks.racing import SUMMARY, Run, mean_speed_up, race, summary
from benchmarks.workloads import add_folder_argument, app, find, load_app

_TARGETS = {"stats ceb": 2.5, "app": 6}
_SECONDS_OF_REPEATS = 2.0
_TYPES = {"DOUBLE": "DOUBLE PRECISION", "TINYINT": "SMALLINT"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder_argument(parser)
    parser.add_argument(
        "--workload", default="stats ceb", help="such as 'stats report', graph or app"
    )
    parser.add_argument("--every", type=int, default=1, help="run only every Nth query")
    parser.add_argument("--queries", nargs="+", help="run only these")
    parser.add_argument("--limit", type=float, default=10, help="seconds before a query is stopped")
    parser.add_argument("--indexes", action="store_true", help="index every column named …id")
    args = parser.parse_args()
    workload = app(args.folder) if args.workload == "app" else find(args.folder, args.workload)
    data = args.folder / args.workload.split()[0] / "data"
    if not (data.is_dir() or args.workload == "app"):
        parser.error(f"{args.folder} has no workload {args.workload} with data")
    programs = find_programs() or parser.error(NOT_INSTALLED)
    with running_server(programs) as url, psycopg.connect(url, autocommit=True) as connection:
        if workload.name == "app":
            load_app(connection, args.folder)
        else:
            load_tables(connection, data, indexes=args.indexes)
        version = connection.info.parameter_status("server_version")
        has_indexes = args.indexes or workload.name == "app"
        keys = "indexes on all keys" if has_indexes else "primary keys only"
        print(f"PostgreSQL {version}, {os.cpu_count()} cores, default settings, {keys}\n")
        planner, run = ap.Planner(connection), partial(timed_run, connection, args.limit)
        races = []

        def rows():
            for name in args.queries or list(workload.queries)[:: args.every]:
                races.append(race(name, workload, planner, run, _SECONDS_OF_REPEATS))
                yield races[-1].cells()

        print_table(workload.name, ["Query", "Original", "Plan", "Speed-up", "Planning"], rows())
    print_table(f"Originals stopped at {args.limit:g} s", SUMMARY, [summary(workload.name, races)])
    if target := _TARGETS.get(workload.name):
        is_met = mean_speed_up(races) >= target and not any(each.is_slower for each in races)
        print(f"At least {target}×, and none slower: {verdict(is_met)}")


def load_tables(connection: psycopg.Connection, data: Path, *, indexes: bool) -> None:
    for file in sorted(data.glob("*.parquet")):
        _load(connection, file, indexes)
    connection.execute("VACUUM ANALYZE")
    connection.execute("CHECKPOINT")  # Or the server would be writing while queries are timed.


def timed_run(connection: psycopg.Connection, limit: float, sql: str) -> Run:
    try:
        with Session(connection).undone(limit, read_only=False):
            started = time.perf_counter()
            rows = connection.execute(sql, prepare=False).fetchall()
            seconds = time.perf_counter() - started
    except TimeLimitError:
        return Run(None, limit)
    return Run(rows, seconds) if seconds < limit else Run(None, limit)


def _load(connection: psycopg.Connection, file: Path, indexes: bool) -> None:
    def execute(template: str, *parts: composing.Composable) -> None:
        connection.execute(composing.SQL(template).format(table, *parts))

    table, rows = composing.Identifier(file.stem.lower()), duckdb.read_parquet(str(file))
    types = {name.lower(): str(kind) for name, kind in zip(rows.columns, rows.types, strict=True)}
    columns = (
        composing.Identifier(name) + composing.SQL(f" {_TYPES.get(kind, kind)}")
        for name, kind in types.items()
    )
    execute("CREATE TABLE {} ({})", composing.SQL(", ").join(columns))
    with TemporaryDirectory() as scratch:
        text = Path(scratch) / "rows.csv"
        rows.write_csv(str(text), header=False)
        statement = composing.SQL("COPY {} FROM STDIN (FORMAT csv)").format(table)
        with connection.cursor().copy(statement) as copy:
            copy.write(text.read_bytes())
    for name in types:
        if name == "id":
            execute("ALTER TABLE {} ADD PRIMARY KEY (id)")
        elif indexes and name.endswith("id") and not name.endswith("typeid"):
            execute("CREATE INDEX ON {} ({})", composing.Identifier(name))


if __name__ == "__main__":
    main()
