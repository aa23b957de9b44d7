"""Switching during a first run, interrupts, and DuckDB's own ways to pass data."""

import signal
import threading
import time
from contextlib import contextmanager
from dataclasses import replace

import duckdb
import pandas as pd
import pytest

import acyclic_planner as ap
from acyclic_planner.adaptive import plan_cache
from acyclic_planner.adaptive.duckdb.watching import Watch
from tests.adaptive.support import ENDLESS, JOIN, SQL, TABLES, eager_memory, run, shape

# The original takes a moment, and much longer than its plan.
SLOW = "SELECT count(*), max(a.w) FROM a JOIN b USING (k) JOIN b AS c USING (k)"


@pytest.fixture
def interrupts(monkeypatch):
    seen, stop_in = [], Watch.stop_in
    monkeypatch.setattr(Watch, "stop_in", lambda *given: (seen.append(1), stop_in(*given)))
    return seen


@contextmanager
def repeatedly(action, after=0.3):
    done = threading.Event()

    def repeat():
        while not done.wait(after):
            action()

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def test_a_slow_first_run_switches_to_its_plan(duck):
    con = ap.accelerate(duck.connect())
    expected = run(duck.connect(), ap.Planner(duck.connect()).plan(ENDLESS).sql)

    with repeatedly(con.interrupt, after=60):
        assert run(con, ENDLESS) == run(con, ENDLESS) == expected
    assert (shape(con).calls, shape(con).plan_calls) == (2, 2)


@pytest.mark.parametrize("how", ["execute", "begin", "behind its back"])
def test_nothing_is_interrupted_in_a_transaction(duck, interrupts, how):
    con = duck.accelerated(beside_after=0, least_gain_to_switch=0)
    {"execute": lambda: con.execute("BEGIN"), "begin": con.begin}.get(how, con.__wrapped__.begin)()
    con.execute("INSERT INTO b VALUES (1, 100)")

    results = [run(con, SLOW) for _ in range(3)]
    con.commit()

    assert results == [run(duck.connect(), SLOW)] * 3
    assert not interrupts and shape(con).plan_calls == 2


def test_a_temporary_table_gains_from_the_second_run(duck, patient):
    con = duck.accelerated(beside_after=0, least_gain_to_switch=0)
    con.execute("CREATE TEMP TABLE own AS FROM b")
    sql = SLOW.replace("b AS c", "own")

    assert run(con, sql) == run(con, sql) == run(duck.connect(), SLOW)
    assert shape(con).plan_calls == 1


def test_a_switch_to_a_slow_plan_is_taken_back(duck, monkeypatch):
    con, real = duck.accelerated(beside_after=0, least_gain_to_switch=0), plan_cache.prepare
    planned = threading.Event()

    def prepare(site, *_, **options):
        found = replace(real(site, SLOW, None, **options), sql=ENDLESS, seconds=0)
        planned.set()
        return found

    def wait(k):
        time.sleep(0.1 * planned.wait(5))
        return k

    monkeypatch.setattr(plan_cache, "prepare", prepare)
    con.create_function("wait", wait, ["INTEGER"], "INTEGER")

    assert run(con, f"SELECT count(*) {JOIN} WHERE a.id < 3 AND wait(a.id) > 0") == [(334,)]
    assert (shape(con).plan_calls, shape(con).code) == (0, "measured_slower")


@pytest.mark.parametrize("through", ["wrapper", "connection"])
def test_the_callers_interrupt_stops_the_statement(duck, through):
    con = duck.accelerated(beside_after=0)
    target = con if through == "wrapper" else con.__wrapped__

    with repeatedly(target.interrupt), pytest.raises(duckdb.InterruptException):
        con.execute(f"{ENDLESS} WHERE random() < 2")
    assert run(con, "SELECT 1") == [(1,)]


def test_an_interrupt_during_planning_stops_the_statement(duck, monkeypatch):
    con, real = duck.accelerated(), plan_cache.prepare
    run(con, SQL)
    monkeypatch.setattr(plan_cache, "prepare", lambda *a, **k: (real(*a, **k), con.interrupt())[0])

    with pytest.raises(duckdb.InterruptException):
        con.execute(SQL)


def test_ctrl_c_stops_the_statement(duck, ctrl_c):
    con = duck.accelerated(beside_after=0)
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    timer.start()

    with pytest.raises((KeyboardInterrupt, RuntimeError)):
        con.execute(f"{ENDLESS} WHERE random() < 2")
    con.interrupt()
    assert run(con, "SELECT 1") == [(1,)]


def test_data_frames_are_found_by_the_callers_names(duck, patient):
    con = duck.accelerated(beside_after=0)
    query = self = call = pd.DataFrame({"k": [1, 1, 2]})  # noqa: F841

    for name in ("query", "self", "call") * 2:
        assert con.execute(f"SELECT count(*) FROM {name} JOIN a USING (k)").fetchall() == [(600,)]
    assert con.sql("SELECT sum(k) FROM query").fetchall() == [(4,)]
    assert con.execute("CREATE TABLE c AS FROM query").table("c").columns == ["k"]


def test_a_frame_that_is_registered_anew_is_noticed(duck, patient):
    con, sql = duck.accelerated(), "SELECT sum(v) FROM f JOIN a USING (k)"
    for values in ([1, 2], [0.25, 0.5]):
        assert con.register("f", pd.DataFrame({"k": [1, 1], "v": values})) is con
        assert [con.execute(sql).fetchone() for _ in range(3)] == [(200 * sum(values),)] * 3
        con.fetchall()
    assert shape(con).plan_calls == 5


def test_polars_frames_go_in_and_come_out(duck, patient):
    polars = pytest.importorskip("polars")
    con, frame = duck.accelerated(), polars.DataFrame({"k": [1, 1, 2]})
    assert con.execute("SELECT count(*) FROM frame JOIN a USING (k)").fetchall() == [(600,)]
    con.register("f", frame)
    sql = "SELECT k, count(*) AS n FROM f JOIN a USING (k) GROUP BY k ORDER BY k"
    assert [con.execute(sql).fetchall() for _ in range(3)] == [[(1, 400), (2, 200)]] * 3
    assert con.sql(sql).pl().rows() == [(1, 400), (2, 200)]
    if not duckdb.__version__.startswith("1."):  # DuckDB 1 cannot tell a frame from a stream.
        assert any(each.plan_calls for each in con.memory.report().shapes)


def test_a_macro_that_is_replaced_is_noticed(duck, patient):
    con, sql = duck.accelerated(), f"SELECT sum(f(b.y)) {JOIN}"
    for body in ("v", "v / 8"):
        con.execute(f"CREATE OR REPLACE MACRO f(v) AS {body}")
        assert [run(con, sql) for _ in range(3)] == [run(duck.connect(), sql)] * 3
    assert shape(con).plan_calls == 5


FETCHES = {
    "one": lambda result: (result.fetchone(), result.fetchmany(5), result.description),
    "pandas": lambda result: result.df().to_dict(),
    "numpy": lambda result: result.fetchnumpy()["n"].tolist(),
    "arrow": lambda result: (
        getattr(result, "to_arrow_table", None) or result.fetch_arrow_table
    )().to_pydict(),
}


@pytest.mark.filterwarnings("ignore:Arrow output")
@pytest.mark.parametrize("way", FETCHES)
def test_every_way_to_fetch(duck, patient, way):
    con, fetch = duck.accelerated(), FETCHES[way]

    assert [fetch(con.execute(SQL)) for _ in range(3)] == [fetch(duck.connect().execute(SQL))] * 3
    assert shape(con).plan_calls == 2


def test_cursors_share_the_memory_and_closing_frees_the_file(tmp_path, patient):
    with ap.accelerate(duckdb.connect(tmp_path / "a.duckdb")) as con, con.cursor() as cursor:
        cursor.execute(query="CREATE TABLE t (x INT)").executemany(
            "INSERT INTO t VALUES (?)", [[1]]
        )
        assert cursor.execute("FROM t WHERE x = ?", parameters=[1]).fetchall() == [(1,)]
        assert cursor.memory is con.memory

    duckdb.connect(tmp_path / "a.duckdb", read_only=True).close()
    with pytest.raises(duckdb.ConnectionException):
        con.execute(SQL)


@pytest.mark.skipif(duckdb.__version__ < "2", reason="DuckDB 1 must be asked about transactions")
def test_a_quick_statement_is_the_only_one_that_runs(duck):
    con = duck.accelerated(quick=60, beside_after=60)
    [(before,)] = run(con, "SELECT current_query_id()")

    for number in range(20):
        run(con, f"SELECT count(*) AS c{number} {JOIN}")

    assert run(con, "SELECT current_query_id()") == [(before + 21,)]


@pytest.mark.parametrize("through", ["itself", "a new cursor", "a new connection"])
def test_a_change_to_a_database_with_one_connection_is_noticed(tmp_path, patient, through):
    own, sql = duckdb.connect(tmp_path / "a.duckdb"), f"SELECT sum(b.y) {JOIN}"
    with ap.accelerate(own.execute(TABLES), eager_memory()) as con:
        before = [run(con, sql) for _ in range(4)][-1]
        other = own.cursor() if "cursor" in through else duckdb.connect(tmp_path / "a.duckdb")
        (own if through == "itself" else other).execute("ALTER TABLE b ALTER y TYPE DOUBLE")
        other.close()

        assert repr(run(con, sql)) == repr(run(own, sql)) != repr(before)
        assert shape(con).plan_calls == 4


@pytest.mark.parametrize(
    ("value", "before", "after"),
    [
        ("b.y * getvariable('v')", "SET VARIABLE v = 2", "SET VARIABLE v = 0.25"),
        ("a.x / 2", "SET integer_division = true", "SET integer_division = false"),
        ("b.y::own", "CREATE TYPE own AS INT", "DROP TYPE own; CREATE TYPE own AS DOUBLE"),
    ],
)
def test_whatever_changes_a_type_is_noticed(duck, patient, value, before, after):
    con, sql = duck.accelerated(), f"SELECT sum({value}) {JOIN}"
    for change in (before, after):
        con.execute(change)
        assert repr([run(con, sql) for _ in range(3)]) == repr([run(con.__wrapped__, sql)] * 3)
    assert shape(con).plan_calls == 5


def test_a_python_function_that_is_replaced_is_noticed(patient):
    own, sql = duckdb.connect().execute(TABLES), f"SELECT sum(f(b.y)) {JOIN} WHERE a.id < 3"
    with ap.accelerate(own, eager_memory()) as con:
        for function, returns in ((lambda y: y, "INTEGER"), (lambda y: y / 4, "DOUBLE")):
            own.create_function("f", function, ["INTEGER"], returns)
            assert repr([run(con, sql) for _ in range(3)]) == repr([run(own, sql)] * 3)
            own.remove_function("f")
        assert shape(con).plan_calls == 5
