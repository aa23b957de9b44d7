"""PostgreSQL runs a FULL JOIN without an equality only where it can make it another join."""

import pytest

from tests.engines.checks import BOTH, rewritten_by, tables


@pytest.mark.parametrize(
    ("condition", "strategies"),
    [("a.k = b.k AND a.x < b.y", BOTH), ("a.k < b.k", set()), ("a.k = a.x", set())],
)
def test_a_full_join_stands_alone_only_with_an_equality(postgres, condition, strategies):
    postgres.load(tables("postgres"))
    sql = f"SELECT c.z, count(*) FROM a FULL JOIN b ON {condition} JOIN c ON b.j = c.j GROUP BY c.z"

    assert rewritten_by(postgres, sql) == strategies


@pytest.mark.parametrize(
    "sql",
    [
        """SELECT a.x FROM a FULL JOIN b ON a.k <> b.k WHERE EXISTS (
            SELECT 1 FROM c JOIN c AS d ON d.z > c.z WHERE c.j = b.j AND c.z = a.x)""",
        """SELECT count(*) FROM a FULL JOIN (SELECT k, d::timestamp AS t FROM a) AS m
            ON m.t = a.d AND a.k >= m.k JOIN c ON c.j = m.k""",
    ],
)
def test_a_full_join_that_runs_only_as_another_kind_is_kept(postgres, sql):
    postgres.load(tables("postgres"))
    assert rewritten_by(postgres, sql) == set()
