"""What holds for every driver."""

import json
import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import duckdb
import pytest

import acyclic_planner as ap
from acyclic_planner.adaptive import plan_cache
from tests.adaptive.support import JOIN, SQL, eager_memory, run, shape

pytestmark = pytest.mark.usefixtures("patient")


@pytest.fixture
def plannings(monkeypatch):
    """The text of each statement that is planned."""
    seen = []
    for name in ("prepare", "prepare_lifted"):
        real = getattr(plan_cache, name)

        def spy(site, what, *rest, real=real, **options):
            seen.append(getattr(what, "sql", what))
            return real(site, what, *rest, **options)

        monkeypatch.setattr(plan_cache, name, spy)
    return seen


def spoil_plans(monkeypatch, sql):
    real = plan_cache.prepare
    monkeypatch.setattr(plan_cache, "prepare", lambda *a, **k: replace(real(*a, **k), sql=sql))


def test_the_first_run_is_the_original_and_the_rest_are_planned_once(database, plannings):
    con, expected = database.accelerated(), run(database.connect(), SQL)

    assert [run(con, SQL) for _ in range(4)] == [expected] * 4
    assert (shape(con).calls, shape(con).plan_calls, shape(con).decision) == (4, 3, "plan")
    assert plannings == [SQL]


def test_a_quick_statement_is_not_planned_and_starts_no_thread(database, plannings):
    con = database.accelerated(quick=60, beside_after=60)
    threads = set(threading.enumerate())

    for value in range(50):
        run(con, f"SELECT count(*) {JOIN} WHERE a.id = {value}")

    assert (shape(con).calls, shape(con).code, plannings) == (50, "quick", [])
    assert set(threading.enumerate()) <= threads


def test_one_plan_serves_new_literals_and_arguments(database, plannings):
    con, bare, mark = database.accelerated(), database.connect(), database.mark
    statements = [
        *((f"SELECT sum(y) {JOIN} WHERE a.x > {n} AND a.w <> 'w{n}'", None) for n in range(5)),
        *((f"SELECT max(y) {JOIN} WHERE y < {mark} AND x > {mark}", [n, 5 - n]) for n in range(5)),
    ]

    assert [run(con, *each) for each in statements] == [run(bare, *each) for each in statements]
    assert shape(con, "SELECT sum").plan_calls == shape(con, "SELECT max").plan_calls == 4
    assert len(plannings) == 2


def test_a_literal_that_soundness_depends_on_gets_its_own_plan(database):
    con, bare = database.accelerated(), database.connect()
    sql = "SELECT sum(coalesce(b.y, {})) AS n FROM b AS a LEFT JOIN b ON b.k = a.k AND b.k > 4"

    for fallback in (0, 0, 7, 0, 9):
        assert run(con, sql.format(fallback)) == run(bare, sql.format(fallback))
    assert shape(con).plan_calls >= 2


@pytest.mark.parametrize(
    "change",
    [
        "ALTER TABLE b ALTER y TYPE numeric(9, 3) USING y / 7.0",
        "ALTER TABLE b RENAME TO old; CREATE VIEW b AS SELECT k, y / 7.0 AS y FROM old",
    ],
)
def test_another_connections_ddl_is_noticed(database, plannings, change):
    con, other = database.accelerated(), database.connect()
    sql = f"SELECT round(sum(b.y)::numeric(12, 3), 1) AS total {JOIN}"
    for _ in range(3):
        run(con, sql)
    run(other, change)

    assert run(con, sql) == run(other, sql)
    assert len(plannings) == 2 and shape(con).failures == 0


def test_a_temporary_view_that_hides_a_table_is_noticed(database, plannings):
    con = database.accelerated()
    for _ in range(3):
        run(con, SQL)
    run(con.__wrapped__, "CREATE TEMP VIEW b AS SELECT 1 AS k, 0.5::float8 AS y")

    assert run(con, SQL) == run(con.__wrapped__, SQL)
    assert len(plannings) == 2


@pytest.mark.parametrize(
    "change",
    [
        "CREATE TEMP TABLE b AS SELECT 1 AS k, 1 AS y",
        "CREATE OR REPLACE VIEW total AS SELECT 7::BIGINT AS n",
    ],
)
def test_a_view_is_planned_and_keeps_its_meaning(database, patient, change):
    con, sql = database.accelerated(), "SELECT n FROM total"
    run(con, f"CREATE VIEW total AS SELECT count(*) AS n {JOIN}")
    for _ in range(4):
        assert run(con, sql) == run(con.__wrapped__, sql)
    assert shape(con).plan_calls
    run(con.__wrapped__, change)

    assert run(con, sql) == run(con.__wrapped__, sql)


def test_a_change_between_the_check_and_the_plan_is_noticed(database, monkeypatch):
    con, other = database.accelerated(), database.connect()
    sql = f"SELECT sum(b.y) AS total {JOIN}"
    run(con, sql), run(con, sql)
    driver = con._driver if database.driver == "duckdb" else con._hooked.driver
    run_plan, changes = driver.run_plan, ["ALTER TABLE b ALTER y TYPE float8 USING y + 0.25"]

    def late(text, send, *rest):
        run_plan(text, lambda text: (changes and run(other, changes.pop()), send(text)), *rest)

    monkeypatch.setattr(driver, "run_plan", late)

    assert run(con, sql) == run(other, sql)
    assert not changes


def test_a_query_with_effects_is_never_planned(database):
    con = database.accelerated()
    run(con, "CREATE SEQUENCE s")
    sql = f"SELECT nextval('s'), n FROM (SELECT count(*) AS n {JOIN}) AS t"

    assert [run(con, sql)[0][0] for _ in range(4)] == [1, 2, 3, 4]
    assert (shape(con).plan_calls, shape(con).code) == (0, "volatile")


@pytest.mark.falls_back
@pytest.mark.parametrize("in_transaction", [False, True])
def test_the_original_runs_when_a_plan_raises(database, monkeypatch, in_transaction):
    con = database.accelerated()
    expected = run(con, SQL)
    spoil_plans(monkeypatch, "SELECT w::int FROM a")
    if in_transaction:
        run(con, "BEGIN"), run(con, "INSERT INTO b VALUES (99, 1)")
    if in_transaction and database.driver == "duckdb":  # Any error aborts its transaction.
        with pytest.raises(duckdb.ConversionException):
            run(con, SQL)
        run(con, "ROLLBACK; BEGIN; INSERT INTO b VALUES (99, 1)")

    assert [run(con, SQL) for _ in range(3)] == [expected] * 3
    assert (shape(con).failures, shape(con).code) == (1, "plan_failed")
    if in_transaction:
        run(con, "COMMIT")
        assert run(database.connect(), "SELECT y FROM b WHERE k = 99") == [(1,)]


@pytest.mark.falls_back
def test_a_bug_in_planning_is_logged_and_does_no_harm(database, monkeypatch):
    con = database.accelerated()
    monkeypatch.setattr(plan_cache, "prepare", lambda *a, **k: 1 / 0)

    assert run(con, SQL) == run(con, SQL)
    assert shape(con).code == "internal_error"


def test_an_error_is_the_engines_own(database):
    con, bare = database.accelerated(), database.connect()
    sql = f"SELECT count(*) {JOIN} WHERE a.x = {database.mark}"
    run(con, sql, [1]), run(con, sql, [2])

    for params in (["many"], [1, 2], []):
        with pytest.raises(Exception) as expected:
            run(bare, sql, params)
        with pytest.raises(expected.type) as found:
            run(con, sql, params)
        assert str(found.value) == str(expected.value)
    assert shape(con).failures == 0


def test_a_pool_shares_what_it_learns(database, plannings):
    memory = eager_memory()
    pool = [database.accelerated(memory) for _ in range(4)]
    expected = run(pool[0], SQL)
    run(pool[1], SQL)

    with ThreadPoolExecutor(4) as threads:
        results = list(threads.map(lambda con: [run(con, SQL) for _ in range(5)], pool))

    assert results == [[expected] * 5] * 4
    assert (shape(pool[0]).calls, shape(pool[0]).plan_calls, len(plannings)) == (22, 21, 1)


def test_databases_and_search_paths_are_kept_apart(database, open_database):
    memory, second = eager_memory(), open_database(database.driver)
    run(second.connect(), "CREATE TABLE a (k int, w text); CREATE TABLE b (k int, y int)")
    con = database.accelerated(memory)
    run(con, "CREATE SCHEMA s; CREATE TABLE s.b AS SELECT 1 AS k, 0.5::float8 AS y")
    expected = [run(con, SQL) for _ in range(3)][-1]

    assert run(second.accelerated(memory), SQL) == []
    run(
        con, "SET search_path = 's,main'" if database.mark == "?" else "SET search_path = s, public"
    )
    assert run(con, SQL) == run(con.__wrapped__, SQL) != expected
    assert sorted((s.calls, s.plan_calls) for s in memory.report().shapes) == [
        (1, 0),
        (1, 0),
        (3, 2),
    ]


def test_the_report_and_the_log_show_no_values(database, caplog):
    con = database.accelerated()
    with caplog.at_level(logging.DEBUG, "acyclic_planner"):
        for _ in range(3):
            run(con, f"SELECT count(*) {JOIN} WHERE w <> 'secret' AND x < 31337 /* hidden */")
            run(
                con, f"SELECT '<b>' AS \"<i>\" {JOIN} WHERE w = {database.mark} LIMIT 1", ["secret"]
            )
    report = con.memory.report()

    for text in (str(report), report.to_json(), report._repr_html_(), caplog.text):
        assert "WHERE w <> ? AND x < ?" in text.replace("&lt;", "<").replace("&gt;", ">")
        assert not any(value in text for value in ("secret", "31337", "hidden"))
    assert "<i>" not in report._repr_html_()
    assert (
        json.loads(ap.render(report, "json"))["shapes"][0].keys() == vars(report.shapes[0]).keys()
    )


def test_the_rest_of_the_library_takes_the_wrapper(database):
    con = database.accelerated()

    assert ap.accelerate(con) is con and isinstance(con, type(con.__wrapped__))
    assert ap.Planner(con).plan(SQL, "aggregate").rewritten
    assert [table.name for table in ap.read_schema(con).tables] == ["a", "b"]


def test_memory_is_bounded(duck):
    store = ap.Memory()._store
    scope = duck.accelerated()._driver.scope
    slow = store.history(scope, SQL)
    slow.ran_original(0, 1.0)

    for number in range(20_000):
        store.history(scope, f"SELECT c{number} FROM t")

    assert len(store.histories) <= 4096 and len(store._shape_of_text) <= 4096
    assert store.history(scope, SQL) is slow


@pytest.mark.parametrize("bad", [None, "shop.duckdb", object()])
def test_what_is_no_connection_is_refused(bad):
    with pytest.raises(ap.InputError, match="expected a DuckDB, psycopg 3 or psycopg2"):
        ap.accelerate(bad)


def test_an_argument_that_cannot_be_hashed(database):
    con, value = database.accelerated(), memoryview(bytearray(b"w1"))
    sql = f"SELECT count(*) {JOIN} WHERE a.w::bytea = {database.mark}"

    assert [run(con, sql, [value]) for _ in range(3)] == [run(con.__wrapped__, sql, [value])] * 3
    assert shape(con).plan_calls == 2
