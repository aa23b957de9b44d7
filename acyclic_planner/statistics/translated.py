"""Lets plans for one dialect use the statistics of an engine that speaks another."""

from sqlglot import errors, exp

from acyclic_planner.statistics.questions import Key, KeyProfile, Selection, Statistics, Upcoming


class TranslatedStatistics:
    def __init__(self, statistics: Statistics, asked_in: str) -> None:
        self.measured = statistics.measured
        self._statistics = statistics
        self._asked_in = asked_in

    def profile(
        self, selection: Selection, key: Key, upcoming: Upcoming = list
    ) -> KeyProfile | None:
        if selection.ctes or not isinstance(selection.source, exp.Table):
            return None
        try:
            filters = tuple(map(self._translate, selection.filters))
            key = tuple(map(self._translate, key))
        except errors.SqlglotError:
            return None
        return self._statistics.profile(Selection(selection.source, filters), key)

    def refresh(self) -> None:
        self._statistics.refresh()

    def _translate(self, value: exp.Expr) -> exp.Expr:
        """Parsed again, so that sqlglot recognises the functions that it must rename."""
        return exp.maybe_parse(value.sql(self._asked_in, comments=False), dialect=self._asked_in)
