"""Plans the shapes that took longest, until no other could be among the best."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf

from acyclic_planner.adaptive.shapes import shape_of, shape_to_show
from acyclic_planner.adaptive.thresholds import Thresholds
from acyclic_planner.advice.examples import Example, examples_of
from acyclic_planner.advice.gains import Gain, estimated_gain
from acyclic_planner.advice.results import Advice, Suggestion, UnreadStatement
from acyclic_planner.advice.traffic import Group, Traffic
from acyclic_planner.checking.results import Progress
from acyclic_planner.errors import (
    CancelledError,
    ConnectionLostError,
    PlannerError,
    QueryError,
)
from acyclic_planner.fallbacks import code_for
from acyclic_planner.planning.plan import Plan, Tried
from acyclic_planner.reasons import MEANINGS

_LIMITS = Thresholds()
_MOST_UNREAD_SHOWN = 20
_NOT_READ = ("unsupported_sql", "too_large", "parameters", "busy")


@dataclass(frozen=True)
class Ranker:
    """`measure` is None unless queries may be run."""

    try_planning: Callable[[str], Tried]
    measure: Callable[[Plan], Gain | None] | None
    progress: Callable[[Progress], object]
    dialect: str

    def advice(self, traffic: Traffic, top: int) -> Advice:
        groups = sorted(filter(_may_gain, traffic.groups.values()), key=_most_saved, reverse=True)
        best: list[Suggestion] = []
        unread = [
            UnreadStatement(each.why, name=each.name) for each in traffic.first_unread.values()
        ]
        unread_calls, planned = traffic.unread, 0
        for group in groups:
            if len(best) == top and _most_saved(group) <= best[-1].seconds_saved:
                break
            sql = group.example.sql
            shape = shape_to_show(sql, shape_of(sql))
            self.progress(Progress(group.example.name or shape[:40], planned, len(groups)))
            planned += 1
            if isinstance(found := self._outcome(group), str):
                unread.append(UnreadStatement(found, shape, group.example.name))
                unread_calls += group.calls
            elif found:
                best = sorted([*best, found], key=lambda each: -each.seconds_saved)[:top]
        figures = (traffic.calls, traffic.seconds, len(traffic.groups), planned, unread_calls)
        return Advice(tuple(best), *figures, tuple(unread[:_MOST_UNREAD_SHOWN]))

    def _outcome(self, group: Group) -> Suggestion | str | None:
        """A string says why the statement could not be read. That never stops the others."""
        try:
            example, tried = self._planned(group)
            if tried.plan.rewritten:
                return self._suggestion(group, example, tried)
        except (ConnectionLostError, CancelledError):
            raise
        except Exception as error:  # noqa: BLE001  `code_for` logs one that is a bug.
            code = code_for(error)
            return str(error) if isinstance(error, PlannerError) else MEANINGS[code]
        return tried.plan.reason if tried.plan.code in _NOT_READ else None

    def _planned(self, group: Group) -> tuple[Example, Tried]:
        *likelier, last = examples_of(group.example, self.dialect)
        for example in likelier:
            try:
                return example, self.try_planning(example.sql)
            except QueryError:
                continue
        return last, self.try_planning(last.sql)

    def _suggestion(self, group: Group, example: Example, tried: Tried) -> Suggestion | None:
        logged = group.example
        one_call = logged.seconds / max(1, logged.calls) if logged.seconds is not None else None
        gain = estimated_gain(tried.plan, one_call, is_chosen=tried.is_chosen)
        is_worth_a_try = tried.is_chosen or (one_call or inf) >= _LIMITS.planning
        if self.measure and is_worth_a_try:
            if why_not := _why_not_run(example, tried):
                gain = gain and replace(gain, detail=why_not)
            else:
                gain = self.measure(tried.plan)
        if gain is None or gain.speedup * _LIMITS.margin <= 1:
            return None
        seconds = gain.seconds * group.calls if group.total_seconds is None else group.total_seconds
        # A write that takes its rows from the query keeps the rest of its time.
        in_query = seconds if tried.rewrite == tried.plan.sql else seconds * _share(gain, one_call)
        return Suggestion(
            example.sql if example.has_values else logged.sql,
            example.as_logged(tried.rewrite),
            group.calls,
            seconds,
            in_query * (1 - 1 / gain.speedup),
            gain.speedup,
            gain.evidence,
            gain.detail,
            logged.name,
        )


def _share(gain: Gain, one_call: float | None) -> float:
    return min(1.0, gain.seconds / one_call) if one_call else 1.0


def _why_not_run(example: Example, tried: Tried) -> str:
    if not example.has_values:
        return "its values are not known"
    return MEANINGS["volatile"] if tried.may_have_effects else ""


def _may_gain(group: Group) -> bool:
    example = group.example
    return example.seconds is None or example.seconds >= _LIMITS.quick * example.calls


def _most_saved(group: Group) -> float:
    return inf if group.total_seconds is None else group.total_seconds
