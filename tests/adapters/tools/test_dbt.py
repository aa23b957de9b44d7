import re

import pytest

from acyclic_planner.cli import main
from benchmarks.dbt_project import FAN_OUT, MODELS, PROFILE, build, tables, write_project

pytestmark = pytest.mark.tools

INCREMENTAL = f"""{{{{ config(materialized='incremental', unique_key='id') }}}} {FAN_OUT}
    {{% if is_incremental() %}} having b.id % 2 = 0 {{% endif %}} -- a last comment; with a sign"""
WITH_A_HEADER = f"""{{{{ config(sql_header="create temp table picked as from range(900);") }}}}
    {FAN_OUT.replace("group by", "join picked on picked.range = b.id group by")}"""
CONTRACT = """
models:
  - name: contracted
    config: {contract: {enforced: true}}
    columns:
      - {name: id, data_type: bigint, constraints: [{type: not_null}]}
      - {name: orders, data_type: bigint}
      - {name: reviews, data_type: bigint}
"""


def test_a_project_builds_the_same_tables(tmp_path, manual):
    profile, opt_out = manual("dbt")
    models = {**MODELS, "growing": INCREMENTAL, "headed": WITH_A_HEADER, "contracted": FAN_OUT}
    models["opted_out"] = opt_out + FAN_OUT
    models["as_view"] = "{{ config(materialized='view') }}" + FAN_OUT
    bare, ours = tmp_path / "bare", tmp_path / "ours"
    for folder, text in (bare, PROFILE), (ours, profile):
        write_project(folder, models, text)
        (folder / "models" / "schema.yml").write_text(CONTRACT)

    for rows in (30_000, 40_000):  # The second run is incremental.
        build(bare, rows, "--threads", "2")
        log = build(ours, rows, "--threads", "2")

        rewritten = sorted(re.findall(r"rewrote model\.shop\.(\w+)", log))
        assert rewritten == ["book_activity", "contracted", "growing", "headed"]
        assert tables(ours) == tables(bare)
    assert "_summary" in (ours / "logs" / "dbt.log").read_text()


def test_a_faulty_model_fails_with_the_engines_own_message(tmp_path, manual):
    faulty = "select a.nothing from range(3) a join range(3) b on true"
    write_project(tmp_path, {"faulty": faulty}, manual("dbt")[0])
    with pytest.raises(RuntimeError, match=r"Binder Error.*nothing"):
        build(tmp_path, 1)


TESTS = """
sources:
  - name: raw
    tables:
      - {name: sales, columns: [{name: id, data_tests: [unique, not_null]}]}
      - name: refunds
models:
  - name: stg_refunds
    columns:
      - name: sale_id
        data_tests:
          - relationships: {arguments: {to: "ref('stg_sales')", field: sale_id}}
  - {name: stg_sales, columns: [{name: sale_id, data_tests: [unique]}]}
"""
JOINED = "from {{ ref('stg_sales') }} s\njoin {{ ref('stg_refunds') }} r using (sale_id)"


def test_check_takes_keys_from_a_projects_tests(tmp_path, capsys):
    models = {
        "stg_sales": "select id as sale_id, total from {{ source('raw', 'sales') }}",
        "stg_refunds": "select * from {{ source('raw', 'refunds') }}",
        "refunded": f"select sum(r.amount) as refunded\n{JOINED}",
        "wide": f"select s.sale_id, s.total, r.amount\n{JOINED}",
        "sold": "select\n  sum(total) as sold from {{ ref('wide') }}",
    }
    write_project(tmp_path, models, PROFILE)
    (tmp_path / "models" / "schema.yml").write_text(TESTS)
    assert main(["check", str(tmp_path)]) == 2
    assert "run dbt compile" in capsys.readouterr().err
    build(tmp_path, 1, command="compile")

    assert main(["check", str(tmp_path), "--fix"]) == 1

    finding, *diff = capsys.readouterr().out.splitlines()
    assert finding.startswith(f"{tmp_path}/target/compiled/shop/models/sold.sql:2:3: fan_trap")
    assert any("DISTINCT" in line for line in diff)
