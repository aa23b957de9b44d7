"""`stack`: queries from SEDE and SQLStorm, for the tables in our `schema.sql` and `fill.sql`.

The two lists of numbers name the queries that were measured. Choosing them by a rule, such as "it
runs", would give another set with each release of sqlglot or DuckDB.
"""

import json
from collections.abc import Iterator
from pathlib import Path

import duckdb
from sqlglot.errors import SqlglotError

from benchmarks.recipes.data_explorer import translated
from benchmarks.recipes.recipe import Recipe, write_queries
from benchmarks.recipes.sources import Repository


def _numbers(name: str) -> list[int]:
    return list(map(int, Path(__file__).with_name(f"{name}_numbers.txt").read_text().split()))


_SEDE_FILE = "data/sede/val.jsonl"
_STORM_FILES = {f"storm{n:05}": f"v1.1/stackoverflow/queries/{n}.sql" for n in _numbers("storm")}
_SEDE = Repository("https://github.com/hirupert/sede", (_SEDE_FILE,))
_STORM = Repository("https://github.com/SQL-Storm/SQLStorm", tuple(_STORM_FILES.values()))


def _write(sources: Path, place: Path) -> None:
    queries = dict(_sede(_SEDE.home(sources) / _SEDE_FILE))
    for name, path in _STORM_FILES.items():
        queries[name] = (_STORM.home(sources) / path).read_text("utf-8")
    with duckdb.connect() as con:
        con.execute((place / "schema.sql").read_text("utf-8"))
        kept = {name: sql for name, sql in queries.items() if _is_valid(con, sql)}
    write_queries(place, kept)
    wanted = [*(f"sede{number}" for number in _numbers("sede")), *_STORM_FILES]
    if lost := [name for name in wanted if name not in kept]:
        print(f"# stack: left out, as absent or not valid in DuckDB: {' '.join(lost)}")


def _sede(file: Path) -> Iterator[tuple[str, str]]:
    numbers = set(_numbers("sede"))
    with file.open(encoding="utf-8") as lines:
        for entry in map(json.loads, filter(str.strip, lines)):
            if entry["QuerySetId"] in numbers:
                try:
                    yield f"sede{entry['QuerySetId']}", translated(entry["QueryBody"])
                except SqlglotError:
                    continue


def _is_valid(con: duckdb.DuckDBPyConnection, sql: str) -> bool:
    """One SELECT that binds. Nothing in a fetched file is run here."""
    try:
        if [each.type for each in con.extract_statements(sql)] != [duckdb.StatementType.SELECT]:
            return False
        con.sql(sql)
    except duckdb.Error:
        return False
    return True


RECIPE = Recipe((_SEDE, _STORM), _write, needs=("stats",))
