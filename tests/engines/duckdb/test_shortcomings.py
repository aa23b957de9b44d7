import duckdb
import pytest

from acyclic_planner import Planner
from acyclic_planner.engines import engine_for
from acyclic_planner.errors import UnsupportedError

TABLES = """
    CREATE TABLE a AS SELECT range % 3 AS k, range AS x FROM range(6);
    CREATE TABLE b AS SELECT range % 2 AS k, range AS y FROM range(4);
"""


@pytest.mark.parametrize("strategy", ["semijoin", "aggregate"])
def test_a_plan_that_this_duckdb_cannot_run_is_declined(strategy):
    con = duckdb.connect().execute(TABLES).begin()
    sql = "SELECT max(x) FROM a JOIN b USING (k) UNION SELECT 9 ORDER BY 1"
    plan = Planner(con).plan(sql, strategy)
    assert con.execute(plan.sql).fetchall() == [(4,), (9,)]
    assert plan.rewritten == (duckdb.__version__ >= "1.5")
    assert plan.rewritten or "could not run it" in plan.reason


def test_sorting_by_a_name_that_two_tables_have():
    con = duckdb.connect().execute(TABLES)
    sql = "SELECT a.k, count(*), sum(y) FROM a JOIN b ON a.k = b.k GROUP BY a.k ORDER BY 2, 1 DESC"
    plan = Planner(con).plan(sql, "semijoin")
    assert plan.rewritten and con.execute(plan.sql).fetchall() == [(1, 4, 8), (0, 4, 4)]


def test_a_cte_in_a_correlated_subquery_is_refused_if_duckdb_cannot_optimize_it():
    con = duckdb.connect().execute("""
        CREATE TABLE t AS SELECT (range % 3)::INT AS k, nullif(range, 3)::INT AS j FROM range(6);
        CREATE TABLE s AS SELECT (range % 3 + 1)::INT AS j, nullif(range, 1) > 2 AS o FROM range(9);
        CREATE TABLE empty (k BIGINT, p BIGINT);""")
    sql = """
        SELECT count(*) FROM empty WHERE EXISTS (
            WITH halves AS (SELECT k, j % 2 AS half FROM t GROUP BY k::BIGINT, k, j % 2)
            SELECT halves.k FROM s JOIN halves ON half = s.j
            WHERE s.o IS NOT DISTINCT FROM (p IS NULL))"""
    try:
        con.execute(sql)
    except duckdb.InternalException:
        with pytest.raises(UnsupportedError, match="could not run it"):
            engine_for(con).catalog().describe(sql)
    else:
        pytest.skip("this release of DuckDB can run the query")


def test_a_computed_key_is_refused_if_duckdb_cannot_optimize_it():
    con = duckdb.connect().execute("""
        CREATE TABLE t (k BIGINT, j BIGINT, n BIGINT);
        INSERT INTO t VALUES (3, 2, 3), (NULL, 2, 1), (1, 2, 1), (3, 1, 1), (3, NULL, 1),
            (1, NULL, 3), (2, NULL, 2), (-1, 2, 2), (3, 2, 3);
        CREATE VIEW pair AS SELECT x.j AS k, x.n FROM t x JOIN t y ON x.k = y.j;""")
    sql = """
        WITH counted AS (
            SELECT t.n > 1, pair.k, count(*) FROM pair JOIN t ON (t.j IS NULL) = (pair.n IS NULL)
            WHERE t.n NOT IN (3) GROUP BY ALL)
        SELECT * FROM counted"""
    try:
        con.execute(sql)
    except duckdb.InternalException:
        with pytest.raises(UnsupportedError, match="could not run it"):
            engine_for(con).catalog().describe(sql)
    else:
        pytest.skip("this release of DuckDB can run the query")
