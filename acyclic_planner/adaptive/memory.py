"""What accelerated connections learn and share, in bounded memory."""

from itertools import count
from threading import Lock
from typing import TYPE_CHECKING, NamedTuple

from acyclic_planner.adaptive.history import History
from acyclic_planner.adaptive.report import MemoryReport, ShapeReport
from acyclic_planner.adaptive.shapes import shape_of, shape_to_show
from acyclic_planner.adaptive.thresholds import Thresholds
from acyclic_planner.bounded import BoundedCache
from acyclic_planner.errors import InputError
from acyclic_planner.planning.optimize import MAX_AUTO_CHARACTERS
from acyclic_planner.query.text.statements import QUERY_WORDS, first_word, may_join
from acyclic_planner.statistics.cache import MOST_BYTES, Answers

if TYPE_CHECKING:
    from acyclic_planner.adaptive.preparing import Prepared

_MOST_SHAPES = 4096
_BYTES_OF_PLANS = 16 << 20
_SECONDS_OF_STATISTICS = 600


class Scope(NamedTuple):
    """Where names mean the same tables. Nothing is shared between two scopes."""

    database: str
    role: str
    search_path: str


class Memory:
    """Times, decisions, plans and statistics. Give one to all the connections of a pool."""

    def __init__(self) -> None:
        self._store = Store(Thresholds())

    def report(self) -> MemoryReport:
        """Each shape's calls, times and decision, and the time saved."""
        return self._store.report()

    def __repr__(self) -> str:
        return f"<Memory of {len(self._store.histories):,} shapes>"


def given_or_new(memory: Memory | None) -> Memory:
    if memory is not None and not isinstance(memory, Memory):
        raise InputError(f"memory must be a Memory or None, not {type(memory).__name__}")
    return memory or Memory()


class Store:
    """The inside of a Memory. `slow_shapes` are those that have been slow in any scope."""

    def __init__(self, thresholds: Thresholds) -> None:
        self.thresholds = thresholds
        self.lock = Lock()
        self.histories: dict[tuple[Scope, int], History] = {}
        self.slow_shapes: set[int] = set()
        self.plans: BoundedCache[tuple[Scope, int, str], Prepared] = BoundedCache(_BYTES_OF_PLANS)
        self.statistics: Answers = BoundedCache(MOST_BYTES, _SECONDS_OF_STATISTICS)
        self._shape_of_text: dict[int, int] = {}
        self._clock = count()

    def history(self, scope: Scope, sql: str) -> History | None:
        """None for what is no query. This is on the path of every statement."""
        if len(sql) > MAX_AUTO_CHARACTERS:
            return None
        text = None
        if (shape := self._shape_of_text.get(hash(sql))) is None:
            if sql[:7] != "SELECT " and first_word(sql) not in QUERY_WORDS:
                return None
            if len(self._shape_of_text) >= _MOST_SHAPES:
                self._shape_of_text.clear()
            text = shape_of(sql)
            shape = self._shape_of_text[hash(sql)] = hash(text)
        history = self.histories.get((scope, shape)) or self._add(scope, sql, text)
        history.last_used = next(self._clock)
        return history

    def report(self) -> MemoryReport:
        with self.lock:
            rows = [_row(scope, each) for (scope, _), each in self.histories.items() if each.calls]
        rows.sort(key=lambda each: (-max(each.seconds_saved, 0), -each.seconds))
        return MemoryReport(tuple(rows))

    def _add(self, scope: Scope, sql: str, text: str | None) -> History:
        text = text or shape_of(sql)
        history = History(hash(text), shape_to_show(sql, text), self.thresholds, may_join(text))
        with self.lock:
            if len(self.histories) >= _MOST_SHAPES:
                self._forget_half()
            return self.histories.setdefault((scope, history.shape), history)

    def _forget_half(self) -> None:
        """Quick shapes go first, since there is nothing to learn again."""
        ranked = sorted(self.histories.items(), key=lambda e: (bool(e[1].values), e[1].last_used))
        self.histories = dict(ranked[_MOST_SHAPES // 2 :])
        self.slow_shapes = {each.shape for each in self.histories.values() if each.values}


def _row(scope: Scope, history: History) -> ShapeReport:
    return ShapeReport(
        history.text,
        *scope,
        history.calls,
        history.plan_calls,
        history.failures,
        history.seconds,
        history.original_seconds,
        history.plan_seconds,
        history.seconds_saved,
        *history.decision(),
    )
