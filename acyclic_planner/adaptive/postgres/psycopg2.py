"""A psycopg2 connection that plans what proves slow.

Its cursors are real ones, since psycopg2's helpers check their type in C. Whatever runs a statement
takes the connection's lock, and so cannot fall between a savepoint of ours and its rollback.
"""

from collections.abc import Callable
from functools import cache
from types import MethodType
from typing import Any

from psycopg2 import extensions
from psycopg2.sql import Composable

from acyclic_planner.adaptive.memory import Memory
from acyclic_planner.adaptive.postgres.connection import AcceleratedPostgres
from acyclic_planner.adaptive.proxy import set_own

_ALSO_RUN_STATEMENTS = ("executemany", "callproc", "copy_from", "copy_to", "copy_expert")


class AcceleratedPsycopg2(AcceleratedPostgres):
    __slots__ = ("_lock",)
    _lock: Any

    def __init__(self, connection: Any, memory: Memory) -> None:
        super().__init__(connection, memory)
        set_own(self, "_lock", self._hooked.driver.wire.lock)  # type: ignore[attr-defined]

    def cursor(
        self, name: str | None = None, cursor_factory: Any = None, *args: Any, **kw: Any
    ) -> Any:
        """A named cursor's query runs as it is fetched, so it is left alone."""
        connection = self.__wrapped__
        if name is not None or args:
            return connection.cursor(name, cursor_factory, *args, **kw)
        base = _cursor_class(connection, cursor_factory)
        cursor = connection.cursor(cursor_factory=_accelerated(base), **kw)
        cursor._accelerated = self
        return cursor

    def commit(self) -> None:
        with self._lock:
            self.__wrapped__.commit()

    def rollback(self) -> None:
        with self._lock:
            self.__wrapped__.rollback()

    def __exit__(self, *error: object) -> Any:
        with self._lock:
            return self.__wrapped__.__exit__(*error)


def _cursor_class(connection: Any, factory: Any) -> Any:
    """A subclass or a factory function may choose any, which only making a cursor shows."""
    named = factory or connection.cursor_factory or extensions.cursor
    if type(connection) is extensions.connection and named is extensions.cursor:
        return named
    return type(connection.cursor(cursor_factory=factory) if factory else connection.cursor())


@cache
def _accelerated(base: Any) -> type:
    def execute(cursor: Any, query: Any, vars: Any = None) -> None:
        owner, send = cursor._accelerated, MethodType(base.execute, cursor)
        text = query.as_string(cursor) if isinstance(query, Composable) else query
        with owner._lock:
            owner._hooked.execute(cursor, text, vars, send)

    methods = {name: _locked(getattr(base, name)) for name in _ALSO_RUN_STATEMENTS}
    return type(base.__name__, (base,), {"execute": execute, **methods})


def _locked(method: Callable[..., Any]) -> Callable[..., Any]:
    def call(cursor: Any, *args: Any, **kwargs: Any) -> Any:
        with cursor._accelerated._lock:
            return method(cursor, *args, **kwargs)

    return call
