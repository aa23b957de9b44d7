"""DuckDB mixes up the sides of a self-join that stands twice in a statement. No plan may."""

import pytest

from tests.planning.checks import plan_of, read, rewritten_by

SETUP = """
    CREATE TABLE e AS FROM (VALUES
        (1, 2, 6), (1, 2, 4), (2, 1, 0), (0, 3, 5), (3, 3, 0), (3, 3, 2), (0, 0, 2), (0, 3, 4),
        (1, 3, 2), (3, 2, 5), (0, 1, 4), (3, 2, 8), (1, 1, 4), (3, 2, 3)) v(s, d, w);
    CREATE TABLE other AS FROM e;
    CREATE VIEW both_ways AS SELECT s, d FROM e UNION ALL SELECT d, s FROM e;
    CREATE VIEW plain AS FROM e;
    CREATE VIEW pair AS
        SELECT x.s, y.d, x.w, y.w AS v FROM e x JOIN e y ON x.d = y.s AND x.w = y.w + 2;
    CREATE VIEW nested AS SELECT pair.* FROM pair JOIN plain USING (s);
"""
BOWTIE = """FROM e a, e b, e c, e x, e y, e z WHERE a.d = b.s AND b.d = c.s AND a.s = c.d
    AND a.d = x.s AND x.d = y.s AND y.d = z.s AND a.d = z.d"""
CASES = {
    "two cycles": f"SELECT c.w, z.w, sum(a.d) {BOWTIE} GROUP BY ALL",
    "two cycles, without counts": f"SELECT DISTINCT b.w, y.w {BOWTIE} ORDER BY 1, 2 LIMIT 50",
    "a cycle under a limit": """
        SELECT a.d, x.w, y.w FROM e a, e b, other c, other x, other y
        WHERE a.d = b.s AND b.d = c.s AND c.d = a.s AND x.s = b.w AND y.s = a.w
        ORDER BY 1, 2, 3 LIMIT 500""",
    "a view under a limit": """
        SELECT p.d, x.w, y.w FROM pair p, other x, other y WHERE x.s = p.v AND y.s = p.w
        ORDER BY 1, 2, 3 LIMIT 500""",
}


@pytest.mark.parametrize("name", CASES)
def test_every_plan_is_right(name):
    assert rewritten_by(CASES[name], SETUP, most=24)


def test_a_self_join_that_stands_once_reads_its_tables_directly():
    sql = """SELECT count(*) FROM e a, e b, e c, other x
             WHERE a.d = b.s AND b.d = c.s AND c.d = a.s AND x.s = a.s"""
    plan = plan_of(sql, setup=SETUP)
    assert plan.rewritten and "MATERIALIZED" not in plan.sql


def test_a_self_join_that_stands_twice_reads_copies():
    assert "_rows AS MATERIALIZED" in plan_of(CASES["two cycles"], setup=SETUP).sql


def test_four_copies_in_one_join_are_two_self_joins():
    sql = """SELECT count(*) FROM e a, e b, e c, e x, other y
             WHERE a.d = b.s AND b.d = c.s AND c.d = x.s AND x.d = a.s AND y.s = a.s"""
    assert plan_of(sql, setup=SETUP).sql.count("_rows AS MATERIALIZED") == 3


def test_a_chain_that_duckdb_joins_two_by_two():
    setup = """
        CREATE TABLE s (k BIGINT, j SMALLINT, f DOUBLE, c VARCHAR COLLATE NOCASE, d TIMESTAMP);
        INSERT INTO s VALUES (1, 2, 1.5, NULL, '2020-01-02'), (2, 2, 0, 'b', '2020-01-02'),
            (1, 2, 1.5, 'a', '2020-01-02'), (2, 2, 2, 'b', '2020-01-01'),
            (3, 1, 2, 'a', '2020-01-01'), (1, 2, 1.5, NULL, '2020-01-02');"""
    sql = """
        SELECT s3.c, sum(CASE WHEN s5.d >= '2020-01-02' THEN s5.f END), max(s3.j), count(*)
        FROM s s1, s s2, s s3, s s4, s s5, s s6
        WHERE s1.j = s2.k AND s1.j = s3.k AND s3.j = s4.k AND s4.j = s5.k AND s5.j = s6.k
        GROUP BY 1 HAVING sum(s2.k) > 2"""
    assert all(rewritten_by(sql, setup, most=6, seed=seed) for seed in range(10))


PAIRS = "SELECT x.s, y.d FROM e x FULL JOIN e y ON x.d = y.s"


@pytest.mark.parametrize(
    ("sql", "is_safe"),
    [
        ("SELECT count(*) FROM pair p JOIN pair q ON p.d = q.s", False),
        (
            "SELECT count(*) FROM nested JOIN other USING (s) WHERE s IN (SELECT v FROM pair)",
            False,
        ),
        (f"SELECT count(*) FROM ({PAIRS}) p JOIN ({PAIRS}) q ON p.d = q.s", False),
        (f"WITH t AS ({PAIRS}) SELECT count(*) FROM t p JOIN t q ON p.d = q.s LIMIT 1", False),
        (f"WITH t AS ({PAIRS}) SELECT count(*) FROM t p JOIN t q ON p.d = q.s", True),
        ("SELECT count(*) FROM pair p JOIN e q ON p.d = q.s JOIN e r ON q.d = r.s", True),
        ("SELECT count(*) FROM both_ways p JOIN both_ways q ON p.d = q.s", True),
    ],
)
def test_no_rewrite_goes_above_a_hidden_self_join_that_stands_twice(sql, is_safe):
    plan = plan_of(sql, setup=SETUP, block=0)  # With its views as they are.
    assert plan.rewritten == is_safe
    assert is_safe or "join e to itself more than once" in plan.reason


def test_passes_repeat_neither_a_self_join_nor_a_view_that_hides_one():
    setup = """
        CREATE TABLE e AS SELECT i % 9 AS s, i % 7 AS d, i AS w FROM range(2000) t(i);
        CREATE TABLE other AS FROM e;
        CREATE VIEW pair AS SELECT x.s, y.w FROM e x JOIN e y ON x.w = y.w + 1;"""
    sql = "SELECT x.d, count(DISTINCT a.w), count(DISTINCT x.w) FROM other x JOIN {} GROUP BY 1"
    cycle = "e a ON a.s = x.s JOIN e b ON b.w = a.w + 1 AND b.d = x.d"

    assert "passes" in plan_of(sql.format("e a USING (s)"), setup=setup).sql
    assert "passes" not in plan_of(sql.format("pair a USING (s)"), setup=setup).sql
    assert (
        plan_of(
            sql.format(f"{cycle} JOIN other z ON z.s = x.s").replace("x.w", "z.w"), setup=setup
        ).sql.count("_rows AS MATERIALIZED")
        == 1
    )


@pytest.mark.parametrize(
    ("source", "tables"),
    [
        ("plain", ["e"]),
        ("pair", ["e", "e"]),
        ("nested", ["e", "e", "e"]),
        ("(SELECT * FROM twice UNION ALL FROM other)", ["e", "e", "other"]),
    ],
)
def test_tables_are_found_behind_views_and_ctes(source, tables):
    query = read(f"WITH twice AS (SELECT s, d, w FROM pair) SELECT 1 FROM {source} t", SETUP)
    assert sorted(query.context.tables_behind(query.tree)) == tables


def test_self_joins_are_not_merged_into_a_kept_block_twice():
    pairs = "(SELECT p.j, q.z FROM c AS p JOIN c AS q ON q.j = p.z)"
    slow = "(SELECT count(*) FROM a JOIN b USING (k))"
    sql = f"SELECT one.j, {slow} FROM {pairs} AS one JOIN {{}} AS two ON two.j = one.z"

    assert plan_of(sql.format("b")).rewritten
    assert "to itself more than once" in plan_of(sql.format(pairs)).blocks[1].reason
