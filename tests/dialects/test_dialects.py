"""All that differs between engines is a trait of a dialect."""

import ast
from pathlib import Path

import pytest

import acyclic_planner as ap
from acyclic_planner.dialects import PLANNED, get_dialect
from acyclic_planner.dialects.base import Dialect
from tests.differential.profiles import DUCKDB
from tests.differential.runner import check
from tests.differential.targets import DuckDBTarget

PACKAGE = Path(ap.__file__).parent
# These say how an engine reads a query or spells a type, so that no default could be right.
FACTS = {
    *("costs", "synonyms", "atomic_types", "wide_integer", "using_keeps_column_order"),
    *("lateral_is_implied", "numbers_repeated_columns", "sorts_by_input_columns"),
}


def names_tested(source):
    """The lines that hold an engine's name as a value, or compare a dialect with anything."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Constant) and node.value in PLANNED:
            yield node.lineno
        elif isinstance(node, ast.Compare):
            sides = map(ast.unparse, [node.left, *node.comparators])
            yield from (node.lineno for side in sides if side.endswith(("dialect", "dialect.name")))


@pytest.mark.parametrize("package", ["query", "planning"])
def test_no_dialect_is_known_by_its_name(package):
    files = sorted((PACKAGE / package).rglob("*.py"))
    assert files
    assert [f"{f.name}:{n}" for f in files for n in names_tested(f.read_text("utf-8"))] == []


@pytest.mark.parametrize("line", ["x = 'spark'", "context.dialect.name in OLD", "dialect is ONE"])
def test_a_test_of_a_name_is_found(line):
    assert list(names_tested(line)) == [1]


def test_plans_stay_right_with_the_traits_of_the_base(monkeypatch):
    duckdb = get_dialect("duckdb")
    traits = {name for name, value in vars(type(duckdb)).items() if not callable(value)}
    for name in {name for name in traits if not name.startswith("_")} - FACTS:
        monkeypatch.setattr(duckdb, name, getattr(Dialect, name))
    assert not duckdb.has_try

    tally = check(DuckDBTarget(), DUCKDB, seed=1, numbers=range(40), most_plans=2)

    assert not tally.failures, tally.failures[0]
    assert tally.rewritten > 20


@pytest.mark.parametrize("dialect", ["mysql", "sqlite", "tsql", "bigquery", "snowflake"])
def test_other_dialects_are_analyzed(dialect):
    schema = ap.read_schema(
        "CREATE TABLE a (k TEXT PRIMARY KEY, x INT); CREATE TABLE b (k TEXT REFERENCES a)"
    )
    sql = "WITH t AS (SELECT my_own(k) AS k FROM b) SELECT sum(x) FROM a JOIN b ON a.k = b.k"

    findings = ap.analyze(schema, query=sql, dialect=dialect).findings

    assert [each.kind for each in findings] == ["fan_trap"]
