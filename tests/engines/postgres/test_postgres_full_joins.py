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
