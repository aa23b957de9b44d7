"""A wrapped and a bare connection, on a database each, must agree on a random mix of statements."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor

import duckdb
import psycopg
import psycopg2
import pytest

from acyclic_planner.adaptive.duckdb.watching import PlanningBeside
from acyclic_planner.adaptive.history import History
from tests.adaptive.support import TABLES, eager_memory, run

ERRORS = (duckdb.Error, psycopg.Error, psycopg2.Error)
QUERIES = (
    "SELECT a.w, count(*), sum(b.y) FROM a JOIN b ON b.k = a.k WHERE a.x > {n} GROUP BY 1",
    "SELECT count(DISTINCT b.y), max(a.w) FROM a LEFT JOIN b ON b.k = a.k AND b.y < {mark}",
    "SELECT sum(coalesce(b.y, {n})) AS s FROM a LEFT JOIN b ON b.k = a.k WHERE a.id < 300",
    "SELECT count(*), max(w) FROM a JOIN b USING (k) JOIN b AS c USING (k) WHERE a.id < {rows}",
    "SELECT DISTINCT v.y FROM a JOIN v ON v.k = a.k WHERE a.w = 'w{n}'",
    "SELECT nextval('s'), n FROM (SELECT count(*) AS n FROM a JOIN b ON b.k = a.k) AS t",
)
OTHERS = (
    "INSERT INTO b VALUES ({n}, {n})",
    "UPDATE a SET x = {n} WHERE id % 50 = {n}",
    "DELETE FROM b WHERE k = {n} AND y = {n}",
    "CREATE OR REPLACE VIEW v AS SELECT k, x AS y FROM a WHERE id < 200 + {n}",
    "ALTER TABLE b ALTER y TYPE numeric(9, 2)",
    "ALTER TABLE b ALTER y TYPE int",
    "SELECT count(*) FROM a JOIN b ON b.k = a.k WHERE a.w::int > 0",
    "SELECT nothing FROM a JOIN b ON b.k = a.k",
    "BEGIN",
    "COMMIT",
    "COMMIT",
    "ROLLBACK",
)
OUTLASTS_PLANNING = """SELECT max(w), sum(d.y) FROM a JOIN b USING (k) JOIN b AS c USING (k)
    JOIN b AS d USING (k) WHERE a.id < 40"""
# It calls random(), so no plan can cut it short.
UNTIL_STOPPED = """SELECT count(*) FROM a, a AS p, a AS q, a AS r
    WHERE a.id + p.id + q.id + r.id + random() > 0"""
_CONTENTS = ("SELECT * FROM a", "SELECT * FROM b", "SELECT nextval('s')")


def traffic(seed, driver, length):
    rng = random.Random(seed)
    mark, rows = ("?", 400) if driver == "duckdb" else ("%s", 6)
    if driver == "duckdb":
        yield OUTLASTS_PLANNING, None
    for _ in range(length):
        roll, n = rng.random(), rng.randrange(3)
        sql = UNTIL_STOPPED if roll < 0.015 else rng.choice(OTHERS if roll < 0.3 else QUERIES)
        yield sql.format(n=n, mark=mark, rows=rows + n), [n] if "{mark}" in sql else None


def outcome(connection, sql, params):
    stopper = None
    if sql == UNTIL_STOPPED:
        stop = getattr(connection, "interrupt", None) or connection.cancel
        done = threading.Event()
        stopper = threading.Thread(
            target=lambda: [stop() for _ in iter(lambda: done.wait(0.1), True)]
        )
        stopper.start()
    try:
        return sorted(map(repr, run(connection, sql, params) or ()))
    except ERRORS as error:
        return type(error)
    finally:
        if stopper:
            done.set()
            stopper.join()


def drive(connection, schema, statements):
    """Each thread has a schema of its own, so that its outcomes do not depend on the others."""
    run(connection, f"CREATE SCHEMA {schema}; SET search_path = '{schema}'")
    run(connection, f"{TABLES.removesuffix('ANALYZE')} CREATE SEQUENCE s")
    run(connection, OTHERS[3].format(n=0))
    outcomes = [(sql, outcome(connection, sql, params)) for sql, params in statements]
    outcome(connection, "ROLLBACK", None)
    return outcomes + [(sql, outcome(connection, sql, None)) for sql in _CONTENTS]


@pytest.mark.parametrize("driver", ["duckdb", "psycopg", "psycopg2"])
@pytest.mark.slow
def test_results_errors_and_data_agree(open_database, driver, monkeypatch):
    switches, losses, beside, lost = [], [], PlanningBeside.run, History.lost
    monkeypatch.setattr(
        PlanningBeside, "run", lambda *a: switches.append(beside(*a)) or switches[-1]
    )
    monkeypatch.setattr(History, "lost", lambda *a: losses.append(lost(*a)))
    memory = eager_memory(beside_after=0, least_gain_to_switch=0, margin=2)
    bare, wrapped = open_database(driver), open_database(driver)
    scripts = [list(traffic(seed, driver, 120)) for seed in range(3)]

    with ThreadPoolExecutor(3) as threads:
        expected, found = (
            list(threads.map(drive, connections, ["s0", "s1", "s2"], scripts))
            for connections in (
                [bare.connect() for _ in scripts],
                [wrapped.accelerated(memory) for _ in scripts],
            )
        )

    assert found == expected
    assert sum(each.plan_calls for each in memory.report().shapes) > 30
    assert any(switches) or driver != "duckdb"
