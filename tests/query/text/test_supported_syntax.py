"""Syntax that is on the whitelist means the same once sqlglot has written it back."""

import pytest

from acyclic_planner.dialects.duckdb import _splits_json_keys
from tests.planning.checks import TABLES, read, target_with


@pytest.mark.parametrize(
    "expression",
    [
        "x NOT IN (1) = (k > 1)",
        "x IS NOT NULL = (k > 1)",
        "x NOT BETWEEN 2 AND 3 = (k = 1)",
        "w NOT LIKE 'p!%' ESCAPE '!'",
        "w ~ 'p.*' OR w ^@ 'Q' OR w GLOB 'd*'",
        "l @> [1] OR l && [7] OR l <@ [2]",
        "k = ANY(l)",
        "-k ** 2 + 2 ^ k * k",
        "k / 2 * k // 2 - -k",
        "k << 1 | k & 3",
        "1e3 + 1_000 + .5 + @k",
        "k::DECIMAL / 3",
        "k*.25 - l[1]-.5",
        "x IN [1, -2]",
        "d + INTERVAL (k) MONTH + INTERVAL '1 month 2 days'",
        "extract(dow FROM d) + extract(epoch FROM d)",
        "trim(BOTH 'p' FROM w) || substring(w FROM 1 FOR k) || position('p' IN w)",
        "$$it's$$ || 'a\\' || w",
        "l[1] + l[-1] + l[k] + s['f']",
        "l[1:k]",
        "{'u': x, 'v': MAP {'w': w}}",
        pytest.param(
            "[doc ->> 'g.h', doc ->> '$.g.h', doc ->> 0, (doc -> 'g') ->> 'h']",
            marks=pytest.mark.skipif(_splits_json_keys(), reason="declined with this sqlglot"),
        ),
        "sum(k) OVER (ORDER BY k RANGE BETWEEN 1 PRECEDING AND CURRENT ROW EXCLUDE GROUP)",
    ],
)
def test_round_trip(expression):
    sql, target = f"SELECT {expression} FROM a ORDER BY k, x", target_with(TABLES)
    query = read(sql)

    assert target.run(query.context.dialect.write(query.tree), None) == target.run(sql, None)
