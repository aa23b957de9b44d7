"""Each form of aggregate is computed without building the join."""

import duckdb
import pytest

from acyclic_planner import Planner
from tests.planning.checks import BOTH, JOIN, plan_of, rewritten_by, target_with

# The column of `c` that is aggregated, and how the plan shows that it was pushed down.
PUSHED_DOWN = [
    ("count(*)", "COUNT(*) AS n"),
    ("count(z)", "COUNT(c.z) AS count_z"),
    ("sum(z)", "SUM(c.z) AS sum_z"),
    ("avg(z)", "COUNT(c.z) AS count_z"),
    ("min(z), max(z)", "MAX(c.z) AS max_z"),
    ("bool_and(z > 1), bool_or(z > 2)", "BOOL_OR(c.z > 2)"),
    ("sum(z) FILTER (WHERE z > 1)", "SUM(CASE WHEN c.z > 1 THEN c.z END)"),
    ("sum(CASE WHEN z > 1 THEN 2 ELSE z END)", "SUM(CASE WHEN c.z > 1 THEN 2 ELSE c.z END)"),
    ("sum(z) / count(*)", "SUM(c.z) AS sum_z"),
    ("sum(y * z)", "SUM(c.z) AS sum_z"),
]


@pytest.mark.parametrize(("aggregates", "below"), PUSHED_DOWN)
def test_a_partial_aggregate_is_computed_at_its_table(aggregates, below):
    sql = f"SELECT w, {aggregates} FROM b JOIN c USING (j) JOIN a USING (k) GROUP BY w"

    assert rewritten_by(sql) == BOTH
    assert below in plan_of(sql, root="b").sql


@pytest.mark.parametrize(
    "aggregates",
    [
        "count(DISTINCT z), sum(DISTINCT y), count(DISTINCT x), count(*)",
        "count(DISTINCT (y, z)), avg(DISTINCT z)",
        "count(), count(1), count(NULL), sum(2.5)",
        "count_if(z > 100), sum(z > 1)",
        "median(z), stddev_pop(y), var_samp(z)",
        "percentile_cont(0.5) WITHIN GROUP (ORDER BY z DESC), quantile_disc(y, 0.3)",
        "list(z ORDER BY z), string_agg(g, '-' ORDER BY g)",
        "arg_max(z, z), max(z, 2), min(l)",
        "sum(y + z), max(y - z), avg(f * z)",
        "avg(p), sum(p)",
        "median(y), count(DISTINCT z) FILTER (WHERE y > 1)",
        "sum(z) / sum(sum(z)) OVER (), rank() OVER (ORDER BY count(*))",
    ],
)
def test_other_aggregates(aggregates):
    assert rewritten_by(f"SELECT w, {aggregates} FROM {JOIN} GROUP BY w") == BOTH


@pytest.mark.parametrize(
    "query",
    [
        "SELECT x, z, count(*) FROM {} GROUP BY ALL",
        "SELECT x, z FROM {} GROUP BY ALL",
        "SELECT year(d), y + z, count(*) FROM {} GROUP BY 1, 2",
        "SELECT x, z, grouping(x), sum(y) FROM {} GROUP BY CUBE (x, z)",
        "SELECT w, count(*) AS n FROM {} GROUP BY w HAVING sum(z) > 1 ORDER BY n DESC LIMIT 1",
        "SELECT count(*), count(z), sum(z), avg(z) FROM {} WHERE z > 99",
        "SELECT DISTINCT w, z FROM {}",
        "SELECT DISTINCT ON (x) x, z FROM {} ORDER BY x, z DESC",
        "SELECT f::VARCHAR, count(*) FROM {} GROUP BY 1",
        "SELECT sum(g::INT), sum(x + y) FROM {}",
    ],
)
def test_grouping(query):
    assert rewritten_by(query.format(JOIN)) == BOTH


def test_a_branch_whose_duplicates_do_not_matter_carries_no_count():
    plan = plan_of(f"SELECT min(x) FROM {JOIN}", root="a")

    assert plan.rewritten
    assert "COUNT(" not in plan.sql.upper()


@pytest.mark.parametrize(
    ("value", "aggregate", "expected"),
    [
        ("9223372036854775807::BIGINT", "sum", 9223372036854775807 * 10**9),
        ("9.5::DECIMAL(18, 17)", "avg", 9.5),
    ],
)
def test_value_times_count_does_not_overflow(value, aggregate, expected):
    with duckdb.connect() as con:
        con.execute(f"CREATE TABLE t AS SELECT 1 AS k, {value} AS v FROM range(1000)")
        sql = f"SELECT {aggregate}(t.v) FROM t JOIN t u USING (k) JOIN t w USING (k)"
        plan = Planner(con).plan(sql, "aggregate")

        assert plan.rewritten
        assert con.execute(plan.sql).fetchall() == [(expected,)]


def test_a_sum_of_the_widest_decimals_waits_for_its_count():
    big = "9" * 36
    setup = f"""
        CREATE TABLE a (k INT, p DECIMAL(38, 2)); CREATE TABLE b (k INT);
        INSERT INTO a VALUES (1, 1.25), (1, 2), (7, {big}), (7, {big}), (7, {big});
        INSERT INTO b VALUES (1), (1), (1)"""
    sql = "SELECT sum(a.p) FROM a JOIN b ON b.k = a.k"

    assert "aggregate" in rewritten_by(sql, setup, most=20)
    assert "RANGE" not in plan_of(sql, setup=setup, root="a").sql


def test_a_distinct_count_of_a_primary_key_is_a_plain_count():
    setup = """
        CREATE TABLE a AS SELECT i AS k FROM range(3) t(i);
        CREATE TABLE b (id INT PRIMARY KEY, k INT); CREATE TABLE c (id INT UNIQUE, k INT);
        INSERT INTO b SELECT i, i % 2 FROM range(9000) t(i); INSERT INTO c FROM b"""
    sql = """SELECT a.k, count(DISTINCT b.id) AS bs, count(DISTINCT c.id) AS cs
        FROM a LEFT JOIN b ON b.k = a.k LEFT JOIN c ON c.k = a.k GROUP BY a.k ORDER BY a.k"""
    plan = plan_of(sql, setup=setup)

    assert "COUNT(b.id)" in plan.sql and "COUNT(DISTINCT c.id)" in plan.sql
    assert "primary key of b (id)" in plan.explain()
    rows = target_with(setup).run(plan.sql, None).rows
    assert rows == [(0, 4500, 4500), (1, 4500, 4500), (2, 0, 0)]
