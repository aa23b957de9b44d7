"""A classic SparkSession: its catalog, statistics, modes and time limits."""

import time
from contextlib import contextmanager
from unittest import mock

import pytest
from sqlglot import exp, parse_one

import acyclic_planner as ap
from acyclic_planner.engines import engine_for
from acyclic_planner.errors import TimeLimitError
from acyclic_planner.statistics.questions import Selection
from tests.engines.checks import BOTH, JOIN, quick_planner, rewritten_by, tables

pytestmark = pytest.mark.spark

SKEWED = "SELECT id, greatest(id - 199, 0) AS author FROM range(1000)"


@contextmanager
def settings(session, values):
    before = {name: session.conf.get(name) for name in values}
    for name, value in values.items():
        session.conf.set(name, value)
    try:
        yield
    finally:
        for name, value in before.items():
            session.conf.set(name, value)


@pytest.fixture
def shop(spark):
    spark.connection.sql("CREATE DATABASE shop")
    yield spark.connection
    spark.connection.sql("DROP DATABASE shop CASCADE")


def test_the_schema_has_the_catalogs_tables_and_temporary_views(spark, shop):
    spark.load(["CREATE TABLE `a b` (k INT)"])
    shop.sql("CREATE TABLE shop.item (id BIGINT, name STRING COLLATE UTF8_LCASE) USING parquet")
    shop.sql("CREATE VIEW shop.names AS SELECT name FROM shop.item")

    schema = ap.read_schema(shop)

    assert [table.path for table in schema.tables] == [("a b",), ("shop", "item")]
    assert [view.path for view in schema.views] == [("shop", "names")]
    assert [(each.name, each.collation) for each in schema.tables[1].columns] == [
        ("id", ""),
        ("name", "utf8_lcase"),
    ]


def test_kept_statistics_are_used_and_missing_ones_measured(shop):
    from acyclic_planner.engines.spark.session import Session

    shop.sql(f"CREATE TABLE shop.posts USING parquet AS {SKEWED}")
    shop.sql("ANALYZE TABLE shop.posts COMPUTE STATISTICS FOR ALL COLUMNS")
    statistics = engine_for(shop).statistics()
    posts = Selection(parse_one("SELECT 1 FROM shop.posts AS p").find(exp.Table))

    with mock.patch.object(Session, "fetch", side_effect=AssertionError("the table was read")):
        ids = statistics.profile(posts, (exp.column("id", "p"),))
    authors = statistics.profile(posts, (exp.column("author", "p"),))

    assert ids.rows == 1000 and ids.is_nearly_unique
    assert (authors.distinct, authors.fan_out) == (801, pytest.approx(40.8))


def test_a_filter_that_drops_the_common_keys_is_seen(spark):
    users = "CREATE VIEW users AS SELECT id, id = 0 AS is_staff FROM range(801)"
    spark.load([users, f"CREATE VIEW posts AS {SKEWED}"])
    sql = """
        SELECT count(*) FROM users u JOIN posts p ON p.author = u.id
        JOIN posts q ON q.author = u.id WHERE NOT u.is_staff"""

    plan = ap.Planner(spark.connection).plan(sql, "aggregate")

    assert plan.original_estimate.largest_intermediate == pytest.approx(800, rel=0.2)


def test_without_ansi_mode_plans_wrap_around_and_give_null_as_queries_do(spark):
    spark.load(tables("spark"))
    sql = """
        SELECT sum(b.y), avg(b.y), sum(a.x * c.z), sum(a.x + c.z), sum(b.y * a.x),
               count(CAST(b.g AS INT)), sum(c.z / b.f), sum(CAST(b.y AS DECIMAL(20, 0)))
        FROM a JOIN b ON a.k <= b.k + 1 JOIN c ON b.j <= c.j + 1 JOIN c AS d ON d.j = b.j"""

    with settings(spark.connection, {"spark.sql.ansi.enabled": "false"}):
        assert rewritten_by(spark, sql) == BOTH


def test_in_ansi_mode_a_sum_that_overflows_fails_in_the_plan_too(spark):
    spark.load(tables("spark"))
    plan = quick_planner(spark).plan("SELECT sum(y) FROM b JOIN c USING (j)", "aggregate")

    assert plan.rewritten
    for sql in (plan.original, plan.sql):
        with pytest.raises(spark.errors, match="OVERFLOW"):
            spark.run(sql)


def test_a_setting_that_changes_how_sql_is_read_leaves_the_query_alone(spark):
    spark.load(tables("spark"))

    with settings(spark.connection, {"spark.sql.caseSensitive": "true"}):
        plan = quick_planner(spark).plan(f"SELECT count(*) FROM {JOIN}", "aggregate")

    assert not plan.rewritten and "spark.sql.caseSensitive" in plan.reason


def test_a_time_limit_stops_the_tasks(spark):
    with pytest.raises(TimeLimitError):
        ap.run("SELECT max(hash(id)) FROM range(1000000000000000)", spark.connection, timeout=1)

    assert tasks_end(spark.connection)


def test_a_chain_of_broadcast_joins_is_stopped_and_nothing_is_left_behind(spark, tmp_path):
    session = spark.connection
    session.sql("SELECT id % 3 AS src, id % 2 AS dst FROM range(3000)").write.parquet(
        str(tmp_path / "edge")
    )
    spark.load([f"CREATE VIEW edge AS SELECT * FROM parquet.`{tmp_path / 'edge'}`"])
    joins = " ".join(f"JOIN edge e{n + 1} ON e{n + 1}.src = e{n}.dst" for n in range(4))

    def state():
        stored = session.sparkContext._jsc.getPersistentRDDs().size()
        return session.conf.getAll, spark.run("SHOW VIEWS"), session.getTags(), stored

    with settings(session, {"spark.sql.autoBroadcastJoinThreshold": "10MB"}):
        before = state()
        comparison = ap.compare(
            f"SELECT count(*) FROM edge e0 {joins}", session, timeout=3, measure=False
        )

        assert comparison.status == "unverified" and not comparison.original.finished
        assert comparison.results[0].on_generated_data == "equal"
        assert tasks_end(session)
        assert state() == before


def tasks_end(session):
    """Whether the executor's threads leave their tasks; the scheduler forgets them sooner."""
    for _ in range(100):
        threads = session._jvm.Thread.getAllStackTraces().keySet().toString()
        if "task launch worker for" not in threads:
            return True
        time.sleep(0.2)
    return False


def test_every_built_in_aggregate_and_generator_is_known_for_one(spark):
    session = spark.connection
    catalog, own = engine_for(session).catalog(), session._jsparkSession.sessionState().catalog()
    wanted = {"agg_funcs": "aggregate", "generator_funcs": "unknown"}
    groups = {}
    for (name,) in session.sql("SHOW SYSTEM FUNCTIONS").collect():
        identifier = session._jvm.org.apache.spark.sql.catalyst.FunctionIdentifier(name)
        if name.isidentifier() and own.functionExists(identifier):
            groups[name] = own.lookupFunctionInfo(identifier).getGroup()

    kinds = {name: catalog.function_kind(name) for name in groups if groups[name] in wanted}

    assert "bitmap_construct_agg" in kinds
    wrong = {name for name, kind in kinds.items() if kind != wanted[groups[name]]}
    assert wrong <= {"grouping", "grouping_id"}  # The planner reads these as syntax.
    assert catalog.function_kind("aggregate") == "scalar"


def test_a_pattern_that_can_be_invalid_waits_for_the_join(spark):
    spark.load(
        [
            *tables("spark"),
            "CREATE TABLE texts (k INT, s STRING, pattern STRING)",
            "INSERT INTO texts VALUES (1, 'a,b', ','), (1, 'c', ','), (77, 'a', '(')",
        ]
    )
    sql = "SELECT count(split(t.s, t.pattern)) FROM texts t JOIN a ON a.k = t.k"

    assert rewritten_by(spark, sql) == BOTH
