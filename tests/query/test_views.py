"""Views on DuckDB."""

import duckdb
import pytest

from acyclic_planner import Planner
from tests.planning.checks import TABLES, rewritten_by

TOTALS = "SELECT a.k, count(*) FROM a JOIN b ON b.k = a.k GROUP BY a.k"
SETUP = f"{TABLES} CREATE VIEW totals (key, n) AS {TOTALS}; CREATE VIEW again AS FROM totals;"
LARGE = f"""
    CREATE TABLE a AS SELECT i % 9 AS k FROM range(20000) t(i);
    CREATE TABLE b AS FROM a;
    CREATE VIEW totals (key, n) AS {TOTALS}"""


@pytest.mark.parametrize(
    "sql", ["SELECT * FROM totals", "SELECT t.n FROM main.totals AS t ORDER BY key", "FROM again"]
)
def test_a_view_is_planned(sql):
    assert "aggregate" in rewritten_by(sql, SETUP)


def test_a_cte_does_not_capture_the_views_table():
    assert not rewritten_by("WITH b AS (SELECT 1 AS k) SELECT * FROM totals", SETUP)


def test_a_view_whose_names_mean_other_tables_here_is_kept():
    setup = f"""{TABLES} CREATE SCHEMA other; CREATE TABLE other.b AS SELECT 1 AS k;
        CREATE VIEW other.totals AS {TOTALS}"""

    assert not rewritten_by("SELECT * FROM other.totals", setup)


def test_rewrite_sees_a_join_that_only_a_view_has():
    con, sql = duckdb.connect().execute(LARGE), "SELECT n FROM totals ORDER BY key"
    text, _ = Planner(con).rewrite(sql)

    assert "_summary" in text
    assert con.execute(text).fetchall()[0] == (2223**2,)
