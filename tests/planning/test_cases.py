"""Queries that careless rewriters get wrong, and joins that blow up, under every plan."""

import json
import re
from math import isqrt
from pathlib import Path

import duckdb
import pytest

from acyclic_planner import Planner
from acyclic_planner.planning.strategies import STRATEGIES
from tests.planning.checks import BOTH, rewritten_by

EVERY_PLAN = 1000
# All other traps are rewritten by both strategies.
RETURN_THE_JOINS_ROWS = {
    "anti-join",
    "correlated-scalar-subquery",
    "duplicate-rows-multiply",
    "null-safe-join",
    "order-by-limit-offset",
    "star-with-using",
    "unselected-tables-still-multiply",
    "window-over-join",
}
LEFT_ALONE = {"full-join-using"}


def cases(name):
    listed = json.loads((Path(__file__).parents[1] / "cases" / f"{name}.json").read_text("utf-8"))
    return [pytest.param(case, id=case["name"]) for case in listed]


@pytest.mark.parametrize("case", cases("traps"))
def test_trap(case):
    expected = {"semijoin"} if case["name"] in RETURN_THE_JOINS_ROWS else BOTH
    expected = set() if case["name"] in LEFT_ALONE else expected

    assert rewritten_by(case["query"], case["setup"], most=EVERY_PLAN) == expected


@pytest.mark.parametrize("case", cases("blowups"))
def test_blowup_on_smaller_tables(case):
    def shrunk(number):
        return str(isqrt(int(number[0]))) if int(number[0]) >= 25 else number[0]

    setup = re.sub(r"\d+", shrunk, case["setup"])

    assert rewritten_by(case["query"], setup, most=EVERY_PLAN) == BOTH


@pytest.mark.parametrize("case", cases("reported"))
def test_reported_shape_on_smaller_tables(case):
    def shrunk(size):
        return f"range({isqrt(int(size[1]))})"

    setup = re.sub(r"range\((\d+)\)", shrunk, case["setup"])
    setup = re.sub(r"% (\d{4,5})\b", lambda keys: f"% {isqrt(int(keys[1]))}", setup)

    assert rewritten_by(case["query"], setup, most=4, among=set(STRATEGIES))


@pytest.mark.parametrize("case", cases("reported"))
def test_reported_shape_is_rewritten_by_auto(case):
    with duckdb.connect() as con:
        con.execute(case["setup"])
        plan = Planner(con).plan(case["query"])

        assert plan.rewritten, plan.reason
        assert plan.estimate.milliseconds * 3 < plan.original_estimate.milliseconds
