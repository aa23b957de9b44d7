import re

import pytest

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
