import json
import sqlite3

import pytest

import acyclic_planner as ap
from tests.analysis.lint.billing import CASES, DDL, LINES, RECEIPTS, SCHEMA, filled, kinds, rows

LEFT = "FROM client c LEFT JOIN bill b ON b.client_id = c.id"


@pytest.mark.parametrize(
    "case", json.loads((CASES / "lint.json").read_text()), ids=lambda case: case["name"]
)
def test_cases(case):
    report = ap.check(case["query"], SCHEMA, dialect="postgres")

    assert {each.kind for each in report.findings} == {case["kind"]} - {None}
    if "corrected" in case:
        con = filled()
        assert rows(con, report.corrected_sql) == rows(con, case["corrected"])
        assert rows(con, report.corrected_sql) != rows(con, case["query"])
        assert kinds(report.corrected_sql) == []


@pytest.mark.parametrize(
    ("sql", "kind"),
    [
        (f"SELECT sum(x.total) FROM (SELECT b.* {LINES}) x", "fan_trap"),
        (f"SELECT sum(t) FROM (SELECT 1.25 * b.total AS t {LINES}) x", "fan_trap"),
        (f"SELECT sum(coalesce(b.discount, 0) + l.price) {LINES}", "fan_trap"),
        (f"SELECT sum(b.total) FILTER (WHERE l.qty > 1) {LINES}", "fan_trap"),
        (f"SELECT 1 FROM client c WHERE credit < (SELECT sum(b.total) {LINES})", "fan_trap"),
        (f"SELECT 0 UNION ALL SELECT sum(b.total) {LINES}", "fan_trap"),
        (f"CREATE VIEW v AS SELECT sum(b.total) {LINES}", "fan_trap"),
        (f"INSERT INTO t SELECT sum(b.total) {LINES}", "fan_trap"),
        (f"WITH x AS (SELECT b.total {LINES}) INSERT INTO t SELECT sum(total) FROM x", "fan_trap"),
        (f"CREATE VIEW v AS SELECT b.total {LINES}; SELECT sum(total) FROM v", "fan_trap"),
        (f"SELECT sum(b.total) OVER w {LINES} WINDOW w AS (PARTITION BY b.status)", "fan_trap"),
        ("SELECT sum(total) FROM (bill b FULL JOIN receipt r ON r.bill_id = b.id)", "fan_trap"),
        (f"SELECT sum(b.total) {LINES} WHERE l.price / (l.qty - 1) > random()", "fan_trap"),
        (f"SELECT sum(c.credit) {LEFT} LEFT {RECEIPTS} WHERE r.id IS NULL", "fan_trap"),
        (f"SELECT sum(l.qty) {LINES} {RECEIPTS}", "chasm_trap"),
        ("SELECT sum(qty) FROM bill_line JOIN receipt USING (bill_id)", "chasm_trap"),
        (f"SELECT count(*) FILTER (WHERE l.qty > 1) {LINES} {RECEIPTS}", "chasm_trap"),
        (f"SELECT avg(DISTINCT b.total) {LINES}", "distinct_sum"),
        ("SELECT 1 FROM bill b JOIN bill_line l ON l.id = b.id", "wrong_key"),
        ("SELECT 1 FROM bill b JOIN bill_line l USING (id)", "wrong_key"),
        ("SELECT 1 FROM bill b JOIN receipt r ON r.bill_id = b.client_id", "wrong_key"),
        (f"SELECT 1 {LEFT} WHERE b.total + 1 > 5 OR b.status IN ('paid')", "cancelled_outer_join"),
        (f"SELECT 1 {LEFT} WHERE b.status <> 'void'", "cancelled_outer_join"),
        (f"SELECT c.name, count(1) {LEFT} GROUP BY c.name", "padded_count"),
        ("SELECT 1 FROM client c, bill b WHERE b.total > 5", "cross_product"),
        ("SELECT nothing FROM bill", "not_analyzed"),
        ("SELECT * FROM bills", "not_analyzed"),
        ("SELECT * FROM bill WHERE (", "not_analyzed"),
        ("SELECT 'open", "not_analyzed"),
        ("SELEC 1", "not_analyzed"),
        (f"UPDATE client SET credit = (SELECT sum(b.total) {LINES})", "not_analyzed"),
    ],
)
def test_mistakes(sql, kind):
    assert kinds(sql) == [kind]


RANKED = "SELECT *, row_number() OVER (PARTITION BY bill_id ORDER BY qty) AS n FROM bill_line"


@pytest.mark.parametrize(
    "sql",
    [
        f"SELECT b.id, avg(b.total), count(b.id), sum(DISTINCT b.total) {LINES} GROUP BY b.id",
        f"SELECT l.id, sum(b.total) {LINES} GROUP BY 1",
        f"SELECT sum(l.qty) OVER (PARTITION BY b.id) {LINES}",
        f"SELECT sum(sum(l.qty)) OVER (), b.status {LINES} GROUP BY b.status",
        f"SELECT sum(r.paid_on - b.issued), avg(r.amount - b.total) FROM bill b {RECEIPTS}",
        f"SELECT sum(CASE WHEN b.status = 'paid' THEN l.qty ELSE 0 END) {LINES}",
        f"SELECT sum(total) FROM (SELECT DISTINCT b.id, b.total {LINES}) x",
        f"SELECT sum(total) FROM (SELECT b.total {LINES} GROUP BY b.id) x",
        f"SELECT sum(total) FROM (SELECT DISTINCT ON (b.id) b.total {LINES}) x",
        f"SELECT sum(total) FROM bill b JOIN ({RANKED}) l ON l.bill_id = b.id AND n = 1",
        f"SELECT sum(total) {LINES} WHERE qty = (SELECT max(qty) FROM bill_line)",
        "SELECT sum(total) FROM bill b, LATERAL (SELECT max(id) FROM receipt WHERE id > b.id) r",
        "SELECT sum(total) FROM bill b WHERE EXISTS (SELECT 1 FROM receipt WHERE bill_id = b.id)",
        "SELECT sum(DISTINCT total) FROM bill b JOIN client c ON c.id = b.client_id",
        "SELECT sum(qty) FROM bill_detail",
        "SELECT 1 FROM bill_line l JOIN receipt r ON r.bill_id = l.bill_id",
        "SELECT 1 FROM bill a JOIN bill b ON a.id = b.id",
        f"SELECT 1 {LEFT} WHERE b.status = 'paid' OR b.id IS NULL",
        f"SELECT 1 {LEFT} WHERE coalesce(b.total, 0) < 5 AND b.status IS DISTINCT FROM 'void'",
        f"SELECT 1 {LEFT} WHERE b.id IS NOT NULL AND b.total > 5",
        f"SELECT c.id, count(b.id) {LEFT} GROUP BY c.id HAVING count(*) > 1",
        f"SELECT count(*) {LEFT}",
        "SELECT b.id, count(*) FROM bill b LEFT JOIN client c ON c.id = b.client_id GROUP BY 1",
        "WITH RECURSIVE t(n) AS (SELECT 1 UNION SELECT n + 1 FROM t) SELECT sum(n) FROM t",
        "SELECT total AS t FROM bill ORDER BY t; DROP TABLE bill; -- and a comment",
        "CREATE TEMP TABLE t (x INT); SELECT x FROM t",
        "-- only a comment",
    ],
)
def test_sound_queries(sql):
    assert ap.check(sql, SCHEMA).findings == ()


def test_a_finding_has_its_place_and_a_sentence():
    sql = f"SELECT 1;\n\nSELECT b.status,\n       sum(b.total)\n{LINES}\nGROUP BY 1"
    [found] = ap.check(sql, SCHEMA).findings
    assert (found.line, found.column, found.tables) == (4, 8, ("b", "l"))
    assert found.message == (
        "sum(b.total) counts each row of bill b once for each matching row of bill_line l"
    )


@pytest.mark.parametrize(
    ("before", "after", "left"),
    [
        ("", "-- acyclic-planner: ignore", []),
        ("", "/* acyclic-planner: ignore fan_trap, since it is meant */", []),
        ("  -- acyclic-planner: ignore wrong_key, fan_trap\n", "", []),
        ("", "-- acyclic-planner: ignore wrong_key", ["fan_trap"]),
        ("1, -- acyclic-planner: ignore\n", "", ["fan_trap"]),
    ],
)
def test_a_comment_silences_one_finding(before, after, left):
    sql = f"SELECT\n{before}sum(b.total) {after}\n{LINES}"
    assert kinds(sql) == left
    assert (ap.check(sql, SCHEMA).corrected_sql is None) == (not left)
    assert kinds(f"{sql};\n\nSELECT avg(b.total) {LINES}") == [*left, "fan_trap"]


@pytest.mark.parametrize(
    ("dialect", "sql"),
    [
        ("sqlite", f'SELECT total(b.total) {LINES} WHERE status = "paid" AND max(qty, 1) > 0'),
        ("mysql", f'SELECT sum(IF(`l`.`qty` > 1, b.total, 0)) {LINES} WHERE status = "paid"'),
        ("tsql", f"SELECT TOP 5 sum([total]) {LINES} WHERE datediff(day, issued, @now) > 1\nGO\n"),
        ("duckdb", f"{LINES} SELECT status AS s, sum(total) AS t, t + 1 GROUP BY ALL"),
        ("snowflake", f"SELECT sum(b.total) {LINES} WHERE dateadd(day, 1, issued) > :since"),
        ("postgres", f"SELECT sum(b.total) {LINES} WHERE status = %(status)s"),
    ],
)
def test_each_dialect_is_read_as_its_engine_does(dialect, sql):
    assert kinds(sql, dialect=dialect) == ["fan_trap"]


def test_a_chain_of_ctes_that_each_read_the_last_twice_ends():
    ctes = (
        f"c{n} AS (SELECT a.* FROM c{n - 1} a JOIN c{n - 1} b USING (id))" for n in range(1, 40)
    )
    assert kinds(f"WITH c0 AS (SELECT * FROM bill), {', '.join(ctes)} SELECT id FROM c39") == []


def test_a_trap_is_confirmed_on_data():
    con = filled()
    sql = "WITH d AS (SELECT * FROM bill_detail) SELECT client_id, sum(total) FROM d GROUP BY 1"
    [(inflated, meant)] = con.execute(
        "SELECT sum(total), (SELECT sum(total) FROM bill WHERE id IN (SELECT id FROM bill_detail))"
        " FROM bill_detail"
    ).fetchall()

    [found] = ap.check(sql, con).findings

    assert found.inflation == pytest.approx(float(inflated / meant))
    assert "what it should be" in found.message
    assert ap.check(sql, con, confirm=False).findings[0].inflation is None
    con.execute(
        "DELETE FROM bill_line WHERE id NOT IN (SELECT min(id) FROM bill_line GROUP BY bill_id)"
    )
    assert ap.check(sql, con).findings[0].inflation == 1


def test_a_sqlite_file_is_read_as_sqlite_and_its_data_is_used(tmp_path):
    with sqlite3.connect(tmp_path / "a.db") as con:
        con.executescript(f"""{DDL}
            INSERT INTO bill VALUES (1, NULL, '2024-01-01', '2024-01-01', 5, 'paid', 0);
            INSERT INTO bill_line VALUES (1, 1, 1, 1), (2, 1, 1, 1), (3, 1, 1, 1)""")
    report = ap.check(f'SELECT sum(b.total) {LINES} WHERE status = "paid"', tmp_path / "a.db")
    assert [each.inflation for each in report.findings] == [3]
    assert con.execute(report.corrected_sql).fetchall() == [(5,)]
    con.close()
