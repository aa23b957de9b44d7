"""Each kind of range with each kind of aggregate, on tables with enough values to fill a tree."""

import random
from collections import Counter
from unittest import mock

import pytest

from acyclic_planner import Plan
from acyclic_planner.engines import engine_for
from acyclic_planner.planning.aggregation import placement
from acyclic_planner.planning.cost.engine_joins import JoinCosts
from acyclic_planner.planning.optimize import QueryPlanner
from acyclic_planner.query.read import read_query
from tests.differential.plans import counting_shapes
from tests.differential.targets import DuckDBTarget
from tests.engines.checks import LargeTables, checked

WINDOWS = [
    "b.i >= a.i AND b.i <= a.j",
    "b.i > a.i - 9 AND a.i > b.i AND b.k = a.k",
    "b.f BETWEEN a.f AND a.i",
    "b.t > a.d - INTERVAL '5 days' AND b.t <= a.d",
]
OPEN_WINDOWS = [
    "b.i > a.i AND (a.j IS NULL OR b.i <= a.j)",
    "(a.i IS NULL OR a.i <= b.i) AND (b.i < a.j OR a.j IS NULL)",
]
INTERVALS = [
    "a.i BETWEEN b.i AND b.j",
    "b.i < a.i AND a.i < b.j AND b.k IS NOT DISTINCT FROM a.k",
    "b.p <= a.i AND (b.j IS NULL OR b.j > a.i)",
    "(b.i IS NULL OR b.i < a.i) AND (b.j IS NULL OR b.j >= a.i) AND b.k = a.k",
    "b.d <= a.t AND (b.e IS NULL OR b.e > a.t)",
    "b.j IS NULL OR b.j > a.i",
    "b.f < a.f",
]
TIE_BREAKS = [
    "b.k < a.k OR (b.k = a.k AND b.i <= a.i)",
    "b.k > a.k OR (b.k = a.k AND b.d < a.d) OR (b.k = a.k AND b.d = a.d AND b.p > a.p)",
]
NEAREST = [
    "b.i > a.i AND b.i - a.i <= 2",
    "b.t < a.t AND a.t - b.t < INTERVAL '2 days' AND b.k = a.k",
]
TOTALS = "count(*), count(b.j), sum(b.f), avg(b.p), min(b.d), max(b.j)"
KEYS = "a.k, a.i, a.j, a.p, a.f, a.d, a.t"


def _tables():
    rng = random.Random(1)
    floats = [*range(-4, 30), "NaN", "Infinity", "-Infinity"]

    def row():
        d, e, t = (f"2020-01-{rng.randint(10, 28)}" for _ in range(3))
        values = [rng.randrange(3), rng.randrange(40), rng.randrange(10, 60), rng.randrange(80) / 2]
        values += [rng.choice(floats), d, e, f"{t} {rng.choice(['00', '12'])}:00:00"]
        return f"({', '.join('NULL' if rng.random() < 0.12 else repr(str(v)) for v in values)})"

    columns = "k INT, i INT, j BIGINT, p DECIMAL(6, 2), f FLOAT8, d DATE, e DATE, t TIMESTAMP"
    for name in "ab":
        rows = [row() for _ in range(70)] + [f"({', '.join(['NULL'] * 8)})"]
        yield f"CREATE TABLE {name} ({columns})"
        yield f"INSERT INTO {name} VALUES {', '.join(rows + rows[:9])}"


@pytest.fixture(params=["duckdb", "postgres"])
def loaded(request):
    target = DuckDBTarget() if request.param == "duckdb" else request.getfixturevalue("postgres")
    target.load(list(_tables()))
    return target


def shapes_in(target, sql):
    """Those of its aggregate plan, once that is seen to be right."""
    query, shapes = read_query(sql, engine_for(target.connection).catalog()), Counter()
    unchanged = Plan(sql, sql, target.dialect, False, "original", "")
    with counting_shapes(shapes), mock.patch.object(JoinCosts, "testing", return_value=1e9):
        plan = QueryPlanner(query, LargeTables(), unchanged).plan("aggregate", None, "a", None)
    assert checked(target, sql, [plan])
    return {name for name, count in shapes.items() if count}


def shapes_of(target, outputs, condition, keys=KEYS):
    """Those that the plans of an inner and a LEFT JOIN share."""
    sql = f"SELECT {keys}, {outputs} FROM a {{}} b ON {condition} GROUP BY {keys}"
    return shapes_in(target, sql.format("JOIN")) & shapes_in(target, sql.format("LEFT JOIN"))


@pytest.mark.parametrize("condition", [*WINDOWS, *OPEN_WINDOWS, *INTERVALS])
def test_any_totals(loaded, condition):
    with mock.patch.object(placement, "running_total", return_value=None):
        assert "SegmentTree" in shapes_of(loaded, TOTALS, condition)
        assert "kept terms" in shapes_of(loaded, TOTALS, condition, f"{KEYS}, b.k")


@pytest.mark.parametrize("others", ["", f", {TOTALS}"])
@pytest.mark.parametrize("condition", [*WINDOWS, *INTERVALS])
def test_distinct_values(loaded, condition, others):
    with mock.patch.object(placement, "running_total", return_value=None):
        shapes = shapes_of(loaded, f"count(DISTINCT b.e){others}", condition)
    assert ("rolling distinct" if condition in WINDOWS else "interval distinct") in shapes


@pytest.mark.parametrize("outputs", [TOTALS, "count(DISTINCT b.e)"])
@pytest.mark.parametrize("condition", TIE_BREAKS)
def test_tie_breaks(loaded, condition, outputs):
    assert "running tie-break" in shapes_of(loaded, outputs, condition)


@pytest.mark.parametrize("condition", NEAREST)
def test_the_nearest_row_decides_a_distance(loaded, condition):
    assert "nearest" in shapes_in(loaded, f"SELECT DISTINCT {KEYS} FROM a JOIN b ON {condition}")


@pytest.mark.parametrize("operator", ["<", ">="])
def test_rows_with_nulls_are_compared_as_the_engine_does(loaded, operator):
    sql = f"SELECT DISTINCT {KEYS} FROM a JOIN b ON b.j = a.j AND (b.k, b.d) {operator} (a.k, a.d)"
    assert "tie-break" in shapes_in(loaded, sql)
