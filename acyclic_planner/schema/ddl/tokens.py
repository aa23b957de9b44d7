"""One statement as a tree of tokens, and a cursor that walks a level of it."""

import re
from collections.abc import Container, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from acyclic_planner.schema.ddl import lexicon as lex
from acyclic_planner.schema.ddl.lexicon import lexicon_of

STRING, QUOTED, GROUP, END = "'", '"', "(", ""

# Python's \w leaves out combining marks: separate accents, and the vowels of Indic scripts.
_MARKS = r"\u0300-\u109f\u3099\u309a"
# A word may hold the placeholders of templates and clients: ${x}, $(x), {{ x }}, {x}, %x%, &x.
_WORD = (
    r"\w++(?=[\s,().])"  # only a short cut
    r"|(?:\$\{[^}\s]{0,99}\}|\$\(\w+\)|\{\{[^}\n]{0,99}\}\}|\{\w+\}|%\w+%|&&?\w+\.?"
    rf"|[\w@${_MARKS}]++|\#)+"
    r"|(?:<\w+>|(?<!:):(?:\w+|\"\w+\"))(?=\.)"
)
_COMMENT_MARK = re.compile(r"/\*|\*/")
_ESCAPED = re.compile(r"\\(.)|''", re.DOTALL)
_GENERIC_TYPES = ("ARRAY", "MAP", "STRUCT")
_FOLDS = {"postgres": str.lower, "redshift": str.lower, "oracle": str.upper, "snowflake": str.upper}


class UnreadableError(Exception):
    """A statement is not what it set out to be. The reader turns this into a warning."""


class Token(NamedTuple):
    """`kind` is a bare word in capitals, a punctuation mark, STRING, QUOTED or an opening bracket.

    `value` has its quotes removed. `inner` is what stands between brackets.
    """

    kind: str
    value: str
    start: int
    end: int
    inner: "Sequence[Token]" = ()

    @property
    def is_name(self) -> bool:
        first = self.kind[:1]
        return first.isalnum() or first in (QUOTED, STRING, "_", "#") or len(self.kind) > 1


_END_TOKEN = Token(END, "", 0, 0)


class Cursor:
    """A position among tokens. Reading past the last gives a token of kind END."""

    def __init__(self, tokens: Sequence[Token], text: str, dialect: str) -> None:
        self.tokens, self.text, self.dialect = tokens, text, dialect
        self.index = 0

    def __bool__(self) -> bool:
        return self.index < len(self.tokens)

    def peek(self, ahead: int = 0) -> Token:
        try:
            return self.tokens[self.index + ahead]
        except IndexError:
            return _END_TOKEN

    def next(self) -> Token:
        self.index += 1
        return self.peek(-1)

    def at(self, *kinds: str) -> bool:
        """Whether tokens of these kinds come next, in this order."""
        if self.peek().kind != kinds[0]:
            return False
        return kinds == tuple(
            token.kind for token in self.tokens[self.index : self.index + len(kinds)]
        )

    def take(self, *kinds: str) -> bool:
        found = self.peek().kind == kinds[0] and self.at(*kinds)
        if found:
            self.index += len(kinds)
        return found

    def take_any(self, *kinds: str) -> str | None:
        return self.next().kind if self.peek().kind in kinds else None

    def skip_past(self, *kinds: str) -> bool:
        """Move past the next such sequence, or stay and return False if there is none."""
        start = self.index
        while self:
            if self.take(*kinds):
                return True
            self.index += 1
        self.index = start
        return False

    def has(self, *kinds: str) -> bool:
        start = self.index
        found = self.skip_past(*kinds)
        self.index = start
        return found

    def cut_at(self, kinds: Container[str]) -> None:
        """Forget everything from the next token of one of these kinds."""
        for index in range(self.index, len(self.tokens)):
            if self.tokens[index].kind in kinds:
                self.tokens = self.tokens[:index]
                return

    def name(self) -> str:
        """An identifier as the engine stores it."""
        token = self.next()
        if not token.is_name or not token.value:
            raise UnreadableError(f"expected a name, but found {self.describe(token)}")
        fold = _FOLDS.get(self.dialect)
        return fold(token.value) if fold and token.kind not in (QUOTED, STRING) else token.value

    def path(self) -> tuple[str, ...]:
        """A dotted name. T-SQL's `db..t` has "" for its schema."""
        parts = [self.name()]
        while self.take("."):
            parts.append("" if self.at(".") else self.name())
        return tuple(parts)

    def group(self) -> "Cursor":
        """A cursor on what is inside the next parentheses."""
        token = self.next()
        if token.kind != GROUP:
            raise UnreadableError(f"expected '(', but found {self.describe(token)}")
        return Cursor(token.inner, self.text, self.dialect)

    def items(self) -> Iterator["Cursor"]:
        """A cursor for each stretch between commas, from here on."""
        start = self.index
        following = enumerate(self.tokens[start:], start)
        commas = [index for index, token in following if token.kind == ","]
        for end in [*commas, len(self.tokens)]:
            if end > start:
                yield Cursor(self.tokens[start:end], self.text, self.dialect)
            start = end + 1

    def rest(self) -> str:
        """The source text from here on."""
        return self.text[self.peek().start : self.tokens[-1].end] if self.tokens and self else ""

    def describe(self, token: Token) -> str:
        return repr(self.text[token.start : token.end][:20]) if token.kind else "nothing"


def tokenize(text: str, dialect: str) -> Cursor:
    pattern = _token_pattern(dialect)
    level: list[Token] = []
    outer: list[tuple[list[Token], str, int]] = []
    position = 0
    while found := pattern.match(text, position):
        group = found.lastgroup or ""
        start, position = found.span(group)
        value = found[group]
        if group == "word":
            level.append(Token(value.upper(), value, start, position))
        elif group == "comment":
            position = _comment_end(text, position, lexicon_of(dialect).nested_comments)
        elif group != "mark":
            level.append(_quoted(group, value, start, position, lexicon_of(dialect).backslashes))
        elif value in "([{" or (value == "<" and level and level[-1].kind in _GENERIC_TYPES):
            outer.append((level, value, start))
            level = []
        elif outer and value == lex.CLOSING_BRACKET[outer[-1][1]]:
            inner = level
            level, opening, start = outer.pop()
            level.append(Token(opening, opening, start, position, inner))
        elif value == ")" and outer and outer[-1][1] == "<":  # it was a comparison after all
            level, position = outer.pop()[0], start
        else:
            level.append(Token(value if value not in "'\"" else "?", value, start, position))
    if outer:
        raise UnreadableError(f"a '{outer[0][1]}' is never closed")
    return Cursor(level, text, dialect)


@lru_cache(maxsize=16)
def _token_pattern(dialect: str) -> re.Pattern[str]:
    lexicon = lexicon_of(dialect)
    blank = r"[\ufeff\u200b\0\x1a]|--[^\n]*+"
    if lexicon.mysql_comments:
        blank += rf"|\#[^\n]*+|{lex.VERSIONED_COMMENT_START}|\*/"
    names = [f'"{lex.quoted_body(chr(34), lexicon.backslashes)}"', lex.BACKTICKED_NAME]
    if lexicon.brackets:
        names.append(rf"(?!\[\]){lex.BRACKETED_NAME}")
    choices = {
        "string": f"[nN]?'{lex.quoted_body(chr(39), lexicon.backslashes)}'",
        "escaped": lexicon.escape_strings and f"[eE]'{lex.quoted_body(chr(39), True)}'",
        "dollar": lexicon.dollar_quotes and rf"(?P<tag>{lex.DOLLAR_QUOTE})(?s:.*?)(?P=tag)",
        "q": lexicon.q_quotes
        and r"(?s:[nN]?[qQ]'(?:\[.*?\]|\(.*?\)|\{.*?\}|<.*?>|(?P<edge>\S).*?(?P=edge))')",
        "word": _WORD.replace(r"|\#", "") if lexicon.mysql_comments else _WORD,
        "name": "|".join(names),
        "comment": r"/\*",
        "mark": r"\S",
    }
    named = "|".join(f"(?P<{group}>{choice})" for group, choice in choices.items() if choice)
    return re.compile(rf"(?>\s*+(?:(?:{blank})\s*+)*)(?:{named})")


def _comment_end(text: str, position: int, nested: bool) -> int:
    if not nested:
        closing = text.find("*/", position)
        return closing + 2 if closing >= 0 else len(text)
    depth = 1
    for mark in _COMMENT_MARK.finditer(text, position):
        depth += 1 if mark[0] == "/*" else -1
        if depth == 0:
            return mark.end()
    return len(text)


def _quoted(group: str, text: str, start: int, end: int, backslashes: bool) -> Token:
    if group == "name":
        return Token(QUOTED, text[1:-1].replace(text[-1] * 2, text[-1]), start, end)
    if group == "dollar":
        tag = text.index("$", 1) + 1
        return Token(STRING, text[tag:-tag], start, end)
    body = text[text.index("'") + 1 : -1]
    if group == "q":
        return Token(STRING, body[1:-1], start, end)
    if backslashes or group == "escaped":
        return Token(STRING, _ESCAPED.sub(lambda escape: escape[1] or "'", body), start, end)
    return Token(STRING, body.replace("''", "'"), start, end)
