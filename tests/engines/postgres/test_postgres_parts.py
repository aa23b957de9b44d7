"""Planning in parts, and subqueries on derived tables, where PostgreSQL differs."""

import pytest

from acyclic_planner import Planner
from tests.engines.checks import JOIN, checked, tables

ROWS = f"SELECT a.k, c.z FROM {JOIN}"
COUNT = "(SELECT count(*) FROM b WHERE b.j > t.x)"


def plan_of(postgres, sql, strategy="semijoin"):
    postgres.load(tables("postgres"))
    return Planner(postgres.connection).plan(sql, strategy)


@pytest.mark.parametrize(
    "sql",
    [
        f"SELECT row_to_json(t)::text FROM ({ROWS}) AS t",
        f"SELECT i, z FROM unnest(ARRAY[1, 2]) WITH ORDINALITY u(v, i) JOIN ({ROWS}) t ON k = v",
    ],
)
def test_a_part_is_planned(postgres, sql):
    assert checked(postgres, sql, [plan_of(postgres, sql)]) == {"semijoin"}


@pytest.mark.parametrize("lock", ["UPDATE", "NO KEY UPDATE", "SHARE", "KEY SHARE"])
def test_a_lock_would_not_reach_into_a_plan(postgres, lock):
    assert not plan_of(postgres, f"SELECT * FROM ({ROWS}) AS t FOR {lock}").rewritten


@pytest.mark.parametrize(
    ("sql", "is_rewritten"),
    [
        (f"SELECT k, {COUNT} FROM (SELECT k, x, w::int AS u FROM a) t", False),
        (f"WITH t AS (SELECT k, x, sum(w::int) FROM a GROUP BY 1, 2) SELECT {COUNT} FROM t", False),
        (f"SELECT {COUNT} FROM (SELECT k, x + 1 AS x FROM a) t WHERE k + 0 < 9", False),
        (f"SELECT {COUNT} FROM (SELECT DISTINCT x - 1 AS x FROM a) t", True),
    ],
)
def test_a_host_is_stored_only_if_that_raises_no_new_error(postgres, sql, is_rewritten):
    assert bool(checked(postgres, sql, [plan_of(postgres, sql, "aggregate")])) == is_rewritten
