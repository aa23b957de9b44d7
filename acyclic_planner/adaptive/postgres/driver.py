"""Runs plans on a PostgreSQL connection, so that one that fails or is late leaves no trace."""

from math import ceil
from time import perf_counter
from typing import Any

from acyclic_planner.adaptive.driver import AbandonedError, Send
from acyclic_planner.adaptive.memory import Scope
from acyclic_planner.adaptive.postgres.stamps import PostgresStamp, take_stamp
from acyclic_planner.engines.postgres.engine import PostgresEngine
from acyclic_planner.engines.postgres.forecasts import explaining, top_node
from acyclic_planner.engines.postgres.session import CANCELLED, state_of
from acyclic_planner.engines.statements import read_statement
from acyclic_planner.errors import PlannerError, UnsupportedError
from acyclic_planner.schema.catalog import Catalog

_STATE = """
    SELECT current_user::text, current_setting('search_path'),
           current_setting('transaction_isolation'),
           (extract(epoch FROM current_setting('statement_timeout')::interval) * 1000)::int8"""
_SAVEPOINT = "acyclic_planner_plan"
_CANCEL = """DO $$ BEGIN
    RAISE query_canceled USING MESSAGE = 'canceling statement due to user request'; END $$"""
_OUT_OF_RESOURCES = "53"


class PostgresDriver:
    """It never cancels a statement of the caller's: only a plan gets a time limit."""

    dialect = "postgres"
    can_restart = holds_result = False

    def __init__(self, connection: Any) -> None:
        self._engine = PostgresEngine(connection)
        self._session = self._engine.session
        self.wire = self._session.wire
        self.statistics = self._engine.statistics()
        self.is_cancelled = False
        info = connection.info
        self.scope = Scope(f"{info.host}:{info.port}/{info.dbname}", info.user, "")
        self._own_timeout = 0

    def learn_scope(self) -> bool:
        """Not in a transaction, where a query would take the snapshot before the caller does."""
        try:
            if is_idle := self.wire.is_idle():
                self._note(self._session.fetch(_STATE))
        except PlannerError:
            return False
        return is_idle

    def look(self) -> None:
        with self.wire.exclusive(), self._session.translated(None):
            self.wire.begin_as_driver()
            isolation = self._note(self.wire.script(_STATE))
        if isolation == "serializable":
            reason = "under SERIALIZABLE, a plan's other reads could make a transaction fail"
            raise UnsupportedError(reason, "setting")

    def catalog(self) -> Catalog:
        return self._engine.catalog()

    def stamp(self, sql: str) -> PostgresStamp:
        return take_stamp(self._session, sql)

    def can_cut_off(self) -> bool:
        return True

    def run_plan(self, sql: str, send: Send, stamp: PostgresStamp, cutoff: float | None) -> None:
        """The catalog is checked afterwards too, since the plan may have waited for an ALTER."""
        with self.wire.exclusive():
            with self._session.translated(None):
                self.wire.begin_as_driver()
            self._require(stamp)
            try:
                self._run_undoably(sql, send, self._limit(cutoff))
            except AbandonedError:
                self._require(stamp)
                raise
            self._require(stamp)

    def estimated_cost(self, sql: str, params: Any) -> float | None:
        statement = read_statement(sql, params, self.dialect)
        with self._session.undone():
            report = self._session.rows(explaining(statement.text).sql, statement.arguments())
        return float(top_node(report)["Total Cost"])

    def was_stopped(self, error: BaseException) -> bool:
        state = state_of(error)
        is_stopped = state == CANCELLED or state.startswith(_OUT_OF_RESOURCES)
        return is_stopped or isinstance(error, KeyboardInterrupt)

    def raise_cancelled(self) -> None:
        """On the server, so that an open transaction fails as it would have."""
        self.is_cancelled = False
        with self.wire.exclusive():
            self.wire.script(_CANCEL)

    def _note(self, state: list[tuple[Any, ...]]) -> str:
        [(role, path, isolation, self._own_timeout)] = state
        self.scope = self.scope._replace(role=role, search_path=path)
        return str(isolation)

    def _require(self, stamp: PostgresStamp) -> None:
        """An error here is the caller's own: a cancel, a time limit or a lost connection."""
        if self.wire.script(stamp.sql) != stamp.rows:
            raise AbandonedError("stale")

    def _limit(self, cutoff: float | None) -> int | None:
        """In milliseconds, if it is shorter than the caller's own."""
        limit = ceil(cutoff * 1000) if cutoff else None
        return limit if limit and not 0 < self._own_timeout <= limit else None

    def _run_undoably(self, sql: str, send: Send, limit: int | None) -> None:
        limiting = f"SET LOCAL statement_timeout = {limit}; " if limit else ""
        is_idle = self.wire.is_idle()
        begin = end = undo = ""
        if not is_idle:
            begin, end = f"SAVEPOINT {_SAVEPOINT}; {limiting}", f"RELEASE {_SAVEPOINT}"
            undo = f"ROLLBACK TO {_SAVEPOINT}; {end}"
            end = f"SET LOCAL statement_timeout = {self._own_timeout}; {end}" if limit else end
        elif limit and self._session.spans_statements:
            begin, end, undo = f"BEGIN; {limiting}", "COMMIT", "ROLLBACK"
        else:
            sql = limiting + sql
        started = perf_counter()
        try:
            self._script(begin)
            send(sql)
            self._script(end)
        except BaseException as error:
            is_late = bool(limit and (perf_counter() - started) * 1000 >= limit)
            is_callers = state_of(error) == CANCELLED and (self.is_cancelled or not is_late)
            if is_callers or not isinstance(error, self.wire.errors) or self.wire.connection.closed:
                if is_idle and undo:  # The caller's own transaction stays failed, as it would be.
                    self._session.undo(undo)
                raise
            if undo:
                self._session.undo(undo)
            raise AbandonedError("late" if state_of(error) == CANCELLED else "failed") from None

    def _script(self, sql: str) -> None:
        if sql:
            self.wire.script(sql)
