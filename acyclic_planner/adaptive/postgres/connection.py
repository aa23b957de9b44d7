"""What accelerated connections of psycopg 3 and psycopg2 have in common."""

from typing import Any

from acyclic_planner.adaptive.accelerator import Accelerator
from acyclic_planner.adaptive.memory import Memory
from acyclic_planner.adaptive.postgres.driver import PostgresDriver
from acyclic_planner.adaptive.proxy import Proxy, set_own


class AcceleratedPostgres(Proxy):
    __slots__ = ("_accelerator", "_driver")
    _accelerator: Accelerator
    _driver: PostgresDriver

    def __init__(self, connection: Any, memory: Memory) -> None:
        driver = PostgresDriver(connection)
        accelerator = Accelerator(driver, memory, is_scope_known=driver.learn_scope())
        set_own(self, "__wrapped__", connection)
        set_own(self, "_driver", driver)
        set_own(self, "_accelerator", accelerator)

    @property
    def memory(self) -> Memory:
        return self._accelerator.memory

    def cancel(self) -> None:
        self._driver.is_cancelled = True
        self.__wrapped__.cancel()
