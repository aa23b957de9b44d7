"""What the entries of a PostgreSQL log say about statements and their times."""

import re
from collections.abc import Iterable, Iterator

from acyclic_planner.advice.logs.entries import Entry
from acyclic_planner.advice.traffic import Logged, Unread

_MESSAGE = re.compile(
    r"(?:duration: (?P<ms>\d+(?:\.\d+)?) ms\s*)?"
    r"(?:(?P<step>statement|execute(?P<again> fetch from)? [^:\n]*): |\Z)"
)
_STOPPED = "canceling statement due to statement timeout"
_MOST_WAITING, _LONGEST_WAITING = 500, 50_000
_PARAMETER = re.compile(r"\$(\d+) = (NULL|'[^']*+(?:''[^']*+)*+')")


def statements_in(entries: Iterable[Entry | Unread]) -> Iterator[Logged | Unread]:
    """`log_statement` writes a statement first, and its time in a later entry of its session."""
    waiting: dict[str, Logged] = {}
    for entry in entries:
        if isinstance(entry, Unread):
            yield entry
            continue
        found = _MESSAGE.match(entry.message)
        seconds = float(found["ms"]) / 1000 if found and found["ms"] else None
        is_stopped = entry.message == _STOPPED
        if not (found or is_stopped):
            continue
        if earlier := waiting.pop(entry.session, None):
            yield earlier if found and found["step"] else earlier._replace(seconds=seconds)
        elif is_stopped and entry.statement:
            yield Logged(entry.statement)
        if found and found["step"]:
            sql, calls = entry.message[found.end() :], 0 if found["again"] else 1
            logged = Logged(sql, seconds, calls, entry.detail)
            if seconds is not None:
                yield logged
                continue
            waiting[entry.session] = logged
            is_long = len(sql) + len(entry.detail) > _LONGEST_WAITING
            if is_long or len(waiting) > _MOST_WAITING:
                yield waiting.pop(entry.session if is_long else next(iter(waiting)))
    yield from waiting.values()


def values_in(parameters: str) -> dict[int, str]:
    """
    >>> values_in("parameters: $1 = 'it''s', $2 = NULL")
    {1: "'it''s'", 2: 'NULL'}
    """
    is_list = parameters[:11].lower() == "parameters:"
    return {int(n): value for n, value in _PARAMETER.findall(parameters)} if is_list else {}
