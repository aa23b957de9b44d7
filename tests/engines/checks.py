"""Tables that recur in the engines' tests, and a check of a query's plans on any of them."""

import warnings
from itertools import islice
from unittest import mock

from acyclic_planner import Planner
from acyclic_planner.statistics.questions import KeyProfile
from tests.differential.fake_statistics import RandomStatistics
from tests.differential.queries import Case
from tests.differential.runner import Tally, first_fault

_TABLES = """
    CREATE TABLE a (k INT, x INT, w {text}, d DATE);
    INSERT INTO a VALUES (1, 1, 'p', '2020-01-01'), (1, 2, '100%', '2020-02-01'),
        (2, 7, 'p', '2021-01-01'), (3, NULL, NULL, NULL), (9, 2147483647, 'z', '2022-01-01');
    CREATE TABLE b (k INT, j INT, y BIGINT, p DECIMAL(9, 2), f {double}, g {text});
    INSERT INTO b VALUES (1, 1, 1, 1.50, 0.5, '1'), (1, 1, 2, 9.25, 0.1, '01'),
        (1, 2, NULL, NULL, 0, '2'), (2, 2, 2, 0.01, 2, '2'), (3, 1, 5, 0.50, NULL, NULL),
        (8, 7, 9223372036854775807, 1, 1, 'x'), (8, 7, 9223372036854775807, 1, 1, 'x');
    CREATE TABLE c (j INT, z INT);
    INSERT INTO c VALUES (1, 1), (1, 1), (1, 3), (2, 2), (2, NULL), (NULL, 4), (6, 6), (7, 1)"""
JOIN = "a JOIN b ON a.k = b.k JOIN c ON b.j = c.j"
_MOST_PLANS = 8
BOTH = {"semijoin", "aggregate"}


class LargeTables:
    """Every table has ten million rows, in which each column has a thousand values."""

    measured = True

    def profile(self, selection, key, upcoming=list):
        distinct = min(1e7, 1000.0 ** len(key))
        return KeyProfile(1e7, 1e7, distinct, 1e7 / distinct)


def tables(dialect):
    text, double = ("STRING", "DOUBLE") if dialect == "spark" else ("TEXT", "FLOAT8")
    return _TABLES.format(text=text, double=double).split(";")


def checked(target, sql, plans, arguments=None, **options):
    """The strategies that rewrite the query, once each of the plans has given the right result."""
    tally = Tally()
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        plans = list(plans)
    target.run(sql, arguments)
    fault = first_fault(target, Case(sql, arguments, **options), plans, tally)
    assert fault is None, "\n".join(fault)
    assert not tally.excused
    return {plan.strategy for plan in plans if plan.rewritten}


def quick_planner(target):
    """On Spark its statistics are made up, since each real one is a job."""
    if target.dialect != "spark":
        return Planner(target.connection)
    statistics = "acyclic_planner.engines.spark.engine.SparkEngine.statistics"
    with mock.patch(statistics, return_value=RandomStatistics(0)):
        return Planner(target.connection)


def rewritten_by(target, sql, arguments=None, planner=None, **options):
    """As `checked`: for each strategy's plan, and on PostgreSQL, which is quick, for more."""
    planner = planner or quick_planner(target)

    def plans():
        yield from (planner.plan(sql, strategy) for strategy in sorted(BOTH))
        if target.dialect == "postgres":
            yield from islice(planner.plans(sql), _MOST_PLANS)

    return checked(target, sql, plans(), arguments, **options) & BOTH
