"""Queries whose plans are easy to get wrong: by spelling, by type, or by a hidden error."""

import json
from pathlib import Path

import duckdb
import psycopg
import pytest

from acyclic_planner import Planner
from tests.differential.targets import DuckDBTarget
from tests.engines.checks import BOTH, checked

CASES = json.loads((Path(__file__).parents[1] / "cases" / "wrong.json").read_text("utf-8"))
# The reason why no plan is made. Every other case has a plan.
DECLINED = {
    "anti-join-on-all-null-composite": "LEFT JOIN can fail",
    "transform-null-equals": "transform_null_equals",
    "anti-join-implicit-cast": "a subquery can fail",
}


def target_for(case, request):
    if case["engine"] == "duckdb":
        target = DuckDBTarget()
        request.addfinalizer(target.close)
    else:
        target = request.getfixturevalue("postgres")
    try:
        target.load([case["setup"]])
    except (
        psycopg.errors.SyntaxError,
        psycopg.errors.FeatureNotSupported,
        duckdb.ConversionException,
    ) as error:
        pytest.skip(f"this version of the engine cannot hold the case: {error}")
    if case["engine"] == "duckdb" and "SET " in case["setup"]:
        target.reference = target.run  # A cursor has its own settings.
    return target


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_every_plan_gives_the_originals_result(case, request):
    target, sql = target_for(case, request), case["query"]
    planner = Planner(target.connection)

    def plans():
        yield from (planner.plan(sql, strategy) for strategy in ("auto", *sorted(BOTH)))
        yield from planner.plans(sql)

    strategies = checked(target, sql, plans(), case.get("params"))

    if reason := DECLINED.get(case["name"]):
        assert not strategies and reason in planner.plan(sql, "aggregate").reason
    else:
        assert strategies, planner.plan(sql, "aggregate").reason
