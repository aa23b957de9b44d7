"""Queries whose plans were once wrong, or whose planning crashed."""

import pytest

from tests.planning.checks import BOTH, JOIN, TABLES, plan_of, read, rewritten_by

SETUP = f"""{TABLES}
    CREATE VIEW numbers AS SELECT k, g::INT AS number FROM b;
    CREATE MACRO spread(items) AS unnest(items);
    CREATE TABLE nested AS SELECT {{w: w COLLATE NOCASE}} AS s, [w COLLATE NOCASE] AS l FROM a;
    CREATE TABLE spans AS SELECT 1 AS j, unnest(['1 month', '30 days'])::INTERVAL AS span;
    CREATE TABLE large AS SELECT 1 AS k, 999999999999999.999::DECIMAL(18, 3) AS amount;
"""
CASES = {
    "ANY beside a filter that can fail": f"SELECT count(*) FROM {JOIN} WHERE x + 1 = ANY(l)",
    "an alias like a table's": f"SELECT x, count(*) AS c FROM {JOIN} GROUP BY x HAVING c > 8",
    "a column in two classes of keys": """
        SELECT min(z) FROM c JOIN b ON c.j = b.k JOIN a ON a.k = b.k AND f = a.k""",
    "a median by a key that tells equal values apart": """
        SELECT span::VARCHAR, median(z) FROM spans JOIN c USING (j) GROUP BY 1""",
    "the median of wide decimals": "SELECT median(amount) FROM large JOIN a USING (k)",
    "a macro that makes rows": """
        SELECT count(*) FROM (SELECT k, spread(l) AS item FROM a) t JOIN b USING (k)""",
    "a repeated name": f"SELECT sum(k_1) FROM (SELECT a.k, z AS k, x AS k_1 FROM {JOIN}) t",
    "a lambda's parameter": f"""
        SELECT count(*) FROM {JOIN} WHERE list_bool_or(list_transform(l, lambda j: j > y + z - 2))
        OR list_bool_or(list_transform(l, lambda v: v > y))""",
    "a keyword as an output": f"""
        SELECT current_date, count(*) FROM {JOIN} WHERE d < current_date GROUP BY ALL""",
    "VALUES after IN": f"SELECT count(*) FROM {JOIN} WHERE x IN (VALUES (1), (2)) OR x = 9",
    "a leading decimal point": f"SELECT .5, max(z * .25) FROM {JOIN}",
    "a filter that must reach a view": """
        SELECT sum(number) FROM numbers JOIN a USING (k) JOIN c ON c.j = a.k WHERE a.k < 5""",
    "a filter that must reach a CTE": """
        WITH t AS (SELECT k, g::INT AS number FROM b)
        SELECT sum(t.number) FROM t JOIN t u USING (k) WHERE t.k < 5""",
    "an OR that guards a cast": """
        SELECT count(*) FROM b JOIN b e USING (k) WHERE b.g = 'x' OR b.g::INT > e.y""",
    "the same in a LEFT JOIN": """
        SELECT count(e.k) FROM b LEFT JOIN b e ON b.k = e.k AND (e.g = 'x' OR e.g::INT > 1)""",
    "a collation in a struct": """
        SELECT count(*) FROM nested n JOIN a ON n.s.w = lower(a.w)
        JOIN a e ON upper(e.w) = n.s.w""",
    "a collation in a list": """
        SELECT count(*) FROM nested n JOIN a ON n.l[1] = lower(a.w)
        JOIN a e ON upper(e.w) = n.l[1]""",
}


@pytest.mark.parametrize("name", CASES)
def test_regression(name):
    assert rewritten_by(CASES[name], SETUP, most=8) == BOTH


def test_a_subquery_that_makes_rows_is_not_joined():
    sql = (
        "SELECT a.k, (SELECT unnest(range(count(*))) FROM b WHERE b.j > a.x + 5) FROM a WHERE k < 9"
    )

    assert not plan_of(sql).rewritten


@pytest.mark.parametrize(
    "setup",
    [
        """CREATE TABLE s AS SELECT 9007199254740993 AS v;
        CREATE TABLE t AS SELECT 9007199254740992 AS x, 5::DOUBLE AS y""",
        """CREATE TABLE s AS SELECT 'a' AS v;
        CREATE TABLE t (x VARCHAR, y VARCHAR COLLATE NOCASE); INSERT INTO t VALUES ('A', 'z')""",
    ],
)
def test_an_in_list_of_mixed_types_is_not_split(setup):
    sql = "SELECT * FROM s WHERE EXISTS (SELECT 1 FROM t WHERE s.v IN (t.x, t.y))"

    rewritten_by(sql, setup)

    assert " OR " not in " ".join(plan_of(sql, "pairs", setup).sql.split())


def test_passes_read_a_left_joined_join_only_once():
    """DuckDB would share the three copies, and then compute `n // 2` on the wrong side of it."""
    setup = """CREATE TABLE s AS SELECT i % 50 AS k, i % 7 AS j, i AS n FROM range(9000) t(i);
        CREATE TABLE u AS SELECT i AS n, i AS p FROM range(9000) t(i)"""
    sql = """SELECT count(DISTINCT t.n), sum(DISTINCT x.n // 2), count(DISTINCT u.p)
        FROM s t LEFT JOIN (s x JOIN u ON u.n = x.n) ON x.j = t.j"""
    plan = plan_of(sql, setup=setup)

    assert "passes" in plan.sql and plan.sql.count("JOIN u") == 1


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT a.x, unnest(a.l) FROM a JOIN b ON b.k = a.k ORDER BY a.k DESC LIMIT 1",
        """SELECT a.k FROM a JOIN b ON b.k = a.k QUALIFY row_number(ORDER BY a.k DESC)
        OVER (ORDER BY a.k ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING) <= 1""",
    ],
)
def test_rows_are_not_cut_where_a_later_one_may_come_first(sql):
    assert not plan_of(sql, "top_k").rewritten


def test_any_number_may_bound_a_rank():
    sql = "SELECT a.k FROM a JOIN b ON b.k = a.k QUALIFY rank() OVER (ORDER BY a.k) <= ?"

    assert rewritten_by(sql, among={"top_k"}, arguments=[float("inf")])


def test_rows_whose_values_tie_only_as_floats_have_no_first():
    setup = """CREATE TABLE s AS SELECT 9007199254740992::DOUBLE AS d, 5 AS y;
        CREATE TABLE t (x BIGINT NOT NULL, y INT NOT NULL);
        INSERT INTO t VALUES (9007199254740993, 0), (9007199254740992, 10)"""

    assert rewritten_by("SELECT DISTINCT s.y FROM s JOIN t ON (t.x, t.y) > (s.d, s.y)", setup)


def test_a_between_that_can_fail_may_have_a_truth_value():
    assert rewritten_by(f"SELECT count(*) FROM {JOIN} WHERE (b.y > 1) BETWEEN b.j AND b.f")


MIXED = """CREATE TABLE s (low BIGINT, high DOUBLE, n INT, day DATE);
    INSERT INTO s VALUES (9007199254740993, 1e18, 1, '2020-01-01'), (1, 2, 3, '2020-01-09');
    CREATE TABLE t (x BIGINT, o BOOLEAN, j INT, f DOUBLE, day DATE);
    INSERT INTO t VALUES (9007199254740992, true, 0, 2, '2020-01-03'), (1, false, -1, 1, NULL)"""


@pytest.mark.parametrize("value", ["t.o", "(t.x > 1)"])
@pytest.mark.parametrize(
    "place",
    [
        "JOIN t ON s.n = t.x WHERE {} BETWEEN t.j + 1 AND t.f",
        "JOIN t ON s.n = t.x WHERE {} BETWEEN t.j + s.n AND t.f OR s.n > 2",
        "LEFT JOIN t ON s.n = t.x AND {} NOT BETWEEN t.j + s.n AND t.f",
    ],
)
def test_a_between_that_can_fail_may_mix_booleans_and_numbers(value, place):
    assert rewritten_by(f"SELECT count(*), count(t.x) FROM s {place.format(value)}", MIXED)


def test_a_correlated_between_compares_all_three_values_in_one_type():
    counted = "SELECT count(*) FROM t WHERE t.x BETWEEN s.low + 0 AND s.high"

    assert rewritten_by(f"SELECT s.low, ({counted}) FROM s JOIN t AS u ON u.j < s.n", MIXED)


def test_a_correlated_between_may_have_a_bound_in_quotes():
    counted = "SELECT count(*) FROM t WHERE t.day BETWEEN '2020-01-02' AND s.day + 7"

    assert rewritten_by(f"SELECT low, ({counted}) FROM s", MIXED)


def test_an_unsigned_number_is_negated_in_its_own_type():
    setup = f"{TABLES} CREATE TABLE u AS SELECT k, y::UINTEGER AS v, y AS signed FROM b"
    query = "SELECT sum(CASE WHEN u.k = 1 THEN u.{0} ELSE -u.{0} END) FROM a JOIN u USING (k)"
    assert "-CAST(" in plan_of(query.format("signed"), setup=setup, root="a").sql
    assert "-CAST(" not in plan_of(query.format("v"), setup=setup, root="a").sql


@pytest.mark.parametrize("condition", ["a.l", "lower(a.w)"])
def test_any_value_that_is_cast_to_a_condition_can_fail(condition):
    [block] = read(f"SELECT count(*) FROM a JOIN b USING (k) WHERE {condition}").blocks
    assert any(each.can_fail for each in block.residuals)
