"""What DuckDB does for PostgreSQL, checked against PostgreSQL."""

from pathlib import Path

import duckdb
import pytest

import acyclic_planner as ap

SETUP = """
    CREATE TABLE item (id INT PRIMARY KEY, name TEXT, qty INT, big BIGINT, day DATE);
    INSERT INTO item VALUES (1, 'Apple', 7, 7, '2024-03-01'), (2, 'a_b', -3, 2, '2025-03-06'),
        (3, 'axb', 1, 1, NULL);
    CREATE TYPE stage AS ENUM ('new', 'paid', 'cancelled');
    CREATE TABLE task (state stage);
    INSERT INTO task VALUES ('new'), ('paid'), ('cancelled'), ('cancelled');
"""
QUERIES = [
    "SELECT qty / 2, qty / 2.0, qty::numeric / 4, 7 / qty / 2 FROM item ORDER BY id",
    "SELECT sum(qty) / 2, sum(big) / 4, (max(day) - min(day)) / 7 FROM item",
    "SELECT sum(n) / 2 FROM (SELECT count(*) AS n FROM item GROUP BY name) AS counts",
    "SELECT extract(year FROM day) / 10, 0.12345::numeric FROM item WHERE id = 2",
    r"SELECT id FROM item WHERE name LIKE 'a\_b'",
    "SELECT id FROM item WHERE (day, id) >= ('2024-03-01', 2) OR id = ANY ('{1,9}') ORDER BY id",
    "SELECT round(1.74 / 4, 2), floor(110 / 1.1), (100 > 110 / 1.1)::int",
    "SELECT count(*) FROM task WHERE state > 'paid' AND state <> 'new'::stage",
    "SELECT length(name::varchar(2)) FROM item",
    "SELECT a.qty, count(*) FROM item a JOIN item b ON b.qty <= a.qty GROUP BY a.id ORDER BY a.big",
]
AWKWARD = """
    CREATE TYPE mood AS ENUM ('low', 'it''s high');
    CREATE TABLE "Staff" (
        id INT PRIMARY KEY, boss INT REFERENCES "Staff", email TEXT NOT NULL UNIQUE, feels mood,
        photo BYTEA, tags TEXT[], paid BOOLEAN, hired TIMESTAMPTZ NOT NULL, quit TIMESTAMPTZ,
        "order" NUMERIC(4, 1) CHECK ("order" BETWEEN 1 AND 5), CHECK (quit > hired),
        twice INT GENERATED ALWAYS AS (id * 2) STORED
    );
"""


def test_queries_keep_their_meaning(postgres):
    postgres.load([SETUP])
    con = duckdb.connect().execute(SETUP)
    for query in QUERIES:
        here, there = ap.run(query, con, dialect="postgres"), ap.run(query, postgres.connection)
        assert [list(map(float, row)) for row in here.rows] == [
            list(map(float, row)) for row in there.rows
        ], query


@pytest.mark.parametrize("name", ["billing", "awkward"])
def test_generated_inserts_load(postgres, tmp_path, name):
    billing = (Path(__file__).parents[2] / "cases" / "billing.sql").read_text()
    ddl, table = (billing, "bill") if name == "billing" else (AWKWARD, '"Staff"')
    made = ap.generate(ap.read_schema(ddl, dialect="postgres"), tmp_path / "data.sql", rows=40)
    postgres.load([ddl, made.path.read_text()])
    assert ap.run(f"SELECT count(*) FROM {table}", postgres.connection).rows == ((40,),)
