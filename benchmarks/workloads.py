"""The workloads that the query benchmarks run: a generated one, and those in a folder.

A folder holds one subfolder for each workload, with `queries/*.sql`, `data/*.parquet` and
optionally `expected.csv`. `tpch` and `tpcds` have no data; `tpcgen-cli` generates it.
"""

import csv
import json
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import duckdb

CACHE = Path(__file__).resolve().parents[1] / "build" / "workloads"
CASES = Path(__file__).resolve().parents[1] / "tests" / "cases"
_WITH_SETUP = ("blowups", "misjudged")

_GENERATED_TABLES = """
    CREATE TABLE member AS SELECT i AS id, i % 40 AS country FROM range(50000) t(i);
    CREATE TABLE post AS
        SELECT i AS id, (50000 * (hash(i) / 2^64) ^ 3)::BIGINT AS author, i % 17 AS score
        FROM range(300000) t(i);
    CREATE TABLE follow AS
        SELECT hash(i, 1) % 50000 AS fan, (50000 * (hash(i, 2) / 2^64) ^ 3)::BIGINT AS idol
        FROM range(400000) t(i);
    ALTER TABLE follow ALTER fan TYPE BIGINT;
"""
_GENERATED_QUERIES = {
    "feed_size": "SELECT count(*) FROM follow f JOIN post p ON p.author = f.idol",
    "feed_score_by_country": """
        SELECT m.country, avg(p.score) AS score FROM member m JOIN follow f ON f.fan = m.id
        JOIN post p ON p.author = f.idol GROUP BY m.country""",
    "second_degree_feed": """
        SELECT count(*) FROM follow a JOIN follow b ON b.fan = a.idol
        JOIN post p ON p.author = b.idol""",
    "posts_and_fans": """
        SELECT m.id, count(DISTINCT p.id) AS posts, count(DISTINCT f.fan) AS fans FROM member m
        LEFT JOIN post p ON p.author = m.id LEFT JOIN follow f ON f.idol = m.id GROUP BY m.id""",
    "readers_of_top_posts": """
        SELECT DISTINCT f.fan FROM follow f JOIN post p ON p.author = f.idol WHERE p.score > 14""",
    "key_lookup": """
        SELECT m.country, count(*) AS posts FROM post p JOIN member m ON m.id = p.author
        GROUP BY m.country""",
}


@dataclass(frozen=True)
class Workload:
    """`expected` holds the known answers of count queries. `limit` stops an original."""

    name: str
    database: Path
    queries: dict[str, str]
    expected: dict[str, int] = field(default_factory=dict)
    limit: float = 5.0


def workloads(folder: Path | None) -> Iterator[Workload]:
    """Each workload, without building it; `connect` does that."""
    yield Workload("generated", CACHE / "generated.duckdb", _GENERATED_QUERIES)
    for name in _WITH_SETUP:
        queries = {case["name"]: case["query"] for case in _cases(name)}
        yield Workload(name, CACHE / f"{name}.duckdb", queries)
    for place in sorted(folder.glob("*/queries")) if folder else ():
        name = place.parent.name
        if name == "stack":
            yield from (stack(place.parents[1], prefix) for prefix in ("sede", "storm"))
        if not (place.parent / "data").is_dir() and name not in ("tpch", "tpcds"):
            continue
        queries = read_queries(place)
        groups = {name: queries}
        if name == "stats":
            groups = {
                f"stats {prefix}": {
                    key: sql for key, sql in queries.items() if key.startswith(prefix)
                }
                for prefix in ("ceb", "report")
            }
        for label, group in groups.items():
            limit = 10.0 if name == "graph" else 5.0
            yield Workload(
                label, CACHE / f"{name}.duckdb", group, expected_counts(place.parent), limit
            )


def stack(folder: Path, prefix: str) -> Workload:
    """The queries whose names start so, on the `stats` data in Stack Exchange's own tables."""
    queries = read_queries(folder / "stack" / "queries")
    own = {name: sql for name, sql in queries.items() if name.startswith(prefix)}
    return Workload(f"stack {prefix}", CACHE / "stack.duckdb", own, limit=10.0)


def app(folder: Path) -> Workload:
    """What Django sent to a bookshop on PostgreSQL. `load_app` makes its tables."""
    return Workload("app", Path(), read_queries(folder / "app" / "queries"), limit=60)


def load_app(connection: Any, folder: Path) -> None:
    for script in ("schema.sql", "fill.sql"):
        connection.execute((folder / "app" / script).read_text())
    connection.execute("VACUUM ANALYZE")
    connection.execute("CHECKPOINT")


def _cases(name: str) -> list[dict[str, str]]:
    return json.loads((CASES / f"{name}.json").read_text())


def read_queries(folder: Path) -> dict[str, str]:
    return {file.stem: file.read_text() for file in sorted(folder.glob("*.sql"))}


def expected_counts(workload: Path) -> dict[str, int]:
    if not (workload / "expected.csv").exists():
        return {}
    with (workload / "expected.csv").open() as file:
        return {row["query"]: int(row["count"]) for row in csv.DictReader(file)}


def connect(workload: Workload, folder: Path | None) -> duckdb.DuckDBPyConnection:
    """A read-only connection to the workload's database, which is built on first use."""
    if not workload.database.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=CACHE) as scratch:
            built = Path(scratch) / workload.database.name
            with duckdb.connect(built) as connection:
                _fill(connection, workload.database.stem, folder, Path(scratch))
            built.replace(workload.database)
    return duckdb.connect(workload.database, read_only=True, config={"memory_limit": "12GB"})


def _fill(
    connection: duckdb.DuckDBPyConnection, name: str, folder: Path | None, scratch: Path
) -> None:
    if name == "generated":
        connection.execute(_GENERATED_TABLES)
    elif name in _WITH_SETUP:
        for case in _cases(name):
            connection.execute(case["setup"])
    elif folder and name == "stack":
        for file in (folder / "stats" / "data").glob("*.parquet"):
            table = f"stats_{file.stem}"
            connection.execute(f"CREATE TEMP TABLE {table} AS FROM read_parquet(?)", [str(file)])
        for script in ("schema.sql", "fill.sql"):
            connection.execute((folder / name / script).read_text())
    elif folder and (folder / name / "data").is_dir():
        _load(connection, folder / name / "data")
    else:
        generate_tpc(connection, name, 1, scratch)


def generate_tpc(
    connection: duckdb.DuckDBPyConnection, name: str, scale: float, scratch: Path
) -> None:
    tool = shutil.which("tpcgen-cli", path=Path(sys.executable).parent) or "tpcgen-cli"
    command = [tool, name, "parquet", "-s", f"{scale:g}", "--output-dir", str(scratch)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    _load(connection, scratch)


def _load(connection: duckdb.DuckDBPyConnection, data: Path) -> None:
    for file in sorted(data.glob("*.parquet")):
        connection.read_parquet(str(file)).create(file.stem)
