"""A value that PostgreSQL's dialect guards is NULL just where it would fail."""

from itertools import product

import psycopg
import pytest
from sqlglot import exp

from acyclic_planner.dialects import get_dialect
from acyclic_planner.query.text.parsing import parse, tokenize
from tests.engines.conftest import postgres_url  # noqa: F401

POSTGRES = get_dialect("postgres")
PLAIN, ZONED = "TIMESTAMP WITHOUT TIME ZONE", "TIMESTAMP WITH TIME ZONE"
MOMENTS = [
    *("4714-11-24 00:00+00 BC", "4714-11-24 12:00+00 BC", "4714-11-30 12:00+00 BC"),
    *("4714-12-01 12:00+00 BC", "4714-12-24 12:00+00 BC", "4714-12-31 12:00+00 BC"),
    *("4713-01-01 12:00+00 BC", "2020-03-08", "-infinity", "infinity", "294276-11-30 23:00+00"),
    *("294276-12-01 00:00+00", "294276-12-29 23:59:59.999999+00", "294276-12-30 00:00+00"),
    "294276-12-31 23:59:59.999999+00",
]
DAYS = [
    *("4714-11-24 BC", "4714-11-25 BC", "4714-11-26 BC", "2020-03-08", "294276-12-29"),
    *("294276-12-30", "294276-12-31", "294277-01-01", "5874897-12-29", "5874897-12-30"),
    *("infinity", "-infinity"),
]
ON_MOMENTS = [
    *("x + INTERVAL '2 days'", "x - INTERVAL '3 hours'", "x - INTERVAL '1 week'"),
    *("x - INTERVAL '1 month'", "x - INTERVAL '1 year'"),
    *(f"date_trunc('{unit}', x)" for unit in ("year", "quarter", "month")),
]


@pytest.fixture(params=["Asia/Tokyo", "America/New_York"])
def connection(postgres_url, request):  # noqa: F811
    with psycopg.connect(postgres_url, autocommit=True) as con:
        con.execute(f"SET TimeZone = '{request.param}'")
        yield con


@pytest.mark.parametrize(
    ("given", "result", "expressions", "values"),
    [
        ("INTEGER", "INTEGER", ["x + 5", "x - 5"], [2**31 - 5, 2**31 - 6, 4 - 2**31, 5 - 2**31]),
        ("DATE", "DATE", ["x + 2", "x - 2"], DAYS),
        ("DATE", PLAIN, ["x + INTERVAL '2 days'", "x - INTERVAL '2 days'"], DAYS),
        (PLAIN, PLAIN, [*ON_MOMENTS, "date_trunc('week', x)", "x + INTERVAL '1 month'"], MOMENTS),
        (ZONED, ZONED, ON_MOMENTS, MOMENTS[1:-1]),
    ],
)
def test_attempt(connection, given, result, expressions, values):
    def value_of(expression, value):
        sql = f"SELECT ({expression})::text FROM (SELECT %s::{given} AS x OFFSET 0) t"
        return connection.execute(sql, [str(value)]).fetchone()[0]

    def type_of(node):
        return POSTGRES.parse_type(given if isinstance(node, exp.Column) else result)

    for expression, value in product(expressions, values):
        tree = parse(tokenize(expression, POSTGRES), expression, POSTGRES)
        try:
            expected = value_of(expression, value)
        except psycopg.DataError:
            expected = None
        attempt = POSTGRES.write(POSTGRES.attempt(tree, type_of))
        assert value_of(attempt, value) == expected, (expression, value)


@pytest.mark.parametrize("moment", [PLAIN, ZONED])
@pytest.mark.parametrize("operator", ["<", "<=", ">", ">="])
def test_a_date_as_a_moment_compares_as_the_date_does(connection, moment, operator):
    found, splits_before = POSTGRES.parse_type(moment), operator in ("<", ">=")
    cast = POSTGRES.date_as_moment(exp.column("d"), found, splits_before=splits_before)
    sql = f"""SELECT t::text, d::text FROM unnest(%s::{moment}[]) t, unnest(%s::date[]) d
        WHERE (t {operator} d) IS DISTINCT FROM (t {operator} {POSTGRES.write(cast)})"""
    assert connection.execute(sql, [[*MOMENTS, None], [*DAYS, None]]).fetchall() == []


def test_every_moment_has_a_date(connection):
    dates = connection.execute(f"SELECT count(t::date) FROM unnest(%s::{ZONED}[]) t", [MOMENTS])
    assert POSTGRES.every_moment_has_a_date and dates.fetchone() == (len(MOMENTS),)
