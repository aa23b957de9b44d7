"""Statistics that are made up, to draw out the plans that only large tables would get."""

import random

from acyclic_planner.statistics.questions import KeyProfile


class RandomStatistics:
    """Gives the same answer to the same question, for one seed."""

    measured = True

    def __init__(self, seed):
        self._seed = seed

    def profile(self, selection, key, upcoming=list):
        alias = selection.source.alias
        rows = 10.0 ** self._rng(alias).choice([1, 3, 5, 6, 7, 7])
        rng = self._rng(alias, *(column for part in key for column in _names(part)))
        distinct = max(1.0, min(rows, rng.choice([10, 1000, 1000, 1e5, rows])))
        if selection.filters:
            rows = max(1.0, rows * self._rng(alias, "filters").choice([1e-4, 0.01, 0.5]))
        distinct = min(rows, distinct) if key else 1.0
        return KeyProfile(rows, rows, distinct, rows / distinct)

    def refresh(self):
        """There is nothing to forget."""

    def _rng(self, *question):
        return random.Random(f"{self._seed} {question}")


def _names(value):
    return [node.name for node in value.walk() if node.key == "column"]
