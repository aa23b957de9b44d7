"""Stops a running statement at the right moment, and never the one after it."""

from collections.abc import Callable
from contextlib import suppress
from threading import Lock, Thread

import duckdb

from acyclic_planner.adaptive.duckdb.alarms import ALARMS
from acyclic_planner.adaptive.preparing import Prepared

# DuckDB forgets an interrupt that comes before a query starts.
_SECONDS_BETWEEN_INTERRUPTS = 0.01


class Watch:
    """One statement on a connection that has no open transaction."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection
        self._is_over = self._has_interrupted = False
        self._lock = Lock()

    def run(self, statement: Callable[[], object]) -> bool:
        """Whether it finished. After an interrupt, even a result that came in time is spoilt."""
        try:
            statement()
        except duckdb.Error:
            self._end()
            if not self._has_interrupted:
                raise
        finally:
            self._end()
        return not self._has_interrupted

    def stop_in(self, seconds: float) -> None:
        ALARMS.set(self, seconds, self._interrupt)

    def _interrupt(self) -> None:
        with self._lock:
            if self._is_over:
                return
            self._has_interrupted = True
            with suppress(duckdb.ConnectionException):
                self._connection.interrupt()
        self.stop_in(_SECONDS_BETWEEN_INTERRUPTS)

    def _end(self) -> None:
        """An alarm that is still set finds nothing to do."""
        with self._lock:
            self._is_over = True


class PlanningBeside:
    """Plans on a second cursor once a statement has run for a while, and then stops it."""

    def __init__(
        self,
        connection: duckdb.DuckDBPyConnection,
        prepare: Callable[[duckdb.DuckDBPyConnection], Prepared | None],
    ) -> None:
        self.thread: Thread | None = None
        self._watch = Watch(connection)
        self._connection = connection
        self._prepare = prepare
        self._plan: Prepared | None = None
        self._has_planned = False

    def run(self, statement: Callable[[], object], after: float) -> Prepared | None:
        """The plan, if the statement was stopped for it."""
        ALARMS.set(self, after, self._start)
        try:
            return None if self._watch.run(statement) else self._plan
        finally:
            ALARMS.clear(self)
            if self.thread:
                self._stop_planning()

    def _start(self) -> None:
        with suppress(duckdb.ConnectionException):
            self._cursor = self._connection.cursor()
            self.thread = Thread(target=self._plan_and_stop, name="acyclic-planner planning")
            self.thread.start()

    def _plan_and_stop(self) -> None:
        try:
            self._plan = self._prepare(self._cursor)
        finally:
            self._has_planned = True
            ALARMS.clear(self._cursor)
            self._cursor.close()
        if self._plan:
            self._watch.stop_in(0)

    def _stop_planning(self) -> None:
        """Again and again, since planning is many short statements."""
        if not self._has_planned:
            with suppress(duckdb.ConnectionException):
                self._cursor.interrupt()
            ALARMS.set(self._cursor, _SECONDS_BETWEEN_INTERRUPTS / 5, self._stop_planning)
