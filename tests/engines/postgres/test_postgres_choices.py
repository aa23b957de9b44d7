"""Choices that rest on PostgreSQL's indexes and its own costs, and what asking it costs."""

from unittest import mock

import psycopg
import pytest

import acyclic_planner as ap
from acyclic_planner.engines.postgres import statistics
from acyclic_planner.engines.postgres.session import Session

SHOP = """
    CREATE TABLE book (id int PRIMARY KEY, title text, price numeric(8, 2));
    CREATE TABLE review (id int PRIMARY KEY, book int, stars int);
    CREATE TABLE sale (id int PRIMARY KEY, book int);
    INSERT INTO book SELECT i, 'Book ' || i, i % 50 FROM generate_series(0, 2999) AS i;
    INSERT INTO review SELECT i, (i * 7919 % 3001) ^ 2 / 3002, i % 5
        FROM generate_series(1, 30000) AS i;
    INSERT INTO sale SELECT i, (i * 7907 % 3001) ^ 2 / 3002 FROM generate_series(1, 30000) AS i;
    CREATE INDEX ON review (book); CREATE INDEX ON sale (book); ANALYZE"""
COUNTS = """
    SELECT b.id, b.title, count(DISTINCT r.id) AS reviews, count(DISTINCT s.id) AS sales
    FROM book b LEFT JOIN review r ON r.book = b.id LEFT JOIN sale s ON s.book = b.id
    {} GROUP BY b.id {}"""
PAGE = COUNTS.format("", "ORDER BY b.id DESC LIMIT 25")


@pytest.fixture
def shop(postgres):
    postgres.load([SHOP])
    return postgres.connection


def test_a_page_that_stops_early_gets_no_summary_of_a_whole_table(shop):
    planner, sql = ap.Planner(shop), COUNTS.format("", "HAVING count(*) > 1 ORDER BY {} LIMIT 5")

    along_an_index, sorted_last = (planner.plan(sql.format(key)) for key in ("b.id DESC", "sales"))

    assert along_an_index.code == "not_faster" and sorted_last.rewritten
    whole = sorted_last.original_estimate.milliseconds
    assert along_an_index.original_estimate.milliseconds < whole / 50


def test_an_index_makes_a_probe_cheaper_than_a_summary(shop):
    sql = COUNTS.format("WHERE b.id = 7", "")
    probing = ap.Planner(shop).plan(sql, "aggregate").estimate
    shop.execute("DROP INDEX review_book_idx, sale_book_idx")

    assert probing.milliseconds < ap.Planner(shop).plan(sql, "aggregate").estimate.milliseconds / 3


def test_the_engines_costs_overrule_ours(shop):
    sql = COUNTS.format("", "HAVING count(*) > 1 ORDER BY b.id DESC LIMIT 5")

    with mock.patch("acyclic_planner.planning.problem.Problem.share_run", 0.4):
        plan = ap.Planner(shop).plan(sql)

    assert not plan.rewritten and "the engine expects the best plan to cost more" in plan.reason


def test_a_summary_that_a_loop_would_repeat_is_materialized(shop):
    sql = COUNTS.format("WHERE b.id = 0", "")
    with shop.transaction():
        shop.execute("SET LOCAL enable_material = off; SET LOCAL enable_hashagg = off")
        shop.execute("SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off")
        plan = ap.Planner(shop).plan(sql)

    assert "AS MATERIALIZED" in plan.sql
    assert shop.execute(plan.sql).fetchall() == shop.execute(sql).fetchall()


def test_other_summaries_are_not(shop):
    plan = ap.Planner(shop).plan(COUNTS.format("", "ORDER BY sales LIMIT 5"))

    assert plan.rewritten and "MATERIALIZED" not in plan.sql


@pytest.mark.parametrize("params", [None, [5, [1, 2]]])
def test_a_query_with_parameters_is_shown_to_the_engine(shop, params):
    sql = COUNTS.format("WHERE b.price > %s AND b.price = ANY (%s)", "ORDER BY {} LIMIT 5")
    planner = ap.Planner(shop)

    early, late = (planner.plan(sql.format(key), params=params) for key in ("b.id", "sales"))

    assert early.original_estimate.milliseconds < late.original_estimate.milliseconds / 10


def test_a_rewritten_exists_can_still_become_a_join(shop):
    inner = "SELECT 1 FROM review r JOIN sale s ON s.book = r.book WHERE r.book = b.id"
    sql = f"SELECT count(*) FROM book b WHERE EXISTS ({inner})"

    plan = ap.Planner(shop).plan(sql, "aggregate")

    assert plan.rewritten and "SubPlan" not in str(shop.execute(f"EXPLAIN {plan.sql}").fetchall())


@pytest.mark.parametrize("in_transaction", [False, True])
@pytest.mark.parametrize(
    ("sql", "most"),
    [
        ("SELECT id, title, price * 2 FROM book WHERE id = 77", 3),
        ("SELECT id, upper(title) FROM book WHERE id = %s", 3),
        (PAGE, 10),
        (COUNTS.format("WHERE b.id = 0", ""), 10),
    ],
)
def test_round_trips(shop, postgres_url, sql, most, in_transaction):
    with psycopg.connect(postgres_url) as own:
        if in_transaction:
            own.execute("SELECT 1")
        with mock.patch.object(own, "wait", wraps=own.wait) as waits:
            plan = ap.Planner(own).plan(sql)

    assert plan.rewritten == (most == 10)
    assert 0 < waits.call_count <= most


def test_a_probe_that_runs_out_of_time_is_not_repeated(shop):
    slow = "md5(repeat('x', 1000000 + stars)) > ''"
    shop.execute(f"CREATE VIEW slow AS SELECT * FROM review WHERE {slow}")
    planner = ap.Planner(shop)

    with (
        mock.patch.object(statistics, "_PROBE_SECONDS", 0.3),
        mock.patch.object(Session, "ask", autospec=True, side_effect=Session.ask) as ask,
    ):
        for stars in range(3):
            planner.plan(f"SELECT count(*) FROM slow JOIN sale USING (book) WHERE stars > {stars}")

    asked = [each.sql for call in ask.call_args_list for each in call.args[1]]
    assert sum("probed" in sql and "slow" in sql for sql in asked) == 1
