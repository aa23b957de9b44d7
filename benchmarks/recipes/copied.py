"""`job`, `tpch` and `tpcds`: queries that are used as published, and whose data is generated."""

import shutil
from collections.abc import Mapping
from pathlib import Path

from benchmarks.recipes.recipe import Recipe
from benchmarks.recipes.sources import Repository

_DUCKDB = "https://github.com/duckdb/duckdb"
# How many variants each of the 33 query families has: 1a to 1d, 2a to 2d, 3a to 3c, and so on.
_JOB_VARIANTS = "443336344343434463433432333333323"
_JOB_NAMES = [
    f"{family}{letter}"
    for family, count in enumerate(_JOB_VARIANTS, 1)
    for letter in "abcdef"[: int(count)]
]


def _copying(url: str, targets: Mapping[str, str]) -> Recipe:
    """`targets` maps each path in the repository to one in the workload."""
    repository = Repository(url, tuple(targets))

    def write(sources: Path, place: Path) -> None:
        for path, target in targets.items():
            shutil.copyfile(repository.home(sources) / path, place / target)

    return Recipe((repository,), write)


JOB = _copying(
    "https://github.com/gregrahn/join-order-benchmark",
    {"schema.sql": "schema.sql"} | {f"{name}.sql": f"queries/{name}.sql" for name in _JOB_NAMES},
)
TPCH = _copying(
    _DUCKDB,
    {f"extension/tpch/dbgen/queries/q{n:02}.sql": f"queries/q{n:02}.sql" for n in range(1, 23)},
)
TPCDS = _copying(
    _DUCKDB,
    {f"extension/tpcds/dsdgen/queries/{n:02}.sql": f"queries/q{n:02}.sql" for n in range(1, 100)},
)
