import random

import duckdb
import psycopg
import pytest

import acyclic_planner as ap
from tests.adapters.servers import new_database
from tests.analysis.lint.billing import DDL, LINES, RECEIPTS, ROWS, SCHEMA, filled, kinds, rows
from tests.engines.conftest import postgres_url  # noqa: F401

ONCE = "FROM bill b WHERE id IN (SELECT bill_id FROM bill_line)"
PAIRS = [
    (
        f"SELECT b.status AS s, sum(b.total) AS t, max(l.qty) {LINES} GROUP BY s"
        " HAVING sum(b.total) > 60 ORDER BY t DESC, s LIMIT 2",
        "SELECT status, sum(total) AS t, max((SELECT max(qty) FROM bill_line WHERE bill_id = b.id))"
        f" {ONCE} GROUP BY 1 HAVING sum(total) > 60 ORDER BY t DESC, 1 LIMIT 2",
    ),
    (
        f"SELECT b.discount, sum(b.total) / count(*), rank() OVER (ORDER BY sum(b.total)) {LINES}"
        " GROUP BY 1",
        "SELECT discount, sum(total) / sum((SELECT count(*) FROM bill_line WHERE bill_id = b.id)),"
        f" rank() OVER (ORDER BY sum(total)) {ONCE} GROUP BY 1",
    ),
    (
        "SELECT c.id, count(*) FROM client c LEFT JOIN bill b ON b.client_id = c.id GROUP BY 1",
        "SELECT id, (SELECT count(*) FROM bill WHERE client_id = c.id) FROM client c",
    ),
    (
        "SELECT id, (SELECT sum(total) FROM bill b JOIN bill_line l ON bill_id = b.id"
        " WHERE client_id = c.id) FROM client c",
        f"SELECT id, (SELECT sum(total) {ONCE} AND client_id = c.id) FROM client c",
    ),
    (
        f"WITH x AS (SELECT b.id, sum(total) AS t, sum(qty) AS q {LINES} GROUP BY 1)"
        " SELECT sum(t), sum(q) FROM x",
        f"SELECT sum(total), (SELECT sum(qty) FROM bill_line) {ONCE}",
    ),
    (
        "SELECT sum(qty), sum(amount) FROM bill_line JOIN receipt USING (bill_id)",
        "SELECT (SELECT sum(qty) FROM bill_line WHERE bill_id IN (SELECT bill_id FROM receipt)),"
        " (SELECT sum(amount) FROM receipt WHERE bill_id IN (SELECT bill_id FROM bill_line))",
    ),
    (
        "SELECT l.qty, sum(credit), sum(total) FROM client c LEFT JOIN"
        " (bill b JOIN bill_line l ON l.bill_id = b.id) ON b.client_id = c.id GROUP BY 1",
        "SELECT qty, sum(credit), sum(total) FROM (SELECT qty, c.id, credit, sum(total) AS total"
        f" FROM client c LEFT JOIN (SELECT DISTINCT qty, b.* {LINES}) b ON b.client_id = c.id"
        " GROUP BY 1, 2, 3) AS x GROUP BY 1",
    ),
    (
        "SELECT sum(total) FROM receipt r RIGHT JOIN bill b ON r.bill_id = b.id",
        "SELECT sum(total) FROM bill",
    ),
]


def test_order_by_takes_an_alias_before_a_grouped_column_of_that_name():
    sql = """SELECT b.status AS s, -sum(b.total) AS status, sum(l.qty) AS q
        FROM bill b JOIN bill_line l ON l.bill_id = b.id GROUP BY b.status ORDER BY {}"""
    con = filled()

    for order, at in [("s", 0), ("status", 1)]:
        for way in ("ASC", "DESC"):
            checked = ap.check(sql.format(f"{order} {way}"), SCHEMA, dialect="duckdb")
            found = [row[at] for row in con.execute(checked.corrected_sql).fetchall()]
            found = [each for each in found if each is not None]
            assert len(set(found)) > 1
            assert found == sorted(found, reverse=way == "DESC")


@pytest.mark.parametrize(("sql", "meant"), PAIRS)
def test_the_rest_of_the_query_is_kept(sql, meant):
    con, corrected = filled(), ap.check(sql, SCHEMA, dialect="duckdb").corrected_sql
    assert rows(con, corrected) == rows(con, meant) != rows(con, sql)
    assert kinds(corrected, dialect="duckdb") == []


def test_on_postgres_with_its_own_views_and_data(postgres_url):  # noqa: F811
    keyed = f"SELECT b.id, b.status, sum(total) AS t, sum(qty) AS q {LINES} GROUP BY b.id"
    pairs = [*PAIRS, ("SELECT sum(total) FROM bill_detail", f"SELECT sum(total) {ONCE}")]
    by_bill = "(SELECT sum(qty) FROM bill_line WHERE bill_id = b.id)"
    pairs.append((keyed, f"SELECT id, status, total, {by_bill} {ONCE}"))
    with psycopg.connect(**new_database(postgres_url, "billing", f"{DDL};{ROWS}")) as con:
        for sql, meant in pairs:
            assert rows(con, ap.check(sql, con, confirm=False).corrected_sql) == rows(con, meant)
        assert ap.check(keyed, con).findings[0].inflation > 1


@pytest.mark.parametrize(
    ("sql", "why"),
    [
        (f"SELECT sum(b.total - r.amount) FROM bill b {RECEIPTS}", "amounts of several tables"),
        (f"SELECT sum(b.total) OVER () {LINES}", "a window"),
        (f"SELECT count(*) {LINES} {RECEIPTS}", "which table's rows"),
        (f"SELECT sum(total) FROM (SELECT b.total {LINES}) x", "no key"),
        (f"SELECT avg(CASE WHEN qty > 5 THEN total ELSE 0 END) {LINES}", "several values"),
        (
            f"SELECT sum(b.total), string_agg(b.status, ',') {LINES}",
            "STRING_AGG(b.status, ',') sees",
        ),
        (f"SELECT status, sum(total) {LINES} GROUP BY ROLLUP (status)", "grouping sets"),
        (f"SELECT avg(coalesce(amount, 0)) {LINES} LEFT {RECEIPTS}", "where no row of receipt"),
        (f"SELECT sum(total), sum(qty) {LINES} WHERE status = %s", "parameter"),
    ],
)
def test_where_the_meaning_is_unclear_it_says_why(sql, why):
    report = ap.check(sql, SCHEMA)
    assert report.findings
    assert report.corrected_sql is None
    assert why in report.notes[0] and report.uncorrected == report.notes


def test_other_statements_and_comments_stay():
    before, after = "-- first\nDROP TABLE t;\nCREATE TABLE t AS ", ";\nSELECT  1 ; -- last\n"
    corrected = ap.check(
        f"{before}SELECT sum(total) /* why */ {LINES}{after}", SCHEMA
    ).corrected_sql
    assert corrected.startswith(f"{before}-- why\nSELECT\n")
    assert corrected.endswith(after)


def test_a_correction_is_linear():
    con = duckdb.connect(config={"memory_limit": "200MB"}).execute(DDL).execute("""
        INSERT INTO bill VALUES (1, NULL, '2024-01-01', '2024-01-01', 5, 'paid', 0);
        INSERT INTO bill_line SELECT i, 1, 1, 1 FROM range(100000) t(i);
        INSERT INTO receipt SELECT i, 1, 2, DATE '2024-01-01' + (i % 2)::INT FROM range(100000) t(i)
    """)  # fmt: skip
    sql = f"SELECT day(paid_on), sum(total), sum(qty), sum(amount) {LINES} {RECEIPTS} GROUP BY 1"

    corrected = ap.check(sql, SCHEMA, dialect="duckdb").corrected_sql

    assert rows(con, corrected) == [(day, 5, 100_000, 100_000) for day in (1, 2)]


def random_tables(rng, con):
    """A forest of foreign keys, with NULLs, childless parents and equal values."""
    links = [(n, p) for n in range(1, 5) for p in rng.sample(range(n), min(n, rng.randint(1, 2)))]
    for table in range(5):
        parents = [parent for child, parent in links if child == table]
        keys = "".join(f", r{parent} INT REFERENCES t{parent} (id)" for parent in parents)
        con.execute(f"CREATE TABLE t{table} (id INT PRIMARY KEY, g INT, v INT{keys})")
        for key in range(5 + 2 * table):
            values = [key, rng.choice([0, 1, None]), rng.choice([-2, 1, 1, 3, None])]
            values += [rng.choice([0, 0, 1, 2, 3, None]) for _ in parents]
            con.execute(f"INSERT INTO t{table} VALUES ({', '.join('?' * len(values))})", values)
    return links


def random_join(rng, links):
    tables = [rng.randrange(5)]
    sql = f"FROM t{tables[0]} a0"
    for new in range(1, rng.randint(2, 5)):
        old = rng.randrange(new)
        child, parent = rng.choice([link for link in links if tables[old] in link])
        is_down = tables[old] == parent
        tables.append(child if is_down else parent)
        on = f"a{new}.r{parent} = a{old}.id" if is_down else f"a{new}.id = a{old}.r{parent}"
        on += rng.choice(["", "", "", f" AND a{new}.v > 0", f" AND a{old}.g = 1"])
        kind = rng.choice(["JOIN"] * 6 + ["LEFT JOIN"] * 8 + ["RIGHT JOIN", "FULL JOIN"])
        sql += f" {kind} t{tables[-1]} a{new} ON {on}"
    one, other = (f"a{rng.randrange(len(tables))}" for _ in range(2))
    tests = [f"{one}.v < 3", f"{one}.id IS NULL", f"({one}.g = 1 OR {other}.v = 1)", f"{one}.g = 1"]
    return sql + (f" WHERE {rng.choice(tests)}" if rng.random() < 0.4 else ""), len(tables)


def random_total(rng, size):
    """Its SQL, its function, its table, and its value."""
    own, other = (f"a{rng.randrange(size)}" for _ in range(2))
    function = rng.choice(["sum", "sum", "avg", "count", "max"])
    picked = f"CASE WHEN {other}.g = 1 THEN {own}.v END"
    value = rng.choice([f"{own}.v", f"{own}.v", f"2 * {own}.v", picked])
    if value == picked and rng.random() < 0.5:
        return f"{function}({own}.v) FILTER (WHERE {other}.g = 1)", function, own, value
    return f"{function}({value})", function, own, value


def reference(con, join, keys, totals):
    """Each total over its own table's distinct row ids."""
    groups, results = ", ".join(f"k{at}" for at in range(len(keys))), {}
    shown = "".join(f"{key} AS k{at}, " for at, key in enumerate(keys))
    for _, function, own, value in totals:
        once = f"SELECT DISTINCT {shown}{own}.rowid, {value} AS v {join}"
        sql = f"SELECT {groups}{', ' * bool(keys)}{function}(v) FROM ({once}) GROUP BY ALL"
        for *group, total in rows(con, sql):
            results.setdefault(tuple(group), []).append(total)
    return sorted(((*group, *own) for group, own in results.items()), key=repr)


@pytest.mark.parametrize("seed", range(8))
def test_random_join_trees_against_row_ids(seed):
    rng, con, corrected = random.Random(seed), duckdb.connect(config={"threads": 1}), 0
    links = random_tables(rng, con)
    schema = ap.read_schema(con)
    for _ in range(40):
        join, size = random_join(rng, links)
        keys = list({f"a{rng.randrange(size)}.g": 0 for _ in range(rng.choice([0, 1, 1, 2]))})
        totals = [random_total(rng, size) for _ in range(rng.randint(1, 3))]
        outputs = ", ".join([*keys, *(each[0] for each in totals)])
        sql = f"SELECT {outputs} {join}" + f" GROUP BY {', '.join(keys)}" * bool(keys)

        report = ap.check(sql, schema)

        is_trap = any(each.kind.endswith("trap") for each in report.findings)
        assert is_trap == bool(report.corrected_sql), (sql, report.notes)
        assert rows(con, report.corrected_sql or sql) == reference(con, join, keys, totals), sql
        corrected += is_trap
    assert corrected > 10
