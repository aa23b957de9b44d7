"""Keeps an engine's answers, so that each is measured once."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Protocol

from sqlglot import exp

from acyclic_planner.bounded import BoundedCache
from acyclic_planner.statistics.failures import RecentFailures
from acyclic_planner.statistics.questions import Key, KeyProfile, Question, Selection, Upcoming

Answers = BoundedCache[tuple[Hashable, int], KeyProfile]

MOST_BYTES = 32 << 20
_ALIAS = "t"


class Probe(Protocol):
    """How an engine measures."""

    def gather(self, questions: Sequence[Question]) -> Mapping[Question, KeyProfile]:
        """The answers that are cheaper to find together. The first question is sure to be asked."""

    def probe(self, selection: Selection, key: Key) -> KeyProfile | None:
        """None if it cannot be found safely."""


class CachedStatistics:
    """Asks about selections whose alias is always `t`, so self-joins share answers."""

    measured = True

    def __init__(self, prober: Probe) -> None:
        self._prober = prober
        self._answers: Answers = BoundedCache(4 * MOST_BYTES)
        self._scope: Hashable = None
        self.too_slow = RecentFailures()

    def share(self, answers: Answers, scope: Hashable) -> None:
        """Keep the answers with those of other connections, which see the same tables."""
        self._answers, self._scope = answers, scope

    def profile(
        self, selection: Selection, key: Key, upcoming: Upcoming = list
    ) -> KeyProfile | None:
        if answer := self.known((selection, key)):
            return answer
        question = _with_standard_alias(selection, key)
        if not self.known(question) and (others := list(upcoming())):
            new = (_with_standard_alias(*each) for each in others if not self.known(each))
            wanted = [each for each in dict.fromkeys([question, *new]) if not self.known(each)]
            for each, found in self._prober.gather(wanted).items():
                self.keep(each, found)
        if answer := self.known(question) or self._prober.probe(*question):
            self.keep(question, answer)
            self.keep((selection, key), answer)
        return answer

    def refresh(self) -> None:
        self._answers.forget(lambda key: key[0] == self._scope)
        self.too_slow.clear()

    def known(self, question: Question) -> KeyProfile | None:
        # By hash, since the nodes themselves would keep their whole query alive.
        return self._answers.get((self._scope, hash(question)))

    def keep(self, question: Question, answer: KeyProfile) -> None:
        self._answers.put((self._scope, hash(question)), answer, _size(answer))


def _size(profile: KeyProfile) -> int:
    entries = len(profile.frequencies) + len(profile.chances) + len(profile.common or ())
    return 500 + 60 * entries + (4 * len(profile.keys) + 100_000 if profile.keys else 0)


def _with_standard_alias(selection: Selection, key: Key) -> Question:
    def renamed(value: exp.Expr) -> exp.Expr:
        copy = value.copy()
        for column in copy.find_all(exp.Column):
            column.set("table", exp.to_identifier(_ALIAS))
        return copy

    source = selection.source.copy()
    source.args["alias"].set("this", exp.to_identifier(_ALIAS))
    filters = tuple(map(renamed, selection.filters))
    return Selection(source, filters, selection.ctes), tuple(map(renamed, key))
