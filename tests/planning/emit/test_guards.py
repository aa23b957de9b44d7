"""A part of a condition fails on a row that another part decides, so DuckDB may skip it."""

import duckdb
import pytest

from acyclic_planner import Planner
from tests.planning.checks import plan_of, read

SETUP = """
    CREATE TABLE a AS FROM (VALUES (1, 2147483647, 1), (1, 1, 2), (2, 1, NULL)) v(k, big, z);
    CREATE TABLE b AS FROM (VALUES (1, 3), (1, 4), (2, 5)) v(k, y);
"""
INNER = "SELECT count(*) FROM a JOIN b ON a.k = b.k JOIN b c ON c.k = b.k WHERE {}"
OUTER = "SELECT count(a.k) FROM b JOIN b c ON c.k = b.k LEFT JOIN a ON a.k = b.k AND ({})"


def results(sql):
    with duckdb.connect() as connection:
        connection.execute(SETUP)
        plans = list(Planner(connection).plans(sql))
        assert {plan.strategy for plan in plans} >= {"semijoin", "aggregate"}
        for plan in plans:
            try:
                yield connection.execute(plan.sql).fetchone()[0]
            except duckdb.Error as error:
                yield type(error)


@pytest.mark.parametrize("query", [INNER, OUTER])
@pytest.mark.parametrize(
    ("condition", "count"),
    [
        ("big + a.k <= 2 OR b.y > 0", 9),
        ("big + a.k <= 2 OR z > 0", 8),
        ("big + a.k <= 2 AND z * 2 = 4", 4),
        ("big + a.k <= b.y AND z * b.y > 4", 4),
        ("big + a.k <= 2 AND z * b.y > 4", 4),
        ("NOT (big + a.k > 2 AND b.y < 0)", 9),
        ("NOT (big + a.k > 9 OR z * b.y < 5)", 4),
        ("(big + a.k <= 2 AND z = 2) OR b.y = 5", 5),
    ],
)
def test_a_failure_that_does_not_decide_the_row_is_harmless(query, condition, count):
    assert set(results(query.format(condition))) == {count}


@pytest.mark.parametrize(
    ("condition", "error"),
    [
        ("big + a.k <= 2 OR b.y > 3", duckdb.OutOfRangeException),
        ("big + a.k <= b.y AND z * b.y > 0", duckdb.OutOfRangeException),
        ("big + a.k <= 2 OR z > 1", duckdb.InvalidInputException),
    ],
)
def test_a_failure_that_decides_the_row_is_raised(condition, error):
    assert set(results(INNER.format(condition))) == {error}


def test_a_key_that_fails_opposite_a_null_is_harmless():
    sql = """SELECT count(*) FROM (VALUES ('x'), ('1')) t(g)
             JOIN (SELECT * FROM a WHERE k = 2) a ON a.z = t.g JOIN b ON b.k = a.k"""
    assert set(results(sql)) == {0}


@pytest.mark.parametrize("strategy", ["semijoin", "aggregate"])
def test_a_condition_that_a_cross_join_may_spare_is_left_alone(strategy):
    sql = "SELECT count(*), min(c.y) FROM a, b, b c WHERE a.k = b.k AND big + b.y > 0"
    with duckdb.connect() as connection:
        planner = Planner(connection.execute(SETUP))
        assert "cross join" in planner.plan(sql, strategy, root="c").reason
        assert planner.plan(f"{sql} AND c.k = b.k", strategy, root="c").rewritten


SPARED = """
    CREATE TABLE a AS FROM (VALUES (1, '1'), (2, 'x')) v(k, g);
    CREATE TABLE b AS FROM (VALUES (1, 1), (2, 2)) v(k, j);
    CREATE TABLE c AS FROM (VALUES (1)) v(k);
"""


@pytest.mark.parametrize(
    "rest",
    [
        "LEFT JOIN b ON a.k = b.k SEMI JOIN c ON b.j = c.k SEMI JOIN c d ON d.k = a.g",
        "JOIN b ON a.k = b.k SEMI JOIN c ON b.j + 0 = c.k SEMI JOIN c d ON d.k = a.g",
        "JOIN b ON a.k = b.k AND b.j + a.k = 2 SEMI JOIN c ON c.k = a.g",
        "JOIN b ON a.k = b.k AND b.j + a.k = 2 WHERE a.k = (SELECT k FROM c WHERE c.k = a.g)",
    ],
)
def test_a_subquery_that_another_condition_may_spare_is_left_alone(rest):
    with duckdb.connect() as connection:
        planner = Planner(connection.execute(SPARED))
        plan = planner.plan(f"SELECT count(*) FROM a {rest}", "semijoin")
        assert not plan.rewritten and "a subquery can fail" in plan.reason


def test_a_condition_fails_on_no_row_that_a_semi_join_drops():
    sql = """SELECT count(*) FROM a JOIN b ON a.k = b.k SEMI JOIN c ON b.j <= c.k AND a.k <= c.k
             WHERE a.g::INT + b.j > 0"""
    with duckdb.connect() as connection:
        plans = list(Planner(connection.execute(SPARED)).plans(sql))
        assert {plan.strategy for plan in plans} >= {"semijoin", "aggregate"}
        assert {connection.execute(plan.sql).fetchone() for plan in plans} == {(1,)}


def test_a_kept_block_does_not_lose_the_filter_before_a_failing_output():
    sql = """
        SELECT count(*), (SELECT count(*) FROM b JOIN c ON c.j = b.j)
        FROM (SELECT x + 1 AS next FROM a WHERE k < 9) t LEFT JOIN b ON b.k = t.next"""

    plan = plan_of(sql, block=1)

    assert not plan.rewritten and "an output that can fail" in plan.blocks[1].reason
    assert plan_of(sql).rewritten


@pytest.mark.parametrize("condition", ["b.g", "'1.50'"])
def test_text_as_a_condition_can_fail(condition):
    [block] = read(f"SELECT count(*) FROM a JOIN b USING (k) WHERE {condition}").blocks

    assert [each.can_fail for each in block.residuals] == [True]


def test_a_kept_block_does_not_lose_a_subquery_before_a_failing_condition():
    inner = "SELECT 1 FROM a JOIN c ON c.j = a.k WHERE a.k = b.k"
    sql = f"SELECT y FROM (FROM b WHERE EXISTS ({inner})) AS t JOIN c ON t.{{}} = c.j"

    assert plan_of(sql.format("k")).rewritten
    assert "that can fail" in plan_of(sql.format("g")).blocks[1].reason
