"""Runs statements on a caller's connection, and leaves its transaction and settings as they were.

Transactions are steered through libpq, because after a rollback psycopg would drop every
statement that the caller has prepared.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import ceil
from time import monotonic
from typing import Any

import psycopg
from psycopg.adapt import PyFormat, Transformer
from psycopg.pq import ExecStatus, TransactionStatus
from psycopg.pq.abc import PGresult
from psycopg.rows import tuple_row

from acyclic_planner.errors import (
    ConnectionLostError,
    EngineError,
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
_NO_RIGHT, _READ_ONLY, _CANCELLED, _LOCKED = "42501", "25006", "57014", "55P03"


class Session:
    def __init__(self, connection: psycopg.Connection[Any]) -> None:
        self.connection = connection

    @contextmanager
    def undone(self, timeout: float | None = None, *, read_only: bool = True) -> Iterator[None]:
        """A transaction, or a savepoint in the open one, that is rolled back in the end."""
        if self._is_idle():
            begin, undo = "BEGIN ISOLATION LEVEL REPEATABLE READ", "ROLLBACK"
        else:
            begin, undo = (
                f"SAVEPOINT {_SAVEPOINT}",
                f"ROLLBACK TO {_SAVEPOINT}; RELEASE {_SAVEPOINT}",
            )
        with self._translated(timeout):
            self.command(begin + _limits(timeout, read_only))
            try:
                yield
            finally:
                self._undo(undo)

    @contextmanager
    def kept(self, timeout: float | None = None, *, read_only: bool = True) -> Iterator[None]:
        """Inside `undone`: a savepoint that is rolled back only if its work fails."""
        with self._translated(timeout):
            [(before,)] = self.rows("SHOW statement_timeout")
            self.command(f"SAVEPOINT {_SAVEPOINT}{_limits(timeout, read_only)}")
            try:
                yield
                self.command(f"SET LOCAL statement_timeout = '{before}'; RELEASE {_SAVEPOINT}")
            except BaseException:
                self._undo(f"ROLLBACK TO {_SAVEPOINT}; RELEASE {_SAVEPOINT}")
                raise

    def fetch(
        self, sql: str, values: Sequence[Any] = (), timeout: float | None = None
    ) -> list[tuple[Any, ...]]:
        """The rows of a statement that cannot write."""
        with self.undone(timeout):
            return self.rows(sql, values)

    def rows(self, sql: str, values: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
        with psycopg.RawCursor(self.connection, row_factory=tuple_row) as cursor:
            cursor.execute(sql, values or None, prepare=False)
            return cursor.fetchall() if cursor.description is not None else []

    def command(self, sql: str) -> None:
        with self.connection.lock:
            self._checked(self.connection.pgconn.exec_(sql.encode(self.connection.info.encoding)))

    def parse(self, sql: str, values: Sequence[Any] = ()) -> list[tuple[str, int, int]]:
        """The name, type and type modifier of each column. Nothing is planned or run."""
        connection, encoding = self.connection, self.connection.info.encoding
        adapted = Transformer(connection)
        adapted.dump_sequence(values, [PyFormat.AUTO] * len(values))
        with connection.lock:
            self._checked(connection.pgconn.prepare(b"", sql.encode(encoding), adapted.types))
            found = self._checked(connection.pgconn.describe_prepared(b""))
        return [
            ((found.fname(at) or b"").decode(encoding), found.ftype(at), found.fmod(at))
            for at in range(found.nfields)
        ]

    def _is_idle(self) -> bool:
        status = self.connection.pgconn.transaction_status
        if self.connection.closed:
            raise ConnectionLostError("the connection to PostgreSQL is closed")
        if status == TransactionStatus.INERROR:
            raise ConnectionLostError("the connection's transaction has failed: roll it back first")
        if status == TransactionStatus.ACTIVE or self.connection.pgconn.pipeline_status:
            raise EngineError("the connection is busy with a stream, a COPY or a pipeline")
        return status == TransactionStatus.IDLE

    def _undo(self, sql: str) -> None:
        if self.connection.closed:
            return
        try:
            self.command(sql)
        except psycopg.errors.QueryCanceled:
            # A time limit that ends together with its statement can cancel the next one instead.
            self.command(sql)

    def _checked(self, result: PGresult) -> PGresult:
        if result.status == ExecStatus.FATAL_ERROR:
            raise psycopg.errors.error_from_result(result, self.connection.info.encoding)
        return result

    @contextmanager
    def _translated(self, timeout: float | None) -> Iterator[None]:
        started = monotonic()
        try:
            yield
        except UnicodeEncodeError as error:
            found = error.object[error.start]
            raise QueryError(f"the connection's encoding has no {found!r}") from None
        except psycopg.Error as error:
            if self.connection.closed:
                raise ConnectionLostError(
                    f"the connection to PostgreSQL was lost: {one_line(error)}"
                ) from error
            if error.sqlstate == _CANCELLED and timeout and monotonic() - started >= timeout:
                raise TimeLimitError(f"the query was stopped after {timeout:g} s") from None
            raise _translate(error) from error


def sqlstate(error: PlannerError) -> str:
    """The code of the server's error behind one of ours, or ""."""
    return getattr(error.__cause__, "sqlstate", None) or ""


def one_line(error: psycopg.Error) -> str:
    message = error.diag.message_primary or str(error)
    hint = error.diag.message_hint if error.sqlstate == "42703" else None
    return " ".join(f"{message}. {hint}".split() if hint else message.split())


def _translate(error: psycopg.Error) -> PlannerError:
    state, message = error.sqlstate or "", one_line(error)
    if state == _CANCELLED:
        is_late = "timeout" in message  # The caller's own statement_timeout.
        return TimeLimitError(message) if is_late else EngineError("the query was cancelled")
    if state == _NO_RIGHT:
        return EngineError(f"the PostgreSQL user lacks a right: {message}")
    if state == _LOCKED:
        return EngineError(f"a table is locked by another transaction: {message}")
    if state == _READ_ONLY:
        return NotAQueryError(f"expected a query that only reads: {message}")
    if state.startswith(("53", "54")):
        return ResourceError(f"PostgreSQL reached a limit: {message}")
    is_clients = not state and isinstance(error, psycopg.ProgrammingError | psycopg.DataError)
    if is_clients or state.startswith(_FAULTS_OF_THE_QUERY):
        return QueryError(message)
    return EngineError(message)


def _limits(timeout: float | None, read_only: bool) -> str:
    """Even parsing waits for a locked table, and neither Ctrl-C nor a time limit reaches that."""
    sql = (
        f"; SELECT set_config('lock_timeout', '{_LOCK_TIMEOUT}', true)"
        " WHERE current_setting('lock_timeout') = '0'"
    )
    sql += "; SET LOCAL transaction_read_only = on" if read_only else ""
    if timeout is not None:
        sql += f"; SET LOCAL statement_timeout = {ceil(min(timeout * 1000, _LONGEST_TIMEOUT_MS))}"
    return sql
