"""Filters that stand outside a grouped join, and that the engine pushes into it."""

import duckdb
import pytest

from acyclic_planner import Planner
from acyclic_planner.engines import engine_for
from acyclic_planner.query.read import read_query
from tests.planning.checks import rewritten_by

SETUP = """
    CREATE TABLE member AS SELECT i AS id, 'm' || i AS name, i % 7 AS team FROM range({0}) t(i);
    CREATE TABLE post AS SELECT i AS id, i % {0} AS author FROM range({0} * 20) t(i);
    CREATE TABLE badge AS SELECT i AS id, i % {0} AS owner FROM range({0} * 20) t(i)"""
JOIN = "FROM member m LEFT JOIN post p ON p.author = m.id LEFT JOIN badge b ON b.owner = m.id"
REPORT = (
    f"SELECT m.id, m.name, count(DISTINCT p.id) AS posts, max(b.id) {JOIN} GROUP BY m.id, m.name"
)

PAIRS = 10_000 * 20 * 20

MOVED = [
    "SELECT * FROM ({}) r(k, n) WHERE k = 5",
    "{} HAVING m.id = 5",
    "{} HAVING count(*) > 1 AND (m.name IN ('m1', 'm2')) LIMIT 3",
    "SELECT * FROM ({}) r WHERE name = 'm7' AND posts > 0",
    "WITH q AS ({}), r AS (SELECT * FROM q) SELECT * FROM r WHERE id BETWEEN 3 AND 6",
    "SELECT * FROM (SELECT id, sum(posts) FROM ({}) GROUP BY id) WHERE id = 5",
    "SELECT r.* FROM ({}) r JOIN member s ON s.id = r.id WHERE s.id < 4",
    "SELECT r.* FROM ({}) r JOIN member s ON s.id = r.id AND r.id = 4",
    "SELECT s.id, r.posts FROM member s LEFT JOIN ({}) r ON r.id = s.id AND r.id = 4",
]
ONLY_ESTIMATED = [
    "SELECT * FROM ({}) r WHERE CAST(name[2:] AS INT) = 5 AND id + 1 = 6",
    "SELECT * FROM ({0} UNION ALL {0}) r WHERE id = 5",
    "SELECT * FROM (SELECT *, rank() OVER (PARTITION BY id ORDER BY posts) FROM ({})) WHERE id = 5",
]
LEFT_OUTSIDE = [
    "SELECT * FROM ({}) r WHERE posts = 20",
    "SELECT * FROM ({} ORDER BY m.id LIMIT 3) r WHERE id = 5",
    "SELECT * FROM (SELECT * FROM ({}) ORDER BY id OFFSET 3) WHERE id = 5",
    "WITH r AS ({}) SELECT * FROM r WHERE id = 5 UNION ALL SELECT * FROM r",
    "SELECT s.id FROM member s LEFT JOIN ({}) r ON r.id = s.id WHERE r.id IS NULL",
    "SELECT r.* FROM ({}) r LEFT JOIN member s ON s.id = r.id AND r.id = 4 AND s.id = 4",
    "SELECT r.* FROM ({}) r ANTI JOIN member s ON s.id = r.id AND r.id = 4",
    "SELECT r.* FROM ({}) r FULL JOIN member s ON s.id = r.id AND r.id = 4",
    "SELECT * FROM ({}) r WHERE id = 5 OR posts > 0",
]
NOT_THE_SAME_INSIDE = [
    "SELECT * FROM (SELECT *, rank() OVER (ORDER BY id) FROM ({})) WHERE id = 5",
    "SELECT * FROM (SELECT DISTINCT ON (posts) * FROM ({}) ORDER BY posts, id) WHERE id = 5",
    f"SELECT m.team, count(*) {JOIN} GROUP BY ROLLUP (m.team) HAVING m.team IS NULL",
]


@pytest.fixture(scope="module")
def con():
    with duckdb.connect() as con:
        yield con.execute(SETUP.format(10_000))


def is_moved(con, sql):
    return "move_filters_below_groups" in read_query(sql, engine_for(con).catalog()).rules


@pytest.mark.parametrize("around", MOVED + ONLY_ESTIMATED)
def test_the_original_is_known_to_be_quick(con, around):
    sql = around.format(REPORT)

    assert is_moved(con, sql) == (around in MOVED)
    assert Planner(con).plan(sql, "aggregate").original_estimate.largest_intermediate < PAIRS / 20


def test_a_filter_that_misses_the_sampled_keys_keeps_its_share(con):
    plan = Planner(con).plan(f"{REPORT} HAVING m.id = 5", "aggregate")

    assert plan.original_estimate.largest_intermediate == pytest.approx(20 * 20, rel=0.1)


@pytest.mark.parametrize("around", LEFT_OUTSIDE)
def test_the_whole_join_is_still_needed(con, around):
    assert not is_moved(con, around.format(REPORT))
    assert Planner(con).plan(around.format(REPORT)).rewritten


@pytest.mark.parametrize("around", MOVED + ONLY_ESTIMATED + LEFT_OUTSIDE + NOT_THE_SAME_INSIDE)
def test_plans_are_right(around):
    assert rewritten_by(around.format(REPORT), SETUP.format(8), most=2)
