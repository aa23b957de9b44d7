"""The sentences that text and HTML say about advice."""

from acyclic_planner.advice.results import Advice, Evidence, Suggestion
from acyclic_planner.analysis.wording import counted
from acyclic_planner.views.numbers import duration, ratio

_EVIDENCE: dict[Evidence, str] = {
    "checked": "Measured, and checked to give the same result",
    "measured": "Measured, but not checked",
    "estimated": "Only estimated",
}


def headline(advice: Advice) -> str:
    if not advice.suggestions:
        return "No statement would gain"
    shapes = counted(len(advice.suggestions), "query", "queries")
    return f"Rewriting {shapes} would save about {duration(advice.seconds_saved)}"


def coverage(advice: Advice) -> str:
    time = f", which took {duration(advice.seconds)}" if advice.seconds else ""
    shapes = counted(advice.shapes, "distinct query", "distinct queries")
    return (
        f"Read {counted(advice.calls, 'statement')}{time}. Of {shapes}, "
        f"{advice.planned:,} took long enough to be planned."
    )


def title(suggestion: Suggestion, width: int) -> str:
    """Its name; or else the end of its text, since an application's queries start alike."""
    text = suggestion.name or " ".join(suggestion.sql.split())
    return text if len(text) <= width else f"…{text[1 - width :]}"


def saving(suggestion: Suggestion) -> str:
    saved, total = duration(suggestion.seconds_saved), duration(suggestion.seconds)
    calls = counted(suggestion.calls, "call")
    return f"Saves {saved} of {total} in {calls}: {speedup(suggestion)} as fast."


def speedup(suggestion: Suggestion) -> str:
    lead = {"checked": "", "measured": "at least ", "estimated": "about "}[suggestion.evidence]
    return lead + ratio(suggestion.speedup)


def evidence(suggestion: Suggestion) -> str:
    return _EVIDENCE[suggestion.evidence] + f": {suggestion.detail}" * bool(suggestion.detail) + "."


def unread(advice: Advice) -> str:
    return f"{counted(advice.unread, 'statement')} could not be read, such as:"
