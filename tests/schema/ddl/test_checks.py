import duckdb
import pytest

import acyclic_planner as ap
from acyclic_planner.schema import read_ddl

T = "CREATE TABLE t (a INT CHECK (a > 0), b INT, CONSTRAINT ordered CHECK (a < b));"
BOTH = ("a > 0", "a < b")


@pytest.mark.parametrize(
    ("dialect", "script", "checks"),
    [
        ("postgres", T, BOTH),
        ("postgres", T + "ALTER TABLE t RENAME a TO c", ('"c" > 0', '"c" < b')),
        ("postgres", T + "ALTER TABLE t DROP b", ("a > 0",)),
        ("postgres", T + "ALTER TABLE t DROP CONSTRAINT ordered", ("a > 0",)),
        ("postgres", T + "ALTER TABLE t DROP CONSTRAINT t_a_check", ("a < b",)),
        ("postgres", T + "ALTER TABLE t ADD CHECK (b < 9)", (*BOTH, "b < 9")),
        ("postgres", T + "ALTER TABLE t ADD CHECK (b < 9) NOT VALID", BOTH),
        ("mysql", T + "ALTER TABLE t DROP CHECK t_chk_1", ("a < b",)),
        ("tsql", T + "ALTER TABLE t WITH NOCHECK ADD CONSTRAINT c CHECK (b < 9)", BOTH),
        ("tsql", T + "ALTER TABLE t WITH CHECK ADD CHECK ([b]<(9))", (*BOTH, "[b]<(9)")),
        (
            "postgres",
            "CREATE DOMAIN age AS INT CHECK (VALUE < 150); CREATE TABLE t (a age, b age[])",
            ('"a" < 150',),
        ),
        (
            "postgres",
            "CREATE TABLE t (date TEXT CHECK (date::date > DATE '2000-01-01'));"
            "ALTER TABLE t RENAME date TO day",
            ("\"day\"::date > DATE '2000-01-01'",),
        ),
    ],
)
def test_checks_are_read_and_follow_changes(dialect, script, checks):
    schema = read_ddl(script, dialect)
    [table] = schema.tables
    assert (table.checks, table.keys, schema.warnings) == (checks, (), ())


def test_checks_of_a_duckdb_connection():
    [table] = ap.read_schema(duckdb.connect().execute(T)).tables
    assert table.checks == ("(a > 0)", "(a < b)")
