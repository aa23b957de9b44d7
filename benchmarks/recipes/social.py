"""`social`: three LSQB queries, their four tables at scale 0.1, and their published counts."""

from pathlib import Path

import duckdb

from benchmarks.recipes.recipe import Recipe, write_expected, write_queries, write_table
from benchmarks.recipes.sources import Download, Repository

# The queries' names for the columns, which the files' headers spell otherwise.
_COLUMNS = {
    "City": ("CityId", "isPartOf_CountryId"),
    "Person": ("PersonId", "isLocatedIn_CityId"),
    "Person_hasInterest_Tag": ("PersonId", "TagId"),
    "Person_knows_Person": ("Person1Id", "Person2Id"),
}
_NAMES, _SCALE = ("q3", "q6", "q9"), "0.1"
_SET, _COUNTS = f"social-network-sf{_SCALE}-merged-fk", "expected-output/expected-output.csv"
_ARCHIVE = Download(
    f"https://datasets.ldbcouncil.org/lsqb/{_SET}.tar.zst",
    tuple(f"{_SET}/{table}.csv" for table in _COLUMNS),
)
_REPOSITORY = Repository(
    "https://github.com/ldbc/lsqb", (_COUNTS, *(f"sql/{name}.sql" for name in _NAMES))
)


def _write(sources: Path, place: Path) -> None:
    with duckdb.connect() as con:
        for table, names in _COLUMNS.items():
            file, columns = sources / _SET / f"{table}.csv", dict.fromkeys(names, "BIGINT")
            rows = con.read_csv(str(file), sep="|", header=True, columns=columns)
            if table == "Person_knows_Person":  # The file lists each friendship one way only.
                rows = rows.union(rows.select(*reversed(names)))
            write_table(place, table, rows)
    home = _REPOSITORY.home(sources)
    write_queries(place, {name: (home / f"sql/{name}.sql").read_text("utf-8") for name in _NAMES})
    lines = (each.split("\t") for each in (home / _COUNTS).read_text("utf-8").splitlines() if each)
    counts = {(scale, f"q{number}"): int(count) for *_, scale, number, _, count in lines}
    write_expected(place, {name: counts[_SCALE, name] for name in _NAMES})


RECIPE = Recipe((_ARCHIVE, _REPOSITORY), _write)
