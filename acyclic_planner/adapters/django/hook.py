"""The execute wrapper that hands Django's statements to the accelerator."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from django.db import connections
from django.db.backends.signals import connection_created

from acyclic_planner.adaptive.memory import Memory
from acyclic_planner.adaptive.postgres.hooked import HookedConnection

shared_memory = Memory()
is_site_wide = False
# A context variable follows an asynchronous view into the thread that runs its queries.
block_memory: ContextVar[Memory | None] = ContextVar("acyclic_planner", default=None)


def install() -> None:
    """On this thread's connections, and on all that are opened later."""
    connection_created.connect(_attach)
    for each in connections.all(initialized_only=True):
        _attach(each)


def _attach(connection: Any, **_: object) -> None:
    """First in the list, since a caller's own `execute_wrapper` block ends by popping the last."""
    wrappers = connection.execute_wrappers
    if connection.vendor == "postgresql" and not any(isinstance(w, _Wrapper) for w in wrappers):
        wrappers.insert(0, _Wrapper())


class _Wrapper:
    """It puts a stand-in for the driver's cursor below Django, and lets the statement go on.

    So other wrappers see the original once, and Django checks its transaction and wraps errors.
    """

    def __init__(self) -> None:
        self._hooked: HookedConnection | None = None

    def __call__(
        self, execute: Callable[..., Any], sql: Any, params: Any, many: bool, context: Any
    ) -> Any:
        memory = block_memory.get() or (shared_memory if is_site_wide else None)
        if many or memory is None:
            return execute(sql, params, many, context)
        wrapper, hooked = context["cursor"], self._hooked
        cursor = wrapper.cursor
        if isinstance(cursor, _Cursor):  # Another wrapper runs a statement of its own.
            return execute(sql, params, many, context)
        connection = cursor.connection
        if hooked is None or hooked.connection is not connection or hooked.memory is not memory:
            hooked = self._hooked = HookedConnection(connection, memory)
        wrapper.cursor = _Cursor(cursor, hooked)
        try:
            return execute(sql, params, many, context)
        finally:
            wrapper.cursor = cursor


class _Cursor:
    __slots__ = ("_cursor", "_hooked", "_returned")

    def __init__(self, cursor: Any, hooked: HookedConnection) -> None:
        self._cursor, self._hooked = cursor, hooked

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cursor, name)

    def __iter__(self) -> Any:
        return iter(self._cursor)

    def execute(self, sql: Any, params: Any = None) -> Any:
        self._hooked.execute(self._cursor, sql, params, self._send)
        return self._returned

    def _send(self, sql: Any, params: Any) -> None:
        self._returned = self._cursor.execute(sql, params)
