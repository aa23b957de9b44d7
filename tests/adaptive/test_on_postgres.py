"""Transactions, time limits, cancels, and the drivers' own features."""

import threading
from dataclasses import replace

import psycopg
import psycopg2.extras
import psycopg2.sql
import pytest
from psycopg.rows import dict_row

import acyclic_planner as ap
from acyclic_planner.adaptive import plan_cache
from acyclic_planner.engines.postgres.session import state_of
from tests.adaptive.support import ENDLESS, JOIN, SQL, run, shape

ERRORS = (psycopg.Error, psycopg2.Error)


def plan_slowly(monkeypatch):
    real = plan_cache.prepare
    monkeypatch.setattr(plan_cache, "prepare", lambda *a, **k: replace(real(*a, **k), sql=ENDLESS))


@pytest.mark.parametrize("autocommit", [True, False])
def test_a_losing_plan_is_cut_off_and_leaves_no_trace(server, monkeypatch, autocommit):
    con = server.accelerated(margin=0.8)
    con.autocommit = autocommit
    run(con, "SET statement_timeout = '77s'; INSERT INTO b VALUES (99, 1)")
    plan_slowly(monkeypatch)

    assert run(con, SQL) == run(con, SQL)
    assert (shape(con).plan_calls, shape(con).code) == (0, "measured_slower")
    assert run(con, "SHOW statement_timeout") == [("77s",)]
    con.commit()
    assert run(server.connect(), "SELECT y FROM b WHERE k = 99") == [(1,)]


def test_a_winning_plan_leaves_the_transaction_as_the_original_would(server, patient):
    con = server.accelerated()
    con.autocommit = False
    run(con, SQL)
    con.rollback()

    run(con, SQL)

    assert shape(con).plan_calls == 1
    assert run(con, "SHOW statement_timeout") == [("0",)]
    locks = "SELECT count(*) FROM pg_locks WHERE relation IN ('a'::regclass, 'b'::regclass)"
    assert run(server.connect(), locks) == [(2,)]


def test_an_original_that_always_times_out_gets_its_plan(server, patient):
    con = server.accelerated()
    run(con, "SET statement_timeout = 1500")
    sql = ENDLESS.rpartition(" JOIN")[0]
    with pytest.raises(ERRORS, match="statement timeout"):
        run(con, sql)

    assert run(con, sql)[0][0] > 10**11


@pytest.mark.parametrize("through", ["wrapper", "connection"])
def test_the_callers_cancel_stops_a_plan_and_fails_the_transaction(
    server, patient, monkeypatch, through
):
    con, other = server.accelerated(), server.connect()
    con.autocommit = False
    run(con, SQL)
    plan_slowly(monkeypatch)

    def cancel():
        while not run(other, "SELECT 1 FROM pg_stat_activity WHERE query = %s", [ENDLESS]):
            pass
        (con if through == "wrapper" else con.__wrapped__).cancel()

    thread = threading.Thread(target=cancel)
    thread.start()
    with pytest.raises(ERRORS, match="user request"):
        run(con, SQL)
    thread.join()

    assert con.info.transaction_status == psycopg.pq.TransactionStatus.INERROR
    with pytest.raises(ERRORS) as failed:
        run(con, SQL)
    assert state_of(failed.value) == "25P02"


def test_a_cancel_during_planning_stops_the_statement(server, monkeypatch):
    con, real = server.accelerated(), plan_cache.prepare
    run(con, SQL)
    monkeypatch.setattr(plan_cache, "prepare", lambda *a, **k: (real(*a, **k), con.cancel())[0])

    with pytest.raises(ERRORS, match="user request"):
        run(con, SQL)


def test_no_plan_runs_under_serializable(server, patient):
    con = server.accelerated()
    run(con, SQL), run(con, SQL)

    run(con, "BEGIN ISOLATION LEVEL SERIALIZABLE")
    run(con, SQL), run(con, SQL)
    run(con, "COMMIT")

    assert shape(con).plan_calls == 1


def test_a_value_that_the_server_expects_to_be_cheap_gets_the_original(server, patient):
    con, sql = server.accelerated(), f"SELECT count(*) {JOIN} WHERE a.x = %s"
    run(con, "INSERT INTO a VALUES (0, 1, 50, ''); CREATE INDEX ON a (x); CREATE INDEX ON b (k)")
    run(con, "ANALYZE")

    for value in (1, 2, 3, 50):
        run(con, sql, [value])

    assert shape(con).plan_calls == 2


def test_threads_that_share_the_connection_lose_no_write(server, monkeypatch):
    con, done, written = server.accelerated(margin=0.8), threading.Event(), []
    run(con, "CREATE TABLE log (n int)")
    plan_slowly(monkeypatch)

    def write():
        while not done.wait(0.001):
            written.append(run(con.__wrapped__, "INSERT INTO log VALUES (1)"))

    writer = threading.Thread(target=write)
    writer.start()
    for name in "pqr":
        run(con, SQL.replace("total", name)), run(con, SQL.replace("total", name))
    done.set()
    writer.join()

    assert {each.code for each in con.memory.report().shapes} == {"measured_slower"}
    assert run(con, "SELECT count(*) FROM log") == [(len(written),)]


def test_psycopg_features(open_database, patient):
    con = open_database("psycopg").filled().accelerated()
    con.row_factory = dict_row
    composed = psycopg.sql.SQL(f"SELECT count(*) AS {{}} {JOIN} WHERE w LIKE 'w%%' AND x > %(x)s")
    composed = composed.format(psycopg.sql.Identifier("N"))
    expected = con.__wrapped__.execute(composed, {"x": 1}).fetchall()

    with con.transaction(), con.cursor(binary=True) as cursor, con.cursor("named") as named:
        for _ in range(8):
            assert list(cursor.execute(composed, {"x": 1}, prepare=True)) == expected
        assert (cursor.rowcount, cursor.description[0].name, cursor.connection) == (1, "N", con)
        assert named.execute(composed, {"x": 1}).fetchall() == expected
    with con.pipeline():
        assert con.execute(composed, {"x": 1}).fetchall() == expected
    con.cursor_factory = psycopg.ClientCursor
    assert con.execute(composed, {"x": 1}).fetchall() == expected

    assert shape(con).plan_calls == 8


def test_psycopg2_features(open_database, patient):
    con = open_database("psycopg2").filled().accelerated()
    composed = psycopg2.sql.SQL(f"SELECT count(*) AS {{}} {JOIN} WHERE w LIKE 'w%%' AND x IN %s")
    composed = composed.format(psycopg2.sql.Identifier("N"))
    [(expected,)] = run(con.__wrapped__, composed, [(1, 2)])

    with con, con.cursor(cursor_factory=psycopg2.extras.RealDictCursor) as cursor:
        psycopg2.extras.execute_values(cursor, "INSERT INTO b VALUES %s", [(98, 1), (99, 1)])
        for _ in range(3):
            cursor.execute(composed, [(1, 2)])
            assert cursor.fetchall() == [{"N": expected}]

    assert shape(con).plan_calls == 2
    assert run(con, "SELECT count(*) FROM b WHERE k > 90") == [(2,)]
    with pytest.raises(ap.InputError, match="psycopg 3"):
        ap.compare(SQL, con)


def test_a_client_side_cursor_keeps_its_first_result(open_database, patient):
    con = open_database("psycopg").filled().accelerated()
    con.cursor_factory = psycopg.ClientCursor
    sql = f"SELECT count(*) {JOIN} WHERE a.x > %s"

    assert [run(con, sql, [1]) for _ in range(3)] == [run(con.__wrapped__, sql, [1])] * 3
    assert shape(con).plan_calls == 2


def test_a_changed_row_type_is_noticed(server, patient):
    con, sql = server.accelerated(), "SELECT sum((r.p).v) FROM a JOIN r ON r.k = a.k"
    for change in (
        "CREATE TYPE pt AS (v int); CREATE TABLE r AS SELECT k, ROW(y)::pt AS p FROM b",
        "ALTER TYPE pt DROP ATTRIBUTE v, ADD ATTRIBUTE v numeric; UPDATE r SET p = ROW(0.3333)",
    ):
        run(con, change)
        assert repr([run(con, sql) for _ in range(3)]) == repr([run(con.__wrapped__, sql)] * 3)
    assert shape(con).plan_calls == 5


def test_a_percent_sign_in_a_column_name_meets_empty_arguments(server, patient):
    con, sql = server.accelerated(), "SELECT DISTINCT r.* FROM a JOIN r ON r.k = a.k"
    run(con, 'CREATE TABLE r AS SELECT k, y AS "y%" FROM b')
    planner = ap.Planner(con)

    assert '"y%"' in planner.rewrite(sql)[0] and planner.rewrite(sql, ()) == (sql, ())
    assert run(con, sql, ()) and run(con, sql, ()) and shape(con).failures == 0
