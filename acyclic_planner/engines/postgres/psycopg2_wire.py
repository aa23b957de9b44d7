"""Statements on a psycopg2 connection.

psycopg2 has no lock to hold across statements. So each statement of ours goes in one string with
its limits, and in autocommit mode no transaction of ours is ever open for another thread to fall
into. The lock here keeps apart only the threads that go through this package.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from threading import RLock
from typing import Any
from uuid import uuid4
from weakref import WeakKeyDictionary

import psycopg2
from psycopg2 import extensions

from acyclic_planner.engines.postgres.wire import BUSY, CLOSED, FAILED, SECONDS_TO_WAIT, Parsed
from acyclic_planner.engines.statements import with_parameters_as
from acyclic_planner.errors import BusyError, ConnectionLostError, UnsupportedError

_NUMBERED = re.compile(r"\$(\d+)")
_JSON, _BPCHAR, _VARCHAR, _NUMERIC = 114, 1042, 1043, 1700
_PLAIN_TYPES = (
    *(extensions.INTEGER, extensions.LONGINTEGER, extensions.FLOAT, extensions.BOOLEAN),
    *(extensions.UNICODE, extensions.UNICODEARRAY, extensions.FLOATARRAY),
    extensions.new_type((_JSON,), "JSON", lambda text, _: text),
)
# A prepared statement outlives a rollback, so it is dropped within the same string.
_PARAMETER_TYPES = """
    PREPARE {name} {types} AS {query};
    SELECT set_config('acyclic_planner.types', parameter_types::oid[]::text, true)
    FROM pg_prepared_statements WHERE name = '{name}';
    DEALLOCATE {name};
    SELECT type::int8, format_type(type, -1)
    FROM unnest(current_setting('acyclic_planner.types')::oid[]) AS type"""
_SAVEPOINT = "acyclic_planner"
_locks: WeakKeyDictionary[Any, RLock] = WeakKeyDictionary()


class Psycopg2Wire:
    errors: type[Exception] = psycopg2.Error
    misuses: tuple[type[Exception], ...] = (psycopg2.ProgrammingError, psycopg2.DataError)

    def __init__(self, connection: Any) -> None:
        self.connection = connection
        self.lock = _locks.setdefault(connection, RLock())
        self._limits = ""

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        if not self.lock.acquire(timeout=SECONDS_TO_WAIT):
            raise BusyError(BUSY)
        try:
            yield
        finally:
            self.lock.release()

    @contextmanager
    def each_undone(self, limits: str) -> Iterator[None]:
        """Run each statement after `limits`, in a transaction or a savepoint of its own."""
        before, self._limits = self._limits, self._limits + limits
        try:
            yield
        finally:
            self._limits = before

    def is_idle(self) -> bool:
        if self.connection.closed:
            raise ConnectionLostError(CLOSED)
        status = self.connection.get_transaction_status()
        if status == extensions.TRANSACTION_STATUS_INERROR:
            raise ConnectionLostError(FAILED)
        if self.connection.async_ or (
            status == extensions.TRANSACTION_STATUS_ACTIVE and not self.connection.autocommit
        ):
            raise BusyError(BUSY)
        return bool(status != extensions.TRANSACTION_STATUS_INTRANS)

    def script(self, sql: str) -> list[tuple[Any, ...]]:
        return self.rows(sql)

    def rows(
        self, sql: str, values: Sequence[Any] = (), *, as_caller: bool = False
    ) -> list[tuple[Any, ...]]:
        with self._cursor(as_caller) as cursor:
            if values:
                literals = [cursor.mogrify("%s", [each]).decode() for each in values]
                sql = _NUMBERED.sub(lambda mark: f"({literals[int(mark[1]) - 1]})", sql)
            self._execute(cursor, sql)
            return list(cursor) if cursor.description is not None else []

    def types_of(self, values: Sequence[Any]) -> tuple[int, ...]:
        return (0,) * len(values)

    def parse(self, sql: str, types: Sequence[int]) -> Parsed:
        """psycopg2 cannot describe a statement, so it is run for no rows, with NULL arguments."""
        parameters = self._parameters(sql, types) if _NUMBERED.search(sql) else []
        sql = with_parameters_as(sql, [f"CAST(NULL AS {name})" for _, name in parameters])
        with self._cursor(as_caller=False) as cursor:
            try:
                self._execute(cursor, f"SELECT * FROM ({sql}) AS query LIMIT 0")
            except psycopg2.errors.InsufficientPrivilege:
                message = "psycopg2 can describe a table only with the right to all its columns"
                raise UnsupportedError(message, "engine_limit") from None
            fields = tuple((c.name, c.type_code, _modifier(c)) for c in cursor.description or ())
        return Parsed(fields, tuple(number for number, _ in parameters))

    def runs_at_once(self, cursor: Any) -> bool:
        return cursor.name is None

    def filler(self, cursor: Any, sql: str, params: Any) -> Callable[[], str] | None:
        def filled_in() -> str:
            codec = extensions.encodings[self.connection.encoding]
            return str(cursor.mogrify(sql, params).decode(codec))

        return filled_in

    def begin_as_driver(self) -> None:
        """Even in autocommit mode, psycopg2 opens one inside `with connection`."""
        if self.is_idle():
            self.script("SELECT")

    def cancel(self) -> None:
        self.connection.cancel()

    def _parameters(self, sql: str, types: Sequence[int]) -> list[tuple[Any, ...]]:
        names = "SELECT format_type(coalesce(nullif(t, 0), 705), -1) FROM unnest($1::oid[]) AS t"
        listed = ", ".join(name for (name,) in self.rows(names, [list(types)])) if types else ""
        name = f"acyclic_planner_{uuid4().hex}"
        given = f"({listed})" if listed else ""
        return self.script(_PARAMETER_TYPES.format(name=name, types=given, query=sql))

    def _cursor(self, as_caller: bool) -> Any:
        cursor = extensions.cursor(self.connection)
        for each in () if as_caller else _PLAIN_TYPES:
            extensions.register_type(each, cursor)
        return cursor

    def _execute(self, cursor: Any, sql: str) -> None:
        connection = self.connection
        if not self._limits:
            cursor.execute(sql)
        elif self.is_idle():
            try:
                cursor.execute(f"{self._limits}; {sql}")
            finally:
                if not connection.closed and connection.status == extensions.STATUS_BEGIN:
                    connection.rollback()
        else:
            # Apart, since a syntax error stops every statement of its string.
            extensions.cursor(connection).execute(f"SAVEPOINT {_SAVEPOINT}")
            try:
                cursor.execute(f"{self._limits}; {sql}")
            finally:
                self._roll_back()

    def _roll_back(self) -> None:
        undo = f"ROLLBACK TO {_SAVEPOINT}; RELEASE {_SAVEPOINT}"
        try:
            if not self.connection.closed:
                extensions.cursor(self.connection).execute(undo)
        except extensions.QueryCanceledError:  # A time limit can cancel the next statement instead.
            extensions.cursor(self.connection).execute(undo)


def _modifier(column: Any) -> int:
    """psycopg2 shows only a NUMERIC's digits and a string's length."""
    if column.type_code == _NUMERIC and column.precision not in (None, 0xFFFF):
        return int((column.precision << 16) + column.scale + 4)
    if column.type_code in (_BPCHAR, _VARCHAR) and (column.internal_size or -1) >= 0:
        return int(column.internal_size + 4)
    return -1
