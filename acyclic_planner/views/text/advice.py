"""Advice as text. All but the SQL is comments, so that a rewrite can be copied as it stands."""

from acyclic_planner.advice.results import Advice, Suggestion
from acyclic_planner.views import advice_phrases as phrases
from acyclic_planner.views.formats import Options
from acyclic_planner.views.text.layout import (
    BLANK,
    DOUBTFUL,
    QUIET,
    Page,
    comment,
    fitted,
    sql,
    statement,
)

_UNREAD_SHOWN = 3


def advice(found: Advice, options: Options) -> Page:
    width = options.width
    yield from comment(phrases.headline(found) + ".", width, "bold")
    for sentence in (phrases.coverage(found), *found.notes):
        yield from comment(sentence, width, QUIET)
    for rank, each in enumerate(found.suggestions, 1):
        yield BLANK
        yield from _suggestion(rank, each, options)
    if found.unread:
        yield BLANK
        yield from comment(phrases.unread(found), width, DOUBTFUL)
    for unread in found.unread_examples[: None if options.verbose else _UNREAD_SHOWN]:
        yield from comment(fitted([unread.name or unread.sql], width - 5)[0], width, QUIET, 2)
        yield from comment(unread.reason, width, indent=4 if unread.name or unread.sql else 2)


def _suggestion(rank: int, each: Suggestion, options: Options) -> Page:
    width = options.width
    yield from comment(f"{rank}. {phrases.saving(each)}", width, "bold")
    yield from comment(phrases.evidence(each), width, indent=3)
    original = " ".join(each.sql.split()) if options.verbose else phrases.title(each, width - 18)
    yield from comment(f"Instead of: {original}", width, QUIET, 3)
    yield from sql(statement(each.rewrite), options)
