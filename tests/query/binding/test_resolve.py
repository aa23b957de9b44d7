"""Names mean in a plan what they meant in the query."""

import pytest

from acyclic_planner.errors import QueryError
from tests.planning.checks import JOIN, read, rewritten_by


@pytest.mark.parametrize(
    "query",
    [
        "SELECT x AS y, count(*) FROM {} GROUP BY x, y",
        "SELECT x AS z, z AS x FROM {} ORDER BY x, z LIMIT 3",
        "SELECT -x AS x, z FROM {} ORDER BY x + 0, z LIMIT 3",
        "SELECT w, sum(z) AS z FROM {} GROUP BY w HAVING z > 2",
        "SELECT max(x) AS z, count(*) FROM {} GROUP BY z HAVING z > 1",
        "SELECT upper(w) AS w FROM {} GROUP BY upper(w) HAVING upper(w) > 'P' ORDER BY upper(w)",
        "SELECT y + 1 AS u, u * 2 AS t FROM {} WHERE u > 2",
        "SELECT x, rank() OVER (ORDER BY z) AS y FROM {} QUALIFY y = 1",
        "SELECT a.k, b.k, count(*) FROM {} GROUP BY 1, 2",
        "SELECT * FROM (SELECT a.k, b.k, count(*) FROM {} GROUP BY 1, 2)",
        "SELECT count(*) FROM (SELECT x FROM a) JOIN (SELECT y FROM b) ON x = y",
        "SELECT s.f, a.s.f, main.a.x, count(*) FROM {} GROUP BY ALL",
        "SELECT DISTINCT * EXCLUDE (a.k, doc) REPLACE (z + 1 AS z) FROM {}",
        "SELECT DISTINCT list_transform(l, lambda x: x + y) FROM {}",
        "SELECT k, count(*) FROM a RIGHT JOIN b USING (k) GROUP BY k",
        'SELECT "A".X AS "Order" FROM a "A" JOIN b "select" ON a.K = "SELECT".k ORDER BY "order"',
        """WITH a AS (SELECT * FROM a WHERE x > 1), t AS (WITH a AS (SELECT k FROM a) FROM a)
           SELECT count(*) FROM {} JOIN t ON t.k = a.k""",
        "FROM {} SELECT count(*)",
    ],
)
def test_names_keep_their_meaning(query):
    assert rewritten_by(query.format(JOIN))


def test_a_misspelt_column_gets_a_suggestion():
    with pytest.raises(QueryError, match=r"unknown column a\.docs.*did you mean doc"):
        read(f"SELECT a.docs FROM {JOIN}")
