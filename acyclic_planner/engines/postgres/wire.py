"""Statements on a psycopg 3 connection, sent through libpq while other threads wait.

psycopg locks a connection for one statement, which would let another thread's statement land
inside our transaction. And after a rollback it would drop all that the caller has prepared.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from threading import local
from typing import Any

import psycopg
from psycopg import abc, generators, postgres
from psycopg.adapt import AdaptersMap, Loader, PyFormat, Transformer
from psycopg.pq import ExecStatus, TransactionStatus
from psycopg.pq.abc import PGresult
from psycopg.types.array import register_all_arrays

from acyclic_planner.errors import BusyError, ConnectionLostError

_SECONDS_TO_WAIT = 10
_BUSY = "the connection is busy with a pipeline, a stream, a COPY or another thread's statement"
_READ_AS_TEXT = ("text", "varchar", "name", "json")
_held = local()


@dataclass(frozen=True)
class Parsed:
    """The name, type and type modifier of each column, and the type of each parameter."""

    fields: tuple[tuple[str, int, int], ...]
    parameter_types: tuple[int, ...]


class Wire:
    def __init__(self, connection: psycopg.Connection[Any]) -> None:
        self.connection = connection

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        """Keep other threads off the connection. The other methods need this, and it nests."""
        held: set[int] = vars(_held).setdefault("connections", set())
        if id(self.connection) in held:
            yield
            return
        # With a time limit, since an unfinished stream of this very thread holds the lock too.
        if not self.connection.lock.acquire(timeout=_SECONDS_TO_WAIT):
            raise BusyError(_BUSY)
        try:
            held.add(id(self.connection))
            yield
        finally:
            held.discard(id(self.connection))
            self.connection.lock.release()

    def is_idle(self) -> bool:
        """Whether no transaction is open. Raises if the connection can run nothing now."""
        status = self.connection.pgconn.transaction_status
        if self.connection.closed:
            raise ConnectionLostError("the connection to PostgreSQL is closed")
        if status == TransactionStatus.INERROR:
            raise ConnectionLostError("the connection's transaction has failed: roll it back first")
        if status == TransactionStatus.ACTIVE or self.connection.pgconn.pipeline_status:
            raise BusyError(_BUSY)
        return status == TransactionStatus.IDLE

    def script(self, sql: str) -> list[tuple[Any, ...]]:
        """Run several statements in one round trip, and return the last one's rows."""
        self.connection.pgconn.send_query(self._encoded(sql))
        return _loaded(self._result(), self._plain_transformer())

    def rows(
        self, sql: str, values: Sequence[Any] = (), *, as_caller: bool = False
    ) -> list[tuple[Any, ...]]:
        """The caller's loaders, which may return any type at all, are used only `as_caller`."""
        dumper = Transformer(self.connection)
        dumped = dumper.dump_sequence(values, [PyFormat.AUTO] * len(values))
        self.connection.pgconn.send_query_params(
            self._encoded(sql), dumped, dumper.types, dumper.formats
        )
        return _loaded(self._result(), dumper if as_caller else self._plain_transformer())

    def types_of(self, values: Sequence[Any]) -> tuple[int, ...]:
        """The type that each value is sent as; 0 leaves it to the server."""
        dumper = Transformer(self.connection)
        dumper.dump_sequence(values, [PyFormat.AUTO] * len(values))
        return tuple(dumper.types or ())

    def parse(self, sql: str, types: Sequence[int]) -> Parsed:
        """Nothing is planned or run."""
        pgconn, codec = self.connection.pgconn, _codec(self.connection)
        pgconn.send_prepare(b"", self._encoded(sql), types)
        self._result()
        pgconn.send_describe_prepared(b"")
        found = self._result()
        fields = tuple(
            ((found.fname(at) or b"").decode(codec, "replace"), found.ftype(at), found.fmod(at))
            for at in range(found.nfields)
        )
        return Parsed(fields, tuple(map(found.param_type, range(found.nparams))))

    def _encoded(self, sql: str) -> bytes:
        return sql.encode(_codec(self.connection))

    def _result(self) -> PGresult:
        """psycopg's own wait cancels the statement on Ctrl-C."""
        results: list[PGresult] = self.connection.wait(generators.execute(self.connection.pgconn))
        for result in results:
            if result.status == ExecStatus.FATAL_ERROR:
                raise psycopg.errors.error_from_result(result, _codec(self.connection))
        return results[-1]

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


def _loaded(result: PGresult, transformer: abc.Transformer) -> list[tuple[Any, ...]]:
    if result.status != ExecStatus.TUPLES_OK:
        return []
    transformer.set_pgresult(result)
    return transformer.load_rows(0, result.ntuples, tuple)
