"""Finds the query inside CREATE TABLE AS, INSERT … SELECT and COPY (…) TO."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sqlglot.tokenizer_core import Token, TokenType

from acyclic_planner.dialects.base import Dialect
from acyclic_planner.query.text.parsing import tokenize
from acyclic_planner.query.text.statements import first_word

_OPENERS = ("SELECT", "WITH", "FROM")
_MAKES_A_TABLE = re.compile(
    r"CREATE( OR| REPLACE| GLOBAL| LOCAL| TEMP| TEMPORARY| UNLOGGED)* TABLE "
)
_FOLLOWS_THE_QUERY = re.compile(
    r"(WITH (NO )?DATA$|WITH (CASCADED |LOCAL )?CHECK OPTION$|ON CONFLICT |RETURNING )"
)


@dataclass(frozen=True)
class Embedded:
    """A statement in three parts."""

    before: str
    query: str
    after: str

    def around(self, query: str) -> str:
        return f"{self.before}{query}{self.after}"


def embedded_query(sql: str, dialect: Dialect, *, in_views: bool = False) -> Embedded | None:
    """None for any other statement. A view outlives a plan, so it is read only `in_views`."""
    if first_word(sql) not in ("create", "insert", "copy"):
        return None
    tokens = tokenize(sql, dialect)
    if any(token.token_type == TokenType.SEMICOLON for token in tokens):
        return None
    words = [sql[token.start : token.end + 1].upper() for token in tokens]
    outside = list(outside_brackets(words))
    if words[:2] == ["COPY", "("] and len(outside) > 2:
        first, end = 2, outside[2] - 1
    elif (start := _start_of_query(words, outside, in_views)) is not None:
        later = (at for at in outside if at > start and words[at - 1] not in (".", "AS"))
        ends = (at for at in later if _FOLLOWS_THE_QUERY.match(" ".join(words[at : at + 4])))
        first, end = start, next(ends, len(words))
    else:
        return None
    return _split(sql, tokens[first:end]) if opens_a_query(words, first) else None


def query_of_view(definition: str, dialect: Dialect) -> str:
    """A view's definition is its query, or else its whole CREATE."""
    whole = embedded_query(definition, dialect, in_views=True)
    return whole.query if whole else definition


def outside_brackets(words: Sequence[str]) -> Iterator[int]:
    """The places of the outermost words, and of the brackets that open there."""
    depth = 0
    for at, word in enumerate(words):
        if depth == 0:
            yield at
        depth += (word == "(") - (word == ")")


def _start_of_query(words: Sequence[str], outside: Sequence[int], in_views: bool) -> int | None:
    if words[0] == "INSERT":
        starts = (at for at in outside if words[at] == "VALUES" or opens_a_query(words, at))
    elif _MAKES_A_TABLE.match(" ".join(words[:8])) or (
        in_views and {"TABLE", "VIEW"} & {*words[:16]}
    ):
        starts = (at + 1 for at in outside if words[at] == "AS")
    else:
        return None
    return next(starts, None)


def opens_a_query(words: Sequence[str], at: int) -> bool:
    return next((word for word in words[at:] if word != "("), "") in _OPENERS


def _split(sql: str, query: Sequence[Token]) -> Embedded | None:
    if not query:
        return None
    start, end = query[0].start, query[-1].end + 1
    return Embedded(sql[:start], sql[start:end], sql[end:])
