"""The billing schema, and small data on which every trap shows."""

from pathlib import Path

import duckdb

import acyclic_planner as ap

CASES = Path(__file__).parents[2] / "cases"
DDL = (CASES / "billing.sql").read_text()
SCHEMA = ap.read_schema(DDL, dialect="postgres")
LINES = "FROM bill b JOIN bill_line l ON l.bill_id = b.id"
RECEIPTS = "JOIN receipt r ON r.bill_id = b.id"
ROWS = """
    INSERT INTO client SELECT i, 'c' || i % 5, (ARRAY['n', 's', NULL])[1 + i % 3], NULL,
        '2020-01-01', 10 * (i % 4) FROM generate_series(1, 9) AS t(i);
    INSERT INTO bill SELECT i, nullif(i % 8, 0), '2024-01-01', '2024-01-01', 10 * (i % 5),
        (ARRAY['open', 'paid', 'void'])[1 + i % 3], nullif(i % 3, 1)
        FROM generate_series(1, 30) AS t(i);
    INSERT INTO bill_line SELECT i, 1 + i * i % 23, 1 + i % 9, i % 4
        FROM generate_series(1, 90) AS t(i);
    INSERT INTO receipt SELECT i, 1 + i * i * i % 19, i % 6, current_date
        FROM generate_series(1, 50) AS t(i)"""


def filled():
    return duckdb.connect().execute(DDL).execute(ROWS)


def kinds(sql, schema=SCHEMA, **options):
    return [each.kind for each in ap.check(sql, schema, **options).findings]


def rows(con, sql):
    def plain(value):
        return value if isinstance(value, str | None) else round(float(value), 6)

    return sorted((tuple(map(plain, row)) for row in con.execute(sql).fetchall()), key=repr)
