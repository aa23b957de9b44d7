"""A query translated to DuckDB returns what its own engine returns."""

import sqlite3

import duckdb
import pytest

import acyclic_planner as ap
from acyclic_planner.translation.translating import doubtful_parts

SETUP = """
    CREATE TABLE item (id INT PRIMARY KEY, name VARCHAR(20), qty INT, price DOUBLE PRECISION);
    INSERT INTO item VALUES (1, 'Apple', 7, 1.9), (2, 'a_b', -3, 2.75), (3, 'axb', 0, NULL);
"""


@pytest.fixture(scope="module")
def con():
    with duckdb.connect() as con:
        yield con.execute(SETUP)


@pytest.mark.parametrize(
    "query",
    [
        "SELECT id FROM item WHERE name LIKE 'a%' ORDER BY id",
        "SELECT id FROM item WHERE name NOT LIKE 'APP%' ORDER BY id",
        "SELECT qty / 2, qty / 2.0, price / 2, 7 / qty FROM item ORDER BY id",
        "SELECT sum(qty) / count(*), CAST(max(price) AS INTEGER) FROM item",
        "SELECT a.name, count(*) FROM item a JOIN item b ON b.id <= a.id GROUP BY a.id ORDER BY 2",
    ],
)
def test_sqlite_keeps_its_meaning(con, query):
    own = sqlite3.connect(":memory:")
    own.executescript(SETUP)
    result = ap.run(query, con, dialect="sqlite")
    assert (list(result.rows), result.notes) == (own.execute(query).fetchall(), ())
    own.close()


@pytest.mark.parametrize(
    ("dialect", "query", "rows"),
    [
        (
            "mysql",
            "SELECT id FROM item WHERE name = 'APPLE' OR name LIKE 'A\\_B' ORDER BY 1",
            [1, 2],
        ),
        ("tsql", "SELECT avg(qty) FROM item", [1]),
        ("tsql", "SELECT CAST(name AS VARCHAR(2)) FROM item WHERE name = N'apple'", ["Ap"]),
    ],
)
def test_other_dialects_follow_their_manuals(con, dialect, query, rows):
    assert [value for (value,) in ap.run(query, con, dialect=dialect).rows] == rows


def test_a_column_that_no_key_fixes_is_still_refused(con):
    with pytest.raises(ap.QueryError, match="name"):
        ap.run("SELECT name FROM item GROUP BY qty", con, dialect="postgres")


@pytest.mark.parametrize(
    ("dialect", "value", "parts"),
    [
        ("postgres", "coalesce(qty / 2, length(name))", ()),
        ("postgres", "price::text", ("CAST(… AS TEXT)",)),
        ("postgres", "our_own(qty, 2)", ("OUR_OWN(…, 2)",)),
        ("sqlite", "CAST(name AS INTEGER)", ("CAST(… AS INTEGER)",)),
        ("sqlite", "date(name)", ("DATE(…)",)),
    ],
)
def test_what_cannot_be_kept_is_named(con, dialect, value, parts):
    assert (
        doubtful_parts(f"SELECT {value} FROM item", dialect, lambda: ap.read_schema(con)) == parts
    )
