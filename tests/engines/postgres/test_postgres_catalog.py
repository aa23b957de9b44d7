"""What is read from PostgreSQL's catalog and statistics."""

from unittest import mock

import pytest
from sqlglot import exp, parse_one

import acyclic_planner as ap
from acyclic_planner.engines import engine_for
from acyclic_planner.engines.postgres.session import Session
from acyclic_planner.statistics.questions import Selection
from tests.engines.checks import BOTH, JOIN, rewritten_by, tables

# A tenth of the posts are by user 0, who is the only one with a reputation.
SKEWED = """
    CREATE TABLE users WITH (autovacuum_enabled = off) AS
        SELECT i AS id, (i = 0)::int AS reputation FROM generate_series(0, 8999) AS i;
    CREATE TABLE posts WITH (autovacuum_enabled = off) AS
        SELECT i AS id, greatest(i - 999, 0) AS author FROM generate_series(0, 9999) AS i"""
PAIRS = """
    SELECT count(*) FROM users u JOIN posts p ON p.author = u.id JOIN posts q ON q.author = u.id"""


def test_the_schema_has_tables_keys_and_views(postgres):
    postgres.load(
        [
            """CREATE DOMAIN code AS varchar(8);
            CREATE TABLE "Shop" (id int PRIMARY KEY, code code NOT NULL UNIQUE, gone int,
                                 name text COLLATE "C");
            ALTER TABLE "Shop" DROP gone;
            CREATE UNIQUE INDEX ON "Shop" (name) WHERE id > 0;
            CREATE TABLE sale (day date, shop int REFERENCES "Shop") PARTITION BY RANGE (day);
            CREATE TABLE sale_rest PARTITION OF sale DEFAULT;
            CREATE TABLE visit (id int UNIQUE DEFERRABLE, code code);
            ALTER TABLE visit ADD FOREIGN KEY (code) REFERENCES "Shop" (code) NOT VALID;
            CREATE VIEW busy AS SELECT shop FROM sale"""
        ]
    )

    schema = ap.read_schema(postgres.connection)

    shop, _, visit = schema.tables
    assert [table.name for table in schema.tables] == ["Shop", "sale", "visit"]
    assert [view.name for view in schema.views] == ["busy", "sale_rest"]
    assert [(c.name, c.type, c.nullable, c.collation) for c in shop.columns] == [
        ("id", "INTEGER", False, ""),
        ("code", "CHARACTER VARYING(8)", False, ""),
        ("name", "TEXT", True, '"C"'),
    ]
    assert [(key.columns, key.primary) for key in shop.keys] == [
        (("id",), True),
        (("code",), False),
    ]
    assert [key.enforced for key in visit.keys] == [False]
    assert [(key.table, key.enforced) for key in schema.foreign_keys] == [
        ("sale", True),
        ("visit", False),
    ]


def test_names_follow_the_search_path_and_temporary_tables(postgres):
    postgres.load([*tables("postgres"), "CREATE TEMP TABLE c AS SELECT 1 AS j, 'x' AS only_here"])
    sql = f"SELECT only_here, sum(p.z) FROM {JOIN} JOIN public.c AS p ON p.j = c.j GROUP BY 1"

    assert rewritten_by(postgres, sql) == BOTH


@pytest.mark.parametrize("side", ["", "LEFT", "RIGHT"])
def test_using_gives_the_wider_type(postgres, side):
    postgres.load([*tables("postgres"), "ALTER TABLE b ALTER k TYPE bigint"])

    assert "semijoin" in rewritten_by(postgres, f"SELECT k, x FROM a {side} JOIN b USING (k)")


def test_columns_keep_their_collations(postgres):
    postgres.load(
        [
            """CREATE TABLE word (k int, c text COLLATE "C", padded char(3), n numeric);
            INSERT INTO word VALUES (1, 'a', 'a', 1.0), (1, 'B', 'a  ', 1.00), (2, 'B', 'b', 2)"""
        ]
    )
    sql = """
        SELECT v.padded, min(w.c), max(w.c COLLATE "POSIX"), sum(w.n)::text,
               pg_collation_for(min(w.c))
        FROM word v JOIN word w ON w.c = v.c JOIN word u ON u.n = w.n GROUP BY 1 ORDER BY 2, 1"""

    assert rewritten_by(postgres, sql, ordered=(0, 1)) == BOTH


def test_types_of_postgresqls_own_survive(postgres):
    postgres.load(
        [
            """CREATE TYPE mood AS ENUM ('sad', 'glad');
            CREATE TABLE t (k int, m mood, cost money, span interval, doc jsonb, tags int[]);
            INSERT INTO t VALUES (1, 'sad', 1, '1 day', '{"a": 1}', '{1}'),
                (1, 'glad', 2, '24 hours', '{"a": 1.0}', '{1, 2}'),
                (2, NULL, 3, '1 mon', '[]', '{}')"""
        ]
    )
    sql = """
        SELECT t.m, t.doc ->> 'a' AS a, max(u.m), sum(u.cost), avg(u.span), max(u.tags), count(*)
        FROM t JOIN t AS u ON u.k = t.k JOIN t AS v ON v.k = u.k GROUP BY 1, 2"""

    comparison = ap.compare(sql, postgres.connection, measure=False)

    assert comparison.ok and comparison.results[-1].plan.rewritten


def test_kept_statistics_are_used_without_reading_the_table(postgres):
    postgres.load([SKEWED, "ANALYZE"])

    profile, statements = profile_of_authors(postgres)

    assert any("pg_stats" in sql for sql in statements)
    assert not [sql for sql in statements if "FROM posts" in sql and not sql.startswith("EXPLAIN")]
    assert (profile.rows, max(profile.common.values())) == (10_000, pytest.approx(0.1))
    assert profile.fan_out == pytest.approx(101, rel=0.05)


def test_missing_statistics_are_sampled(postgres):
    postgres.load([SKEWED])

    profile, _ = profile_of_authors(postgres)

    assert (profile.rows, profile.distinct, profile.fan_out) == (10_000, 9001, pytest.approx(100.9))
    assert postgres.run("SELECT FROM pg_stats WHERE tablename = 'posts'").rows == []


def test_a_large_table_is_sampled_in_part(postgres):
    postgres.load([SKEWED])
    module = "acyclic_planner.engines.postgres.statistics"

    with mock.patch.multiple(module, _AFFORDABLE_COST=10, _SAMPLED_ROWS=3000):
        profile, statements = profile_of_authors(postgres)

    assert any("TABLESAMPLE" in sql for sql in statements)
    assert profile.rows == pytest.approx(10_000, rel=0.1)
    assert profile.fan_out == pytest.approx(101, rel=0.4)


def test_a_filter_that_drops_the_common_keys_is_seen(postgres):
    postgres.load([SKEWED, "ANALYZE"])
    planner = ap.Planner(postgres.connection)

    def estimated_rows(condition):
        plan = planner.plan(f"{PAIRS} WHERE {condition}", "aggregate")
        return plan.original_estimate.largest_intermediate

    assert estimated_rows("u.reputation > 0") == pytest.approx(1_000_000, rel=0.2)
    assert estimated_rows("u.reputation = 0") == pytest.approx(9000, rel=0.2)


def test_planning_runs_no_volatile_function(postgres):
    view = "CREATE VIEW drawn AS SELECT author, nextval('counter') AS n FROM posts"
    postgres.load([SKEWED, "CREATE SEQUENCE counter", view])
    sql = "SELECT count(*) FROM drawn d JOIN posts p USING (author) WHERE d.n > 0"

    assert ap.Planner(postgres.connection).plan(sql, "aggregate").rewritten
    assert postgres.run("SELECT is_called FROM counter").rows == [(False,)]


def profile_of_authors(postgres):
    """The profile of posts.author, and the statements that were run for it."""
    selection = Selection(parse_one("SELECT 1 FROM posts AS p").find(exp.Table))
    statistics = engine_for(postgres.connection).statistics()
    with mock.patch.object(Session, "ask", autospec=True, side_effect=Session.ask) as ask:
        profile = statistics.profile(selection, (exp.column("author", "p"),))
    return profile, [each.sql for call in ask.call_args_list for each in call.args[1]]


def test_a_key_with_an_invalid_index_is_no_key(postgres):
    postgres.load(
        [
            """CREATE TABLE t (u int NOT NULL) PARTITION BY RANGE (u);
            CREATE TABLE rest PARTITION OF t DEFAULT;
            ALTER TABLE ONLY t ADD PRIMARY KEY (u)"""
        ]
    )

    assert engine_for(postgres.connection).catalog().primary_key(exp.table_("t")) == set()


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT percentile_disc({0} / 10.0) WITHIN GROUP (ORDER BY a.k) FROM a GROUP BY a.x",
        "SELECT a.k FROM a JOIN c ON c.j = a.k AND c.z = 2 WHERE 10 / ({0} + a.k / 2 * 2 % 9) > 1",
    ],
)
def test_a_subquery_stays_where_a_join_could_not_stand_for_it(postgres, sql):
    postgres.load(tables("postgres"))
    sql = sql.format("(SELECT count(*) FROM b WHERE b.j > a.x)")

    assert "answers" not in ap.Planner(postgres.connection).plan(sql, "aggregate").sql


def test_the_schema_has_checks_with_those_of_domains_and_enums(postgres):
    postgres.load(
        [
            """CREATE DOMAIN age AS int CHECK (VALUE < 150);
            CREATE TYPE mood AS ENUM ('low', 'high');
            CREATE TABLE person (id int CHECK (id > 0), years age, feels mood);
            ALTER TABLE person ADD CHECK (id < 9) NOT VALID"""
        ]
    )
    [person] = ap.read_schema(postgres.connection).tables
    assert set(person.checks) == {"(id > 0)", "(years < 150)", "feels IN ('low', 'high')"}
