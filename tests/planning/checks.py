"""Runs every plan of one query against the query, on tables that recur in these tests."""

import random
import warnings
from functools import lru_cache

from acyclic_planner import Planner
from acyclic_planner.engines import engine_for
from acyclic_planner.query.read import read_query
from tests.differential.plans import PlanSource
from tests.differential.queries import Case
from tests.differential.runner import Tally, first_fault
from tests.differential.targets import DuckDBTarget

TABLES = """
    CREATE TABLE a (k INT, x INT, w VARCHAR, d DATE, l INT[], s STRUCT(f INT), doc JSON);
    INSERT INTO a VALUES
        (1, 1, 'p', '2020-01-01', [1, 2], {f: 1}, '{"f": 1, "g": {"h": 2}, "g.h": 3}'),
        (1, 2, 'Q', '2020-02-01', [2, 2], {f: 2}, '{"f": 2}'),
        (2, 2, 'p', '2021-01-01', [], {f: 1}, '[5, 6]'),
        (3, NULL, NULL, NULL, NULL, NULL, NULL),
        (9, 2147483647, 'dangling', '2022-01-01', [7], {f: 9}, '{}');
    CREATE TABLE b (k INT, j INT, y INT, p DECIMAL(18, 17), f DOUBLE, g VARCHAR);
    INSERT INTO b VALUES
        (1, 1, 1, 1.5, 0.5, '1'), (1, 1, 2, 9.25, '-0.0', '01'), (1, 2, NULL, NULL, 0, '2'),
        (2, 2, 2, 0.5, 2, '2'), (3, 1, 5, 0.5, NULL, NULL), (8, 7, 0, 1, 1, 'x');
    CREATE TABLE c (j INT, z INT);
    INSERT INTO c VALUES (1, 1), (1, 1), (1, 3), (2, 2), (2, NULL), (NULL, 4), (6, 6);
"""
JOIN = "a JOIN b ON a.k = b.k JOIN c ON b.j = c.j"
BOTH = {"semijoin", "aggregate"}


@lru_cache(maxsize=4)
def target_with(setup):
    target = DuckDBTarget()
    target.load([setup])
    return target


def rewritten_by(sql, setup=TABLES, *, most=2, seed=0, among=BOTH, **options):
    """Those strategies that rewrite the query, once all of its plans have the right result."""
    target, tally = target_with(setup), Tally()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        plans = list(PlanSource(target.connection, most).plans(sql, random.Random(seed)))
    fault = first_fault(target, Case(sql, **options), plans, tally)
    assert fault is None, "\n".join(fault)
    assert (tally.queries, tally.excused) == (1, 0), "the original must run"
    return {block.strategy for plan in plans for block in plan.blocks} & among


def read(sql, setup=TABLES):
    return read_query(sql, engine_for(target_with(setup).connection).catalog())


def plan_of(sql, strategy="aggregate", setup=TABLES, **choice):
    return Planner(target_with(setup).connection).plan(sql, strategy, **choice)
