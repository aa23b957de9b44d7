"""An asynchronous psycopg connection, driven by our synchronous code without stalling its loop.

The caller runs us in a greenlet, and `wait_for(awaitable)` hands control back to the event loop
until that is done. Planning is too much work for the loop's thread, so it gets one of its own,
and sends its statements back to the loop.
"""

import asyncio
import threading
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

from acyclic_planner.adaptive.memory import Memory
from acyclic_planner.adaptive.postgres.hooked import HookedConnection

WaitFor = Callable[[Awaitable[Any]], Any]


class HookedAsyncConnection(HookedConnection):
    def __init__(self, connection: Any, memory: Memory, wait_for: WaitFor) -> None:
        blocking = _Blocking(connection, wait_for)
        super().__init__(blocking, memory, aside=blocking.in_a_thread)
        self.connection, self._wait_for = connection, wait_for

    def execute(self, cursor: Any, sql: Any, params: Any, send: Callable[..., object]) -> None:
        """Other tasks wait meanwhile, so that nothing of theirs falls in a savepoint of ours."""
        lock = self.connection.lock
        lock = lock.shared if isinstance(lock, _HeldLock) else lock
        self._wait_for(lock.acquire())
        self.connection.lock = held = _HeldLock(lock)
        try:
            super().execute(cursor, sql, params, send)
        finally:
            self.connection.lock, held.owner = lock, None
            lock.release()


class _HeldLock:
    """Stands in for a connection's lock while a task holds it, and lets that task in again."""

    def __init__(self, shared: asyncio.Lock) -> None:
        self.shared, self.owner = shared, asyncio.current_task()

    async def __aenter__(self) -> None:
        if asyncio.current_task() is not self.owner:
            await self.shared.acquire()

    async def __aexit__(self, *_: object) -> None:
        if asyncio.current_task() is not self.owner:
            self.shared.release()


class _Blocking:
    """The connection with the `wait` and the `lock` of a synchronous one."""

    def __init__(self, connection: Any, wait_for: WaitFor) -> None:
        self.lock = threading.Lock()
        self._connection, self._wait_for = connection, wait_for
        self._loop: asyncio.AbstractEventLoop | None = None  # Set while a thread plans.
        self._is_abandoned = False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._connection, name)

    def wait(self, steps: Any) -> Any:
        if self._loop is None:
            return self._wait_for(self._connection.wait(steps))
        if self._is_abandoned:
            raise asyncio.CancelledError
        return asyncio.run_coroutine_threadsafe(self._connection.wait(steps), self._loop).result()

    def in_a_thread(self, work: Callable[[], Any]) -> Any:
        return self._wait_for(self._in_a_thread(work))

    async def _in_a_thread(self, work: Callable[[], Any]) -> Any:
        """A cancelled task's connection is closed, which must wait until the thread has let go."""
        self._loop, self._is_abandoned = asyncio.get_running_loop(), False
        thread = self._loop.run_in_executor(None, work)
        try:
            return await asyncio.shield(thread)
        except asyncio.CancelledError:
            self._is_abandoned = True
            while not thread.done():
                with suppress(asyncio.CancelledError):
                    await asyncio.wait([thread])
            if not thread.cancelled():
                thread.exception()  # Or the loop would log it as lost.
            raise
        finally:
            self._loop = None
