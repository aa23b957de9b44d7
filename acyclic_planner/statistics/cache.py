"""Keeps an engine's answers, so that each is measured once."""

from collections.abc import Callable, Hashable

from sqlglot import exp

from acyclic_planner.bounded import BoundedCache
from acyclic_planner.statistics.questions import KeyProfile, Selection

Probe = Callable[[Selection, tuple[exp.Expr, ...]], KeyProfile | None]

Answers = BoundedCache[tuple[Hashable, int], KeyProfile]

MOST_BYTES = 32 << 20
_ALIAS = "t"


class CachedStatistics:
    """Asks `probe` about selections whose alias is always `t`, so self-joins share answers."""

    measured = True

    def __init__(self, probe: Probe) -> None:
        self._probe = probe
        self._answers: Answers = BoundedCache(4 * MOST_BYTES)
        self._scope: Hashable = None

    def share(self, answers: Answers, scope: Hashable) -> None:
        """Keep the answers with those of other connections, which see the same tables."""
        self._answers, self._scope = answers, scope

    def profile(self, selection: Selection, key: tuple[exp.Expr, ...]) -> KeyProfile | None:
        # By hash, since the nodes themselves would keep their whole query alive.
        as_asked = self._scope, hash((selection, key))
        if answer := self._answers.get(as_asked):
            return answer
        question = _with_standard_alias(selection, key)
        standard = self._scope, hash(question)
        answer = self._answers.get(standard) or self._probe(*question)
        if answer:
            for each in (standard, as_asked):
                self._answers.put(each, answer, _size(answer))
        return answer

    def refresh(self) -> None:
        self._answers.forget(lambda key: key[0] == self._scope)


def _size(profile: KeyProfile) -> int:
    entries = len(profile.frequencies) + len(profile.chances) + len(profile.common or ())
    return 500 + 60 * entries + (4 * len(profile.keys) + 100_000 if profile.keys else 0)


def _with_standard_alias(
    selection: Selection, key: tuple[exp.Expr, ...]
) -> tuple[Selection, tuple[exp.Expr, ...]]:
    def renamed(value: exp.Expr) -> exp.Expr:
        copy = value.copy()
        for column in copy.find_all(exp.Column):
            column.set("table", exp.to_identifier(_ALIAS))
        return copy

    source = selection.source.copy()
    source.args["alias"].set("this", exp.to_identifier(_ALIAS))
    filters = tuple(map(renamed, selection.filters))
    return Selection(source, filters, selection.ctes), tuple(map(renamed, key))
