"""What a recipe is, and how it writes the parts of a workload."""

import csv
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import duckdb

from benchmarks.recipes.sources import Source

OWN_FILES = Path(__file__).with_name("files")


@dataclass(frozen=True)
class Recipe:
    """`write(sources, place)` adds to a copy of our own files. `needs` names other workloads."""

    sources: tuple[Source, ...] = ()
    write: Callable[[Path, Path], None] = lambda sources, place: None
    needs: tuple[str, ...] = ()


def write_queries(place: Path, queries: Mapping[str, str]) -> None:
    for name, sql in queries.items():
        (place / "queries" / f"{name}.sql").write_text(sql.strip() + "\n", "utf-8")


def write_table(place: Path, name: str, rows: duckdb.DuckDBPyRelation) -> None:
    (place / "data").mkdir(exist_ok=True)
    rows.write_parquet(str(place / "data" / f"{name}.parquet"))


def write_expected(place: Path, counts: Mapping[str, int]) -> None:
    with (place / "expected.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("query", "count"), *counts.items()])
