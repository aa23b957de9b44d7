"""Each operator and each form of it, on PostgreSQL and Spark."""

from collections import Counter

import pytest

from acyclic_planner import Plan, Planner
from acyclic_planner.engines import engine_for
from acyclic_planner.planning.optimize import QueryPlanner
from acyclic_planner.query.read import read_query
from tests.differential.plans import counting_shapes
from tests.engines.checks import LargeTables, checked, tables

AB = "FROM a JOIN b ON b.k = a.k"
CASES = {
    "extreme": f"SELECT DISTINCT a.x {AB} AND b.j > a.x",
    "tie-break": """SELECT a.x FROM a WHERE NOT EXISTS (
        SELECT 1 FROM b WHERE b.k > a.k OR (b.k = a.k AND b.j > a.x))""",
    "one bound": """SELECT a.x, sum(b.p), avg(b.j), min(b.g) FROM a LEFT JOIN b ON b.j < a.x
        GROUP BY a.x""",
    "window": """SELECT a.x, count(*), sum(b.k) FROM a JOIN b ON b.j BETWEEN a.k AND a.x
        GROUP BY a.x""",
    "interval": """SELECT a.x, count(b.g) FROM a LEFT JOIN b ON b.j <= a.x AND b.k > a.x
        GROUP BY a.x""",
    "nearest": "SELECT DISTINCT a.x FROM a JOIN b ON b.j > a.k AND b.j <= a.x",
    "cumulative distinct": "SELECT a.x, count(DISTINCT b.g) FROM a JOIN b ON b.j <= a.x GROUP BY 1",
    "rolling distinct": """SELECT a.k, a.x, count(DISTINCT b.g) FROM a
        JOIN b ON b.j >= a.k AND b.j <= a.x GROUP BY a.k, a.x""",
    "running tie-break": """SELECT a.x, sum(b.p) FROM a
        JOIN b ON b.k < a.k OR (b.k = a.k AND b.j <= a.x) GROUP BY a.x""",
    "points in windows": """SELECT a.x, max(b.p), sum(b.f) FROM a JOIN b ON b.j BETWEEN a.k AND a.x
        GROUP BY a.x""",
    "open end": """SELECT a.x, b.g, count(*) FROM a
        LEFT JOIN b ON b.j <= a.x AND (b.y IS NULL OR b.y > a.x) GROUP BY a.x, b.g""",
    "interval distinct": """SELECT a.x, count(DISTINCT b.g), count(*) FROM a
        JOIN b ON a.x BETWEEN b.j AND b.k GROUP BY a.x""",
    "both ends": f"SELECT DISTINCT a.x {AB} AND b.j <> a.x",
    "padded host": """SELECT a.x, c.z FROM a LEFT JOIN b ON b.k = a.k
        LEFT JOIN c ON c.j = b.j OR c.z = b.k""",
    "union of joins": "SELECT a.x, b.y FROM a LEFT JOIN b ON b.k = a.k OR b.j = a.x",
    "AnyOf": "SELECT a.x FROM a WHERE NOT EXISTS (SELECT 1 FROM b WHERE b.k = a.x OR b.j = a.x)",
    "distinct pairs": "SELECT a.x, b.y FROM a JOIN b ON position(b.g IN a.w) > 0",
    "cut root": """SELECT a.x, coalesce(b.j, a.k) AS v FROM a LEFT JOIN b ON b.k = a.k
        ORDER BY 1 DESC, 2 LIMIT 3""",
    "ranked sum": f"SELECT a.k + b.j AS total, a.x, b.y {AB} ORDER BY 1, 2, 3 LIMIT 3 OFFSET 1",
    "split sum": f"SELECT sum(a.k - b.j + 2), avg(a.k + b.p) {AB}",
    "decorrelate_subqueries": "SELECT a.x, (SELECT count(*) FROM b WHERE b.j > a.x) AS n FROM a",
}


@pytest.mark.parametrize("shape", CASES)
def test_operator(target, shape):
    target.load(tables(target.dialect))
    sql, shapes = CASES[shape], Counter()
    query = read_query(sql, engine_for(target.connection).catalog())
    planner = QueryPlanner(
        query, LargeTables(), Plan(sql, sql, target.dialect, False, "original", "")
    )

    def plans():
        for plan in planner.plans():
            yield from [plan] if shapes[shape] else ()
            shapes.clear()

    with counting_shapes(shapes):
        assert checked(target, sql, plans())


@pytest.mark.parametrize(
    "shape",
    [
        f"SELECT DISTINCT a.x, {{0}} AS n {AB} AND b.j > a.x ORDER BY {{0}}, 1",
        "SELECT DISTINCT ON ({0}) {0} AS n FROM a ORDER BY {0}",
    ],
)
def test_distinct_may_be_sorted_by_an_output_that_is_a_subquery(target, shape):
    if target.dialect == "spark":
        pytest.skip("Spark takes no correlated subquery in ORDER BY")
    target.load(tables(target.dialect))
    sql = shape.format("(SELECT count(*) FROM b AS c WHERE c.j > a.x)")
    query = read_query(sql, engine_for(target.connection).catalog())
    planner = QueryPlanner(
        query, LargeTables(), Plan(sql, sql, target.dialect, False, "original", "")
    )
    assert checked(target, sql, planner.plans())


def test_keys_that_differ_by_a_needless_cast_are_one_key_of_a_cube(postgres):
    postgres.load(tables("postgres"))
    sql = f"SELECT CAST(a.d AS DATE), a.d, count(*) {AB} GROUP BY CUBE (CAST(a.d AS DATE), a.d)"
    assert "aggregate" in checked(postgres, sql, Planner(postgres.connection).plans(sql))
