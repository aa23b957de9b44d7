"""A view is expanded only where its query means the same to the caller."""

import pytest

from acyclic_planner import Planner
from tests.engines.checks import checked, rewritten_by, tables

TOTALS = "SELECT a.k, count(*) AS n FROM a JOIN b ON b.k = a.k WHERE a.w NOT LIKE '%z' GROUP BY a.k"
SQL = "SELECT * FROM totals"


@pytest.fixture
def reader(postgres):
    """A role that may read everything, and owns nothing."""
    postgres.load([*tables("postgres"), f"CREATE VIEW totals AS {TOTALS}"])
    con = postgres.connection
    con.execute("CREATE ROLE reader; GRANT USAGE ON SCHEMA public TO reader")
    con.execute("GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader")
    yield con
    con.execute("RESET ROLE; DROP OWNED BY reader; DROP ROLE reader")


def test_the_owners_view_is_expanded(postgres, reader):
    assert "aggregate" in rewritten_by(postgres, SQL)
    assert "aggregate" in rewritten_by(
        postgres, "SELECT t.n FROM public.totals t WHERE n > %s", [0]
    )


def test_its_names_keep_their_meaning(postgres, reader):
    reader.execute("CREATE TEMP TABLE b (k INT)")

    assert "aggregate" in rewritten_by(postgres, SQL)
    assert not rewritten_by(postgres, f"WITH a AS (SELECT 1 AS k) {SQL}")
    reader.execute("DROP TABLE pg_temp.b")


def test_another_owners_view_is_kept(reader):
    reader.execute("SET ROLE reader")

    assert not Planner(reader).plan(SQL, "aggregate").rewritten


def test_a_view_with_the_callers_rights_gets_the_callers_row_policy(postgres, reader):
    reader.execute("ALTER VIEW totals SET (security_invoker = on)")
    reader.execute("ALTER TABLE b ENABLE ROW LEVEL SECURITY; CREATE POLICY few ON b USING (j = 2)")
    reader.execute("SET ROLE reader")

    assert checked(postgres, SQL, [Planner(reader).plan(SQL, "aggregate")]) == {"aggregate"}


def test_a_security_barrier_is_kept(reader):
    reader.execute("ALTER VIEW totals SET (security_barrier = true)")

    assert not Planner(reader).plan(SQL, "aggregate").rewritten


@pytest.mark.parametrize("setting", ["extra_float_digits = 0", "DateStyle = 'SQL, DMY'"])
def test_a_view_is_kept_if_a_setting_could_change_its_constants(reader, setting):
    reader.execute(f"SET {setting}")

    assert not Planner(reader).plan(SQL, "aggregate").rewritten


def test_a_view_is_kept_if_only_it_may_use_its_tables_schema(reader):
    reader.execute("CREATE SCHEMA hidden; ALTER TABLE b SET SCHEMA hidden")
    reader.execute("ALTER VIEW totals SET (security_invoker = on); SET ROLE reader")
    try:
        assert not Planner(reader).plan(SQL, "aggregate").rewritten
    finally:
        reader.execute("RESET ROLE; DROP SCHEMA hidden CASCADE")
