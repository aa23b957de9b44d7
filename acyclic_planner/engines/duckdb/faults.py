"""DuckDB's exceptions as this package's errors, and time limits on its queries."""

import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from threading import TIMEOUT_MAX
from typing import Any

import duckdb

from acyclic_planner.errors import (
    CancelledError,
    ConnectionLostError,
    EngineError,
    NotAQueryError,
    PlannerError,
    QueryError,
    ResourceError,
    TimeLimitError,
    WriteError,
)

FAULTS_OF_THE_QUERY = (duckdb.ProgrammingError, duckdb.DataError, duckdb.NotSupportedError)
_SECONDS_BETWEEN_INTERRUPTS = 0.05
_FAILED_WRITE = re.compile(
    r'(?:file \\?"(?P<file>[^"]*?)\\?"[^"]*?)?'
    r"(?P<cause>No space left on device|Disk quota exceeded|File too large)"
)


def execute(
    connection: duckdb.DuckDBPyConnection,
    sql: str,
    params: object = None,
    timeout: float | None = None,
) -> list[tuple[Any, ...]]:
    """Run a statement that may take long, and stop it after `timeout` seconds or on Ctrl-C.

    It runs in another thread, since DuckDB does not notice Ctrl-C while it fills a table.
    """
    with ThreadPoolExecutor(1) as worker, guarded(connection):
        running = worker.submit(lambda: connection.execute(sql, params or None).fetchall())
        try:
            expired = not wait([running], timeout and min(timeout, TIMEOUT_MAX)).done
        finally:
            # Repeated, because DuckDB forgets an interrupt that comes before the query starts.
            while not running.done():
                connection.interrupt()
                wait([running], _SECONDS_BETWEEN_INTERRUPTS)
        if expired and running.exception():
            raise TimeLimitError(f"the query was stopped after {timeout:g} s")
        return running.result()


@contextmanager
def guarded(connection: duckdb.DuckDBPyConnection) -> Iterator[None]:
    """Translate the errors of the enclosed work on a connection."""
    try:
        with translated():
            yield
    except RuntimeError as error:
        if str(error) != "Query interrupted":
            raise
        # This is how DuckDB reports Ctrl-C. Its worker threads run on until told to stop.
        connection.interrupt()
        raise KeyboardInterrupt from None


@contextmanager
def translated() -> Iterator[None]:
    """Translate the errors of work that opens its own connection."""
    try:
        yield
    except duckdb.Error as error:
        raise translate(error) from error


def translate(error: duckdb.Error) -> PlannerError:
    """The one-line error to raise for a DuckDB exception."""
    message = " ".join(str(error).split("\n\n")[0].split())
    if isinstance(error, duckdb.InterruptException):
        return CancelledError("the query was cancelled")
    if failure := _FAILED_WRITE.search(message):
        cause = "file too large" if failure["cause"] == "File too large" else "the disk is full"
        return WriteError(failure["file"], cause)
    if isinstance(error, duckdb.OutOfMemoryException):
        cause = message.removeprefix("Out of Memory Error: ")
        return ResourceError(f"DuckDB ran out of memory: {cause}")
    if "Required module 'pytz'" in message:
        return EngineError("DuckDB 1 needs pytz to return a time with a zone: pip install pytz")
    if "transaction is launched in read-only mode" in message:
        return NotAQueryError("the query would change the database, as nextval does")
    if isinstance(error, duckdb.ConnectionException | duckdb.FatalException):
        return ConnectionLostError(message)
    if isinstance(error, FAULTS_OF_THE_QUERY):
        return QueryError(message)
    return EngineError(message)
