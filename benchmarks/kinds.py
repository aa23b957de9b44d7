"""Many spellings of each kind of slow join, to show how far the rewrites reach.

python -m benchmarks.kinds [--engine postgres] [--details]
"""

import argparse
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import duckdb
import psycopg

import acyclic_planner as ap
from benchmarks.measuring import print_table
from benchmarks.postgres import timed_run
from benchmarks.postgres_server import NOT_INSTALLED, find_programs, running_server
from benchmarks.racing import Race, mean_speed_up, race
from benchmarks.regret import CAPS, run_in_duckdb
from benchmarks.workloads import Workload

_FOLDER = Path(__file__).with_name("kinds_sql")
_LIMIT, _SLOW, _SECONDS_OF_REPEATS = 6.0, 0.3, 0.5
_HEADER = ["Kind", "Slow queries", "At least 3×", "Speed-up", "Slower", "Unchecked"]


@contextmanager
def _database(engine: str) -> Iterator[tuple[Any, Any]]:
    """PostgreSQL's tables get a third of the rows."""
    tables = (_FOLDER / "tables.sql").read_text("utf-8")
    if engine == "duckdb":
        with duckdb.connect(config=CAPS) as connection:
            yield connection.execute(tables), partial(run_in_duckdb, connection, _LIMIT)
        return
    if not (programs := find_programs()):
        raise SystemExit(NOT_INSTALLED)
    with (
        running_server(programs, fsync="off", temp_file_limit="3GB") as url,
        psycopg.connect(url, autocommit=True) as connection,
    ):
        connection.execute(tables.replace("/* rows */", "/ 3"))
        connection.execute("VACUUM ANALYZE")
        yield connection, partial(timed_run, connection, _LIMIT)


def _kinds() -> Iterator[Workload]:
    sections = re.split(r"^-- ", (_FOLDER / "queries.sql").read_text("utf-8"), flags=re.MULTILINE)
    for kind, *queries in (each.strip().splitlines() for each in sections[1:]):
        named = {f"{kind} {n}": sql.rstrip(";") for n, sql in enumerate(queries, 1)}
        yield Workload(kind, _FOLDER / "tables.sql", named)


def _summary(kind: str, races: list[Race]) -> list[object]:
    slow = [each for each in races if each.original.seconds > _SLOW]
    return [
        kind,
        f"{len(slow)} of {len(races)}",
        sum(each.speed_up >= 3 for each in slow),
        f"{mean_speed_up(slow):.1f}×" if slow else "",
        ", ".join(each.name for each in races if each.is_slower) or "none",
        sum(not each.checked for each in races),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--engine", choices=["duckdb", "postgres"], default="duckdb")
    parser.add_argument("--details", action="store_true", help="also list every query")
    args = parser.parse_args()
    with _database(args.engine) as (connection, run):
        planner = ap.Planner(connection)
        kinds = {
            kind.name: [race(n, kind, planner, run, _SECONDS_OF_REPEATS) for n in kind.queries]
            for kind in _kinds()
        }
    races = [each for own in kinds.values() for each in own]
    if args.details:
        header = ["Query", "Original", "Plan", "Speed-up", "Planning"]
        print_table("Queries", header, (each.cells() for each in races))
    print_table("Kinds", _HEADER, (_summary(*each) for each in [*kinds.items(), ("All", races)]))


if __name__ == "__main__":
    main()
