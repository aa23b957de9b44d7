"""A cache of bounded size, which threads may share."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from math import inf
from threading import Lock
from time import monotonic
from typing import Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


class BoundedCache(Generic[Key, Value]):
    """Past `most_bytes`, it forgets what was used least recently; and anything after `seconds`."""

    def __init__(self, most_bytes: int, seconds: float = inf) -> None:
        self._room = most_bytes
        self._seconds = seconds
        self._entries: OrderedDict[Key, tuple[Value, int, float]] = OrderedDict()
        self._lock = Lock()

    def get(self, key: Key) -> Value | None:
        with self._lock:
            entry = self._entries.get(key)
            if entry is None or entry[2] < monotonic():
                return None
            self._entries.move_to_end(key)
            return entry[0]

    def put(self, key: Key, value: Value, size: int) -> None:
        """`size` is the caller's estimate, in bytes."""
        with self._lock:
            self._remove(key)
            self._entries[key] = value, size, monotonic() + self._seconds
            self._room -= size
            while self._room < 0:
                self._remove(next(iter(self._entries)))

    def forget(self, is_stale: Callable[[Key], bool]) -> None:
        with self._lock:
            for key in list(filter(is_stale, self._entries)):
                self._remove(key)

    def _remove(self, key: Key) -> None:
        if entry := self._entries.pop(key, None):
            self._room += entry[1]
