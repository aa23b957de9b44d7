"""Everyday ways to write a join that blows up must get a plan that does not."""

from collections import Counter

import duckdb
import pytest

from acyclic_planner import Planner
from tests.planning.checks import BOTH, JOIN, TABLES, plan_of, rewritten_by, target_with

ROWS = 6000
SETUP = f"""
    CREATE TABLE parent AS SELECT i AS id, i % 3 AS kind FROM range(10) t(i);
    CREATE TABLE child AS
        SELECT i AS id, i % 10 AS parent, i % 3 AS state, 't' || i AS tag FROM range({ROWS}) t(i);
"""
CHILDREN = """parent p LEFT JOIN child a ON a.parent = p.id LEFT JOIN child b ON b.parent = p.id
    LEFT JOIN child c ON c.parent = p.id"""


def assert_linear(sql):
    plan = Planner(target_with(SETUP).connection).plan(sql)

    assert plan.rewritten, plan.reason
    assert plan.blocks[0].estimate.largest_intermediate <= 10 * ROWS


@pytest.mark.parametrize(
    "aggregate",
    [
        "count(DISTINCT {0}.id)",
        "count(DISTINCT {0}.id) FILTER ({0}.state = 1)",
        "count(DISTINCT CASE WHEN {0}.state = 1 THEN {0}.id ELSE NULL END)",
        "count(DISTINCT if({0}.state = 1, {0}.id, NULL))",
        "count(DISTINCT ({0}.id, {0}.state))",
        "avg(DISTINCT {0}.id)",
        "string_agg(DISTINCT {0}.tag, ',' ORDER BY {0}.tag)",
        "list(DISTINCT {0}.id ORDER BY {0}.id)",
        "sum(coalesce({0}.id, 0))",
    ],
)
def test_one_aggregate_for_each_child(aggregate):
    outputs = ", ".join(map(aggregate.format, "abc"))
    sql = f"SELECT p.kind, {outputs} FROM {CHILDREN} GROUP BY p.kind"
    tiny = SETUP.replace(str(ROWS), "14") + "INSERT INTO parent VALUES (99, 1), (98, 7);"

    assert_linear(sql)
    assert rewritten_by(sql, tiny) == BOTH


@pytest.mark.parametrize(
    "condition",
    [
        "a.id <> b.id",
        "a.id * 2 > 9 AND abs(b.id) > 9",
        "regexp_matches(a.tag, '1') AND b.tag[2:]::INT > 9",
        "a.id IN (SELECT id FROM child) AND b.id NOT IN (SELECT id FROM parent)",
    ],
)
def test_conditions_on_both_sides(condition):
    assert_linear(f"SELECT count(*) FROM child a JOIN child b USING (parent) WHERE {condition}")


@pytest.mark.parametrize("join", ["JOIN", "LEFT JOIN"])
@pytest.mark.parametrize(
    "other",
    [
        "b.id <> a.id",
        "NOT b.id = a.id",
        "b.id IS DISTINCT FROM a.id",
        "NOT (b.id IS NOT DISTINCT FROM a.id)",
    ],
)
def test_counting_the_others_in_a_group(join, other):
    sql = f"""SELECT a.id, count(b.tag), count(*) FROM child a
              {join} child b ON b.parent = a.parent AND {other} GROUP BY a.id"""
    connection = target_with(SETUP).connection
    plan = Planner(connection).plan(sql)
    odd = """DELETE FROM child WHERE id > 12;
             INSERT INTO child VALUES (NULL, 1, 0, 'x'), (1, 1, 0, NULL), (50, NULL, 0, 'y');"""

    assert "_total" in plan.sql
    with duckdb.connect() as other:
        other.execute(SETUP + odd)
        assert Counter(other.execute(plan.sql).fetchall()) == Counter(other.execute(sql).fetchall())


def test_a_distinct_argument_is_not_subtracted_away():
    sql = """SELECT a.state, count(*), count(DISTINCT b.id) FROM child a
             JOIN child b ON b.parent = a.parent AND b.id <> a.id GROUP BY a.state"""
    plan = plan_of(sql, setup=SETUP, root="a")

    assert plan.rewritten, plan.reason
    assert "_total" not in plan.sql


@pytest.mark.parametrize("strategy", sorted(BOTH))
def test_a_filter_fails_on_a_bad_row_only_if_the_join_keeps_it(strategy):
    connection = target_with(TABLES).connection
    dropped = plan_of(f"SELECT count(*) FROM {JOIN} WHERE g::INT > 1", strategy)
    kept = plan_of("SELECT count(*) FROM b JOIN b e USING (k) WHERE b.g::INT > 1", strategy)

    assert dropped.rewritten and kept.rewritten
    assert connection.execute(dropped.sql).fetchall() == [(6,)]
    with pytest.raises(duckdb.Error, match=r"CAST\(b.g AS INT\) > 1"):
        connection.execute(kept.sql).fetchall()
