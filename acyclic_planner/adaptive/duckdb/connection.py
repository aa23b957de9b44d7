"""A DuckDB connection that plans what proves slow."""

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial, wraps
from threading import RLock
from time import perf_counter
from types import FrameType
from typing import Any

import duckdb

from acyclic_planner.adaptive.accelerator import Accelerator
from acyclic_planner.adaptive.driver import Call
from acyclic_planner.adaptive.duckdb.alarms import ALARMS
from acyclic_planner.adaptive.duckdb.driver import DuckDBDriver, database_of
from acyclic_planner.adaptive.memory import Memory
from acyclic_planner.adaptive.proxy import Proxy, set_own
from acyclic_planner.errors import PlannerError

_CALL = "__acyclic_planner_call__"
_CALLING = compile(f"{_CALL}()", "<accelerated connection>", "eval")
_FETCHERS = ("fetch", "df", "arrow", "to_arrow", "pl", "torch", "tf")


class AcceleratedDuckDB(Proxy):
    """Its lock keeps another thread's statement from meeting an interrupt of ours."""

    __slots__ = ("_accelerator", "_driver", "_lock")
    _accelerator: Accelerator
    _driver: DuckDBDriver
    _lock: RLock

    def __init__(
        self, connection: duckdb.DuckDBPyConnection, memory: Memory, database: str | None = None
    ) -> None:
        driver = DuckDBDriver(connection, database or database_of(connection))
        if database:
            driver.assume_new()
        else:
            with suppress(PlannerError):  # An aborted transaction; the first slow query asks again.
                driver.look()
        set_own(self, "__wrapped__", connection)
        set_own(self, "_driver", driver)
        set_own(self, "_accelerator", Accelerator(driver, memory, is_scope_known=True))
        set_own(self, "_lock", RLock())
        ALARMS.start()

    @property
    def memory(self) -> Memory:
        return self._accelerator.memory

    def execute(self, query: Any, parameters: Any = None) -> "AcceleratedDuckDB":
        send = partial(_call_from, sys._getframe(1), self.__wrapped__.execute)
        with self._lock:
            self._accelerator.finish()
            if isinstance(query, str):
                self._accelerator.execute(Call(query, parameters, send))
            else:
                send(query, parameters)
        return self

    def fetchall(self) -> Any:
        return self._fetch(self.__wrapped__.fetchall)

    def cursor(self) -> "AcceleratedDuckDB":
        database = self._driver.scope.database
        return AcceleratedDuckDB(self.__wrapped__.cursor(), self.memory, database)

    duplicate = cursor

    def interrupt(self) -> None:
        self._driver.is_cancelled = True
        self.__wrapped__.interrupt()

    def query_progress(self) -> Any:
        return self.__wrapped__.query_progress()

    def close(self) -> None:
        self._accelerator.finish()
        self._driver.wait_for_planning()
        self.__wrapped__.close()

    def __exit__(self, *error: object) -> None:
        self.close()

    def __getattr__(self, name: str) -> Any:
        found = super().__getattr__(name)
        if name.startswith("_") or not callable(found):
            return found
        if name.startswith(_FETCHERS):
            return partial(self._fetch, found) if self._accelerator.unfinished else found
        return self._delegated(found)

    def _delegated(self, method: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(method)
        def call(*args: Any, **kwargs: Any) -> Any:
            with self._lock:
                self._accelerator.finish()
                result = _call_from(sys._getframe(1), partial(method, *args, **kwargs))
            return self if result is self.__wrapped__ else result

        return call

    def _fetch(self, method: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        """DuckDB may compute rows only as they are fetched, so the first fetch is timed too."""
        with self._lock:
            execution, started = self._accelerator.unfinished, perf_counter()
            try:
                return method(*args, **kwargs)
            except (duckdb.DataError, duckdb.OperationalError, duckdb.InvalidInputException):
                if not (execution and execution.used_plan and self._driver.is_usable()):
                    raise
                execution.fall_back()
                return method(*args, **kwargs)
            finally:
                self._accelerator.finish(perf_counter() - started)


def _call_from(caller: FrameType, method: Callable[..., Any], *args: Any) -> Any:
    """Call it among the caller's variables, where DuckDB looks for a data frame by its name."""
    names = {} if caller.f_locals is caller.f_globals else dict(caller.f_locals)
    names[_CALL] = partial(method, *args)
    return eval(_CALLING, caller.f_globals, names)
