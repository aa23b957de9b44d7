"""Planning and comparing harm no write, and leave no trace."""

import sqlite3
import threading
import warnings
from contextlib import contextmanager

import duckdb
import pytest

import acyclic_planner as ap
from acyclic_planner.engines import engine_for
from tests.planning.checks import JOIN, TABLES

SQL = f"SELECT a.w, sum(c.z) FROM {JOIN} GROUP BY a.w"


@pytest.fixture
def con():
    with duckdb.connect() as connection:
        yield connection.execute(TABLES)


@contextmanager
def meanwhile(step):
    """Repeat `step` in another thread. Yields a list with an item for each that is done."""
    stop, done = threading.Event(), []

    def repeat():
        while not stop.wait(0.002):
            done.append(step())

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield done
    finally:
        stop.set()
        thread.join()


@pytest.mark.parametrize("has_temporary_table", [False, True])
def test_a_write_on_the_connection_during_a_comparison_is_kept(con, has_temporary_table):
    con.execute("CREATE TABLE log (n INT)")
    if has_temporary_table:
        con.execute("CREATE TEMP TABLE own (n INT)")

    with engine_for(con).workspace() as workspace:
        workspace.store(SQL, None, None)
        con.execute("INSERT INTO log VALUES (1)")

    assert con.execute("SELECT count(*) FROM log").fetchall() == [(1,)]


def test_planning_rejects_no_lines_of_a_file(con, tmp_path):
    (tmp_path / "k.csv").write_text("k\n1\nx\n")
    source = f"read_csv('{tmp_path}/k.csv', columns = {{k: 'INT'}}, store_rejects = true)"

    plan = ap.Planner(con).plan(f"SELECT count(*) FROM {source} f JOIN b USING (k)", "aggregate")

    assert "store_rejects" in plan.reason
    assert not con.execute("FROM duckdb_tables() WHERE table_name LIKE 'reject%'").fetchall()


def test_a_table_that_changes_meanwhile_is_no_bug(con):
    other, types = con.cursor(), ["DOUBLE", "INT"]

    def alter():
        types.reverse()
        other.execute(f"ALTER TABLE c ALTER z TYPE {types[0]}")

    planner, reasons = ap.Planner(con), set()
    with meanwhile(alter) as done, warnings.catch_warnings():
        warnings.simplefilter("error")
        while len(done) < 200:
            reasons.add(planner.plan(SQL, "aggregate").reason)

    assert "a table changed while the query was planned" in reasons


def test_a_plan_for_sqlite_sorts_by_no_ambiguous_name():
    ddl = "CREATE TABLE a (id INT, k INT); CREATE TABLE b (id INT, k INT)"
    sql = "SELECT b.id AS id, count(*) FROM a JOIN b ON a.k = b.k GROUP BY 1 ORDER BY 1"
    lite = sqlite3.connect(":memory:")
    lite.executescript(f"{ddl}; INSERT INTO a VALUES (1, 1); INSERT INTO b VALUES (2, 1), (1, 1)")

    plans = list(ap.Planner(ap.read_schema(ddl), to="sqlite").plans(sql))

    assert plans
    assert all(lite.execute(plan.sql).fetchall() == [(1, 1), (2, 1)] for plan in plans)


def test_a_column_that_becomes_generated_is_noticed(con):
    planner, sql = ap.Planner(con), "SELECT sum(c.z) FROM b JOIN c USING (j)"
    assert planner.plan(sql, "semijoin").rewritten

    con.execute("CREATE OR REPLACE TABLE c (j INT, s TEXT, z AS (s::INT))")

    assert "computed when read" in planner.plan(sql, "semijoin").reason
