"""The caller's connection is only borrowed, and its failures are clear."""

import signal
import threading
from contextlib import contextmanager

import psycopg
import pytest
from psycopg.pq import TransactionStatus
from psycopg.rows import dict_row

import acyclic_planner as ap
from acyclic_planner.engines.postgres.session import Session
from acyclic_planner.engines.postgres.wire import Ask
from acyclic_planner.errors import (
    ConnectionLostError,
    EngineError,
    InputError,
    NotAQueryError,
    QueryError,
    TimeLimitError,
)
from tests.engines.checks import JOIN, tables

SQL = f"SELECT a.w, count(*) FROM {JOIN} GROUP BY a.w"
ENDLESS = "SELECT count(*) FROM a, (SELECT generate_series(1, 1e12::bigint)) AS many"
STATE = """
    SELECT (SELECT array_agg(setting ORDER BY name) FROM pg_settings),
           (SELECT array_agg(name) FROM pg_prepared_statements),
           (SELECT count(*) FROM pg_class WHERE relpersistence = 't')"""


@pytest.fixture
def connection(postgres):
    postgres.load(tables("postgres"))
    return postgres.connection


@pytest.fixture
def reader(connection):
    """The connection as a user who may read a and b, and only one column of c."""
    connection.execute(
        """CREATE ROLE reader; GRANT USAGE ON SCHEMA public TO reader;
        GRANT SELECT ON a, b TO reader; GRANT SELECT (j) ON c TO reader;
        REVOKE TEMP ON DATABASE postgres FROM PUBLIC; SET ROLE reader"""
    )
    yield connection
    connection.execute("RESET ROLE; DROP OWNED BY reader; DROP ROLE reader")


def test_an_idle_connection_stays_idle(connection, postgres_url):
    with psycopg.connect(postgres_url, row_factory=dict_row) as own:
        ap.read_schema(own)
        assert ap.compare(SQL, own, measure=False).ok

        assert own.info.transaction_status == TransactionStatus.IDLE
        assert not own.autocommit


def cancel_once(monkeypatch, start):
    """The server cancels the first command that starts so, as a late time limit makes it do."""
    send, waiting = Session.command, [start]

    def command(session, sql):
        if waiting and sql.startswith(start):
            waiting.clear()
            sql = "DO $$ BEGIN RAISE query_canceled USING MESSAGE = 'statement timeout'; END $$"
        return send(session, sql)

    monkeypatch.setattr(Session, "command", command)
    return waiting


@pytest.mark.parametrize("in_transaction", [False, True])
def test_a_late_time_limit_does_not_stop_the_rollback(postgres_url, monkeypatch, in_transaction):
    with psycopg.connect(postgres_url) as own:
        if in_transaction:
            own.execute("SELECT 1")
        before, waiting = own.info.transaction_status, cancel_once(monkeypatch, "ROLLBACK")

        with (session := Session(own)).undone(timeout=60):
            assert session.rows("SELECT 7") == [(7,)]
        assert not waiting
        assert own.info.transaction_status == before


@pytest.mark.parametrize("in_transaction", [False, True])
@pytest.mark.parametrize(
    ("sql", "error"),
    [("SELEC", QueryError), ("SELECT 1 / 0", QueryError), ("SELECT pg_sleep(9)", TimeLimitError)],
)
def test_a_failed_question_leaves_the_transaction_as_it_was(
    postgres_url, in_transaction, sql, error
):
    with psycopg.connect(postgres_url) as own:
        if in_transaction:
            own.execute("CREATE TEMP TABLE uncommitted AS SELECT 7")
        before = own.info.transaction_status

        with pytest.raises(error):
            Session(own).ask([Ask("SELECT 1"), Ask(sql), Ask("SELECT 2")], timeout=0.2)

        assert own.info.transaction_status == before
        assert own.execute("TABLE uncommitted" if in_transaction else "SELECT 7").fetchall() == [
            (7,)
        ]


def test_a_late_time_limit_fails_only_its_own_step(postgres_url, monkeypatch):
    with psycopg.connect(postgres_url) as own:
        session = Session(own)
        cancel_once(monkeypatch, "SET LOCAL statement_timeout")
        with session.undone():
            with pytest.raises(TimeLimitError), session.kept(60):
                session.rows("SELECT 1")

            assert session.rows("SELECT 7") == [(7,)]


def test_an_open_transaction_keeps_its_rows_settings_and_cursors(connection, postgres_url):
    with psycopg.connect(postgres_url) as own, own.cursor("waiting") as waiting:
        own.execute("INSERT INTO a VALUES (1, 1, 'uncommitted')")
        own.execute("SET LOCAL statement_timeout = '77s'; SET work_mem = '5MB'")
        own.execute("SELECT 1", prepare=True)
        waiting.execute("SELECT x FROM a")
        before = own.execute(STATE).fetchall()

        comparison = ap.compare(SQL, own, measure=False)
        with pytest.raises(QueryError, match="division by zero"):
            ap.run("SELECT 1 / (k - 1) FROM a", own)
        with pytest.raises(TimeLimitError):
            ap.run(ENDLESS, own, timeout=0.05)

        assert comparison.ok and comparison.original.rows == 4
        assert own.execute(STATE).fetchall() == before
        assert len(waiting.fetchall()) == 6
        own.execute("DELETE FROM b")
        own.rollback()
    assert connection.execute("SELECT count(*) FROM a").fetchall() == [(5,)]


@pytest.mark.parametrize(
    "sql",
    [
        "WITH gone AS (DELETE FROM c RETURNING j) SELECT * FROM gone",
        "SELECT * INTO copied FROM c",
        "SELECT wipe()",
        "SELECT nextval('counter')",
    ],
)
def test_a_query_cannot_write(connection, sql):
    connection.execute(
        """CREATE SEQUENCE counter;
        CREATE FUNCTION wipe() RETURNS int LANGUAGE sql AS 'DELETE FROM c; SELECT 1'"""
    )

    for use in (ap.compare, ap.run):
        with pytest.raises(NotAQueryError):
            use(sql, connection)

    untouched = "SELECT count(*), to_regclass('copied'), (SELECT is_called FROM counter) FROM c"
    assert connection.execute(untouched).fetchall() == [(8, None, False)]


def test_a_setting_that_a_query_changes_is_put_back(connection):
    ap.compare("SELECT set_config('work_mem', '9MB', false)", connection)

    assert connection.execute("SHOW work_mem").fetchall() == [("4MB",)]


def test_a_read_only_connection_can_compare(connection):
    connection.execute("SET default_transaction_read_only = on")

    assert ap.compare(SQL, connection, measure=False).ok
    assert not ap.compare(SQL, connection, against=f"{SQL} LIMIT 2", measure=False).ok


def test_a_time_limit_stops_the_query_on_the_server(connection, postgres_url):
    comparison = ap.compare("SELECT count(*) FROM a", connection, against=ENDLESS, timeout=0.3)

    assert comparison.results[0].measurement.rows is None
    assert "stopped after 0.3 s" in comparison.results[0].detail
    with psycopg.connect(postgres_url) as other:
        state = "SELECT state FROM pg_stat_activity WHERE pid = %s"
        assert other.execute(state, [connection.info.backend_pid]).fetchall() == [("idle",)]


def test_plans_are_tried_on_generated_data_when_the_original_is_stopped(connection):
    connection.execute("CREATE TABLE big AS SELECT i % 3 AS k FROM generate_series(1, 6000) AS i")
    sql = """
        SELECT count(*), avg(x.k) FROM big x JOIN big y USING (k) JOIN big z USING (k)
        WHERE x.k >= %s;"""

    comparison = ap.compare(sql, connection, params=[0], timeout=0.3, measure=False)

    assert comparison.status == "unverified"
    assert [result.on_generated_data for result in comparison.results] == ["equal"] * 3


def test_ctrl_c_stops_the_query(connection, postgres_url, ctrl_c):
    def interrupt(_):
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    with once_running(connection, postgres_url, interrupt), pytest.raises(KeyboardInterrupt):
        ap.run(ENDLESS, connection)

    assert connection.info.transaction_status == TransactionStatus.IDLE


def test_a_connection_lost_during_a_comparison(connection, postgres_url):
    pid = connection.info.backend_pid

    def terminate(other):
        other.execute("SELECT pg_terminate_backend(%s)", [pid])

    with (
        once_running(connection, postgres_url, terminate),
        pytest.raises(ConnectionLostError, match="connection to PostgreSQL was lost"),
    ):
        ap.compare("SELECT count(*) FROM a", connection, against=ENDLESS)
    with pytest.raises(ConnectionLostError, match="closed"):
        ap.Planner(connection).plan(SQL)


def test_a_connection_lost_while_idle(connection, postgres_url):
    with psycopg.connect(postgres_url) as other:
        other.execute("SELECT pg_terminate_backend(%s, 5000)", [connection.info.backend_pid])

    with pytest.raises(ConnectionLostError, match="connection to PostgreSQL was lost"):
        ap.Planner(connection).plan(SQL)


def test_a_locked_table_is_not_waited_for_without_end(connection, postgres_url, monkeypatch):
    monkeypatch.setattr("acyclic_planner.engines.postgres.session._LOCK_TIMEOUT", "50ms")
    with psycopg.connect(postgres_url) as other:
        other.execute("LOCK TABLE b")

        with pytest.raises(EngineError, match="locked by another transaction"):
            ap.compare(SQL, connection)


def test_a_failed_transaction_is_left_for_the_caller(connection):
    with pytest.raises(psycopg.errors.DivisionByZero):
        connection.execute("BEGIN; SELECT 1 / 0")

    with pytest.raises(ConnectionLostError, match="roll it back first"):
        ap.Planner(connection).plan(SQL)
    assert connection.info.transaction_status == TransactionStatus.INERROR
    connection.rollback()


def test_a_plan_needs_no_right_that_the_query_does_not(reader):
    comparison = ap.compare(SQL, reader)

    assert comparison.ok and comparison.results[-1].plan.rewritten and not comparison.notes


def test_a_missing_right_is_named(reader):
    with pytest.raises(EngineError, match="lacks a right: permission denied for table c"):
        ap.compare(f"SELECT sum(c.z) FROM {JOIN}", reader)


def test_another_kind_of_connection_is_explained(connection):
    with pytest.raises(InputError, match=r"psycopg\.connect"):
        ap.Planner(connection.cursor())


@contextmanager
def once_running(connection, url, action):
    """Call `action` with a second connection as soon as the first is busy with ENDLESS."""
    busy = """
        SELECT FROM pg_stat_activity WHERE pid = %s AND state = 'active'
        AND query LIKE '%%generate_series%%' AND now() - query_start > '0.3 s'"""
    pid, done = connection.info.backend_pid, threading.Event()

    def watch():
        with psycopg.connect(url, autocommit=True) as other:
            while not done.wait(0.05):
                if other.execute(busy, [pid]).fetchall():
                    action(other)
                    return

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
