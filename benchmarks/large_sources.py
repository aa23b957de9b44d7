"""What cold planning costs on 50 million rows: a table, a Parquet folder and a CSV view."""

import argparse
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import duckdb

import acyclic_planner as ap
from benchmarks.measuring import duration, elapsed_seconds, print_table, verdict
from benchmarks.regret import CAPS

_TABLES = """
    CREATE TABLE native AS
        SELECT i AS id, (i * 100 // $rows)::INT AS day, (hash(i) % 200000)::INT AS item,
               (hash(i, 1) % 1000)::INT AS amount
        FROM range($rows) t(i)"""
_TAGS = (
    "CREATE TABLE tag AS SELECT (i % 200000)::INT AS item, i % 37 AS tag FROM range(600000) t(i)"
)
_QUERY = """
    SELECT t.tag, sum(e.amount) FROM {source} e JOIN tag t ON t.item = e.item
    WHERE e.day = {day} GROUP BY t.tag"""
_DAYS = (17, 42, 83)
_ALWAYS_ALLOWED = 0.05


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=50_000_000)
    rows = parser.parse_args().rows
    with TemporaryDirectory() as folder, duckdb.connect(Path(folder, "db"), config=CAPS) as con:
        con.execute(_TABLES, {"rows": rows}).execute(_TAGS).execute("CHECKPOINT")
        con.table("native").write_parquet(f"{folder}/days", partition_by=["day"])
        con.table("native").write_csv(f"{folder}/all.csv")
        con.execute(f"CREATE VIEW parquet AS FROM '{folder}/days/*/*.parquet'")
        con.execute(f"CREATE VIEW csv AS FROM '{folder}/all.csv'")
        header = ["Source", "Query", "Cold plan()", "With a new literal", "Half, or 50 ms"]
        table = (_measured(con, source) for source in ("native", "parquet", "csv"))
        print_table(f"One day of 100, in {rows:,} rows (median)", header, table)


def _measured(con: duckdb.DuckDBPyConnection, source: str) -> list[str]:
    def times(day: int) -> tuple[float, ...]:
        sql, other = (_QUERY.format(source=source, day=each) for each in (day, day + 1))
        planner = ap.Planner(con)
        return (
            elapsed_seconds(lambda: con.execute(sql).fetchall()),
            elapsed_seconds(lambda: planner.plan(sql)),
            elapsed_seconds(lambda: planner.plan(other)),
        )

    running, cold, again = map(median, zip(*map(times, _DAYS), strict=True))
    is_met = cold <= max(running / 2, _ALWAYS_ALLOWED)
    return [source, *map(duration, (running, cold, again)), verdict(is_met)]


if __name__ == "__main__":
    main()
