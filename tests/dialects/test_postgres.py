"""A value that PostgreSQL's dialect guards is NULL just where it would fail."""

import psycopg
import pytest

from acyclic_planner.dialects import get_dialect
from acyclic_planner.query.text.parsing import parse, tokenize
from tests.engines.conftest import postgres_url  # noqa: F401

MOMENTS = [
    *("4714-11-24 12:00+00 BC", "4714-11-30 12:00+00 BC", "4714-12-01 12:00+00 BC"),
    *("4714-12-31 12:00+00 BC", "4713-01-01 12:00+00 BC", "2020-03-08", "-infinity", "infinity"),
    *("294276-12-29 23:59:59.999999+00", "294276-12-30 00:00+00"),
]
ON_MOMENTS = [
    *("x + INTERVAL '2 days'", "x - INTERVAL '3 hours'", "x - INTERVAL '1 week'"),
    *(f"date_trunc('{unit}', x)" for unit in ("year", "quarter", "month")),
]


@pytest.mark.parametrize(
    ("type_name", "expressions", "values"),
    [
        ("INTEGER", ["x + 5", "x - 5"], [2**31 - 5, 2**31 - 6, 4 - 2**31, 5 - 2**31]),
        (
            "DATE",
            ["x + 2", "x - 2"],
            ["4714-11-25 BC", "5874897-12-29", "5874897-12-30", "infinity"],
        ),
        ("TIMESTAMP WITHOUT TIME ZONE", [*ON_MOMENTS, "date_trunc('week', x)"], MOMENTS),
        ("TIMESTAMP WITH TIME ZONE", ON_MOMENTS, MOMENTS),
    ],
)
def test_attempt(postgres_url, type_name, expressions, values):  # noqa: F811
    dialect = get_dialect("postgres")
    with psycopg.connect(postgres_url, autocommit=True) as con:
        con.execute("SET TimeZone = 'Asia/Tokyo'")

        def value_of(expression, value):
            sql = f"SELECT ({expression})::text FROM (SELECT %s::{type_name} AS x OFFSET 0) t"
            return con.execute(sql, [str(value)]).fetchone()[0]

        for expression in expressions:
            tree = parse(tokenize(expression, dialect), expression, dialect)
            attempt = dialect.write(dialect.attempt(tree, dialect.parse_type(type_name)))
            for value in values:
                try:
                    expected = value_of(expression, value)
                except psycopg.DataError:
                    expected = None
                assert value_of(attempt, value) == expected, (expression, value)
