"""Statements on a psycopg 3 connection, sent through libpq while other threads wait.

psycopg locks a connection for one statement, which would let another thread's statement land
inside our transaction. And after a rollback it would drop all that the caller has prepared.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from functools import cache, partial
from itertools import accumulate, chain
from threading import get_ident
from typing import Any

import psycopg
from psycopg import abc, generators, postgres
from psycopg.adapt import AdaptersMap, Loader, PyFormat, Transformer
from psycopg.pq import ConnStatus, ExecStatus, TransactionStatus
from psycopg.pq.abc import PGresult
from psycopg.types.array import register_all_arrays

from acyclic_planner.engines.postgres.wire import (
    BUSY,
    CLOSED,
    FAILED,
    SECONDS_TO_WAIT,
    Ask,
    Parse,
    Parsed,
)
from acyclic_planner.errors import BusyError, ConnectionLostError

_READ_AS_TEXT = ("text", "varchar", "name", "json")


class _HeldLock:
    """Stands in for a connection's lock while a thread holds it, and lets that thread in again."""

    def __init__(self, lock: Any) -> None:
        self._lock = lock
        self._owner: int | None = get_ident()

    @property
    def is_mine(self) -> bool:
        return self._owner == get_ident()

    def give_up(self) -> None:
        self._owner = None
        self._lock.release()

    def acquire(self, *args: Any, **kwargs: Any) -> bool:
        return self.is_mine or bool(self._lock.acquire(*args, **kwargs))

    def release(self, *_: object) -> None:
        if not self.is_mine:
            self._lock.release()

    __enter__ = acquire
    __exit__ = release


class Psycopg3Wire:
    errors: type[Exception] = psycopg.Error
    misuses: tuple[type[Exception], ...] = (psycopg.ProgrammingError, psycopg.DataError)

    def __init__(self, connection: psycopg.Connection[Any]) -> None:
        self.connection: Any = connection

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        lock = self.connection.lock
        if isinstance(lock, _HeldLock):
            if lock.is_mine:
                yield
                return
            lock = lock._lock
        # With a time limit, since an unfinished stream of this very thread holds the lock too.
        if not lock.acquire(timeout=SECONDS_TO_WAIT):
            raise BusyError(BUSY)
        held = _HeldLock(lock)
        try:
            self.connection.lock = held
            yield
        finally:
            self.connection.lock = lock
            held.give_up()

    def is_idle(self) -> bool:
        status = self.connection.pgconn.transaction_status
        if self.connection.closed:
            raise ConnectionLostError(CLOSED)
        if status == TransactionStatus.INERROR:
            raise ConnectionLostError(FAILED)
        if status == TransactionStatus.ACTIVE or self.connection.pgconn.pipeline_status:
            raise BusyError(BUSY)
        return bool(status == TransactionStatus.IDLE)

    def script(self, sql: str) -> list[tuple[Any, ...]]:
        self.connection.pgconn.send_query(self._encoded(sql))
        return _loaded(self._result(), self._plain_transformer())

    def rows(
        self, sql: str, values: Sequence[Any] = (), *, as_caller: bool = False
    ) -> list[tuple[Any, ...]]:
        dumper = Transformer(self.connection)
        dumped = dumper.dump_sequence(values, [PyFormat.AUTO] * len(values))
        self.connection.pgconn.send_query_params(
            self._encoded(sql), dumped, dumper.types, dumper.formats
        )
        return _loaded(self._result(), dumper if as_caller else self._plain_transformer())

    def types_of(self, values: Sequence[Any]) -> tuple[int, ...]:
        dumper = Transformer(self.connection)
        dumper.dump_sequence(values, [PyFormat.AUTO] * len(values))
        return tuple(dumper.types or ())

    def parse(self, sql: str, types: Sequence[int]) -> Parsed:
        pgconn = self.connection.pgconn
        pgconn.send_prepare(b"", self._encoded(sql), types)
        self._result()
        pgconn.send_describe_prepared(b"")
        return _parsed(self._result(), _codec(self.connection))

    @property
    def pipelines(self) -> bool:
        return psycopg.Pipeline.is_supported()

    def pipelined(self, requests: Sequence[Ask | Parse]) -> list[Any]:
        """The rows or the description for each, in one round trip. An error skips the rest."""
        pgconn, codec = self.connection.pgconn, _codec(self.connection)
        sendings = list(map(self._sendings, requests))
        pgconn.enter_pipeline_mode()
        try:
            results = self.connection.wait(_exchange(pgconn, chain.from_iterable(sendings)))
        finally:
            if not self.connection.closed:
                pgconn.exit_pipeline_mode()
        self._raise_any(results)
        return [
            _parsed(results[end - 1], codec)
            if isinstance(request, Parse)
            else _loaded(results[end - 1], self._plain_transformer())
            for request, end in zip(requests, accumulate(map(len, sendings)), strict=True)
        ]

    def _sendings(self, request: Ask | Parse) -> list[Callable[[], None]]:
        pgconn, text = self.connection.pgconn, self._encoded(request.sql)
        if isinstance(request, Parse):
            describe = partial(pgconn.send_describe_prepared, b"")
            return [partial(pgconn.send_prepare, b"", text, request.types), describe]
        dumper, values = Transformer(self.connection), request.values
        dumped = dumper.dump_sequence(values, [PyFormat.AUTO] * len(values))
        return [
            *(partial(pgconn.send_query_params, self._encoded(s), None) for s in request.before),
            partial(pgconn.send_query_params, text, dumped, dumper.types, dumper.formats),
        ]

    def has_failed(self) -> bool:
        return bool(self.connection.pgconn.transaction_status == TransactionStatus.INERROR)

    def runs_at_once(self, cursor: Any) -> bool:
        return not (self.connection.pgconn.pipeline_status or hasattr(cursor, "name"))

    def filler(self, cursor: Any, sql: str, params: Any) -> Callable[[], str] | None:
        """On a copy, since `mogrify` makes a cursor forget its result."""
        is_filled = hasattr(cursor, "mogrify")
        return (lambda: str(copy(cursor).mogrify(sql, params))) if is_filled else None

    def begin_as_driver(self) -> None:
        if self.is_idle() and not self.connection.autocommit:
            psycopg.Cursor(self.connection).execute("SELECT", prepare=False)

    def cancel(self) -> None:
        self.connection.cancel_safe()

    def _encoded(self, sql: str) -> bytes:
        return sql.encode(_codec(self.connection))

    def _result(self) -> PGresult:
        """psycopg's own wait cancels the statement on Ctrl-C."""
        results: list[PGresult] = self.connection.wait(generators.execute(self.connection.pgconn))
        self._raise_any(results)
        return results[-1]

    def _raise_any(self, results: list[PGresult]) -> None:
        for result in results:
            if result.status == ExecStatus.FATAL_ERROR:
                raise psycopg.errors.error_from_result(result, _codec(self.connection))

    def _plain_transformer(self) -> abc.Transformer:
        return Transformer(_AdaptContext(_plain_adapters(), self.connection))


@dataclass(frozen=True)
class _AdaptContext:
    adapters: AdaptersMap
    connection: psycopg.Connection[Any] | None


class _TextLoader(Loader):
    """psycopg's own gives bytes in a SQL_ASCII database."""

    def load(self, data: Any) -> str:
        return bytes(data).decode(_codec(self.connection), "replace")


@cache
def _plain_adapters() -> AdaptersMap:
    adapters = AdaptersMap(types=postgres.types)
    context = _AdaptContext(adapters, None)
    postgres.register_default_adapters(context)
    register_all_arrays(context)
    for name in _READ_AS_TEXT:
        adapters.register_loader(name, _TextLoader)
    return adapters


def _codec(connection: Any) -> str:
    """SQL_ASCII stores whatever bytes it is sent, which today is UTF-8."""
    encoding: str = connection.info.encoding
    return "utf-8" if encoding == "ascii" else encoding


def _exchange(pgconn: Any, sendings: Iterable[Callable[[], None]]) -> abc.PQGen[list[PGresult]]:
    """It reads to the pipeline's end, whatever fails."""
    for send in sendings:
        send()
    pgconn.pipeline_sync()
    yield from generators.send(pgconn)
    results: list[PGresult] = []
    while pgconn.status == ConnStatus.OK:
        results += yield from generators.fetch_many(pgconn)
        if results and results[-1].status == ExecStatus.PIPELINE_SYNC:
            break
    return results


def _parsed(found: PGresult, codec: str) -> Parsed:
    fields = tuple(
        ((found.fname(at) or b"").decode(codec, "replace"), found.ftype(at), found.fmod(at))
        for at in range(found.nfields)
    )
    return Parsed(fields, tuple(map(found.param_type, range(found.nparams))))


def _loaded(result: PGresult, transformer: abc.Transformer) -> list[tuple[Any, ...]]:
    if result.status != ExecStatus.TUPLES_OK:
        return []
    transformer.set_pgresult(result)
    return transformer.load_rows(0, result.ntuples, tuple)
