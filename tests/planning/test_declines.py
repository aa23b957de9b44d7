"""A valid query that is left alone comes back as it was, with the reason."""

import pytest

from tests.planning.checks import JOIN, TABLES, plan_of

SETUP = f"""{TABLES}
    CREATE MACRO noisy(v) AS v + random();
    CREATE MACRO total(v) AS sum(v);
    CREATE MACRO numbered() AS row_number() OVER ();
    CREATE MACRO all_of_c() AS TABLE FROM c;
"""


@pytest.mark.parametrize(
    ("query", "reason"),
    [
        ("SELECT count(*) FROM a", "no join"),
        ("DELETE FROM a USING b WHERE a.k = b.k", "not a single query"),
        ("SELECT 1; SELECT count(*) FROM {}", "not a single query"),
        ("SELECT x FROM {}", "nothing to summarise"),
        ("SELECT count(*) FROM a SEMI JOIN b USING (k)", "only one table"),
        ("SELECT count(*) FROM a FULL JOIN b USING (k)", "FULL JOIN"),
        ("SELECT count(*) FROM a ASOF JOIN b ON x >= y", "ASOF JOIN"),
        ("SELECT count(*) FROM a POSITIONAL JOIN b", "POSITIONAL"),
        ("SELECT count(*) FROM {}, LATERAL (SELECT x + z)", "LATERAL"),
        ("SELECT count(*) FROM {} WHERE random() < 2", "random()"),
        ("SELECT sum(noisy(z)) FROM {}", "noisy()"),
        ("SELECT total(z) FROM {}", "total()"),
        ("SELECT count(*) FROM {} USING SAMPLE 3", "SAMPLE"),
        ("SELECT max(COLUMNS('[xyz]')) FROM {}", "several columns"),
        ("SELECT count(*) FROM {} WHERE COLUMNS('x|z') > 1", "several columns"),
        ("SELECT count(*) FROM a JOIN b ON a.k = SOME([y, j])", "SOME"),
        ("SELECT count(*) FROM {} WHERE x NOT IN [z, 1]", "NULL differs"),
        ("SELECT count(*) FROM {} WHERE x NOT IN []", "NULL differs"),
        ("SELECT DISTINCT z FROM {} ORDER BY +1", "ordinal"),
        ("SELECT k FROM a WHERE k IN ((SELECT a.k FROM {}) ORDER BY 1 LIMIT 4)", "SUBQUERY"),
        ("SELECT DISTINCT numbered() FROM {}", "numbered()"),
        ("WITH c AS (SELECT 1 AS j) SELECT count(*) FROM all_of_c() JOIN c USING (j)", "CTEs"),
        ("SELECT DISTINCT z AS rowid FROM c JOIN range(3) ON range = j WHERE rowid = 0", "hidden"),
        ("SELECT DISTINCT z AS c FROM {} WHERE len(c::VARCHAR) > 5", "whole row"),
        ("SELECT z AS c, count(*) FROM {} GROUP BY c, z", "whole row"),
        ("SELECT count(*) FROM read_parquet(?) JOIN b USING (k)", "parameter"),
        ("SELECT count(*) FROM {} WHERE x = $1 AND z > ?", "mixes"),
        ("SELECT count(*) FROM {} WHERE a.rowid > 0", "rowid"),
        ("SELECT DISTINCT w.upper() FROM {}", "after a dot"),
        ("SELECT DISTINCT upper(doc -> 'f') FROM {}", "LAMBDA"),
        ("SELECT DISTINCT struct_pack(b.k, z) FROM {}", "names of its arguments"),
        ("SELECT DISTINCT list_transform([s], lambda a: a.f + x) FROM {}", "hides a table"),
        ("SELECT 2 AS two, x FROM {} GROUP BY ROLLUP (two, x)", "output's number"),
        ("SELECT count(*) FROM {} GROUP BY (SELECT x)", "GROUP BY holds a subquery"),
        ("SELECT sum(a.s.f) FROM a JOIN b AS s USING (k)", "a table or a column"),
        (
            """WITH RECURSIVE t(n) AS (
                   SELECT 1 UNION SELECT z FROM t JOIN b ON n = k JOIN c USING (j)) FROM t""",
            "recursive",
        ),
    ],
)
def test_reason(query, reason):
    sql = query.format(JOIN)
    plan = plan_of(sql, setup=SETUP)

    assert (plan.rewritten, plan.sql) == (False, sql)
    assert reason in plan.reason


def test_a_key_that_can_fail_before_a_right_join():
    sql = "SELECT count(*) FROM a JOIN b ON a.k = b.{} RIGHT JOIN c ON b.j = c.j"
    assert plan_of(sql.format("k")).rewritten
    plan = plan_of(sql.format("g"))
    assert not plan.rewritten and "can fail" in plan.reason


def test_a_key_that_can_fail_in_a_right_join_after_another_join():
    sql = "SELECT count(*) FROM a JOIN b ON a.k = b.k RIGHT JOIN c ON b.{} IS NOT DISTINCT FROM c.j"
    assert plan_of(sql.format("j")).rewritten
    plan = plan_of(sql.format("g"))
    assert not plan.rewritten and "can fail" in plan.reason
