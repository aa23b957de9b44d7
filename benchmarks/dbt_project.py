"""A small dbt project, built with and without the plugin. It needs the `test-tools` extra."""

import json
import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import duckdb

from benchmarks.measuring import duration, print_table, verdict

PLUGIN = "      plugins:\n        - module: acyclic_planner.adapters.dbt\n"
PROFILE = """\
shop:
  target: dev
  outputs:
    dev:
      type: duckdb
      path: shop.duckdb
      settings: {memory_limit: 4GB}
"""
FAN_OUT = """
    select b.id, count(distinct r.id) as reviews, count(distinct o.id) as orders
    from {{ ref('books') }} b
    left join {{ ref('stg_reviews') }} r on r.book = b.id
    left join {{ ref('stg_orders') }} o on o.book = b.id
    group by b.id"""
_EVENTS = """select i as id, (2000 * (hash(i, {seed}) / 2^64) ^ 2)::bigint as book, i % 5 as kind
    from range({{{{ var('rows') }}}}) t(i)"""
MODELS = {
    "books": "select i as id, 'b' || i as title from range(2000) t(i)",
    "reviews": _EVENTS.format(seed=1),
    "orders": _EVENTS.format(seed=2),
    "stg_reviews": "{{ config(materialized='view') }} select id, book from {{ ref('reviews') }}",
    "stg_orders": """{{ config(materialized='ephemeral') }}
        select id, book from {{ ref('orders') }} where kind > 0""",
    "book_activity": FAN_OUT,
    "titled_orders": """select o.id, b.title
        from {{ ref('orders') }} o join {{ ref('books') }} b on b.id = o.book""",
}
_ROWS, _RUNS, _TARGET = 200_000, 3, 3


def main() -> None:
    with TemporaryDirectory() as scratch:
        bare, ours = Path(scratch, "bare"), Path(scratch, "ours")
        write_project(bare, MODELS, PROFILE)
        write_project(ours, MODELS, PROFILE + PLUGIN)
        runs = [[_seconds(folder) for folder in (bare, ours)] for _ in range(_RUNS)]
        if tables(bare) != tables(ours):
            raise SystemExit("WRONG ANSWER: the tables differ")
    times = {
        name: [median(run[side][name] for run in runs) for side in (0, 1)] for name in runs[0][0]
    }
    rows = ([name, duration(a), duration(b), f"{a / b:.2f}×"] for name, (a, b) in times.items())
    print_table("Identical tables", ["Model", "Without", "With", "Speed-up"], rows)
    before, after = times["book_activity"]
    print(f"The fan-out model is at least {_TARGET}× as fast: {verdict(before >= _TARGET * after)}")


def write_project(folder: Path, models: dict[str, str], profile: str) -> None:
    (folder / "models").mkdir(parents=True)
    project = "name: shop\nprofile: shop\nmodels:\n  +materialized: table\n"
    (folder / "dbt_project.yml").write_text(project)
    (folder / "profiles.yml").write_text(profile)
    for name, sql in models.items():
        (folder / "models" / f"{name}.sql").write_text(sql)


def build(folder: Path, rows: int, *flags: str, command: str = "run") -> str:
    """dbt's log."""
    quiet = {"DO_NOT_TRACK": "1", "DBT_SEND_ANONYMOUS_USAGE_STATS": "false"}
    line = [Path(sys.executable).with_name("dbt"), command, "--vars", f"rows: {rows}", *flags]
    done = subprocess.run(
        line, cwd=folder, env=os.environ | quiet, capture_output=True, text=True, timeout=600
    )
    if done.returncode:
        raise RuntimeError(done.stdout + done.stderr)
    return done.stdout


def tables(folder: Path) -> dict[str, object]:
    with duckdb.connect(folder / "shop.duckdb", read_only=True) as con:
        found = {name: con.table(name) for (name,) in con.execute("SHOW TABLES").fetchall()}
        return {name: (t.description, sorted(t.fetchall())) for name, t in found.items()}


def _seconds(folder: Path) -> dict[str, float]:
    build(folder, _ROWS)
    results = json.loads((folder / "target" / "run_results.json").read_text())["results"]
    return {each["unique_id"].split(".")[-1]: each["execution_time"] for each in results}


if __name__ == "__main__":
    main()
