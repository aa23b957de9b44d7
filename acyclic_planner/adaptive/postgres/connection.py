"""What accelerated connections of psycopg 3 and psycopg2 have in common."""

from typing import Any

from acyclic_planner.adaptive.memory import Memory
from acyclic_planner.adaptive.postgres.hooked import HookedConnection
from acyclic_planner.adaptive.proxy import Proxy, set_own


class AcceleratedPostgres(Proxy):
    __slots__ = ("_hooked",)
    _hooked: HookedConnection

    def __init__(self, connection: Any, memory: Memory) -> None:
        set_own(self, "__wrapped__", connection)
        set_own(self, "_hooked", HookedConnection(connection, memory, learns_scope=True))

    @property
    def memory(self) -> Memory:
        return self._hooked.memory

    def cancel(self) -> None:
        self._hooked.driver.is_cancelled = True
        self.__wrapped__.cancel()
