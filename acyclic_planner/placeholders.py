"""Finds the placeholders in SQL text: psycopg's `%s` and `%(name)s`, Spark's `?` and `:name`."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from sqlglot.tokenizer_core import Token, TokenType

_PSYCOPG = re.compile(r"%(?:\((?P<name>[^)]+)\))?[sbt](?![\w.(])")
_SPARK = re.compile(r"\?|:(?P<name>[A-Za-z_]\w*)")
_OPERANDS = (
    *(TokenType.VAR, TokenType.IDENTIFIER, TokenType.NUMBER, TokenType.STRING),
    *(TokenType.R_PAREN, TokenType.R_BRACKET),
)
# sqlglot takes these keywords for names.
_BEFORE_A_VALUE = ("zone", "escape", "by", "placing", "symmetric", "both", "leading", "trailing")


@dataclass(frozen=True)
class Mark:
    """A placeholder and its place in the text. A positional one is named by its number."""

    start: int
    end: int
    name: str
    positional: bool


def positional_name(number: int) -> str:
    """The name that stands for the argument of that number, counted from 1."""
    return f"_{number}"


def find_marks(sql: str, tokens: Sequence[Token], dialect: str) -> list[Mark]:
    """The placeholders outside strings and comments, in order."""
    marks: list[Mark] = []
    for found in (
        _psycopg_marks(sql, tokens) if dialect == "postgres" else _spark_marks(sql, tokens)
    ):
        name = found["name"] or positional_name(len(marks) + 1)
        marks.append(Mark(found.start(), found.end(), name, not found["name"]))
    return marks


def numbered_marks(tokens: Sequence[Token]) -> list[Mark]:
    """The engine's own `$1`, `$2`, …"""
    return [
        Mark(sign.start, after.end + 1, positional_name(int(after.text)), True)
        for sign, after in pairwise(tokens)
        if sign.token_type == TokenType.PARAMETER and after.text.isdecimal()
    ]


def fill_numbered(sql: str, marks: Iterable[Mark], values: Sequence[str]) -> str:
    """`sql` with the SQL of a value in place of each of its `numbered_marks`."""
    return replace_marks(sql, marks, lambda mark: values[int(mark.name.removeprefix("_")) - 1])


def doubles_percent_signs(sql: str, tokens: Sequence[Token]) -> bool:
    """Whether PostgreSQL text is written for psycopg with arguments, where `%%` means `%`."""
    signs = [token.start for token in tokens if token.token_type == TokenType.MOD]
    return any(sql.startswith("%%", at) for at in signs) or any(_psycopg_marks(sql, tokens))


def replace_marks(
    sql: str,
    marks: Iterable[Mark],
    spelling: Callable[[Mark], str],
    between: Callable[[str], str] = str,
) -> str:
    """`sql` with each mark spelt anew, and `between` applied to the rest."""
    pieces, end = [], 0
    for mark in marks:
        pieces += [between(sql[end : mark.start]), spelling(mark)]
        end = mark.end
    return "".join([*pieces, between(sql[end:])])


def single_percent_signs(text: str) -> str:
    return text.replace("%%", "%")


def _psycopg_marks(sql: str, tokens: Sequence[Token]) -> Iterator[re.Match[str]]:
    """`a %b` is a remainder, since it follows an operand."""
    end = 0
    for at, token in enumerate(tokens):
        if token.token_type != TokenType.MOD or token.start < end:
            continue
        if sql.startswith("%%", token.start):
            end = token.start + 2
        elif (found := _PSYCOPG.match(sql, token.start)) and (
            found["name"] or not _follows_operand(tokens, at)
        ):
            end = found.end()
            yield found


def _spark_marks(sql: str, tokens: Sequence[Token]) -> Iterator[re.Match[str]]:
    """`v:field` reads a variant, since it follows an operand."""
    for at, token in enumerate(tokens):
        is_colon = token.token_type == TokenType.COLON and not _follows_operand(tokens, at)
        if (is_colon or token.token_type == TokenType.PLACEHOLDER) and (
            found := _SPARK.match(sql, token.start)
        ):
            yield found


def _follows_operand(tokens: Sequence[Token], at: int) -> bool:
    if at == 0:
        return False
    before = tokens[at - 1]
    is_qualified = at > 1 and tokens[at - 2].token_type == TokenType.DOT
    is_keyword = before.token_type == TokenType.VAR and before.text.lower() in _BEFORE_A_VALUE
    return is_qualified or (before.token_type in _OPERANDS and not is_keyword)
