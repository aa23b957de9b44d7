"""A psycopg 3 connection that plans what proves slow."""

from functools import partial
from typing import Any

import psycopg
from psycopg.sql import Composable

from acyclic_planner.adaptive.postgres.connection import AcceleratedPostgres
from acyclic_planner.adaptive.proxy import Proxy, set_own


class AcceleratedPsycopg(AcceleratedPostgres):
    __slots__ = ()

    def cursor(self, *args: Any, **kwargs: Any) -> Any:
        """A named cursor's query runs as it is fetched, so it is left alone."""
        cursor = self.__wrapped__.cursor(*args, **kwargs)
        return cursor if isinstance(cursor, psycopg.ServerCursor) else _Cursor(cursor, self)

    def execute(
        self, query: Any, params: Any = None, *, prepare: bool | None = None, binary: bool = False
    ) -> Any:
        cursor = _Cursor(self.__wrapped__.cursor(binary=binary), self)
        return cursor.execute(query, params, prepare=prepare)

    def cancel_safe(self, **options: Any) -> None:
        self._hooked.driver.is_cancelled = True
        self.__wrapped__.cancel_safe(**options)


class _Cursor(Proxy):
    __slots__ = ("connection",)
    connection: AcceleratedPsycopg

    def __init__(self, cursor: Any, connection: AcceleratedPsycopg) -> None:
        set_own(self, "__wrapped__", cursor)
        set_own(self, "connection", connection)

    def execute(self, query: Any, params: Any = None, **options: Any) -> "_Cursor":
        cursor = self.__wrapped__
        send = partial(cursor.execute, **options)
        text = query.as_string(cursor) if isinstance(query, Composable) else query
        self.connection._hooked.execute(cursor, text, params, send)
        return self

    def fetchone(self) -> Any:
        return self.__wrapped__.fetchone()

    def fetchall(self) -> Any:
        return self.__wrapped__.fetchall()

    def __iter__(self) -> Any:
        return iter(self.__wrapped__)

    def __next__(self) -> Any:
        return next(self.__wrapped__)
