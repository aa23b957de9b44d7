"""Runs statements on a caller's connection, leaving its transaction and settings as they were."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from math import ceil
from time import monotonic
from typing import Any

from acyclic_planner.engines.postgres.wire import Ask, Parse, Rows, Wire
from acyclic_planner.errors import (
    CancelledError,
    ConnectionLostError,
    EngineError,
    NoRightError,
    NotAQueryError,
    PlannerError,
    QueryError,
    ResourceError,
    TimeLimitError,
)

_SAVEPOINT = "acyclic_planner"
_LOCK_TIMEOUT = "10s"
_LONGEST_TIMEOUT_MS = 2**31 - 1
# Classes of SQLSTATE.
_FAULTS_OF_THE_QUERY = ("0A", "20", "21", "22", "2F", "38", "39", "3D", "3F", "42", "P0")
_NO_RIGHT, _READ_ONLY, CANCELLED, _LOCKED = "42501", "25006", "57014", "55P03"


HAS_PLPGSQL = """EXISTS (
    SELECT FROM pg_language WHERE lanname = 'plpgsql' AND has_language_privilege(oid, 'USAGE'))"""


class Session:
    """`rows` and `command` may be called only inside `undone`."""

    def __init__(self, connection: Any) -> None:
        self.connection = connection
        self.wire = _wire_for(connection)
        self._each_undone = getattr(self.wire, "each_undone", None)
        self.pipelines: bool = getattr(self.wire, "pipelines", False)

    @property
    def spans_statements(self) -> bool:
        """False if each statement inside `undone` is undone by itself, as with psycopg2."""
        return self._each_undone is None

    @contextmanager
    def undone(self, timeout: float | None = None, *, read_only: bool = True) -> Iterator[None]:
        """A transaction, or a savepoint in the open one, that is rolled back in the end.

        Other threads wait meanwhile, so that nothing of theirs is rolled back with it.
        """
        with self.wire.exclusive(), self.translated(timeout):
            if self._each_undone:
                with self._each_undone(_limits(timeout, read_only)):
                    yield
                return
            begin, undo = self._brackets()
            try:
                self.command(begin + _limits(timeout, read_only))
                yield
            finally:
                self.undo(undo)

    @contextmanager
    def kept(self, timeout: float | None = None, *, read_only: bool = True) -> Iterator[None]:
        """Inside `undone`: a savepoint that is rolled back only if its work fails."""
        with self.translated(timeout):
            [(before,)] = self.rows("SHOW statement_timeout")
            self.command(f"SAVEPOINT {_SAVEPOINT}{_limits(timeout, read_only)}")
            try:
                yield
                self.command(f"SET LOCAL statement_timeout = '{before}'; RELEASE {_SAVEPOINT}")
            except BaseException:
                self.undo(f"ROLLBACK TO {_SAVEPOINT}; RELEASE {_SAVEPOINT}")
                raise

    def fetch(self, sql: str, values: Sequence[Any] = (), timeout: float | None = None) -> Rows:
        """The rows of a statement that cannot write."""
        return list(self.ask([Ask(sql, values)], timeout)[0])

    def ask(self, requests: Sequence[Ask | Parse], timeout: float | None = None) -> list[Any]:
        """The rows or the description for each, as if `undone`; in one round trip if it can be."""
        if not self.pipelines:
            with self.undone(timeout):
                return list(map(self._answer, requests))
        wire: Any = self.wire
        with wire.exclusive(), self.translated(timeout):
            begin, undo = self._brackets()
            first, last = (begin + _limits(timeout, True)).split("; "), undo.split("; ")
            try:
                answers = wire.pipelined([*map(Ask, first), *requests, *map(Ask, last)])
                return list(answers[len(first) : -len(last)])
            finally:
                if wire.has_failed():
                    self.undo(undo)

    def _answer(self, request: Ask | Parse) -> Any:
        if isinstance(request, Parse):
            return self.wire.parse(request.sql, request.types)
        if request.before:
            return self.command("; ".join([*request.before, request.sql]))
        return self.rows(request.sql, request.values)

    def _brackets(self) -> tuple[str, str]:
        if self.wire.is_idle():
            return "BEGIN ISOLATION LEVEL REPEATABLE READ", "ROLLBACK"
        return f"SAVEPOINT {_SAVEPOINT}", f"ROLLBACK TO {_SAVEPOINT}; RELEASE {_SAVEPOINT}"

    def rows(
        self, sql: str, values: Sequence[Any] = (), *, as_caller: bool = False
    ) -> list[tuple[Any, ...]]:
        return self.wire.rows(sql, values, as_caller=as_caller)

    def command(self, sql: str) -> list[tuple[Any, ...]]:
        return self.wire.script(sql)

    @cached_property
    def has_plpgsql(self) -> bool:
        return self.fetch(f"SELECT {HAS_PLPGSQL}") == [(True,)]

    def undo(self, sql: str) -> None:
        if self.connection.closed:
            return
        try:
            self.command(sql)
        except self.wire.errors as error:
            if state_of(error) != CANCELLED:
                raise
            # A time limit that ends together with its statement can cancel the next one instead.
            self.command(sql)

    @contextmanager
    def translated(self, timeout: float | None) -> Iterator[None]:
        started = monotonic()
        try:
            yield
        except UnicodeEncodeError as error:
            found = error.object[error.start]
            raise QueryError(f"the connection's encoding has no {found!r}") from None
        except self.wire.errors as error:
            state, message = state_of(error), _one_line(error)
            if self.connection.closed:
                lost = f"the connection to PostgreSQL was lost: {message}"
                raise ConnectionLostError(lost) from error
            if state == CANCELLED and timeout and monotonic() - started >= timeout:
                raise TimeLimitError(f"the query was stopped after {timeout:g} s") from None
            if not state and isinstance(error, self.wire.misuses):
                raise QueryError(message) from error
            raise _translate(state, message) from error


class _CaughtOnServerError(Exception):
    def __init__(self, state: str) -> None:
        self.sqlstate = state


def state_of(error: BaseException | None) -> str:
    """The SQLSTATE of either driver's error, or ""."""
    return getattr(error, "sqlstate", None) or getattr(error, "pgcode", None) or ""


def sqlstate(error: PlannerError) -> str:
    """The code of the server's error behind one of ours, or ""."""
    return state_of(error.__cause__)


def server_error(state: str, message: str, hint: str | None) -> PlannerError:
    """Our error for one that was caught on the server."""
    error = _translate(state, _joined(state, message, hint))
    error.__cause__ = _CaughtOnServerError(state)
    return error


def _wire_for(connection: Any) -> Wire:
    """Only the caller's own driver is imported."""
    if hasattr(connection, "pgconn"):
        from acyclic_planner.engines.postgres.psycopg3_wire import Psycopg3Wire

        return Psycopg3Wire(connection)
    from acyclic_planner.engines.postgres.psycopg2_wire import Psycopg2Wire

    return Psycopg2Wire(connection)


def _one_line(error: Any) -> str:
    message = error.diag.message_primary or str(error)
    return _joined(state_of(error), message, error.diag.message_hint)


def _joined(state: str | None, message: str, hint: str | None) -> str:
    """Only the hint for a misspelt column is worth its length."""
    return " ".join((f"{message}. {hint}" if hint and state == "42703" else message).split())


def _translate(state: str, message: str) -> PlannerError:
    if state == CANCELLED:
        is_late = "timeout" in message  # The caller's own statement_timeout.
        return TimeLimitError(message) if is_late else CancelledError("the query was cancelled")
    if state == _NO_RIGHT:
        return NoRightError(f"the PostgreSQL user lacks a right: {message}")
    if state == _LOCKED:
        return EngineError(f"a table is locked by another transaction: {message}")
    if state == _READ_ONLY:
        return NotAQueryError(f"expected a query that only reads: {message}")
    if state.startswith(("53", "54")):
        return ResourceError(f"PostgreSQL reached a limit: {message}")
    if state.startswith(_FAULTS_OF_THE_QUERY):
        return QueryError(message)
    return EngineError(message)


def _limits(timeout: float | None, read_only: bool) -> str:
    """Even parsing waits for a locked table. Quotes would hide the names of types and calls."""
    sql = (
        f"; SELECT set_config('lock_timeout', '{_LOCK_TIMEOUT}', true)"
        " WHERE current_setting('lock_timeout') = '0'; SET LOCAL quote_all_identifiers = off"
    )
    sql += "; SET LOCAL transaction_read_only = on" if read_only else ""
    if timeout is not None:
        sql += f"; SET LOCAL statement_timeout = {ceil(min(timeout * 1000, _LONGEST_TIMEOUT_MS))}"
    return sql
