"""The quick mode. `make differential` runs the long one."""

import pytest

from acyclic_planner.planning.plan import Plan
from tests.differential.plans import SHAPES
from tests.differential.profiles import DUCKDB
from tests.differential.queries import Case
from tests.differential.runner import Tally, check, first_fault
from tests.differential.targets import MOST_ROWS, DuckDBTarget

# Too rare for so few queries. The long mode asks for every one.
RARE = {
    *("Subtract", "UnionAll", "AnyOf", "count of a key", "ranked sum", "tie-break"),
    *("window", "interval", "nearest", "cumulative distinct", "rolling distinct"),
    *("attach_lateral_items", "factor_or_keys", "remove_negations", "try_truncations"),
    *("join_correlated_lists", "try_outer_conditions", "move_filters_below_groups", "one bound"),
    *("points in windows", "interval distinct", "running tie-break", "padded host"),
}


@pytest.mark.slow
def test_plans_of_random_queries_return_what_the_queries_do():
    tally = check(DuckDBTarget(), DUCKDB, seed=0, numbers=range(300), most_plans=6)

    assert not tally.failures, f"{tally}\n{tally.failures[0]}"
    assert tally.excused <= 6  # The plans of one query.
    assert tally.queries > 250
    assert tally.rewritten > 0.85 * tally.queries
    assert tally.with_rows > 0.5 * tally.queries
    assert set(SHAPES) - set(tally.shapes) <= RARE


@pytest.mark.parametrize(
    ("wrong", "fault"),
    [
        ("SELECT DISTINCT x FROM t ORDER BY x", "rows"),
        ("SELECT x FROM t ORDER BY x DESC", "order"),
        ("SELECT x AS y FROM t ORDER BY x", "columns"),
        ("SELECT x::BIGINT AS x FROM t ORDER BY x", "columns"),
        ("SELECT (x || 'x')::INT AS x FROM t", "raises"),
    ],
)
def test_a_wrong_plan_is_caught(wrong, fault):
    target = DuckDBTarget()
    target.load(["CREATE TABLE t AS FROM (VALUES (1), (1), (2)) v(x)"])
    case = Case("SELECT x FROM t ORDER BY x", ordered=(0,))
    plan = Plan(wrong, case.sql, "duckdb", True, "semijoin", "")

    assert first_fault(target, case, [plan], Tally())[1].startswith(fault)


def test_a_huge_result_skips_an_original_and_fails_a_plan():
    target, tally = DuckDBTarget(), Tally()
    target.load([])
    huge, small = f"SELECT * FROM range({MOST_ROWS + 1})", "SELECT * FROM range(1)"
    plan = Plan(huge, small, "duckdb", True, "semijoin", "")

    assert first_fault(target, Case(huge), [], tally) is None
    assert (tally.queries, tally.skipped) == (0, 1)
    assert first_fault(target, Case(small), [plan], tally)[1].startswith("raises TooManyRows")
