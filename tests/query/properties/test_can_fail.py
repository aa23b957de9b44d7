"""Which expressions may be evaluated on rows that the join would drop."""

import pytest

from acyclic_planner.query.properties.can_fail import cannot_fail
from tests.planning.checks import read


def is_safe(expression):
    query = read(f"SELECT {expression} FROM a, b")
    return cannot_fail(query.tree.expressions[0].unalias(), query.context)


@pytest.mark.parametrize(
    "expression",
    [
        "x < y AND w LIKE 'p%'",
        "x % 2 + 0.5::DOUBLE * f",
        "x::BIGINT",
        "TRY_CAST(g AS INT)",
        "year(d) IN (2020, 2021)",
        "d > DATE '2020-01-01' + 1",
        "coalesce(lower(w), g)",
        "a.s.f",
        "x <> ALL (SELECT z FROM c GROUP BY z HAVING count(*) > 1 LIMIT 1)",
        "x = ANY($xs)",
        "strftime(d, '%Y') = g AND regexp_matches(w, 'p.*') AND round(f, 1) > hour(d)",
        "CASE WHEN x > 1 THEN -1 ELSE '2' END",
        "CASE WHEN x > 1 THEN DATE '2020-01-01' END",
        "(SELECT max(z) FROM c WHERE j = x)",
    ],
)
def test_cannot_fail(expression):
    assert is_safe(expression)


@pytest.mark.parametrize(
    "expression",
    [
        "x + 1",
        "-x",
        "x // y",
        "g::INT",
        "x::TINYINT",
        "g = x",
        "g IS TRUE",
        "ln(f)",
        "regexp_matches(w, g)",
        "round(x, -1)",
        "CASE WHEN x > 5 THEN 'x' ELSE 1 END",
        "CASE WHEN x > 5 THEN 'x'::INT END",
        "CASE WHEN x > 5 THEN 2147483647 + 1 END",
        "d > DATE '2020-01-01' + INTERVAL 1 DAY",
        "date_trunc('month', d)",
        "coalesce(x, '3000000000')",
        "coalesce(x, 'x'::INT)",
        "coalesce(x, $fallback)",
        "strptime(w, '%Y')",
        "(SELECT z FROM c WHERE j = x)",
    ],
)
def test_can_fail(expression):
    assert not is_safe(expression)
