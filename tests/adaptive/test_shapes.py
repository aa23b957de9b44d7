import pytest

from acyclic_planner.adaptive.lifting import lift_literals
from acyclic_planner.adaptive.shapes import names_in, shape_of, shape_to_show


@pytest.mark.parametrize(
    ("sql", "shape"),
    [
        ("a = 12.5e3 AND t2.b = 'x''y'", "a = ? AND t2.b = ?"),
        ("a IN (1, 2,3) OR b IN ('a', 'b') OR c IN (%s, %s)", "a IN (?) OR b IN (?) OR c IN (?)"),
        ("\"it's 1\" = 'secret'", '"it\'s 1" = ?'),
        ("a = E'x\\'secret' AND b = 0xFF", "a = E? AND b = ?"),
        ("a LIKE'x\\' AND b = 'secret'", "a LIKE? AND b = ?"),
        ("a = $$se'cret$$ AND b = $t$ $$ $t$ AND c = $1", "a = ? AND b = ? AND c = $1"),
        ("a -- it's secret\n= /* 'secret */ 1", "a \n=  ?"),
        ("a = 'never closed", "a = ?"),
    ],
)
def test_a_shape_has_no_values(sql, shape):
    assert shape_of(sql) == shape


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT 1 /* a /* b */ it's */ , 'secret' FROM t",
        "SELECT $é$secret$é$ FROM t",
        "SELECT 1 --x\r, 'one\nsecret' FROM t",
        "SELECT 'it\\'s secret' FROM t",
        "SELECT $$secret \\' $$ FROM t",
    ],
)
def test_text_that_is_hard_to_read_shows_no_value_and_hides_no_name(sql):
    assert "secret" not in shape_to_show(sql, shape_of(sql))
    assert "t" in names_in(sql)


def test_names_are_as_written_and_folded():
    assert names_in('FROM "A ""b" JOIN Cc ON \'d\'') >= {'A "b', "cc"}
    assert "d" not in names_in("'d'")


@pytest.mark.parametrize(
    ("sql", "literals"),
    [
        ("SELECT 1 FROM a JOIN b ON a.x = 2 WHERE y > -3 AND z LIKE 'a%'", ["2", "-3", "'a%'"]),
        ("FROM a WHERE (x IN (1, 2) OR y BETWEEN 3 AND 4) GROUP BY 5 LIMIT 6", list("1234")),
        ("FROM a WHERE d < DATE '2020-01-01' AND t = '1'::INT", ["'2020-01-01'", "'1'"]),
        ("FROM (SELECT x FROM a WHERE y = 1) WHERE x IN (SELECT 2, 3 FROM b)", ["1"]),
        ("SELECT x = 1, count(*) FILTER (WHERE y = 2), (SELECT z FROM b WHERE z = 3) FROM a", []),
        ("SELECT a IS DISTINCT FROM b, count(*) FILTER (WHERE y = 2) FROM a", []),
        ("FROM a WHERE x = 1 + y AND w = E'a' AND f = 1e3 GROUP BY x > 2 HAVING y = 3", []),
    ],
)
def test_only_what_a_filter_compares_with_is_lifted(sql, literals):
    assert list(lift_literals(sql, "duckdb").literals) == literals
