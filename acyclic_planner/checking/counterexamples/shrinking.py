"""Fewer rows that still show a difference, by delta debugging (Zeller and Hildebrandt, 2002)."""

from collections.abc import Callable

from acyclic_planner.checking.data.blueprint import Blueprint
from acyclic_planner.checking.data.small import Data, without_orphans


def size_of(data: Data) -> int:
    return sum(map(len, data.values()))


def shrunk(data: Data, blueprint: Blueprint, differs: Callable[[Data], bool], tries: int) -> Data:
    """Leave out halves of each table, then quarters and so on, until no single row can go."""
    while True:
        before = size_of(data)
        for table in sorted(data, key=lambda name: -len(data[name])):
            step = len(data[table])
            while step:
                start = 0
                while start < len(data[table]):
                    if (tries := tries - 1) < 0:
                        return data
                    rest = [*data[table][:start], *data[table][start + step :]]
                    smaller = without_orphans({**data, table: rest}, blueprint)
                    if differs(smaller):
                        data = smaller
                    else:
                        start += step
                step = min(step, len(data[table])) // 2
        if size_of(data) == before:
            return data
