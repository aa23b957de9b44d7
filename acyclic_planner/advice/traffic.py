"""Groups the statements that ran by their shape, in bounded memory."""

import re
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from acyclic_planner.adaptive.shapes import shape_of
from acyclic_planner.planning.optimize import MAX_AUTO_CHARACTERS
from acyclic_planner.query.text.statements import QUERY_WORDS, first_word

_MOST_BYTES = 24 << 20
_BYTES_OF_A_GROUP = 600
_MAY_HOLD_A_QUERY = frozenset((*QUERY_WORDS, "create", "insert", "copy"))
_NUMBERED = re.compile(r"\$\d+")
_FROM = re.compile(r"from\b", re.IGNORECASE)
_ROWS = re.compile(r"\(\?\)(?: ?, ?\(\?\))+")


class Logged(NamedTuple):
    """Some calls of one statement. `seconds` is their total, if they were timed.

    `parameters` is the log's line of values for `$1`, `$2`, … A `name` says where it stands.
    """

    sql: str
    seconds: float | None = None
    calls: int = 1
    parameters: str = ""
    name: str = ""


class Unread(NamedTuple):
    """Something in a log that should have been a statement."""

    why: str
    name: str = ""


@dataclass(slots=True)
class Group:
    """The calls of one shape. `seconds` adds up the `timed` ones."""

    example: Logged
    calls: int = 0
    timed: int = 0
    seconds: float = 0.0

    @property
    def total_seconds(self) -> float | None:
        """A call that was not timed, as one that the server stopped, counts as the mean."""
        return self.seconds * self.calls / self.timed if self.timed else None

    @property
    def size(self) -> int:
        text = self.example.sql + self.example.parameters
        return len(text) * (1 if text.isascii() else 4) + _BYTES_OF_A_GROUP


class Traffic:
    """`dropped` counts the calls of the cheap shapes that were forgotten for lack of room."""

    def __init__(self) -> None:
        self.groups: dict[int, Group] = {}
        self.calls = self.dropped = self.unread = 0
        self.seconds = 0.0
        self.first_unread: dict[str, Unread] = {}
        self._bytes = 0
        self._random = Random(0)

    def add(self, logged: Logged | Unread) -> None:
        if isinstance(logged, Unread):
            self.unread += 1
            self.first_unread.setdefault(logged.why, logged)
            return
        self.calls += logged.calls
        self.seconds += logged.seconds or 0.0
        word = first_word(logged.sql)
        if not logged.name and not (word in _MAY_HOLD_A_QUERY and _FROM.search(logged.sql)):
            return
        if len(logged.sql) + len(logged.parameters) > MAX_AUTO_CHARACTERS:
            self.add(Unread(f"it is longer than {MAX_AUTO_CHARACTERS:,} characters", logged.name))
            return
        if (group := self.groups.get(key := _key(logged.sql))) is None:
            group = self.groups[key] = Group(logged)
            self._bytes += group.size
        self._count(group, logged)
        if self._bytes > _MOST_BYTES:
            self._forget_the_cheapest()

    def _count(self, group: Group, logged: Logged) -> None:
        """Each second is as likely to give the example, so its gain stands for that of them all."""
        group.calls += logged.calls
        if logged.seconds is None:
            return
        group.timed += logged.calls
        group.seconds += logged.seconds
        if self._random.random() * group.seconds <= logged.seconds:
            self._bytes -= group.size
            group.example = logged
            self._bytes += group.size

    def _forget_the_cheapest(self) -> None:
        for key, group in sorted(self.groups.items(), key=lambda e: (e[1].seconds, e[1].calls)):
            if self._bytes <= _MOST_BYTES / 2:
                break
            del self.groups[key]
            self._bytes -= group.size
            self.dropped += group.calls


def _key(sql: str) -> int:
    shape = shape_of(_NUMBERED.sub("?", sql) if "$" in sql else sql)
    return hash(_ROWS.sub("(?)", " ".join(shape.split())).rstrip("; "))
