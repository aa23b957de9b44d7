import json
import random
from collections import Counter
from itertools import combinations

import duckdb
import networkx as nx
import pytest

from acyclic_planner.api.analyzing import analyze, connect_columns
from acyclic_planner.api.generating import generate
from acyclic_planner.errors import InputError
from acyclic_planner.schema.model import Column, ForeignKey, Schema, Table
from tests.analysis.lint import billing
from tests.analysis.schemas import SAMPLES, dump, random_schema, sample, sketch

RENTALS = sketch(
    "store: *id",
    "customer: *id name store_id>store",
    "film: *id title",
    "inventory: *id film_id>film store_id>store",
    "rental: *id customer_id>customer inventory_id>inventory",
)


def database(name, rows):
    con = duckdb.connect()
    con.execute((SAMPLES / name / "schema.sql").read_text() + rows)
    return con


def test_the_shop():
    connection = connect_columns(sample("shop"), ["customer.name", "product.title"])
    assert connection.description == "customer ← orders ← order_item → product"
    assert not connection.alternatives
    assert [column[0] for column in database("shop", "").execute(connection.sql).description] == [
        "name",
        "title",
    ]


def test_the_papers_example_reads_a_union():
    con = database(
        "bibliography",
        """
        INSERT INTO affiliation VALUES ('Fred', 'IBM'), ('Sue', 'Bell');
        INSERT INTO authorship VALUES ('Nice', 'Fred'), ('Nicer', 'Sue');
        INSERT INTO journal_paper VALUES ('Nice', 1982, 'SICOMP', '10');
        INSERT INTO conference_paper VALUES ('Nicer', 1983, 'STOC'), ('Nicer', 1983, 'FOCS');
        INSERT INTO topic VALUES ('Nice', 'sorting'), ('Nicer', 'sorting');
        """,
    )
    wanted = ["institution", "subject", "year"]
    connection = connect_columns(sample("bibliography"), wanted)
    assert connection.unions == (("journal_paper", "conference_paper"),)
    rows = sorted(con.execute(connection.sql).fetchall())
    assert rows == [("Bell", "sorting", 1983), ("IBM", "sorting", 1982)]
    only_journals = connect_columns(sample("bibliography"), wanted, via="journal_paper")
    assert con.execute(only_journals.sql).fetchall() == [("IBM", "sorting", 1982)]


def test_a_linking_table_beats_a_shared_parent():
    connection = connect_columns(RENTALS, ["customer.name", "film.title"])
    assert connection.tables == ("customer", "rental", "inventory", "film")
    [other] = connection.alternatives
    assert other.via == other.shared_parents == ("store",)
    picked = connect_columns(RENTALS, ["customer.name", "film.title"], via="store")
    assert picked.tables == ("customer", "store", "inventory", "film")
    assert picked.notes == ("It pairs all the rows that have the same store.",)


def test_a_chain_of_parents_beats_a_linking_table_of_its_length():
    schema = sketch("site: *id", "team: *id lead>person site_id>site", "person: *id team_id>team")
    assert connect_columns(schema, ["person.id", "site.id"]).joins[0].source == "person.team_id"


def test_two_kinds_of_one_parent_meet_there():
    schema = sketch(
        "party: *id", "staff: *id>party", "vendor: *id>party", "buy: by>staff from>vendor"
    )
    assert connect_columns(schema, ["staff.id", "vendor.id"]).tables == ("staff", "buy", "vendor")


def test_no_equality_closes_a_cycle():
    connection = connect_columns(RENTALS, ["customer.name", "store.id", "rental.id", "film.title"])
    assert len(connection.joins) == len(connection.tables) - 1 == connection.sql.count("=")


@pytest.mark.parametrize("via", ["shipping_address_id", "Orders.Shipping_Address_Id"])
def test_via_picks_a_role(via):
    wanted = ["customer.name", "address.city"]
    assert "billing_address_id" in connect_columns(sample("shop"), wanted).sql
    sql = connect_columns(sample("shop"), wanted, via=via).sql
    assert "shipping_address_id" in sql and "billing" not in sql


def test_via_follows_a_self_reference():
    rows = (
        "INSERT INTO category VALUES (1, 'all', NULL); INSERT INTO category VALUES (2, 'toys', 1)"
    )
    sql = connect_columns(sample("shop"), ["category.name"] * 2, via="parent_id").sql
    assert database("shop", rows).execute(sql).fetchall() == [("toys", "all")]


def test_via_reaches_a_reading_that_is_not_listed():
    middles = [f"m{n}: x>a y>b" for n in range(10)]
    schema = sketch("a: *id", "b: *id", *middles)
    assert connect_columns(schema, ["a.id", "b.id"]).more_readings
    for n in range(10):
        for via in (f"m{n}", f"m{n}.y"):
            assert connect_columns(schema, ["a.id", "b.id"], via=via).tables == ("a", f"m{n}", "b")


def test_peers_join_directly():
    schema = sketch("alias: movie_id", "casting: movie_id actor", "rating: movie_id stars")
    assert connect_columns(schema, ["actor", "stars"]).description == "casting = rating"


def test_equal_names_on_a_cyclic_schema():
    schema = sketch("r: a b x", "s: b c", "t: c d y", "u: d a")
    connection = connect_columns(schema, ["x", "y"])
    readings = {connection.tables, *(other.tables for other in connection.alternatives)}
    assert readings == {("r", "s", "t"), ("r", "u", "t")}


def rank(joins):
    """Meetings, then joins. Tables that a key joins one to one count as one."""
    same = nx.utils.UnionFind()
    for link in joins:
        if link.columns == ("id",):
            same.union(link.table, link.parent)
    children = Counter(same[link.parent] for link in joins if link.columns != ("id",))
    children.update((link.parent,) for link in joins if link.columns == ("id",))
    return sum(children.values()) - len(children), len(joins)


def all_trees(links, ends):
    for size in range(1, 6):
        for joins in combinations(links, size):
            graph = nx.MultiGraph([(link.table, link.parent) for link in joins])
            leaves = {node for node, degree in graph.degree if degree == 1}
            if leaves <= ends <= set(graph) and nx.is_tree(graph):
                yield joins


@pytest.mark.parametrize("count", [2, 3, 4])
def test_against_brute_force(count):
    rng = random.Random(count)
    several = 0
    for _ in range(40):
        schema = random_schema(rng, 6, 8)
        ends = rng.sample([table.name for table in schema.tables], count)
        wanted = [f"{name}.value" for name in ends]
        ranks = sorted(map(rank, all_trees(analyze(schema).links, set(ends))))
        if not ranks:
            with pytest.raises(InputError, match="no links connect"):
                connect_columns(schema, wanted)
            continue
        connection = connect_columns(schema, wanted)
        found = [rank(reading.joins) for reading in (connection, *connection.alternatives)]
        assert found[0] == ranks[0] and (len(found) > 1) == (len(ranks) > 1)
        assert count > 2 or found == ranks[:6]
        for other in connection.alternatives:
            assert connect_columns(schema, wanted, via=other.via).joins == other.joins
        several += len(ranks) > 1
    assert several > 15


@pytest.mark.parametrize(
    ("dialect", "text"),
    [
        (
            "duckdb",
            'FROM Sales."Order Details"\nJOIN "order"\n  ON "order".Id = "Order Details"."a""b"',
        ),
        ("postgres", 'FROM "Sales"."Order Details"\nJOIN "order"\n  ON "order"."Id" ='),
        ("tsql", "FROM Sales.[Order Details]\nJOIN [order]\n  ON [order].Id ="),
        ("mysql", "FROM Sales.`Order Details`\nJOIN `order`\n  ON `order`.Id ="),
    ],
)
def test_names_are_quoted_where_needed(dialect, text):
    details = Table("Order Details", (Column('a"b', "INT"),), path=("Sales", "Order Details"))
    key = ForeignKey("Order Details", ('a"b',), "order", ("Id",))
    schema = Schema((details, Table("order", (Column("Id", "INT"),))), (key,), "tsql")
    assert text in connect_columns(schema, ['sales.order details.a"b', "id"], to=dialect).sql


@pytest.mark.parametrize(
    ("columns", "via", "message"),
    [
        ([], None, "at least one column"),
        (["customer.nmae"], None, "did you mean name"),
        (["custmer.name"], None, "did you mean customer"),
        (["name"], None, "customer.name or category.name"),
        (["email", "title"], "ordrs", "did you mean orders"),
        (["email", "title"], "payment", "no way to connect these columns through payment"),
        (["email", "title"], "parent_id", "name a column of category"),
    ],
)
def test_bad_requests(columns, via, message):
    with pytest.raises(InputError, match=message):
        connect_columns(sample("shop"), columns, via=via)


def test_chinook(shared):
    connection = connect_columns(
        dump(shared, "chinook_sqlite"), ["artist.name", "customer.country"]
    )
    assert connection.tables == ("Artist", "Album", "Track", "InvoiceLine", "Invoice", "Customer")


def test_sakila(shared):
    connection = connect_columns(dump(shared, "sakila_mysql"), ["customer.email", "film.title"])
    assert connection.tables == ("customer", "rental", "inventory", "film")
    readings = [other.tables for other in connection.alternatives]
    assert ("customer", "store", "inventory", "film") in readings


@pytest.mark.slow
def test_sql_runs_on_generated_data_for_every_dump(shared):
    rng = random.Random(3)
    for name in json.loads((shared / "dumps/expected.json").read_text()):
        schema = dump(shared, name)
        columns = [f"{table.name}.{c.name}" for table in schema.tables for c in table.columns]
        con, ran = generate(schema, rows=10), 0
        for _ in range(25):
            try:
                sql = connect_columns(schema, rng.sample(columns, 2), to="duckdb").sql
            except InputError as error:
                assert "no links connect" in str(error)
            else:
                assert len(con.execute(sql).description) == 2
                ran += 1
        assert ran >= 5, name


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0)])
def test_totals_count_no_row_twice_and_lose_none(order):
    wanted = ["client.region", "sum(bill.total)", "count(receipt.id)"]
    meant = [
        "region",
        "sum((SELECT sum(total) FROM bill WHERE client_id = c.id))",
        "sum((SELECT count(*) FROM receipt JOIN bill b ON b.id = bill_id WHERE client_id = c.id))",
    ]
    sql = connect_columns(billing.SCHEMA, [wanted[at] for at in order], to="duckdb").sql
    by_hand = f"SELECT {', '.join(meant[at] for at in order)} FROM client c GROUP BY region"
    assert billing.rows(billing.filled(), sql) == billing.rows(billing.filled(), by_hand)


def test_totals_with_no_group():
    sql = connect_columns(billing.SCHEMA, ["count(receipt.id)", "sum(bill.total)"], to="duckdb").sql
    assert billing.rows(billing.filled(), sql) == [(50, 600)]
    with pytest.raises(InputError, match="name a column"):
        connect_columns(billing.SCHEMA, ["client.region", "count(*)"])


def test_two_columns_of_one_name_are_not_taken_to_be_equal():
    con = duckdb.connect().execute("""
        CREATE TABLE writer (wid INT, name TEXT, pid INT); INSERT INTO writer VALUES (1, 'w', 7);
        CREATE TABLE publisher (pid INT, name TEXT); INSERT INTO publisher VALUES (7, 'p')""")
    connection = connect_columns(con, ["writer.name", "publisher.name"], links="names")
    assert con.execute(connection.sql).fetchall() == [("w", "p")]
    assert connect_columns(con, ["name"], links="names").unions == (("publisher", "writer"),)


def test_an_undeclared_linking_table_beats_the_tenant():
    schema = sketch(
        "tenant: *id",
        "student: *id tenant_id>tenant name",
        "course: *id tenant_id>tenant title",
        "enrolment: tenant_id>tenant student_id course_id",
    )
    found = connect_columns(schema, ["student.name", "course.title"])
    declared = connect_columns(schema, ["student.name", "course.title"], links="keys")

    assert found.tables == ("student", "enrolment", "course")
    assert "same tenant" in found.notes[-1]
    assert declared.shared_parents == ("tenant",)
    assert "student ← enrolment → course" in declared.notes[-1]
