"""Syntax that the planner cannot read leaves the rest of a query to be planned."""

import duckdb
import pytest

import acyclic_planner as ap
from tests.planning.checks import JOIN, TABLES, plan_of, target_with

SLOW = f"SELECT a.k, count(*) AS n FROM {JOIN} GROUP BY a.k"
OF_FEW = "SELECT few.k, count(*) AS n FROM few JOIN c USING (j) GROUP BY 1"
SELF_JOIN = "SELECT p.j, count(*) AS n FROM c p JOIN c q USING (j) GROUP BY 1"
ODD = "[v + 1 FOR v IN [1]]"
SORTS_A_UNION = pytest.mark.skipif(
    duckdb.__version__ < "2", reason="DuckDB 1 fails on a CTE in a branch of a sorted UNION"
)


def planned(sql, *arguments):
    plan, connection = plan_of(sql), target_with(TABLES).connection
    rows = [sorted(map(repr, connection.execute(q, arguments).fetchall())) for q in (sql, plan.sql)]
    assert rows[0] == rows[1] != []
    return plan


@pytest.mark.parametrize(
    ("query", "label"),
    [
        (f"WITH s AS ({SLOW}) SELECT * FROM s PIVOT (sum(n) FOR k IN (1, 2))", "the CTE s"),
        (
            f"WITH s(u, v) AS MATERIALIZED ({SLOW} -- why\n) SELECT max(COLUMNS(*)) FROM s;",
            "the CTE s",
        ),
        (f"WITH s AS ({SLOW}) FROM s, unnest([1, 2]) WITH ORDINALITY AS t(v, i)", "the CTE s"),
        (f"WITH odd AS (SELECT {ODD} AS l), s AS ({SLOW}) SELECT * FROM s, odd", "the CTE s"),
        (f"WITH s AS ({SLOW}), odd AS (SELECT {ODD}, n FROM s) SELECT * FROM odd", "the CTE s"),
        (f"WITH RECURSIVE s AS ({SLOW}) SELECT {ODD}, n FROM s", "the CTE s"),
        (f"WITH s AS ({SLOW}) SELECT n FROM s WHERE k::VARCHAR ~ '1'", "the CTE s"),
        (f"SELECT to_json(s) FROM ({SLOW}) AS s", "a derived table"),
        (f"SELECT * FROM (SELECT {ODD}, n FROM ({SLOW}) AS s) AS t", "a derived table"),
        pytest.param(
            f"{SLOW} UNION ALL BY NAME SELECT 7 AS n ORDER BY n LIMIT 9",
            "a branch",
            marks=SORTS_A_UNION,
        ),
        (f"SELECT 7 AS n UNION BY NAME {SLOW}", "a branch"),
        (
            f"SELECT 2 AS k, 2 AS n UNION ALL BY NAME FROM ({SLOW}) s SELECT * UNION SELECT 7, 7",
            "the derived table s",
        ),
        (f"SELECT {ODD}, n FROM (SELECT count(*) + 1 AS n FROM {JOIN}) AS s", "a derived table"),
        pytest.param(
            f"SELECT 7 AS n UNION BY NAME ({SLOW}) ORDER BY n DESC LIMIT 2",
            "a derived table",
            marks=SORTS_A_UNION,
        ),
        (f"WITH s AS ({SELF_JOIN}) SELECT {ODD}, n FROM s", "the CTE s"),
    ],
)
def test_a_part_is_planned(query, label):
    plan = planned(query)
    assert plan.rewritten and "_summary" in plan.sql
    assert [(each.number, each.label) for each in plan.blocks] == [(0, label)]


def test_a_cte_moves_into_its_only_reader():
    plan = planned(f"WITH few AS (FROM b WHERE y > 1), s AS ({OF_FEW}) SELECT {ODD}, n FROM s")
    assert plan.rewritten and plan.sql.startswith("WITH s AS") and plan.sql.count("y > 1") == 1


def test_two_parts():
    plan = planned(f"WITH s AS ({SLOW}) SELECT {ODD}, t.n FROM ({SLOW}) AS t JOIN s USING (k)")
    assert [each.label for each in plan.blocks] == ["the CTE s", "a derived table"]


def test_the_rest_may_take_arguments():
    assert planned(f"WITH s AS ({SLOW}) SELECT {ODD}, n FROM s WHERE k = ?", 1).rewritten


@pytest.mark.parametrize(
    "query",
    [
        f"WITH few AS (FROM b), s AS ({OF_FEW}) SELECT {ODD}, n FROM s, few",
        f"WITH c AS (SELECT 1 AS j), s AS ({SLOW}) SELECT {ODD}, n FROM s, c",
        f"SELECT 7 AS n UNION ALL BY NAME {SLOW} ORDER BY n DESC LIMIT 1",
        f"SELECT {ODD} FROM c AS o WHERE 1 IS DISTINCT FROM (SELECT count(*) FROM a, b)",
        f"({SLOW}) ORDER BY count(*) DESC LIMIT 1",
        f"SELECT {ODD}, n FROM (SELECT max(w::INT) AS u, count(*) AS n FROM {JOIN}) AS s",
        f"""WITH few AS (FROM b ORDER BY k, j LIMIT 4), s AS NOT MATERIALIZED ({OF_FEW})
            SELECT {ODD}, s.n FROM s JOIN s AS again USING (k)""",
        f"WITH s AS ({SELF_JOIN}) SELECT {ODD}, s.n FROM s, s AS again",
        f"WITH s AS ({SELF_JOIN}), t AS ({SELF_JOIN}) SELECT {ODD}, s.n FROM s, t",
    ],
)
def test_a_part_that_does_not_stand_alone_is_kept(query):
    plan = planned(query)
    assert (plan.sql, plan.code) == (query, "unsupported_sql")


def test_a_part_with_a_parameter_is_kept():
    query = f"WITH s AS (SELECT count(*) AS n FROM {JOIN} WHERE x > ?) SELECT {ODD}, n FROM s"
    assert not planned(query, 1).rewritten


def test_such_a_plan_is_chosen_by_cost_compared_and_shown():
    connection = duckdb.connect()
    connection.execute(
        "CREATE TABLE e AS SELECT i % 97 AS src, i % 89 AS dst FROM range(4000) t(i)"
    )
    walks = "SELECT count(*) AS n FROM e p JOIN e q ON q.src = p.dst JOIN e r ON r.src = q.dst"
    query = f"SELECT to_json(s) AS doc FROM ({walks}) AS s"

    assert "Aggregate plan" in ap.render(ap.report_query(connection, query), "html")
    assert ap.Planner(connection).rewrite(query)[0] != query
    assert ap.compare(query, connection).status == "equal"
