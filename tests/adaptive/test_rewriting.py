"""`Planner.rewrite`, and planning with arguments and inside other statements."""

import pytest

import acyclic_planner as ap
from acyclic_planner.api import planner as planner_module
from tests.adaptive.support import JOIN, run

BLOW_UP = f"{JOIN} JOIN b AS c ON c.k = a.k AND c.y = 0"
QUERY = f"SELECT a.w, count(*) AS n {BLOW_UP} WHERE a.id < 900 GROUP BY a.w"


@pytest.mark.parametrize(
    "statement",
    [
        "CREATE TABLE out AS {}",
        "CREATE TEMP TABLE out (w, n) AS ({}) ;",
        "CREATE TABLE out AS WITH q AS ({}) SELECT * FROM q WITH DATA",
        "INSERT INTO kept (w, n) {}",
        "/* load */ INSERT INTO kept {} ON CONFLICT (w) DO NOTHING RETURNING n",
    ],
)
def test_the_query_inside_a_statement_is_planned(database, statement):
    con = database.connect()
    run(con, "CREATE TABLE kept (w text PRIMARY KEY, n bigint)")
    planner, sql = ap.Planner(con), statement.format(QUERY)

    faster, params = planner.rewrite(sql)
    run(con, faster)

    assert "_summary" in faster and params is None
    assert faster == planner.plan(sql, statements=True).sql
    assert planner.plan(sql).code == "not_a_query"
    table = "kept" if "kept" in sql else "out"
    assert sorted(run(con, f"SELECT * FROM {table}")) == sorted(run(con, planner.plan(QUERY).sql))


def test_copy_and_an_argument_outside_the_query(duck, tmp_path):
    con, target = duck.connect(), str(tmp_path / "out.csv")
    planner = ap.Planner(con)
    run(con, "CREATE TABLE kept (w text PRIMARY KEY, n bigint); INSERT INTO kept VALUES ('w0', 0)")
    upsert = f"INSERT INTO kept {QUERY.replace('900', '?')} ON CONFLICT DO UPDATE SET n = ?"

    for sql, params in ((f"COPY ({QUERY}) TO '{target}' (HEADER)", None), (upsert, [900, -1])):
        faster = planner.rewrite(sql, params)
        assert "_summary" in faster[0]
        run(con, *faster)

    assert sorted(run(con, f"FROM '{target}'"))[1:] == sorted(run(con, "FROM kept WHERE n <> -1"))


@pytest.mark.parametrize(
    ("sql", "params"),
    [
        (
            f"SELECT a.x + %s, count(*) {BLOW_UP} WHERE b.y > %s AND a.id < %s GROUP BY 1",
            (5, 1, 900),
        ),
        (f"SELECT length(string_agg(DISTINCT w, %s)) {BLOW_UP} WHERE b.y %% 2 = %s", [", ", 1]),
    ],
)
def test_positional_arguments_follow_their_placeholders(server, sql, params):
    con = server.connect()

    faster, values = ap.Planner(con).rewrite(sql, params)

    assert "_summary" in faster and type(values) is type(params) and values != params
    assert sorted(run(con, faster, values)) == sorted(run(con, sql, params))


def test_a_key_that_is_valid_only_once_filled_in(open_database):
    con = open_database("psycopg2").filled().connect()
    sql, params = f"SELECT w || %s, count(*) {BLOW_UP} GROUP BY w || %s", ["!", "!"]

    faster = ap.Planner(con).rewrite(sql, params)

    assert "_summary" in faster[0]
    assert sorted(run(con, *faster)) == sorted(run(con, sql, params))


@pytest.mark.parametrize(
    "sql",
    [
        "",
        "SELEC nothing FROM a JOIN b",
        f"SELECT nothing {JOIN}",
        f"SELECT 'never closed {JOIN}",
        f"CREATE VIEW v AS {QUERY}",
        f"CREATE TABLE t AS {QUERY}; DROP TABLE a",
        "INSERT INTO b VALUES ((SELECT max(x) FROM a JOIN b USING (k)), 1)",
        f"UPDATE a SET x = 1 FROM ({QUERY}) AS q",
        f"COPY ({JOIN}",
        b"SELECT 1",
        None,
    ],
)
def test_what_cannot_be_helped_comes_back_as_it_is(duck, sql):
    params = [1]

    found = ap.Planner(duck.connect()).rewrite(sql, params)

    assert found[0] is sql and found[1] is params


@pytest.mark.falls_back
def test_a_bug_is_logged_and_does_no_harm(duck, monkeypatch):
    monkeypatch.setattr(planner_module, "read_query", lambda *_: 1 / 0)

    assert ap.Planner(duck.connect()).rewrite(QUERY) == (QUERY, None)


def test_arguments_sharpen_estimates_and_stay_out_of_the_plan(database):
    con = database.connect()
    planner, sql = ap.Planner(con), f"SELECT count(*) {BLOW_UP} WHERE a.id < {database.mark}"

    few, many = (planner.plan(sql, "aggregate", params=[value]) for value in (3, 1999))

    assert few.original_estimate.milliseconds * 10 < many.original_estimate.milliseconds
    assert run(con, few.sql, [50]) == run(con, many.sql, [50]) == run(con, sql, [50])
    with pytest.raises(ap.InputError, match="params must be"):
        planner.plan(sql, params="50")


@pytest.mark.parametrize(
    ("sql", "code"),
    [
        ("SELECT 1", "no_join"),
        ("DROP TABLE a", "not_a_query"),
        (f"SELECT count(*) {JOIN} WHERE random() < 1", "volatile"),
        (f"SELECT * {JOIN} LIMIT 1", "stops_early"),
        ("SELECT count(*) FROM a JOIN a AS b USING (id)", "no_growth"),
        (QUERY, None),
    ],
)
def test_a_reason_has_a_code(duck, sql, code):
    assert ap.Planner(duck.connect()).plan(sql).code == code
