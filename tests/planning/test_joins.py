"""Every kind of join and nesting takes part in plans."""

import duckdb
import pytest

from tests.planning.checks import BOTH, JOIN, plan_of, rewritten_by


@pytest.mark.parametrize(
    "joins",
    [
        "a, b, c WHERE a.k = b.k AND b.j = c.j",
        "a NATURAL JOIN b NATURAL JOIN c",
        "a JOIN b USING (k) CROSS JOIN c",
        "a JOIN b JOIN c ON b.j = c.j ON a.k = b.k",
        "a LEFT JOIN b USING (k) LEFT JOIN c USING (j)",
        "a LEFT JOIN (b JOIN c USING (j)) USING (k)",
        "a JOIN b USING (k) RIGHT JOIN c USING (j)",
        "a JOIN b USING (k) FULL JOIN c USING (j) JOIN c AS e USING (z)",
        "a FULL JOIN b USING (k) JOIN c USING (j)",
        "a LEFT JOIN b ON a.k = b.k AND x + y > 2 LEFT JOIN c USING (j)",
        "a LEFT JOIN (SELECT k, 1 AS one FROM b) t USING (k) LEFT JOIN c ON one = j",
        "a JOIN b USING (k) SEMI JOIN c USING (j)",
        "a JOIN b USING (k) ANTI JOIN c USING (j)",
        "a JOIN b USING (k) LEFT JOIN c ON b.j = c.j WHERE c.j IS NULL",
        "a JOIN b USING (k) WHERE y NOT IN (SELECT z FROM c)",
        "a JOIN b ON x IS NOT DISTINCT FROM y JOIN c ON b.j % 2 = c.j",
        "a JOIN b ON a.k = b.k AND x <> y JOIN c ON b.j = c.j AND (z > 2 OR w = 'p')",
        "a JOIN b USING (k) JOIN c ON b.j = c.j AND z = x",
        "a JOIN b ON g::INT = x AND g <> 'x' JOIN c USING (j)",
        f"{JOIN}, unnest(l) t(u) WHERE u > 1",
        "a LEFT JOIN unnest(l) t(u) ON true JOIN b USING (k)",
        "unnest([1, 2]) t(k) JOIN b USING (k)",
        "(VALUES (1), (1)) t(k) JOIN b USING (k) JOIN range(3) ON range = j",
    ],
)
def test_joins(joins):
    assert rewritten_by(f"SELECT count(*) FROM {joins}") == BOTH


@pytest.mark.parametrize(
    "query",
    [
        "WITH t AS (SELECT x, count(*) AS n FROM {0} GROUP BY x) SELECT max(n) FROM t",
        pytest.param(
            "SELECT x FROM {0} UNION SELECT 5 ORDER BY x DESC LIMIT 2",
            marks=pytest.mark.skipif(duckdb.__version__ < "1.5", reason="1.4 cannot run the plan"),
        ),
        "SELECT 1 UNION SELECT x FROM {0} INTERSECT SELECT z FROM c",
        "SELECT j FROM c WHERE z IN (SELECT x FROM {0})",
        "SELECT k, (SELECT count(*) FROM b JOIN c USING (j) WHERE b.k = a.k) FROM a",
        "SELECT * FROM (SELECT x, count(*) n FROM {0} GROUP BY x), LATERAL (SELECT n + 1)",
        "SELECT * FROM (SELECT DISTINCT x FROM {0}) t ASOF JOIN c ON x >= z AND x = j AND j > 1",
        """WITH RECURSIVE t AS (
               SELECT * FROM c WHERE z = 1 UNION SELECT c.* FROM c JOIN t ON c.j = t.z + 1)
           SELECT sum(z) FROM t JOIN b USING (j) JOIN a USING (k)""",
    ],
)
def test_nested_blocks(query):
    assert rewritten_by(query.format(JOIN)) == BOTH


@pytest.mark.parametrize("root", ["a", "b"])
def test_a_rewritten_subquery_follows_the_columns_of_the_rewritten_query_around_it(root):
    sql = """SELECT count(*) FROM a JOIN b USING (k) WHERE EXISTS (
                 SELECT 1 FROM c JOIN c AS e USING (j) WHERE c.z = a.x AND e.z = b.y)"""

    assert rewritten_by(sql) == BOTH
    assert [block.strategy for block in plan_of(sql, root=root).blocks] == ["aggregate"] * 2


def test_an_aggregate_in_a_subquery_may_belong_to_the_query_around_it():
    assert not rewritten_by(f"SELECT DISTINCT (SELECT sum(a.k)) FROM {JOIN}")
    assert rewritten_by(f"SELECT DISTINCT (SELECT sum(t.x)) FROM (SELECT x FROM {JOIN} LIMIT 99) t")


@pytest.mark.parametrize(
    "beside",
    [
        "SELECT json_object('k', k, 'x', x) FROM a",
        "SELECT regexp_split_to_table(w, 'p') FROM a",
        "SELECT t FROM a, unnest(a.l) AS t",
    ],
)
def test_an_unknown_thing_does_not_stop_another_block(beside):
    sql = f"WITH n AS (SELECT count(*) FROM {JOIN}) SELECT * FROM n, ({beside}) AS other(value)"

    assert "aggregate" in rewritten_by(sql)
