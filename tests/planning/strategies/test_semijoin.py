"""The full reducer, and which tables the final join then needs."""

import pytest
import sqlglot

from acyclic_planner.syntax import sources
from tests.planning.checks import JOIN, plan_of, rewritten_by


@pytest.mark.parametrize(
    ("outputs", "joined"),
    [
        ("DISTINCT x", "a"),
        ("min(y), max(z)", "bc"),
        ("DISTINCT x, z", "abc"),
        ("x", "abc"),
        ("min(x), count(*)", "abc"),
    ],
)
def test_selective_reduction_joins_only_what_the_result_needs(outputs, joined):
    sql = f"SELECT {outputs} FROM {JOIN}"

    assert "semijoin" in rewritten_by(sql)
    for root in "abc":
        final = sqlglot.parse_one(plan_of(sql, "semijoin", root=root).sql, dialect="duckdb")
        assert sorted(source.alias for source in sources(final)) == list(joined)


def test_each_table_is_reduced_on_the_way_up_and_down():
    plan = plan_of(f"SELECT x, z FROM {JOIN}", "semijoin", root="a")
    names = [cte.alias for cte in sqlglot.parse_one(plan.sql, dialect="duckdb").ctes]

    assert names == ["c_up", "b_up", "a_reduced", "b_reduced", "c_reduced"]


@pytest.mark.parametrize("source", ["(FROM a LIMIT 3) a", "a TABLESAMPLE 50%"])
def test_a_source_that_picks_rows_is_read_once(source):
    sql = plan_of(f"SELECT x FROM {source} JOIN b USING (k)", "semijoin", root="b").sql

    assert "a_up AS MATERIALIZED" in sql
    assert sql.count("LIMIT") + sql.count("TABLESAMPLE") == 1
