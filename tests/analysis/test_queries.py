import duckdb
import pytest

from acyclic_planner.api.analyzing import analyze, hypergraph_of
from acyclic_planner.errors import QueryError
from tests.analysis.schemas import SAMPLES, of_kind, sample, sketch

ITEMS = "FROM orders o JOIN order_item i ON i.order_id = o.id"
PAYMENTS = "JOIN payment p ON p.order_id = o.id"


@pytest.fixture(scope="module")
def shop():
    return sample("shop")


def problems(schema, sql):
    findings = analyze(schema, query=sql).findings
    return [(finding.kind, *finding.tables) for finding in findings]


@pytest.mark.parametrize(
    ("sql", "expected"),
    [
        (f"SELECT sum(o.shipping_fee) {ITEMS}", [("fan_trap", "o", "i")]),
        (f"SELECT avg(shipping_fee), count(o.id) {ITEMS}", [("fan_trap", "o", "i")]),
        (f"SELECT 1 {ITEMS} HAVING sum(shipping_fee) > 0", [("fan_trap", "o", "i")]),
        (f"SELECT sum(p.amount) {ITEMS} {PAYMENTS}", [("chasm_trap", "p", "i")]),
        (f"SELECT sum(i.quantity) {ITEMS} LEFT {PAYMENTS}", [("chasm_trap", "i", "p")]),
        (f"SELECT count(*) {ITEMS} {PAYMENTS}", [("chasm_trap", "i", "p")]),
        (
            "SELECT sum(pr.price) FROM product pr, order_item i, orders o "
            "WHERE pr.id = i.product_id AND i.order_id = o.id AND o.status = 'paid'",
            [("fan_trap", "pr", "i")],
        ),
        (
            "SELECT sum(o.shipping_fee) FROM orders o JOIN (SELECT order_id, method, count(*) n "
            "FROM payment GROUP BY 1, 2) p ON p.order_id = o.id",
            [("fan_trap", "o", "p")],
        ),
        ("SELECT name, title FROM customer c, product p", [("cross_product", "p", "c")]),
        (
            f"SELECT quantity, status, name {ITEMS} JOIN customer c ON c.id = c.id",
            [("cross_product", "c", "o", "i")],
        ),
        (f"SELECT quantity {ITEMS}", [("unused_table", "o")]),
        (
            f"SELECT quantity {ITEMS} JOIN customer c ON c.id = o.customer_id",
            [("unused_table", "c"), ("unused_table", "o")],
        ),
        (
            "SELECT status FROM orders o LEFT JOIN address a ON a.id = o.shipping_address_id",
            [("unused_table", "a")],
        ),
        (f"SELECT DISTINCT status FROM orders o LEFT {PAYMENTS}", [("unused_table", "p")]),
    ],
)
def test_problems(shop, sql, expected):
    assert problems(shop, sql) == expected


@pytest.mark.parametrize(
    "sql",
    [
        f"SELECT status, sum(quantity), count(*) {ITEMS} GROUP BY 1",
        f"SELECT sum(quantity * shipping_fee) {ITEMS}",
        f"SELECT sum(CASE WHEN status = 'paid' THEN 1 ELSE 0 END), max(quantity) {ITEMS}",
        f"SELECT count(DISTINCT o.id), max(shipping_fee) {ITEMS}",
        f"SELECT sum(shipping_fee) {ITEMS} WHERE i.product_id = 7",
        f"SELECT sum(shipping_fee) {ITEMS} WHERE i.product_id = $1",
        f"SELECT i.product_id, sum(shipping_fee) {ITEMS} GROUP BY ALL",
        "WITH paid AS (SELECT order_id, sum(amount) AS total FROM payment GROUP BY order_id) "
        "SELECT sum(shipping_fee), sum(total) FROM orders o JOIN paid ON paid.order_id = o.id",
        "SELECT name, title FROM customer CROSS JOIN product",
        "SELECT title, price / top FROM product, (SELECT max(price) AS top FROM product) m",
        "SELECT name, title FROM customer c, product p WHERE c.id = 1",
        "SELECT name, title FROM customer c, product p WHERE c.created_at < p.created_at",
        "SELECT title, n FROM product, range(3) AS r(n)",
        f"SELECT status FROM orders o {PAYMENTS}",
        f"SELECT status FROM orders o LEFT {PAYMENTS}",
        f"SELECT quantity {ITEMS} WHERE o.status = 'paid'",
        f"SELECT quantity {ITEMS} ORDER BY o.ordered_on",
        f"SELECT quantity, name {ITEMS} JOIN customer c ON c.id = o.customer_id",
        f"SELECT quantity, name {ITEMS} LEFT JOIN customer c ON c.id = o.customer_id",
        f"SELECT quantity {ITEMS} WHERE EXISTS (FROM customer c WHERE c.id = o.customer_id)",
    ],
)
def test_sound_queries_have_no_findings(shop, sql):
    assert problems(shop, sql) == []


def test_traps_are_found_where_no_key_is_declared():
    schema = sketch("orders: o_orderkey o_total", "lineitem: l_orderkey l_price")
    join = "FROM orders, lineitem WHERE o_orderkey = l_orderkey"
    assert problems(schema, f"SELECT sum(o_total) {join}") == [("fan_trap", "orders", "lineitem")]
    assert problems(schema, f"SELECT sum(l_price), max(o_total) {join}") == []


def test_two_foreign_keys_of_a_table_with_no_key_may_be_its_key():
    schema = sketch("a: *id", "b: *id", "pair: a>a b>b cost", "sale: *id a>a b>b total")
    sql = "SELECT sum(total), max(cost) FROM sale s JOIN pair p ON p.a = s.a"
    assert problems(schema, sql) == [("chasm_trap", "s", "p")]
    assert problems(schema, f"{sql} AND p.b = s.b") == []


def test_a_cyclic_query_has_bags_and_a_width():
    sql = (SAMPLES / "university/queries/home_lectures.sql").read_text()
    analysis = analyze(sample("university"), query=sql)
    assert (analysis.acyclicity, analysis.join_trees, analysis.width) == ("cyclic", 0, 2)
    assert set(of_kind(analysis, "cyclic_core")[0].tables) == {"s", "e", "c"}
    assert sorted(table for bag in analysis.bags for table in bag.tables) == sorted("seclr")


def test_the_weakest_block_decides():
    sql = """
        SELECT m.name FROM member m JOIN badge b ON b.member_id = m.id WHERE m.id IN (
            SELECT x.follower_id FROM follow x, follow y, follow z
            WHERE x.followed_id = y.follower_id AND y.followed_id = z.follower_id
              AND z.followed_id = x.follower_id)
    """
    analysis = analyze(sample("forum"), query=sql)
    assert [block.acyclicity for block in analysis.blocks] == ["berge", "cyclic"]
    assert (analysis.acyclicity, analysis.block) == ("cyclic", 1)
    assert analysis.findings[0].headline.endswith("(in a subquery)")
    assert analysis.hypergraph == hypergraph_of(sample("forum"), sql)


@pytest.mark.parametrize("sql", ["SELECT 1", "SELECT name FROM customer"])
def test_no_joins(shop, sql):
    analysis = analyze(shop, query=sql)
    assert analysis.verdict == "No joins" and analysis.meets("berge")


def test_a_connection_knows_its_own_functions():
    con = duckdb.connect()
    con.execute("CREATE TABLE t (a INT); CREATE MACRO numbers() AS TABLE SELECT 1 AS a")
    analysis = analyze(con, query="SELECT * FROM t JOIN numbers() AS n USING (a)")
    assert analysis.join_tree.edges == (("t", "n"),)


def test_a_join_that_cannot_be_read_is_named(shop):
    analysis = analyze(shop, query=f"SELECT status, amount FROM orders o FULL {PAYMENTS}")
    assert analysis.verdict == "No join could be analyzed"
    assert "FULL JOIN" in of_kind(analysis, "unread_block")[0].detail


@pytest.mark.parametrize("dialect", [None, "postgres"])
def test_an_invalid_query_raises(shop, dialect):
    with pytest.raises(QueryError, match="did you mean status"):
        analyze(shop, query=f"SELECT statos {ITEMS}", dialect=dialect)


@pytest.mark.parametrize(
    "path", sorted(SAMPLES.glob("*/queries/*.sql")), ids=lambda path: path.stem
)
def test_sample_queries_run_and_are_analyzed(path):
    con = duckdb.connect()
    con.execute((path.parents[1] / "schema.sql").read_text())
    con.execute(path.read_text())
    assert analyze(con, query=path.read_text()).is_acyclic == (path.stem != "home_lectures")
