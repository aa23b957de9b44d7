import json
import re
from pathlib import Path

import duckdb
import pytest

from acyclic_planner.api.batches import compare_queries
from acyclic_planner.api.comparing import compare
from acyclic_planner.api.generating import generate
from acyclic_planner.api.planner import Planner
from acyclic_planner.errors import ConnectionLostError, InputError, QueryError
from acyclic_planner.query.text.parsing import translate
from acyclic_planner.schema import read_ddl

DDL = "CREATE TABLE a (id INT PRIMARY KEY, name TEXT); CREATE TABLE b (a_id INT, v INT);"
QUERY = "SELECT name, count(*) AS n FROM a JOIN b ON id = a_id GROUP BY name"
ENDLESS = "SELECT count(*) AS n FROM big x, big y, big z WHERE (x.v + y.v + z.v) % 7 = {}"


@pytest.fixture
def con(tmp_path):
    with duckdb.connect(config={"temp_directory": str(tmp_path)}) as con:
        yield con.execute(f"""{DDL}
            INSERT INTO a VALUES (1, 'x'), (2, 'y'), (3, 'z');
            INSERT INTO b VALUES (1, 5), (1, 6), (2, 7), (9, 8);
        """)


@pytest.fixture
def big(con):
    return con.execute("CREATE TABLE big AS SELECT range::INT AS v FROM range(20000)")


def tables(con):
    return con.execute("SELECT table_name FROM duckdb_tables() ORDER BY 1").fetchall()


def test_the_three_strategies_are_compared_and_measured(con):
    steps = []
    comparison = compare(QUERY, con, progress=steps.append)
    auto, semijoin, aggregate = comparison.results
    assert comparison.ok and not comparison.generated_data and not comparison.notes
    assert (auto.name, auto.same_as) == ("auto", "original")
    for result in (semijoin, aggregate):
        assert result.plan.rewritten and result.same_as is None
        assert result.speedup == comparison.original.seconds / result.seconds
        assert result.largest_intermediate >= result.measurement.rows == 2
    assert {(r.table, r.before, r.after) for r in comparison.reductions} == {
        ("a", 3, 2),
        ("b", 4, 3),
    }
    assert [(step.done, step.total) for step in steps] == [(n, 5) for n in range(5)]
    assert tables(con) == [("a",), ("b",)]


def test_all_plans_up_to_a_limit(con):
    comparison = compare(QUERY, con, all_plans=True, measure=False)
    assert comparison.ok
    assert len({result.name for result in comparison.results}) == len(comparison.results) >= 4
    limited = compare(QUERY, con, all_plans=True, max_plans=1, measure=False)
    assert len(limited.results) == 2 and "limit of 1 " in limited.notes[0]


def test_a_failing_rewrite_does_not_stop_the_others(con):
    rewrites = [
        QUERY.replace("count(*)", "count(name::INT)"),
        QUERY.replace("JOIN b", "JOIN nowhere"),
        QUERY.replace("count(*)", "count(v)"),
        QUERY.replace("count(*)", "count(DISTINCT id)"),
    ]
    comparison = compare(QUERY, con, against=rewrites)
    assert [r.status for r in comparison.results] == ["failed", "failed", "equal", "different"]
    assert not comparison.ok and comparison.status == "different"


def test_a_list_of_queries(con):
    batch = compare_queries([QUERY, "SELECT nope FROM a"], con, measure=False)
    assert [comparison.ok for comparison in batch.results] == [True]
    assert [outcome.name for outcome in batch.errors] == ["query 2"] and not batch.ok


def test_running_out_of_memory_is_reported(con):
    con.execute("SET memory_limit = '30MB'; SET temp_directory = ''")
    hungry = "SELECT len(list(range)) AS n FROM range(20000000)"
    [result] = compare("SELECT 1::BIGINT AS n", con, against=hungry).results
    assert result.status == "failed" and "out of memory" in result.detail


def test_generated_data_exposes_a_wrong_multiplicity():
    query = "SELECT count(*) AS n FROM a JOIN b ON id = a_id WHERE name LIKE 'Q%z' AND v = ?"
    wrong = (
        "SELECT count(*) n FROM a WHERE name LIKE 'Q%z' AND id IN (SELECT a_id FROM b WHERE v = ?)"
    )
    comparison = compare(query, read_ddl(DDL), params=[777], against=wrong)
    assert comparison.status == "different" and comparison.generated_data
    assert not comparison.empty_join and "generated" in comparison.notes[0]


def test_a_failure_on_generated_data_says_so():
    with pytest.raises(QueryError, match="fails on the generated data"):
        compare("SELECT name::UUID FROM a", read_ddl(DDL), rows=20)


@pytest.mark.slow
@pytest.mark.parametrize(
    "condition",
    [" OR ".join(f"v = {n}" for n in range(1200)), "-(" * 190 + "v" + ")" * 190 + " = 5"],
    ids=["long", "deep"],
)
def test_large_queries(condition):
    query = f"SELECT name FROM a JOIN b ON id = a_id WHERE {condition} LIMIT 1"
    comparison = compare(query, read_ddl(DDL), against=f"{query} OFFSET 1", rows=20, measure=False)
    [result] = comparison.results  # The offset shows only where there is just one row.
    assert len(result.counterexample.original_rows) == 1 and not comparison.empty_join


def test_an_empty_join_is_pointed_out(con):
    query = "WITH c AS (FROM b WHERE v > 99) SELECT count(*) FROM a JOIN c ON id = a_id"
    comparison = compare(query, con)
    assert comparison.ok and comparison.empty_join and "empty" in comparison.notes[0]


def test_what_runs_out_of_time_is_tried_on_generated_data(big):
    same, other = ENDLESS.format("0 + 0"), ENDLESS.format("0 AND x.v <> y.v")
    comparison = compare(ENDLESS.format(0), big, against=[same, other], timeout=0.1, rows=20)
    assert not comparison.original.finished and not comparison.ok
    assert [(r.status, r.on_generated_data) for r in comparison.results] == [
        ("unverified", "equal"),
        ("different", "different"),
    ]
    assert "generated data" in comparison.notes[0]


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM b",
        "SELECT 1; DROP TABLE b",
        "WITH x AS (SELECT 1) DELETE FROM b",
        pytest.param(
            "WITH x AS (DELETE FROM b RETURNING *) SELECT * FROM x",
            marks=pytest.mark.skipif(duckdb.__version__ < "2", reason="a syntax error before 2.0"),
        ),
        "EXPLAIN ANALYZE DELETE FROM b",
        "SELECT nextval('s') AS n",
    ],
)
@pytest.mark.parametrize("in_transaction", [False, True])
def test_data_is_never_changed(con, statement, in_transaction):
    con.execute("CREATE SEQUENCE s")
    if in_transaction:
        con.begin()
    with pytest.raises(QueryError):
        compare(statement, con)
    with pytest.raises(QueryError):
        compare("SELECT 1::BIGINT AS n", con, against=statement)
    assert con.execute("SELECT count(*), nextval('s') FROM b").fetchall() == [(4, 1)]


def test_a_view_cannot_advance_a_sequence(con):
    con.execute("CREATE SEQUENCE s; CREATE VIEW v AS SELECT nextval('s') AS n")
    with pytest.raises(QueryError, match="would change the database"):
        compare("FROM v", con)
    assert con.execute("FROM v").fetchall() == [(1,)]


def test_a_callers_transaction_is_seen_and_kept(con):
    con.begin().execute("INSERT INTO b VALUES (3, 1); CREATE TEMP TABLE mine (x INT)")
    comparison = compare(QUERY, con)
    assert comparison.ok and comparison.original.rows == 3
    assert tables(con) == [("a",), ("b",), ("mine",)]
    assert con.rollback().execute("SELECT count(*) FROM b").fetchall() == [(4,)]


def test_an_aborted_transaction_is_explained(con):
    with pytest.raises(ConnectionLostError, match="roll it back"):
        compare("SELECT id FROM a", con.begin(), against="SELECT name::INT AS id FROM a")


def test_an_interrupt_leaves_nothing_behind(con):
    def interrupt(step):
        if step.done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        compare(QUERY, con, progress=interrupt)
    assert tables(con.begin()) == [("a",), ("b",)]


def test_a_read_only_file(tmp_path):
    path = generate(read_ddl(DDL), tmp_path / "test.duckdb", query=QUERY, rows=50).path
    before = path.read_bytes()
    comparison = compare(QUERY, path)
    assert comparison.ok and not comparison.generated_data
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("sql", "options"),
    [
        ("SELECT nope FROM a", {}),
        ("SELECT name::INT FROM a", {}),
        ("SELECT ?", {}),
        (QUERY, {"timeout": 0}),
        (QUERY, {"rows": -1}),
        (QUERY, {"dialect": "postgers"}),
    ],
)
def test_bad_input(con, sql, options):
    with pytest.raises(InputError):
        compare(sql, con, **options)


@pytest.mark.slow
def test_no_trap_gives_a_different_result():
    for case in json.loads((Path(__file__).parents[1] / "cases" / "traps.json").read_text("utf-8")):
        setup = case["setup"] if isinstance(case["setup"], str) else ";".join(case["setup"])
        with duckdb.connect(config={"threads": 1}) as con:
            comparison = compare(case["query"], con.execute(setup), measure=False)
        assert comparison.ok, (case["name"], comparison.results)


@pytest.fixture(scope="module")
def job(shared):
    """The Join Order Benchmark's queries, and one database generated for them all."""
    folder = shared / "workloads/job"
    queries = [path.read_text() for path in sorted((folder / "queries").glob("*.sql"))]
    schema = read_ddl(folder / "schema.sql", "postgres")
    with generate(schema, query=queries, dialect="postgres") as con:
        yield queries, con.execute("SET threads = 1"), Planner(schema, dialect="postgres")


@pytest.mark.parametrize(("half", "select_list"), [(0, None), (1, "SELECT count(*) FROM")])
@pytest.mark.slow
def test_job_queries_get_right_semijoin_plans(job, half, select_list):
    queries, con, planner = job
    joined = 0
    for query in queries[half::2]:
        if select_list:
            query = re.sub(r"(?s)^SELECT.*?\nFROM", select_list, query)
        plan = planner.plan(query, "semijoin")
        original = translate(query, "postgres", "duckdb")
        comparison = compare(original, con, against=plan.sql, measure=False)
        assert plan.rewritten and comparison.ok, query
        joined += not comparison.empty_join
    assert len(queries) == 113 and joined >= 50
