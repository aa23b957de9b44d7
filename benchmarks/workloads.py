"""The workloads that the query benchmarks run: some that generate their data, and a folder's.

A folder holds one subfolder for each workload, with `queries/*.sql`, `data/*.parquet` and
optionally `expected.csv`. `benchmarks.build` writes one. `tpch` and `tpcds` have no data, since
`tpcgen-cli` generates it, and `stack` fills its tables from the data of `stats`.
"""

import argparse
import csv
import hashlib
import json
import shutil
import subprocess
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import duckdb

ROOT = Path(__file__).resolve().parents[1]
DEFAULT_FOLDER = ROOT / "build" / "workloads"
DATABASES = ROOT / "build" / "databases"
CASES = ROOT / "tests" / "cases"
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


def add_folder_argument(parser: argparse.ArgumentParser) -> None:
    text = "a folder of workloads; by default, the one that benchmarks.build writes"
    parser.add_argument("folder", nargs="?", type=Path, default=DEFAULT_FOLDER, help=text)


def place_of(folder: Path, name: str) -> Path:
    """The workload's subfolder. If there is none, the benchmark stops and says how to build it."""
    if not (folder / name / "queries").is_dir():
        into = "" if folder == DEFAULT_FOLDER else f" --into {folder}"
        raise SystemExit(
            f"{folder} has no workload {name}. Run: python -m benchmarks.build {name}{into}"
        )
    return folder / name


def find(folder: Path, name: str) -> Workload:
    """One workload for DuckDB, such as `graph` or `stats ceb`."""
    found = {each.name: each for each in workloads(folder)}
    if name not in found:
        place_of(folder, name.split()[0])
        raise SystemExit(f"There is no workload {name} with data, only {', '.join(found)}")
    return found[name]


def workloads(folder: Path) -> Iterator[Workload]:
    """Each workload for DuckDB, without making its database; `connect` does that."""
    yield Workload("generated", _database("generated", [Path(__file__)]), _GENERATED_QUERIES)
    for name in _WITH_SETUP:
        queries = {case["name"]: case["query"] for case in _cases(name)}
        yield Workload(name, _database(name, [CASES / f"{name}.json"]), queries)
    for place in sorted(each.parent for each in folder.glob("*/queries")):
        if place.name == "stack":
            yield from (stack(folder, prefix) for prefix in ("sede", "storm"))
        elif place.name == "stats":
            yield from (_stored(place, prefix) for prefix in ("ceb", "report"))
        elif (place / "data").is_dir() or place.name in ("tpch", "tpcds"):
            yield _stored(place, "")


def _stored(place: Path, prefix: str) -> Workload:
    return Workload(
        f"{place.name} {prefix}".strip(),
        _database(place.name, place.glob("data/*.parquet")),
        read_queries(place / "queries", prefix),
        expected_counts(place),
        limit=10.0 if place.name == "graph" else 5.0,
    )


def stack(folder: Path, prefix: str) -> Workload:
    """The queries whose names start so, on the `stats` data in Stack Exchange's own tables."""
    place, stats = place_of(folder, "stack"), place_of(folder, "stats")
    database = _database("stack", [*place.glob("*.sql"), *stats.glob("data/*.parquet")])
    return Workload(f"stack {prefix}", database, read_queries(place / "queries", prefix), limit=10)


def app(folder: Path) -> Workload:
    """What Django sent to a bookshop on PostgreSQL. `load_app` makes its tables."""
    return Workload("app", Path(), read_queries(place_of(folder, "app") / "queries"), limit=60)


def load_app(connection: Any, folder: Path) -> None:
    for script in ("schema.sql", "fill.sql"):
        connection.execute((place_of(folder, "app") / script).read_text("utf-8"))
    connection.execute("VACUUM ANALYZE")
    connection.execute("CHECKPOINT")


def _database(name: str, inputs: Iterable[Path]) -> Path:
    """The path depends on the inputs, so that no benchmark runs on another folder's data."""
    digest = hashlib.sha256()
    for file in sorted(inputs):
        digest.update(file.name.encode() + file.read_bytes())
    return DATABASES / digest.hexdigest()[:12] / f"{name}.duckdb"


def _cases(name: str) -> list[dict[str, str]]:
    return json.loads((CASES / f"{name}.json").read_text("utf-8"))


def read_queries(folder: Path, prefix: str = "") -> dict[str, str]:
    return {file.stem: file.read_text("utf-8") for file in sorted(folder.glob(f"{prefix}*.sql"))}


def expected_counts(workload: Path) -> dict[str, int]:
    if not (workload / "expected.csv").exists():
        return {}
    with (workload / "expected.csv").open() as file:
        return {row["query"]: int(row["count"]) for row in csv.DictReader(file)}


def connect(workload: Workload, folder: Path) -> duckdb.DuckDBPyConnection:
    """A read-only connection to the workload's database, which is made on first use."""
    if not workload.database.exists():
        workload.database.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=workload.database.parent) as scratch:
            built = Path(scratch) / workload.database.name
            with duckdb.connect(built) as connection:
                _fill(connection, workload.database.stem, folder, Path(scratch))
            built.replace(workload.database)
    return duckdb.connect(workload.database, read_only=True, config={"memory_limit": "12GB"})


def _fill(connection: duckdb.DuckDBPyConnection, name: str, folder: Path, scratch: Path) -> None:
    if name == "generated":
        connection.execute(_GENERATED_TABLES)
    elif name in _WITH_SETUP:
        for case in _cases(name):
            connection.execute(case["setup"])
    elif name == "stack":
        for file in (folder / "stats" / "data").glob("*.parquet"):
            table = f"stats_{file.stem}"
            connection.execute(f"CREATE TEMP TABLE {table} AS FROM read_parquet(?)", [str(file)])
        for script in ("schema.sql", "fill.sql"):
            connection.execute((folder / name / script).read_text("utf-8"))
    elif (folder / name / "data").is_dir():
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
