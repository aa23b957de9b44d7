"""Runs plans on a DuckDB connection, and stops statements where that loses nothing."""

from collections.abc import Callable
from contextlib import suppress
from threading import Thread
from typing import Any
from uuid import uuid4
from zlib import crc32

import duckdb
from sqlglot import exp

from acyclic_planner.adaptive.driver import AbandonedError, Send, Site
from acyclic_planner.adaptive.duckdb.alarms import ALARMS
from acyclic_planner.adaptive.duckdb.stamps import DuckDBStamp, take_stamp
from acyclic_planner.adaptive.duckdb.watching import PlanningBeside, Watch
from acyclic_planner.adaptive.memory import Scope
from acyclic_planner.adaptive.preparing import Prepared
from acyclic_planner.engines.duckdb.changes import count_changes, is_alone
from acyclic_planner.engines.duckdb.engine import DuckDBEngine
from acyclic_planner.engines.duckdb.transactions import rows_of
from acyclic_planner.errors import PlannerError
from acyclic_planner.schema.catalog import Catalog

_STATE = "SELECT txid_current(), current_setting('search_path')"
_PATH = "SELECT path FROM system.main.duckdb_databases() WHERE database_name = current_database()"
_CONTENTS = "SELECT table_oid, sql, estimated_size FROM system.main.duckdb_tables() ORDER BY ALL"
_MOST_VERIFIED = 256


def database_of(connection: duckdb.DuckDBPyConnection) -> str:
    """A database in memory has no name of its own, so it is known by what it holds just now."""
    with connection.cursor() as cursor:
        [(path,)] = rows_of(cursor, _PATH)
        contents = [] if path else rows_of(cursor, _CONTENTS)
    return str(path or f":memory:{crc32(repr(contents or uuid4()).encode()):08x}")


class DuckDBSite:
    dialect = "duckdb"

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection
        self._engine = DuckDBEngine(connection)
        self.statistics = self._engine.statistics()

    def catalog(self) -> Catalog:
        return self._engine.catalog()

    def stamp(self, sql: str) -> DuckDBStamp:
        return take_stamp(self._connection, sql)


class DuckDBDriver(DuckDBSite):
    holds_result = True

    def __init__(self, connection: duckdb.DuckDBPyConnection, database: str) -> None:
        super().__init__(connection)
        self.scope = Scope(database, "", "")
        self.can_restart = True
        self.is_cancelled = False
        self._planners: list[Thread] = []
        self._looked_at: int | None = None
        self._verified: tuple[int | None, set[DuckDBStamp]] = None, set()

    def assume_new(self) -> None:
        """A cursor that was just made has no transaction and no search path."""
        self._looked_at = count_changes(self._connection)

    def look(self) -> None:
        """Only DuckDB knows of every BEGIN. Outside a transaction, each statement is numbered."""
        changes = count_changes(self._connection)
        if changes is None or changes != self._looked_at:
            self.can_restart, self._looked_at = False, None
            [(first, path)], [(second, _)] = (self._engine.binder.rows(_STATE) for _ in range(2))
            self.scope = self.scope._replace(search_path=path)
            self.can_restart, self._looked_at = first != second, changes

    def can_cut_off(self) -> bool:
        return self.can_restart

    def run_plan(self, sql: str, send: Send, stamp: DuckDBStamp, cutoff: float | None) -> None:
        changes = count_changes(self._connection)
        was_alone = self._require(stamp, changes)
        # A transaction sees one catalog. Outside it, another cursor may alter a table just now.
        if not was_alone or changes is not None:
            self.look()
        try:
            if cutoff is None or not self.can_restart:
                send(sql)
            elif not self._finishes(lambda: send(sql), cutoff):
                raise AbandonedError("late")
        except duckdb.Error as error:
            if isinstance(error, duckdb.InterruptException) or not self.is_usable():
                raise
            raise AbandonedError(
                "failed" if stamp.holds(self._engine.binder) else "stale"
            ) from None
        if self.can_restart and (not was_alone or changes != count_changes(self._connection)):
            with self._connection.cursor() as cursor:
                if not stamp.holds_for_others(cursor):
                    raise AbandonedError("stale")

    def run_until(self, run: Callable[[], object], cutoff: float, stamp: DuckDBStamp) -> bool:
        if stamp.holds(self._engine.binder):
            return self._finishes(run, cutoff)
        run()
        return True

    def run_beside(
        self, run: Callable[[], object], after: float, prepare: Callable[[Site], Prepared | None]
    ) -> Prepared | None:
        path = self.scope.search_path

        def prepare_on(cursor: duckdb.DuckDBPyConnection) -> Prepared | None:
            try:
                if path:
                    rows_of(cursor, f"SET search_path = {exp.Literal.string(path).sql('duckdb')}")
            except PlannerError:
                return None
            return prepare(DuckDBSite(cursor))

        beside = PlanningBeside(self._connection, prepare_on)
        try:
            return beside.run(run, after)
        finally:
            if beside.thread:
                self._planners = [each for each in self._planners if each.is_alive()]
                self._planners.append(beside.thread)

    def wait_for_planning(self) -> None:
        """Its cursor would keep a database file open."""
        while self._planners:
            self._planners.pop().join()

    def is_usable(self) -> bool:
        """False once an error has aborted the open transaction."""
        with suppress(duckdb.Error):
            self._connection.execute("SELECT 1").fetchall()
            return True
        return False

    def estimated_cost(self, sql: str, params: Any) -> None:
        return None

    def was_stopped(self, error: BaseException) -> bool:
        stops = (duckdb.InterruptException, duckdb.OutOfMemoryException, KeyboardInterrupt)
        return isinstance(error, stops) or str(error) == "Query interrupted"

    def raise_cancelled(self) -> None:
        raise duckdb.InterruptException("INTERRUPT Error: Interrupted!")

    def _require(self, stamp: DuckDBStamp, changes: int | None) -> bool:
        """Raises unless the stamp holds. Returns whether the database has no other connection."""
        if changes is None or changes != self._verified[0]:
            self._verified = changes, set()
        verified, binder = self._verified[1], self._engine.binder
        is_known = stamp in verified
        was_alone = is_known or is_alone(self._connection)
        if not (stamp.has_same_sources(binder) if is_known else stamp.holds(binder)):
            raise AbandonedError("stale")
        if was_alone and not stamp.calls_python and len(verified) < _MOST_VERIFIED:
            verified.add(stamp)
        return was_alone

    def _finishes(self, run: Callable[[], object], cutoff: float) -> bool:
        watch = Watch(self._connection)
        watch.stop_in(cutoff)
        try:
            return watch.run(run)
        finally:
            ALARMS.clear(watch)
