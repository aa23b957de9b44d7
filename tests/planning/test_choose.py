import duckdb
import pytest

from acyclic_planner import Planner, read_schema
from acyclic_planner.errors import UnsupportedError
from acyclic_planner.planning import optimize
from tests.planning.cardinality.forum import BLOW_UP, LOOK_UP, forum

STAR = f"{BLOW_UP} JOIN post q ON q.author = p.author JOIN member m ON m.id = p.author"


@pytest.fixture(scope="module")
def con():
    return forum()


def test_a_join_that_blows_up_is_rewritten(con):
    plan = Planner(con).plan(BLOW_UP)
    assert (plan.rewritten, plan.strategy) == (True, "aggregate")
    assert plan.estimate.milliseconds < plan.original_estimate.milliseconds
    assert con.execute(plan.sql).fetchall() == con.execute(BLOW_UP).fetchall()
    assert "original" in plan.explain() and "grouped by" in plan.explain()


@pytest.mark.parametrize(
    ("sql", "reason"),
    [
        (LOOK_UP, "looks up a key"),
        (
            "SELECT count(*) FROM post p, member m WHERE (m.id = p.author AND m.country = p.score)"
            " OR (m.id = p.author AND p.score > 9)",
            "looks up a key",
        ),
        (f"{BLOW_UP} WHERE p.id > 39000", "much larger"),
        ("SELECT p.id FROM post p JOIN liked l ON l.member = p.author LIMIT 5", "first few rows"),
        ("SELECT p.id, l.stars FROM post p JOIN liked l ON l.member = p.author", "not clearly"),
    ],
)
def test_the_original_is_kept_where_no_plan_would_pay(con, sql, reason):
    plan = Planner(con).plan(sql)
    assert (plan.rewritten, plan.sql) == (False, sql)
    assert reason in plan.reason
    assert Planner(con).plan(sql, "semijoin").rewritten


def test_a_key_in_every_branch_of_an_or_joins(con):
    sql = """SELECT count(*) FROM post p, liked l WHERE p.id > 2900 AND
        ((l.member = p.author AND l.stars = 1) OR (p.score = 2 AND l.member = p.author))"""
    plan = Planner(con).plan(sql, "aggregate")
    assert plan.blocks[0].nodes.children[0].key
    assert con.execute(plan.sql).fetchall() == con.execute(sql).fetchall()


def test_the_choice_is_about_the_cheapest_of_all_trees(con):
    planner = Planner(con)
    every = [plan.estimate.milliseconds for plan in planner.plans(STAR)]
    assert len(every) == 2 * 16 * 4
    assert planner.plan(STAR).estimate.milliseconds < 1.25 * min(every) < max(every)


def test_trees_are_ranked_by_cost_and_keep_their_numbers(con):
    planner = Planner(con)
    ranked = planner.ranked_trees(STAR, limit=100)
    times = [tree.estimate.milliseconds for tree in ranked]
    assert times == sorted(times) and {tree.number for tree in ranked} == set(range(16))
    plan = planner.plan(STAR, "aggregate", tree=ranked[3].number, root=ranked[3].root)
    assert (plan.tree, plan.estimate) == (ranked[3].number, ranked[3].estimate)


@pytest.mark.parametrize("link", ["e{0}.dst = e{1}.src", "e0.src = e{1}.src"], ids=["path", "star"])
def test_sixty_four_tables(link):
    con = duckdb.connect()
    con.execute("CREATE TABLE edge AS SELECT i // 2 AS src, i // 2 AS dst FROM range(4) t(i)")
    joins = " ".join(f"JOIN edge e{n + 1} ON {link.format(n, n + 1)}" for n in range(63))
    plan = Planner(con).plan(f"SELECT sum(e0.src) FROM edge e0 {joins}")
    assert plan.rewritten and con.execute(plan.sql).fetchall() == [(2**64,)]


def test_without_data_the_keys_decide():
    planner = Planner(
        read_schema("""
            CREATE TABLE member (id INT PRIMARY KEY, country INT);
            CREATE TABLE post (id INT PRIMARY KEY, author INT REFERENCES member, score INT);
            CREATE TABLE liked (member INT REFERENCES member, stars INT);""")
    )
    plan = planner.plan(BLOW_UP)
    assert plan.rewritten and not plan.from_data and "keys alone" in plan.explain()
    assert not planner.plan(LOOK_UP).rewritten
    assert not planner.plan(
        "SELECT count(*) FROM member m JOIN post p ON m.id = p.author"
    ).rewritten


POSTED = "SELECT p.author, p.id FROM post p JOIN member m ON m.id = p.author"


@pytest.mark.parametrize(
    "source",
    [
        POSTED.replace("SELECT", "SELECT DISTINCT"),
        POSTED.replace("p.id", "rank() OVER (ORDER BY p.id)"),
        POSTED.replace("JOIN", "FULL JOIN"),
        f"{POSTED} GROUP BY ALL",
        f"{POSTED} UNION ALL SELECT id, id FROM member",
    ],
)
@pytest.mark.parametrize(
    "query",
    [
        "SELECT count(*) FROM ({}) t JOIN liked l ON l.member = t.author",
        "WITH t AS ({}) SELECT count(*) FROM t JOIN t u USING (author)",
    ],
)
def test_a_blow_up_is_seen_through_a_source_that_has_a_join(con, query, source):
    sql = query.format(source)
    plan = Planner(con).plan(sql)
    assert plan.blocks[0].strategy == "aggregate", plan.reason
    assert 4.5e6 < plan.blocks[0].original_estimate.largest_intermediate < 3e7  # Truly 9e6.
    assert con.execute(plan.sql).fetchall() == con.execute(sql).fetchall()


def test_a_source_that_is_grouped_by_the_join_key_is_looked_up(con):
    source = POSTED.replace("p.id", "count(*)") + " GROUP BY 1"
    plan = Planner(con).plan(f"SELECT count(*) FROM ({source}) t JOIN liked ON member = author")
    assert not plan.rewritten and "looks up a key" in plan.blocks[0].reason


@pytest.mark.parametrize(
    "condition",
    [
        "p.author = ANY (SELECT id FROM member)",
        "p.id = (SELECT max(q.id) FROM post q WHERE q.id = p.id)",
        "p.id = (SELECT q.id FROM post q WHERE q.id = p.id LIMIT 1)",
    ],
)
def test_an_equality_with_a_subquery_is_not_taken_for_one_value(con, condition):
    assert Planner(con).plan(f"{BLOW_UP} WHERE {condition}").rewritten


def test_a_grouped_source_is_looked_up_once_its_other_keys_are_fixed():
    con = duckdb.connect().execute("""
        CREATE TABLE sale AS SELECT i % 500 AS place, i // 500 % 400 AS day FROM range(400000) t(i);
        CREATE TABLE place AS SELECT i AS id FROM range(500) t(i)""")
    sql = """WITH t AS (SELECT s.place, s.day, count(*) AS n
                FROM sale s JOIN place p ON p.id = s.place GROUP BY 1, 2)
        SELECT sum(a.n * b.n * c.n) FROM t a JOIN t b USING (place) JOIN t c USING (place)"""
    assert Planner(con).plan(sql).rewritten
    fixed = Planner(con).plan(f"{sql} WHERE a.day = 1 AND b.day = 2 AND c.day = 3")
    assert "looks up a key" in fixed.blocks[0].reason


@pytest.mark.parametrize(("prices", "is_rewritten"), [(100_000, False), (50, True)])
def test_a_median_is_rewritten_only_if_its_values_repeat(prices, is_rewritten):
    con = duckdb.connect().execute(f"""
        CREATE TABLE ev AS SELECT i % 4999 AS item, hash(i) % {prices} AS price
        FROM range(200000) t(i);
        CREATE TABLE tag AS SELECT i % 5000 AS item, i % 37 AS tag FROM range(100000) t(i)""")
    sql = "SELECT tag, median(price) FROM ev JOIN tag USING (item) GROUP BY tag"
    assert Planner(con).plan(sql).rewritten == is_rewritten


def test_the_strategies_compete_for_a_summary():
    """Grouping early would merge 'a' with 'A', so only the semijoins help."""
    con = duckdb.connect()
    con.execute("""
        CREATE TABLE tag (k INT, name VARCHAR COLLATE NOCASE);
        INSERT INTO tag SELECT i % 10, 'a' FROM range(20000) t(i);
        CREATE TABLE hit AS SELECT i % 10 AS k FROM range(20000) t(i)""")
    sql = "SELECT DISTINCT ascii(tag.name) FROM tag JOIN hit ON hit.k = tag.k"

    assert Planner(con).plan(sql, "aggregate", root="hit").code == "nothing_to_reduce"
    assert Planner(con).plan(sql, root="hit").strategy == "semijoin"


def test_the_runner_up_is_taken_if_the_engine_cannot_bind_the_best(con, monkeypatch):
    sql = "SELECT DISTINCT p.score FROM post p JOIN liked l ON l.member = p.author"
    best = Planner(con).plan(sql)

    def refusing(text, query):
        if text == best.sql:
            raise UnsupportedError("refused", "engine_limit")
        return text

    monkeypatch.setattr(optimize, "verified", refusing)

    assert {best.strategy, Planner(con).plan(sql).strategy} == {"aggregate", "semijoin"}
