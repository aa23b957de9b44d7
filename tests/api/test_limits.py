"""Very large input gets an answer or a refusal that names the limit, and never a traceback."""

import duckdb
import pytest

import acyclic_planner as ap
from acyclic_planner import hypergraph as hg
from acyclic_planner.api import query_files
from acyclic_planner.query.text import parsing

JOIN = "SELECT count(*) AS n FROM a JOIN b ON a.k = b.k WHERE "
SELF_JOINS = " ".join(f"JOIN a t{n} ON t{n}.k = t{n - 1}.x" for n in range(1, 500))
PAST_A_LIMIT = {
    "256 tables": f"SELECT count(*) FROM a t0 {SELF_JOINS}",
    "200 levels": JOIN + "(" * 1000 + "x = 1" + ")" * 1000,
    "1,000,000 characters": JOIN + "x = 1" + " " * 1_000_000,
}


def in_list(items):
    return JOIN + f"x IN ({', '.join(map(str, range(items)))})"


@pytest.fixture(scope="module")
def con():
    return duckdb.connect().execute("""
        CREATE TABLE a AS SELECT range % 3 AS k, range AS x FROM range(6);
        CREATE TABLE b AS SELECT range % 2 AS k FROM range(4);
    """)


@pytest.mark.parametrize("limit", PAST_A_LIMIT)
def test_past_a_limit_a_query_is_left_alone_or_refused(con, limit):
    sql = PAST_A_LIMIT[limit]
    plan = ap.Planner(con).plan(sql, "aggregate")
    assert (plan.sql, plan.rewritten) == (sql, False) and limit in plan.reason
    with pytest.raises(ap.LimitError, match=limit):
        ap.analyze(con, query=sql)


@pytest.mark.parametrize("limit", ["200 levels", "1,000,000 characters"])
def test_past_a_limit_a_query_cannot_be_translated(con, limit):
    sql = PAST_A_LIMIT[limit]
    with pytest.raises(ap.LimitError, match=f"cannot translate from postgres to duckdb.*{limit}"):
        ap.Planner(con, dialect="postgres").plan(sql)
    assert ap.Planner(ap.read_schema(con), "mysql", "mysql").plan(sql).sql == sql


def test_a_query_past_a_limit_still_runs(con):
    sql = PAST_A_LIMIT["1,000,000 characters"]
    assert ap.run(sql, con).rows == ((2,),)
    assert ap.compare(sql, con, against="SELECT 2::BIGINT AS n", measure=False).ok


def test_what_is_too_deep_for_the_engine_is_an_error_of_the_query(con):
    with pytest.raises(ap.QueryError, match="depth limit"):
        ap.run(JOIN + "x = 1" + " + 1" * 2000, con)


def test_auto_spends_no_time_on_a_list_of_100_000_items(con):
    sql = in_list(100_000)
    plan = ap.Planner(con).plan(sql)
    assert plan.sql == sql and "200,000 characters" in plan.reason
    assert len(sql) < parsing.MAX_CHARACTERS


def test_a_plan_may_be_longer_than_the_limit_on_queries(con, monkeypatch):
    sql = in_list(300)
    monkeypatch.setattr(parsing, "MAX_CHARACTERS", len(sql) + 100)
    monkeypatch.setattr(parsing, "_LONGEST_INDENTED", 100)
    plan = ap.Planner(con, to="sqlite").plan(sql, "aggregate")
    assert plan.rewritten and "299" in plan.sql


def test_10_000_ors_are_planned(con):
    sql = JOIN + " OR ".join(f"x = {n}" for n in range(10_000))
    plan = ap.Planner(ap.read_schema(con), "postgres", "postgres").plan(sql, "semijoin")
    assert plan.rewritten and plan.sql.count(" OR ") == 9_999


def test_the_limit_on_length_is_for_each_query_of_a_file(monkeypatch):
    monkeypatch.setattr(parsing, "MAX_CHARACTERS", 20)
    assert len(query_files.read_queries("SELECT 1;\n" * 50)) == 50
    monkeypatch.setattr(query_files, "MAX_FILE_CHARACTERS", 100)
    with pytest.raises(ap.LimitError, match="100 characters; use a folder"):
        query_files.read_queries("SELECT 1;\n" * 50)


def test_a_count_with_more_digits_than_python_prints():
    star = hg.Hypergraph({f"R{n}": ["hub", f"x{n}"] for n in range(3000)})
    analysis, listing = ap.analyze(star), ap.list_trees(star, sample=1)
    assert listing.count == 3000**2998
    for result in analysis, listing:
        assert repr(result) and "10^10424" in ap.render(result, "text")
        assert '"join_trees": "256756619790' in ap.render(result, "json")


def test_too_many_concepts():
    all_but_one = hg.Hypergraph({f"R{n}": set(range(30)) - {n} for n in range(30)})
    with pytest.raises(ap.LimitError, match="concepts, which is the limit"):
        ap.list_concepts(all_but_one)
