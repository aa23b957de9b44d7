"""One thread that wakes when a statement runs late. Setting an alarm starts no thread."""

import os
from collections.abc import Callable
from math import inf
from threading import Condition, RLock, Thread
from time import monotonic

from acyclic_planner.fallbacks import code_for


class Alarms:
    """Once `clear` has returned, the action is not running and will not run."""

    _thread: Thread | None

    def __init__(self) -> None:
        self._reset()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._reset)

    def start(self) -> None:
        with self._changed:
            if self._thread is None:
                self._thread = Thread(target=self._watch, name="acyclic-planner", daemon=True)
                self._thread.start()

    def set(self, key: object, seconds: float, action: Callable[[], object]) -> None:
        """An action must be brief. It may set an alarm itself."""
        if self._thread is None:  # As in a forked process.
            self.start()
        with self._lock:
            due = monotonic() + seconds
            self._waiting[key] = due, action
            if due < self._wakes_at:
                self._changed.notify()

    def clear(self, key: object) -> None:
        with self._lock:
            self._waiting.pop(key, None)

    def _reset(self) -> None:
        self._lock = RLock()
        self._changed = Condition(self._lock)
        self._waiting: dict[object, tuple[float, Callable[[], object]]] = {}
        self._wakes_at = inf
        self._thread = None

    def _watch(self) -> None:
        with self._changed:
            while True:
                self._ring()
                self._wakes_at = min((due for due, _ in self._waiting.values()), default=inf)
                self._changed.wait(None if self._wakes_at == inf else self._wakes_at - monotonic())

    def _ring(self) -> None:
        for key in [key for key, (due, _) in self._waiting.items() if due <= monotonic()]:
            try:
                self._waiting.pop(key)[1]()
            except Exception as error:  # noqa: BLE001  Other connections still need this thread.
                code_for(error)


ALARMS = Alarms()
