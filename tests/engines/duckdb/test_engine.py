import os
import signal
import threading
from datetime import date

import duckdb
import pytest

from acyclic_planner.engines import engine_for
from acyclic_planner.engines.duckdb.faults import translate
from acyclic_planner.errors import (
    ConnectionLostError,
    EngineError,
    InputError,
    QueryError,
    ResourceError,
    TimeLimitError,
    UnsupportedError,
)

ENDLESS = "SELECT sum(range % 7) FROM range(1000000000000)"


@pytest.fixture
def con():
    return duckdb.connect().execute("CREATE TEMP TABLE t AS SELECT 1 AS a, 'x' AS b")


@pytest.mark.parametrize(
    ("sql", "params"),
    [
        ("/* é */ SELECT a, a, a + 1, 'é;' FROM t; -- done", None),
        ("\ufeffFROM t\u00a0;", None),
        ("SELECT a + ?::INT, b FROM t WHERE b = ? LIMIT ?", [1, "x", 2]),
        ("SELECT year($day), a AS update FROM t", {"day": date(2020, 1, 1)}),
    ],
)
def test_describe_agrees_with_running(con, sql, params):
    expected = [(name, str(type_)) for name, type_, *_ in con.execute(sql, params).description]
    assert [(c.name, c.type) for c in engine_for(con).describe(sql, params)] == expected
    assert [c.name for c in engine_for(con).describe(sql)] == [name for name, _ in expected]


def test_describe_runs_nothing(con):
    assert engine_for(con).describe("SELECT error(b), ? FROM t", [1])
    assert engine_for(con).describe(ENDLESS)


@pytest.mark.parametrize(
    "sql", ["", "SELECT FROM WHERE", "SELECT z FROM t", "SELECT z, ? FROM t", "DROP TABLE t"]
)
def test_a_bad_query_leaves_the_transaction_usable(con, sql):
    with pytest.raises(QueryError):
        engine_for(con.begin()).describe(sql)
    assert con.execute("FROM t").fetchall() == [(1, "x")]


def test_columns_that_depend_on_a_missing_value(con):
    with pytest.raises(UnsupportedError, match="parameters"):
        engine_for(con).describe("FROM read_parquet(?)")


def test_a_time_limit_stops_only_its_own_query(con):
    with pytest.raises(TimeLimitError):
        engine_for(con).fetch(ENDLESS, timeout=1e-6)
    assert engine_for(con).fetch("FROM t", timeout=60) == [(1, "x")]


def test_cancel_from_another_thread(con):
    engine = engine_for(con)
    threading.Timer(0.5, engine.cancel).start()
    with pytest.raises(EngineError, match="cancelled"):
        engine.fetch(ENDLESS, timeout=60)


@pytest.mark.skipif(os.name != "posix", reason="sends itself a signal")
def test_ctrl_c_stops_a_query_and_leaves_nothing(con, ctrl_c):
    rescue = threading.Timer(30, con.interrupt)
    rescue.start()
    try:
        with pytest.raises(KeyboardInterrupt), engine_for(con).workspace() as workspace:
            workspace.store("FROM t", None, None)
            threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
            workspace.store(ENDLESS, None, None)
        assert not rescue.finished.wait(0.1)
    finally:
        rescue.cancel()
    assert con.begin().execute("SELECT table_name FROM duckdb_tables()").fetchall() == [("t",)]


def test_a_full_disk_is_named():
    error = translate(duckdb.IOException('Could not write file "f": No space left on device'))
    assert isinstance(error, ResourceError) and str(error) == "cannot write f: the disk is full"


def test_a_closed_connection(con):
    con.close()
    with pytest.raises(ConnectionLostError):
        engine_for(con).describe("SELECT 1")


def test_something_else_is_no_connection():
    with pytest.raises(InputError, match="not str"):
        engine_for("shop.duckdb")
