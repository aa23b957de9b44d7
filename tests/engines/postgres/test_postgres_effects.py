"""Planning harms no write, leaves no trace, and takes every valid query and connection."""

import threading
from decimal import Decimal
from pathlib import Path

import psycopg
import pytest
from psycopg.adapt import Loader

import acyclic_planner as ap
from tests.engines.checks import BOTH, JOIN, rewritten_by, tables

SQL = f"SELECT a.w, count(*) FROM {JOIN} GROUP BY a.w"


@pytest.fixture
def connection(postgres):
    postgres.load(tables("postgres"))
    return postgres.connection


@pytest.mark.parametrize("work", ["plan", "compare"])
def test_another_threads_writes_are_all_kept(connection, work):
    connection.execute("CREATE TABLE log (n int)")
    done, acknowledged, errors = threading.Event(), [], []

    def write():
        while not done.wait(0.001):
            try:
                acknowledged.append(connection.execute("INSERT INTO log VALUES (1)"))
            except psycopg.Error as error:
                errors.append(error)

    writer = threading.Thread(target=write)
    writer.start()
    try:
        while len(acknowledged) < 20 and not errors:
            if work == "plan":
                assert ap.Planner(connection).plan(SQL, "aggregate").rewritten
            else:
                assert ap.compare(SQL, connection, measure=False).ok
    finally:
        done.set()
        writer.join()

    assert not errors
    assert connection.execute("SELECT count(*) FROM log").fetchone() == (len(acknowledged),)


def test_planning_under_serializable_locks_no_rows(connection, postgres_url):
    with psycopg.connect(postgres_url) as own:
        own.isolation_level = psycopg.IsolationLevel.SERIALIZABLE
        own.execute("SELECT 1")

        assert ap.Planner(own).plan(SQL, "aggregate").rewritten
        locks = "SELECT relation::regclass::text FROM pg_locks WHERE mode = 'SIReadLock'"
        assert not connection.execute(locks).fetchall()


@pytest.mark.parametrize(
    "sql",
    [
        f"SELECT sum(CASE WHEN a.x > 1 THEN %s END) FROM {JOIN}",
        f"SELECT count(*) FROM {JOIN} WHERE %s IS NULL OR b.y > 0",
        f"SELECT count(*) FROM {JOIN} WHERE a.d > date %s",
        f"SELECT count(*) FROM {JOIN} WHERE a.d > now() - interval %s",
        f"SELECT a.w, count(*) FROM {JOIN} GROUP BY %s",
        f"WITH gone AS (DELETE FROM c RETURNING j) SELECT count(*) FROM {JOIN}",
        "-- nothing",
    ],
)
def test_a_valid_statement_raises_nothing_and_logs_nothing(connection, sql):
    [(data,)] = connection.execute("SHOW data_directory")
    log = Path(data).parent / "log"
    before = log.read_text()

    assert ap.Planner(connection).plan(sql, "aggregate").original == sql
    assert "ERROR" not in log.read_text().removeprefix(before)


def test_a_pipeline_is_left_alone(connection):
    planner = ap.Planner(connection)
    with connection.pipeline():
        waiting = connection.execute("INSERT INTO c VALUES (0, 0) RETURNING j")
        plan = planner.plan(SQL, "aggregate")

    assert plan.sql == SQL and "pipeline" in plan.reason
    assert waiting.fetchall() == [(0,)]


def test_the_callers_loaders_do_not_reach_the_statistics(connection):
    class Exact(Loader):
        def load(self, data):
            return Decimal(bytes(data).decode())

    connection.execute("ANALYZE")
    for name in ("float4", "float8", "int8"):
        connection.adapters.register_loader(name, Exact)

    assert ap.Planner(connection).plan(SQL, "aggregate").rewritten


def test_a_database_without_an_encoding(connection, postgres_url):
    connection.execute("CREATE DATABASE raw ENCODING 'SQL_ASCII' TEMPLATE template0")
    try:
        with psycopg.connect(postgres_url, dbname="raw", autocommit=True) as raw:
            raw.execute(";".join([*tables("postgres"), "ANALYZE"]))
            assert ap.Planner(raw).plan(SQL, "aggregate").rewritten
    finally:
        connection.execute("DROP DATABASE raw WITH (FORCE)")


@pytest.mark.parametrize(
    "source",
    [
        "CREATE VIEW seen AS SELECT * FROM c",
        """CREATE TABLE seen AS SELECT * FROM c; ALTER TABLE seen ENABLE ROW LEVEL SECURITY;
        CREATE POLICY some_rows ON seen USING (j < 7)""",
    ],
)
def test_a_right_to_some_columns_is_enough(postgres, connection, source):
    connection.execute(
        f"""{source}; CREATE ROLE partial; GRANT USAGE ON SCHEMA public TO partial;
        GRANT SELECT ON b TO partial; GRANT SELECT (j) ON seen TO partial; SET ROLE partial"""
    )
    try:
        assert rewritten_by(postgres, "SELECT count(*) FROM b JOIN seen ON seen.j = b.j") == BOTH
    finally:
        connection.execute("RESET ROLE; DROP OWNED BY partial; DROP ROLE partial")


@pytest.fixture
def keyed(postgres):
    postgres.load(
        [
            """CREATE TABLE a (id int PRIMARY KEY, k int, t text, doc json, p point);
            CREATE TABLE b (k int);
            INSERT INTO a VALUES (1, 1, 'x'), (2, 1, 'x'), (3, 2, 'y');
            INSERT INTO b VALUES (1), (1), (3)"""
        ]
    )
    return postgres


@pytest.mark.parametrize(
    "clauses", ["GROUP BY a.id", "GROUP BY 1 ORDER BY a.k, 1", "GROUP BY a.id, ROLLUP (b.k)"]
)
def test_a_group_on_a_primary_key_names_it(keyed, clauses):
    sql = f"SELECT a.id, upper(a.t), count(*) FROM a LEFT JOIN b ON b.k = a.k {clauses}"

    assert rewritten_by(keyed, sql) == BOTH
    assert "primary key of a (id)" in ap.Planner(keyed.connection).plan(sql, "semijoin").explain()


@pytest.mark.parametrize(
    ("setup", "column", "reason"),
    [
        ("SELECT", "doc", "no equality"),
        ("SELECT", "p", "no equality"),
        ("CREATE TABLE heir () INHERITS (a)", "t", "a key that always holds"),
    ],
)
def test_a_column_that_no_plan_can_group_by(keyed, setup, column, reason):
    keyed.connection.execute(setup)
    sql = f"SELECT a.{column}, count(*) FROM a JOIN b ON b.k = a.k GROUP BY a.id"

    assert reason in ap.Planner(keyed.connection).plan(sql, "aggregate").reason


def test_an_output_that_respells_its_key_is_not_regrouped(keyed):
    sql = "SELECT (a.id) / 9, count(*) FROM a JOIN b ON b.k = a.k GROUP BY a.id / 9"

    assert rewritten_by(keyed, sql) == BOTH


def test_an_operator_of_the_users_is_not_taken_to_be_strict(keyed):
    keyed.connection.execute(
        """CREATE FUNCTION lenient(int, text) RETURNS bool LANGUAGE sql AS 'SELECT true';
        CREATE OPERATOR = (LEFTARG = int, RIGHTARG = text, FUNCTION = lenient)"""
    )
    sql = "SELECT count(*) FROM a LEFT JOIN b ON b.k = a.k WHERE b.k = a.t"

    assert rewritten_by(keyed, sql) == BOTH


def test_without_a_server_a_parameter_must_have_one_type():
    schema = ap.read_schema(
        "CREATE TABLE b (k int, d date); CREATE TABLE c (k int, ts timestamp)", dialect="postgres"
    )
    planner = ap.Planner(schema, "postgres", "postgres")
    start = "SELECT count(*) FROM b JOIN c ON c.k = b.k WHERE "

    assert planner.plan(start + "c.k > %(t)s AND b.k > %(t)s", "aggregate").rewritten
    assert "type" in planner.plan(start + "c.ts > %(t)s AND b.d > %(t)s", "aggregate").reason


@pytest.mark.parametrize("test", ["r.c IS NOT NULL", "NOT r.c IS NULL", "r.c NOTNULL"])
def test_tests_for_null_on_a_row_keep_their_difference(keyed, test):
    keyed.connection.execute(
        """CREATE TYPE pair AS (s text, z int); CREATE TABLE r (k int, c pair);
        INSERT INTO r VALUES (1, ('x', NULL)), (1, ('y', 1)), (1, (NULL, NULL))"""
    )

    assert rewritten_by(keyed, f"SELECT count(*) FROM a JOIN r ON r.k = a.k WHERE {test}") == BOTH


def test_a_placeholder_after_deep_indentation(connection):
    sql = f"SELECT count(*) FROM {JOIN} WHERE b.y >\n{' ' * 60}%s"

    assert ap.Planner(connection).plan(sql, "aggregate").rewritten
