"""The short cuts for plain queries agree with the work that they spare."""

import random
from unittest import mock

import duckdb
import pytest
import sqlglot

from acyclic_planner.dialects import get_dialect
from acyclic_planner.errors import QueryError
from acyclic_planner.query.text import round_trip
from acyclic_planner.query.text.parsing import tokenize, translate
from acyclic_planner.query.text.plain_words import is_plain, is_portable

POSTGRES, DUCKDB = get_dialect("postgres"), get_dialect("duckdb")
VALUES = [
    "name",
    "t.b",
    '"t"."a"',
    "1",
    "-2.5",
    "'x%'",
    "NULL",
    "count(*)",
    "max(a)",
    "(a)",
    "(1, 2)",
]
LINKS = ["=", "<>", "<", "AND", "OR", "AND NOT", "NOT", "IS", "IS NOT", "IN", "NOT IN", "LIKE"]
LINKS += ["NOT LIKE", "BETWEEN 1 AND", "NOT BETWEEN a AND", "-", "*"]


def valid_queries(count):
    rng = random.Random(1)
    for _ in range(count):
        words = [f"{rng.choice(LINKS)} {rng.choice(VALUES)}" for _ in range(rng.randint(1, 3))]
        sql = f"SELECT a FROM t LEFT OUTER JOIN u ON {rng.choice(VALUES)} {' '.join(words)}"
        try:
            duckdb.extract_statements(sql)
            sqlglot.parse_one(sql, "postgres")
        except (duckdb.ParserException, sqlglot.ParseError):
            continue
        yield sql


@pytest.mark.parametrize("dialect", [POSTGRES, DUCKDB], ids=lambda each: each.name)
def test_plain_words_are_written_back(dialect):
    plain = [sql for sql in valid_queries(600) if is_plain(tokenize(sql, dialect))]

    with mock.patch.object(round_trip, "is_plain", return_value=False):
        changed = [
            s for s in plain if round_trip.change_in_writing(tokenize(s, dialect), s, dialect)
        ]

    assert len(plain) > 200
    assert changed == []


def test_a_portable_query_reads_alike_in_both_dialects():
    portable = [
        s for s in valid_queries(600) if is_portable(tokenize(s, POSTGRES), POSTGRES, DUCKDB)
    ]

    assert len(portable) > 150
    for sql in portable:
        assert translate(f"{sql};", "postgres", "duckdb") == sql
        [translated] = sqlglot.transpile(sql, "postgres", "duckdb")
        assert sqlglot.transpile(translated, "duckdb") == sqlglot.transpile(sql, "duckdb")


@pytest.mark.parametrize(
    ("sql", "part"),
    [
        ("SELECT a FROM t ORDER BY a DESC", "NULLS FIRST"),
        ("SELECT at.a FROM t AS at", '"at"'),
        ("SELECT a::numeric FROM t", "DECIMAL"),
    ],
)
def test_any_other_query_is_translated(sql, part):
    assert part in translate(sql, "postgres", "duckdb")


def test_no_other_pair_of_dialects_is_spared():
    with pytest.raises(QueryError):
        translate("SELECT a FROM t WHERE (", "duckdb", "postgres")
