"""`stats`: the STATS tables, and the STATS-CEB queries with their published counts."""

from pathlib import Path

import duckdb

from benchmarks.recipes.recipe import Recipe, write_expected, write_queries, write_table
from benchmarks.recipes.sources import Repository

_TABLES = ("badges", "comments", "postHistory", "postLinks", "posts", "tags", "users", "votes")
_DATA = {table: f"datasets/stats_simplified/{table}.csv" for table in _TABLES}
_SCHEMA, _QUERIES = "datasets/stats_simplified/stats.sql", "workloads/stats_CEB/stats_CEB.sql"
_REPOSITORY = Repository(
    "https://github.com/Nathaniel-Han/End-to-End-CardEst-Benchmark",
    (_SCHEMA, _QUERIES, *_DATA.values()),
)


def _write(sources: Path, place: Path) -> None:
    home = _REPOSITORY.home(sources)
    with duckdb.connect() as con:
        # The schema is PostgreSQL's, and DuckDB has no SERIAL.
        con.execute((home / _SCHEMA).read_text("utf-8").replace("SERIAL", "INTEGER"))
        for table, path in _DATA.items():
            con.execute(f"COPY {table} FROM ? (FORMAT csv, HEADER)", [str(home / path)])
            write_table(place, table, con.table(table))
    # Each line is a count, two bars and a query.
    lines = filter(str.strip, (home / _QUERIES).read_text("utf-8").splitlines())
    named = {f"ceb{number:03}": line.split("||", 1) for number, line in enumerate(lines, 1)}
    write_queries(place, {name: sql for name, (_, sql) in named.items()})
    write_expected(place, {name: int(count) for name, (count, _) in named.items()})


RECIPE = Recipe((_REPOSITORY,), _write)
