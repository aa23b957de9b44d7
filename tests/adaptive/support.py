"""Small tables, and thresholds under which every query counts as slow and every plan wins."""

from dataclasses import dataclass, replace

import acyclic_planner as ap
from acyclic_planner.adaptive.history import History
from acyclic_planner.adaptive.thresholds import Thresholds

EAGER = Thresholds(quick=0, planning=0, very_slow=0, margin=1e9, beside_after=1e6)
TABLES = """
    CREATE TABLE a AS SELECT i::int AS id, (i % 10)::int AS k, (i % 7)::int AS x, 'w' || i % 3 AS w
    FROM generate_series(1, 2000) AS t(i);
    CREATE TABLE b AS SELECT (i % 12)::int AS k, (i % 5)::int AS y
    FROM generate_series(1, 2000) AS t(i);
    ANALYZE"""
JOIN = "FROM a JOIN b ON b.k = a.k"
SQL = f"SELECT a.w, count(*) AS n, sum(b.y) AS total {JOIN} GROUP BY a.w ORDER BY a.w"
# Its original would take hours.
ENDLESS = "SELECT count(*) FROM " + " JOIN ".join(
    ["a", *(f"b AS b{n} ON b{n}.k = a.k" for n in range(5))]
)


@dataclass
class Database:
    driver: str
    _connect: object
    _opened: list

    @property
    def mark(self):
        return "?" if self.driver == "duckdb" else "%s"

    def filled(self):
        run(self.connect(), TABLES)
        return self

    def connect(self):
        self._opened.append(self._connect())
        return self._opened[-1]

    def accelerated(self, memory=None, **thresholds):
        self._opened.append(ap.accelerate(self.connect(), memory or eager_memory(**thresholds)))
        return self._opened[-1]


def eager_memory(**thresholds):
    memory = ap.Memory()
    memory._store.thresholds = replace(EAGER, **thresholds)
    return memory


def run(connection, sql, params=None):
    """The rows, or None for a statement that has none."""
    cursor = connection if hasattr(connection, "fetchall") else connection.cursor()
    cursor.execute(sql, params)
    return cursor.fetchall() if cursor.description else None


def shape(connection, start="SELECT"):
    """The report on the one shape with a join that starts so."""
    [found] = [
        each
        for each in connection.memory.report().shapes
        if each.sql.startswith(start) and each.code != "no_join"
    ]
    return found


def never_cut_off(monkeypatch):
    """A test must not depend on whether a plan beats a tiny original."""

    choose = History.choose

    def patient(history, value, can_restart):
        choice = choose(history, value, can_restart)
        return choice._replace(cutoff=60.0) if choice.cutoff else choice

    monkeypatch.setattr(History, "choose", patient)
    monkeypatch.setattr(History, "_is_recheck_due", lambda *_: False)
