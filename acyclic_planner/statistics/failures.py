"""Remembers for a while what took too long to measure, so that each query need not find out."""

from collections.abc import Hashable
from time import monotonic

from acyclic_planner.bounded import BoundedCache

SECONDS_REMEMBERED = 300.0
_MOST = 1000


class RecentFailures:
    def __init__(self) -> None:
        self._until: BoundedCache[Hashable, float] = BoundedCache(_MOST)

    def add(self, key: Hashable) -> None:
        self._until.put(key, monotonic() + SECONDS_REMEMBERED, 1)

    def __contains__(self, key: Hashable) -> bool:
        return monotonic() < (self._until.get(key) or 0)

    def clear(self) -> None:
        self._until.forget(lambda _: True)
