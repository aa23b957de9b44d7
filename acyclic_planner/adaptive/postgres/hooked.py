"""A PostgreSQL connection whose statements reach us through a wrapper, or through a tool's hook."""

from collections.abc import Callable
from operator import call
from typing import Any

from acyclic_planner.adaptive.accelerator import Accelerator
from acyclic_planner.adaptive.driver import Call
from acyclic_planner.adaptive.memory import Memory
from acyclic_planner.adaptive.postgres.driver import PostgresDriver


class HookedConnection:
    """Unless it `learns_scope` at once, it asks the server nothing until a query proves slow."""

    def __init__(
        self,
        connection: Any,
        memory: Memory,
        *,
        learns_scope: bool = False,
        aside: Callable[..., Any] = call,
    ) -> None:
        self.connection = connection
        self.memory = memory
        self._aside = aside
        self.driver = driver = PostgresDriver(connection)
        self._wire = driver.wire
        is_scope_known = learns_scope and driver.learn_scope()
        self._accelerator = Accelerator(driver, memory, is_scope_known=is_scope_known)

    def execute(self, cursor: Any, sql: Any, params: Any, send: Callable[..., object]) -> None:
        """`send(sql, params)` runs a statement on the driver's own `cursor`."""
        if isinstance(sql, str) and self._wire.runs_at_once(cursor):
            fill_in = None if params is None else self._wire.filler(cursor, sql, params)
            self._accelerator.execute(Call(sql, params, send, fill_in, self._aside))
        else:
            send(sql, params)
