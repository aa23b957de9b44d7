"""The page of advice: a table of savings, whose rows open to show the rewrite."""

from itertools import starmap

from acyclic_planner.advice.results import Advice, Suggestion
from acyclic_planner.views import advice_phrases as phrases
from acyclic_planner.views.html.page import Report, Tone
from acyclic_planner.views.html.parts import notes, pill, section
from acyclic_planner.views.html.sql import side_by_side
from acyclic_planner.views.html.tables import Row, sortable_table
from acyclic_planner.views.numbers import duration, ratio

_COLUMNS = {
    "Query": None,
    "Saves": "number",
    "Takes": "number optional",
    "Calls": "number optional",
    "Speed-up": "number",
    "Evidence": "optional",
}
_TONES = {"checked": "good", "measured": "doubtful", "estimated": ""}
_LONGEST_NAME = 60


def advice_report(advice: Advice) -> Report:
    table = sortable_table(_COLUMNS, starmap(_row, enumerate(advice.suggestions, 1)))
    examples = (
        f"{each.name or each.sql[:200]}: {each.reason}".removeprefix(": ")
        for each in advice.unread_examples
    )
    body = [
        notes(advice.notes),
        section("Savings", table, lead="Choose a query to see its rewrite.")
        if advice.suggestions
        else None,
        section("Not read", notes(examples), lead=phrases.unread(advice))
        if advice.unread
        else None,
    ]
    tone: Tone = "good" if advice.suggestions else ""
    return Report(phrases.headline(advice), phrases.coverage(advice), body, tone)


def _row(rank: int, each: Suggestion) -> Row:
    return Row(
        f"{rank}. {phrases.title(each, _LONGEST_NAME)}",
        [
            (duration(each.seconds_saved), each.seconds_saved),
            (duration(each.seconds), each.seconds),
            (f"{each.calls:,}", each.calls),
            (ratio(each.speedup), each.speedup),
            (pill(each.evidence, _TONES[each.evidence]), None),
        ],
        [notes([phrases.evidence(each)]), side_by_side(each.sql, "Rewrite", each.rewrite)],
    )
