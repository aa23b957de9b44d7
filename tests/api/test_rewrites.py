"""`compare(against=…)` on generated data: wrong rewrites are caught, and right ones spared."""

import json
from pathlib import Path

import duckdb
import pytest

import acyclic_planner as ap

CASES = Path(__file__).parents[1] / "cases"
BILLING = (CASES / "billing.sql").read_text()
REWRITES = {case["name"]: case for case in json.loads((CASES / "rewrites.json").read_text())}
JOINED = "FROM client c JOIN bill b ON b.client_id = c.id"

# A query with a gap, and two ways to fill it.
SLIPS = {
    "bound of a difference": (f"SELECT b.id {JOINED} WHERE b.issued - c.joined {{}} 45", ">", ">="),
    "two columns": ("SELECT id FROM bill WHERE discount {} total", "<", "<="),
    "share of a column": ("SELECT id FROM bill WHERE discount {} total * 0.15", ">", ">="),
    "length": ("SELECT id FROM client WHERE length(name) {} 31", ">", ">="),
    "case": ("SELECT id FROM client WHERE {} = 'eu'", "lower(region)", "region"),
    "large count": ("SELECT client_id FROM bill GROUP BY 1 HAVING count(*) {} 300", ">", ">="),
    "distinct count": (
        "SELECT client_id FROM bill GROUP BY 1 HAVING count(DISTINCT issued) {} 8",
        ">",
        ">=",
    ),
    "rank": (
        "SELECT id FROM (SELECT id, row_number() OVER (PARTITION BY client_id ORDER BY id) AS n"
        " FROM bill) AS r WHERE n {} 25",
        "<",
        "<=",
    ),
    "limit": ("SELECT id FROM bill WHERE total = 77.77 ORDER BY id LIMIT {}", "40", "41"),
    "null in a list": (
        "SELECT id FROM client c WHERE {}",
        "id NOT IN (SELECT client_id FROM bill)",
        "NOT EXISTS (SELECT 1 FROM bill WHERE client_id = c.id)",
    ),
    "empty table": ("SELECT {} AS n FROM bill_line", "sum(qty)", "coalesce(sum(qty), 0)"),
    "filter in the join": (
        "SELECT c.id, b.id AS bill FROM client c LEFT JOIN bill b ON b.client_id = c.id"
        " {} b.status = 'paid'",
        "AND",
        "WHERE",
    ),
    "duplicates": (f"SELECT {{}} c.id, b.total {JOINED} WHERE c.id = 7", "DISTINCT", ""),
    "union": ("SELECT total AS x FROM bill {} SELECT amount FROM receipt", "UNION", "UNION ALL"),
    "last second": (
        "SELECT id FROM bill WHERE {}",
        "created::date = '2024-03-01'",
        "created BETWEEN '2024-03-01' AND '2024-03-01 23:59:59'",
    ),
    "days or moments": (
        "SELECT client_id FROM bill GROUP BY 1 HAVING count(DISTINCT {}) >= 3",
        "created::date",
        "created",
    ),
    "gap between rows": (
        "SELECT id FROM (SELECT id, created - lag(created) OVER (ORDER BY created, id) AS gap"
        " FROM bill) AS gaps WHERE gap {} INTERVAL '37 minutes'",
        ">",
        ">=",
    ),
    "through a view": ("SELECT id FROM bill_detail WHERE qty {} 17", ">", ">="),
}
RIGHT = {
    "view written out": (
        "SELECT id, qty FROM bill_detail",
        "SELECT bill_id AS id, qty FROM bill_line",
    ),
    "whole numbers": tuple(f"SELECT id FROM bill_line WHERE qty {b}" for b in ("> 4", ">= 5")),
    "quotient on a bound": tuple(
        f"SELECT id FROM bill WHERE {bound}" for bound in ("total * 1.1 > 110", "total > 110 / 1.1")
    ),
    "sum of ones": (
        "SELECT client_id, count(*) FILTER (WHERE total > 9) AS n, count(*) FROM bill GROUP BY 1",
        "SELECT client_id, sum(CASE WHEN total > 9 THEN 1 ELSE 0 END) AS n, count(id) FROM bill"
        " GROUP BY 1",
    ),
    "ties at a limit": (
        "SELECT id FROM bill ORDER BY status LIMIT 2",
        "SELECT id FROM bill ORDER BY status, id DESC LIMIT 2",
    ),
}


@pytest.fixture(scope="module")
def billing():
    return ap.read_schema(BILLING, dialect="postgres")


def checked(source, query, against, dialect="postgres"):
    options = {"dialect": dialect, "measure": False, "rows": 100}
    return ap.compare(query, source, against=against, **options).results[0]


@pytest.mark.slow
@pytest.mark.parametrize("name", REWRITES)
def test_the_cases(billing, name):
    case = REWRITES[name]
    comparison = ap.compare(case["query"], billing, against=case["against"], dialect="postgres")
    assert comparison.status == case["want"], comparison.results[0].detail


@pytest.mark.slow
@pytest.mark.parametrize("name", SLIPS)
def test_a_slip_is_caught_with_rows_that_show_it(billing, name):
    query, *fillings = SLIPS[name]
    original, slipped = map(query.format, fillings)
    result = checked(billing, original, slipped)
    assert result.status == "different", result.detail

    con = duckdb.connect().execute(BILLING)  # which enforces the keys and the checks
    for statement in result.counterexample.inserts:
        con.execute(statement)
    one, other = (sorted(map(repr, con.execute(sql).fetchall())) for sql in (original, slipped))
    assert one != other
    assert len(one) == len(result.counterexample.original_rows)


@pytest.mark.slow
@pytest.mark.parametrize("name", RIGHT)
def test_a_right_rewrite_is_equal(billing, name):
    result = checked(billing, *RIGHT[name])
    assert result.status == "equal", result.detail


@pytest.mark.slow
@pytest.mark.parametrize(
    ("columns", "one", "other", "status"),
    [
        ("j JSONB", "coalesce(j ->> 'lang', 'en') = 'en'", "j ->> 'lang' IS NULL", "different"),
        ("tags TEXT[]", "'gift' = ANY (tags)", "tags[1] = 'gift'", "different"),
        ("t TIMESTAMP(0)", "t < '2024-03-02'", "t <= '2024-03-01 23:59:59'", "equal"),
        ("a INT, b INT GENERATED ALWAYS AS (a * 2) STORED", "b > 10", "a > 5", "equal"),
        ("a INT, b INT GENERATED ALWAYS AS (a * 2) STORED", "b >= 10", "a > 5", "different"),
        ("t TIMESTAMPTZ", "t IS NULL", "t <@ tstzrange(now(), NULL)", "unverified"),
        ("a INT", "a IS NULL", "b IS NULL", "failed"),
    ],
)
def test_filters_on_other_kinds_of_column(columns, one, other, status):
    schema = ap.read_schema(f"CREATE TABLE t (id INT PRIMARY KEY, {columns})", dialect="postgres")
    result = checked(schema, *(f"SELECT id FROM t WHERE {each}" for each in (one, other)))
    assert result.status == status, result.detail


def test_a_difference_is_shrunk_to_the_rows_that_make_it(billing):
    case = REWRITES["last-day-lost"]
    example = checked(billing, case["query"], case["against"]).counterexample
    [insert] = example.inserts
    assert insert.startswith("INSERT INTO bill (") and "'2024-03-31 " in insert
    assert (len(example.original_rows), example.plan_rows) == (1, ())


def test_a_difference_on_the_callers_data_is_shrunk_to_rows_of_that():
    con = duckdb.connect().execute("CREATE TABLE t AS SELECT range AS n FROM range(500)")
    result = checked(con, "FROM t WHERE n < 321", "FROM t WHERE n <= 321", "duckdb")
    assert result.detail == "322 rows, where the original has 321"
    assert result.counterexample.inserts == ("INSERT INTO t (n) VALUES (321);",)


@pytest.mark.slow
@pytest.mark.parametrize("output", ["id", "count(*) AS n"])
def test_agreement_on_nothing_is_unverified(billing, output):
    query = f"SELECT {output} FROM client WHERE md5(name) = '{{}}'"
    result = checked(billing, query.format("a" * 32), query.format("b" * 32))
    assert (result.status, "proves nothing" in result.detail) == ("unverified", True)


@pytest.mark.slow
def test_tables_without_rows_verify_nothing():
    con = duckdb.connect().execute("CREATE TABLE t (n INT)")
    right = checked(con, "FROM t WHERE n > 4", "FROM t WHERE n >= 5", "duckdb")
    assert (right.status, right.on_generated_data) == ("unverified", "equal")
    assert "t has no rows" in right.detail
    assert checked(con, "FROM t WHERE n > 4", "FROM t WHERE n >= 4", "duckdb").status == "different"


@pytest.mark.slow
def test_a_rewrite_that_fails_on_some_rows_has_failed(billing):
    query = "SELECT id, (SELECT {} FROM receipt WHERE bill_id = b.id AND id < 0) AS x FROM bill b"
    result = checked(billing, query.format("max(bill_id)"), query.format("bill_id"))
    assert (result.status, "More than one row" in result.detail) == ("failed", True)


def test_an_original_that_fails_on_the_large_database_is_checked_on_small_ones(billing):
    query = "SELECT id FROM bill WHERE total {} (SELECT credit FROM client WHERE name = 'Al')"
    comparison = ap.compare(query.format(">"), billing, against=query.format(">="))
    assert comparison.status == "different"
    assert "More than one row" in comparison.notes[0]


def test_a_part_that_may_be_mistranslated_leaves_the_verdict_open():
    con = duckdb.connect().execute("CREATE TABLE t AS SELECT DATE '2024-03-01' AS d")
    query = "SELECT to_char(d, '{}') AS m FROM t"
    result = checked(con, query.format("Mon"), query.format("FMMon"))
    assert result.status == "unverified"
    assert "TO_CHAR" in result.detail and "may mean something else in postgres" in result.detail
    assert checked(con, query.format("Mon"), query.format("Mon") + " LIMIT 5").status == "equal"
    assert (
        "may mean something else" in ap.run(query.format("Mon"), con, dialect="postgres").notes[0]
    )
