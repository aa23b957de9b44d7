from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import pandas
import pytest

from acyclic_planner import InputError, Planner, QueryError
from tests.planning.cardinality.forum import BLOW_UP, LOOK_UP, forum


@pytest.fixture
def con():
    with forum() as connection:
        yield connection


def assert_right(con, plan):
    assert plan.rewritten, plan.reason
    got, wanted = con.sql(plan.sql), con.sql(plan.original)
    assert (got.columns, got.types) == (wanted.columns, wanted.types)
    assert sorted(got.fetchall()) == sorted(wanted.fetchall())


def test_statistics_are_kept_until_refreshed(con):
    planner = Planner(con)
    assert planner.plan(BLOW_UP).rewritten
    con.execute("UPDATE post SET author = id; DELETE FROM liked WHERE rowid >= 1")
    assert_right(con, planner.plan(BLOW_UP))
    planner.refresh()
    assert not planner.plan(BLOW_UP).rewritten


def test_an_altered_table_is_read_anew(con):
    planner = Planner(con)
    sql = "SELECT DISTINCT l.* FROM post p JOIN liked l ON l.member = p.author WHERE p.id > 9000"
    total = "SELECT sum(l.stars), avg(l.stars) FROM post p JOIN liked l ON l.member = p.author"
    for change in ("ADD note TEXT DEFAULT 'x'", "ALTER stars TYPE DECIMAL(9, 2)", "DROP note"):
        for query in (sql, total):
            assert_right(con, planner.plan(query, "aggregate"))
        con.execute(f"ALTER TABLE liked {change}")
    con.execute("ALTER TABLE liked RENAME stars TO points")
    with pytest.raises(QueryError, match="stars"):
        planner.plan(total)


@pytest.mark.parametrize("kind", ["TABLE", "VIEW"])
def test_a_replaced_source_brings_its_collation(con, kind):
    con.execute("CREATE TABLE b AS FROM (VALUES ('a'), ('A'), ('A')) t(w)")
    planner = Planner(con)
    sql = "SELECT count(*) FROM a, b, b AS c WHERE a.w = b.w AND a.w = c.w"
    for collation, count in (("", 1), ("COLLATE nocase", 9), ("", 1)):
        con.execute(f"CREATE OR REPLACE {kind} a AS SELECT 'a' {collation} AS w")
        plans = list(planner.plans(sql))
        assert plans and all(con.execute(plan.sql).fetchall() == [(count,)] for plan in plans)


def test_temporary_tables_and_data_frames_are_measured(con):
    con.execute("CREATE TEMP TABLE few AS SELECT 0 AS k FROM range(3000)")
    con.register("frame", pandas.DataFrame({"k": [0] * 3000}))
    assert_right(con, Planner(con).plan("SELECT count(*) FROM few JOIN frame USING (k)"))


@pytest.mark.parametrize(
    ("extra", "error"),
    [
        ("", None),
        ("WHERE p.score > 'many'", None),
        ("WHERE p.nothing = 1", "unknown column"),
        ("WHERE (", "syntax error|cannot parse"),
    ],
)
def test_an_open_transaction_survives(con, extra, error):
    con.execute("CREATE VIEW bad AS SELECT ('x' || id)::INT AS k FROM post")
    con.execute("BEGIN; DELETE FROM member WHERE id > 9")
    planner = Planner(con)
    planner.plan("SELECT count(*) FROM bad JOIN liked ON k = member")
    with pytest.raises(QueryError, match=error) if error else nullcontext():
        planner.plan(f"{BLOW_UP} {extra}")
    assert con.execute("SELECT count(*) FROM member").fetchall() == [(10,)]
    con.execute("ROLLBACK")
    assert con.execute("SELECT count(*) FROM member").fetchall() == [(20000,)]


def test_a_filter_that_fails_on_most_rows_keeps_the_original(con):
    plan = Planner(con).plan(f"{BLOW_UP} WHERE p.score > 'many'")
    assert not plan.rewritten


def test_threads_share_a_planner(con):
    queries = [LOOK_UP, *(f"{BLOW_UP} WHERE p.score > {score}" for score in range(7))] * 3
    alone = [Planner(con).plan(sql).sql for sql in queries[:8]] * 3
    with ThreadPoolExecutor(6) as pool:
        assert [plan.sql for plan in pool.map(Planner(con).plan, queries)] == alone
    assert alone[1] != queries[1]


def test_an_unread_result_does_not_stop_planning(con):
    con.execute("FROM post").fetchone()
    assert Planner(con).plan(BLOW_UP).rewritten


def test_queries_and_plans_in_other_dialects(con):
    sql = "SELECT TOP 1 count(*) AS [n] FROM post p JOIN liked l ON l.member = p.author"
    plan = Planner(con, dialect="tsql").plan(sql)
    assert plan.rewritten and con.execute(plan.sql).fetchall() == con.execute(BLOW_UP).fetchall()
    plan = Planner(con, to="postgres").plan(BLOW_UP)
    assert (plan.rewritten, plan.dialect) == (True, "postgres") and "INT128" not in plan.sql


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"strategy": "agregate"}, "did you mean"),
        ({"tree": 1}, "no join tree 1"),
        ({"tree": "0"}, "must be int"),
        ({"root": "member"}, "cannot be the root"),
        ({"block": 1}, "no block 1"),
    ],
)
def test_bad_choices(con, choice, message):
    with pytest.raises(InputError, match=message):
        Planner(con).plan(BLOW_UP, **choice)
