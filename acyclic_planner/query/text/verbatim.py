"""Keeps type names, typed literals and some calls as the user spelt them.

sqlglot maps a type to the nearest that it knows, so a user's type `number` would come back as
DECIMAL, and it takes an interval's text apart. So these never reach its parser: each is swapped
for a numbered stand-in among the tokens, and put back into the tree as text.
"""

import re
from collections.abc import Iterator, Sequence

from sqlglot import Parser, exp
from sqlglot.tokenizer_core import Token, TokenType

from acyclic_planner.builders import type_node
from acyclic_planner.dialects.base import Dialect

_FIRST_NUMBER = 1_000_000
_CASTS = ("CAST", "TRY_CAST")
_FIELDS = ("YEAR", "MONTH", "DAY", "HOUR", "MINUTE", "SECOND")
_ZONES = (["WITH", "TIME", "ZONE"], ["WITHOUT", "TIME", "ZONE"])
_CLOSER_OF = {TokenType.L_PAREN: TokenType.R_PAREN, TokenType.L_BRACKET: TokenType.R_BRACKET}
_QUOTED = (TokenType.STRING, TokenType.IDENTIFIER)
_TYPE_KEYWORDS = frozenset(Parser.TYPE_TOKENS) - {TokenType.NULL, TokenType.UNION}
# sqlglot has a grammar of its own for each of these. Called in the plain way, they need none.
_SPECIAL_CALLS = frozenset(
    """JSON_OBJECT JSON_OBJECTAGG JSON_AGG JSONB_EXISTS DECODE APPROX_QUANTILE APPROX_PERCENTILE
    PERCENTILE PERCENTILE_APPROX ARG_MAX_NULL ARG_MIN_NULL""".split()  # noqa: SIM905
)
_IN_SPECIAL_GRAMMARS = (":", "VALUE", "KEY", "RETURNING", "ON", "WITH", "WITHOUT", "FORMAT")
_PLAIN_CALL = "$plain"
_PLAIN_UNIT = re.compile(r"[A-Za-z]+")


class Spellings:
    """`tokens` are for the parser, and `restore` mends the tree that it makes of them."""

    def __init__(self, tokens: Sequence[Token], sql: str, dialect: Dialect) -> None:
        self._given = tokens
        self._sql = sql
        self._dialect = dialect
        self._types: list[str | None] = []  # None stands for an interval with no unit after it.
        self._has_calls = False
        self.tokens = list(self._swapped())

    def restore(self, tree: exp.Expr) -> None:
        for call in tree.find_all(exp.Anonymous) if self._has_calls else ():
            if call.name.endswith(_PLAIN_CALL):
                call.set("this", call.name.removesuffix(_PLAIN_CALL))
        for cast in list(tree.find_all(exp.Cast)) if self._types else ():
            size = cast.to.expressions[0].name if cast.to.expressions else ""
            if size.isdecimal() and int(size) >= _FIRST_NUMBER:
                if (spelt := self._types[int(size) - _FIRST_NUMBER]) is None:
                    cast.replace(exp.Interval(this=cast.this))
                else:
                    cast.set("to", type_node(spelt))

    def _swapped(self) -> Iterator[Token]:
        tokens, at = self._given, 0
        in_cast: list[bool] = []
        while at < len(tokens):
            token = tokens[at]
            kind, end = token.token_type, at + 1
            if kind == TokenType.L_PAREN:
                in_cast.append(at > 0 and self._word(at - 1) in _CASTS)
            elif kind == TokenType.R_PAREN and in_cast:
                in_cast.pop()
            elif kind == TokenType.DCOLON and end < len(tokens):
                end = self._end_of_type(at + 1)
            elif kind == TokenType.ALIAS and in_cast and in_cast[-1]:
                end = self._end_of_brackets(at, TokenType.L_PAREN) - 1
            elif kind in _TYPE_KEYWORDS and (literal := self._typed_literal(at)):
                swapped, at = literal
                yield from swapped
                continue
            elif self._is_plain_call(at):
                self._has_calls, token = True, _like(token, TokenType.VAR, token.text + _PLAIN_CALL)
            yield token
            if end > at + 1:
                yield from self._stand_in(self._text(at + 1, end), token)
            at = max(end, at + 1)

    def _is_plain_call(self, at: int) -> bool:
        if self._kind(at + 1) != TokenType.L_PAREN or self._word(at) not in _SPECIAL_CALLS:
            return False
        inside = range(at + 2, self._end_of_brackets(at + 1, TokenType.L_PAREN))
        words = (self._word(each) for each in inside if self._kind(each - 1) != TokenType.DOT)
        return not any(word in _IN_SPECIAL_GRAMMARS for word in words)

    def _typed_literal(self, at: int) -> tuple[list[Token], int] | None:
        """`DATE 'x'` as the tokens of a cast, and the place after it."""
        if at and self._given[at - 1].token_type == TokenType.DOT:
            return None
        end = self._end_of_type(at)
        if self._kind(end) != TokenType.STRING or self._kind(end + 1) == TokenType.STRING:
            return None
        string, after = self._given[end], end + 1
        spelt: str | None = self._text(at, end)
        if spelt == "INTERVAL" and self._dialect.interval_has_fields:
            after = self._end_of_fields(after)
            spelt = f"INTERVAL {self._text(end + 1, after)}" if after > end + 1 else None
        elif spelt == "INTERVAL":
            if self._is_unit(after):
                return None  # sqlglot keeps `INTERVAL '1' DAY` as it is.
            spelt = None
        else:
            spelt = self._dialect.types_of_literals.get(spelt or "", spelt)
        made = [
            _like(string, TokenType.VAR, "CAST"),
            _like(string, TokenType.L_PAREN, "("),
            string,
            _like(string, TokenType.ALIAS, "AS"),
            *self._stand_in(spelt, string),
            _like(string, TokenType.R_PAREN, ")"),
        ]
        return made, after

    def _stand_in(self, spelt: str | None, place: Token) -> list[Token]:
        self._types.append(spelt)
        return [
            _like(place, TokenType.DECIMAL, "DECIMAL"),
            _like(place, TokenType.L_PAREN, "("),
            _like(place, TokenType.NUMBER, str(_FIRST_NUMBER + len(self._types) - 1)),
            _like(place, TokenType.R_PAREN, ")"),
        ]

    def _end_of_type(self, at: int) -> int:
        first, at = self._word(at), at + 1
        while self._kind(at) == TokenType.DOT and first not in _CASTS and self._is_name(at + 1):
            at += 2
        if first == "INTERVAL":
            at = self._end_of_fields(at)
        at += self._word(at) in ("PRECISION", "VARYING")
        if self._kind(at) == TokenType.L_PAREN:
            at = self._end_of_brackets(at, TokenType.L_PAREN)
        if [self._word(each) for each in range(at, at + 3)] in _ZONES:
            at += 3
        at += self._kind(at) == TokenType.ARRAY
        while self._kind(at) == TokenType.L_BRACKET:
            at = self._end_of_brackets(at, TokenType.L_BRACKET)
        return min(at, len(self._given))

    def _end_of_fields(self, at: int) -> int:
        """After `DAY`, `DAY TO SECOND(3)` and the like."""
        if self._word(at) not in _FIELDS:
            return at
        at += 3 if self._word(at + 1) == "TO" else 1
        if self._word(at - 1) == "SECOND" and self._kind(at) == TokenType.L_PAREN:
            at = self._end_of_brackets(at, TokenType.L_PAREN)
        return min(at, len(self._given))

    def _end_of_brackets(self, at: int, opener: TokenType) -> int:
        """The place after the bracket that closes the one at, or open around, `at`."""
        depth = 1
        while depth and (at := at + 1) < len(self._given):
            depth += (self._kind(at) == opener) - (self._kind(at) == _CLOSER_OF[opener])
        return min(at + 1, len(self._given))

    def _text(self, start: int, end: int) -> str:
        """Without comments. A type of one word, the same in any letter case, is in capitals."""
        parts, last = [], None
        for token in self._given[start:end]:
            is_quoted = token.token_type in _QUOTED
            gap = " " if last is not None and token.start > last + 1 else ""
            parts.append(
                gap + (self._sql[token.start : token.end + 1] if is_quoted else token.text)
            )
            last = token.end
        text = "".join(parts)
        has_names = any(each.token_type in _QUOTED for each in self._given[start:end])
        is_keyword = self._kind(start) in _TYPE_KEYWORDS - Parser.NESTED_TYPE_TOKENS
        return text.upper() if is_keyword and not has_names and text.isascii() else text

    def _is_unit(self, at: int) -> bool:
        return self._kind(at) == TokenType.VAR and bool(_PLAIN_UNIT.fullmatch(self._word(at)))

    def _is_name(self, at: int) -> bool:
        return self._kind(at) == TokenType.IDENTIFIER or self._word(at).isidentifier()

    def _kind(self, at: int) -> TokenType | None:
        return self._given[at].token_type if at < len(self._given) else None

    def _word(self, at: int) -> str:
        return "" if self._kind(at) in (None, *_QUOTED) else self._given[at].text.upper()


def _like(place: Token, kind: TokenType, text: str) -> Token:
    return Token(kind, text, place.line, place.col, place.start, place.end)
