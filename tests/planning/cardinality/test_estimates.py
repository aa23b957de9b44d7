import pytest

from acyclic_planner import Planner
from tests.planning.cardinality.forum import BLOW_UP, forum

WITH_MEMBER = f"{BLOW_UP} JOIN member m ON m.id = p.author"


@pytest.fixture(scope="module")
def con():
    return forum()


@pytest.mark.parametrize(
    "sql",
    [
        BLOW_UP,
        f"{BLOW_UP} WHERE p.score = 3 AND l.stars < 2",
        f"{BLOW_UP} WHERE p.id >= 3000",  # The filter removes the skew.
        f"{BLOW_UP} AND l.stars = p.score",
    ],
)
def test_the_size_of_a_join_is_estimated_within_a_factor_of_two(con, sql):
    [(rows,)] = con.execute(sql).fetchall()
    estimate = Planner(con).plan(sql, "aggregate").original_estimate.largest_intermediate
    assert rows / 2 < estimate < rows * 2


def test_a_filter_on_a_parent_decides_whether_the_common_key_joins(con):
    def largest(country):
        plan = Planner(con).plan(f"{WITH_MEMBER} WHERE m.country = {country}", "aggregate")
        return plan.original_estimate.largest_intermediate

    assert largest(0) > 4_000_000 and largest(1) < 20_000


def test_a_sample_of_a_large_table_finds_its_common_key(con):
    con.execute("""CREATE TEMP TABLE large AS
        SELECT CASE WHEN i % 100 = 0 THEN -1 ELSE i END AS k FROM range(1000000) t(i)""")
    plan = Planner(con).plan("SELECT count(*) FROM large a JOIN large b USING (k)")
    assert plan.rewritten and 0.5e8 < plan.original_estimate.largest_intermediate < 2e8
