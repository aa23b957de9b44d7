"""Tells a query of only names, comparisons and counts, which needs no second parse."""

import re
from collections.abc import Sequence
from itertools import pairwise

from sqlglot.tokenizer_core import Token, TokenType

from acyclic_planner.dialects.base import Dialect


def _kinds(names: str) -> frozenset[TokenType]:
    return frozenset(TokenType[name] for name in names.split())


_SIGNS = _kinds("EQ NEQ LT LTE GT GTE DASH STAR")
_ORDERS = _kinds("LT LTE GT GTE BETWEEN")
_VALUES = _kinds("STRING NUMBER R_PAREN NULL")
_NAMES = _kinds("VAR IDENTIFIER NAME")  # `name` is a type in PostgreSQL, and a common column.
# Where NULLs sort, what a type is called and how a name is quoted differ between engines.
_UNPORTABLE = _kinds("ORDER_BY DESC DCOLON TIMESTAMP TIMESTAMPNTZ DATE IDENTIFIER")
_PLAIN = _SIGNS | _VALUES | _NAMES | _UNPORTABLE
_PLAIN |= _kinds("SELECT DISTINCT FROM JOIN LEFT INNER OUTER ON WHERE GROUP_BY ALIAS")
_PLAIN |= _kinds("AND OR NOT IS IN LIKE BETWEEN DOT COMMA L_PAREN")
_AGGREGATES = ("count", "sum", "avg", "min", "max")
_DECIMAL = re.compile(r"\d+(\.\d+)?")


def is_plain(tokens: Sequence[Token]) -> bool:
    """Whether sqlglot is sure to write the query back with the same words."""
    return all(map(_is_plain, [tokens[0], *tokens], tokens, tokens[1:]))


def is_portable(tokens: Sequence[Token], source: Dialect, target: Dialect) -> bool:
    """Whether a translation would change nothing but the layout."""
    if source.name not in target.reads_plain_sql_of or not is_plain(tokens):
        return False
    keywords = target.sqlglot.tokenizer_class.KEYWORDS
    reserved = target.sqlglot.generator_class.RESERVED_KEYWORDS
    for token in tokens:
        kind, text = token.token_type, token.text
        if (
            kind in _UNPORTABLE
            or token.comments
            or (kind in _NAMES and (text.upper() in keywords or text.lower() in reserved))
            or (kind == TokenType.NUMBER and not _DECIMAL.fullmatch(text))
            or "\\" in text
        ):
            return False
    return True


def may_differ_in_meaning(tokens: Sequence[Token]) -> bool:
    """Whether plain words group, compare rows, or order what may be an enum. Engines differ."""
    for token, following in pairwise(tokens):
        pair = {token.token_type, following.token_type}
        compares_rows = token.token_type == TokenType.R_PAREN and following.token_type in _SIGNS
        orders_text = TokenType.STRING in pair and not pair.isdisjoint(_ORDERS)
        if TokenType.GROUP_BY in pair or compares_rows or orders_text:
            return True
    return False


def _is_plain(before: Token, token: Token, following: Token) -> bool:
    kind, after = token.token_type, following.token_type
    if kind not in _PLAIN or after not in _PLAIN:
        return False
    if kind in _NAMES and after == TokenType.L_PAREN:
        return kind == TokenType.VAR and token.text.lower() in _AGGREGATES
    if kind in _SIGNS:
        return after not in _SIGNS or (after == TokenType.DASH and kind != TokenType.NEQ)
    if kind in _VALUES:
        return after not in _NAMES and after != TokenType.STRING and "\\" not in token.text
    if kind == TokenType.IS:
        return after in (TokenType.NULL, TokenType.NOT)
    if kind == TokenType.NOT:
        return (after == TokenType.NULL) == (before.token_type == TokenType.IS)
    if kind == TokenType.IN:
        return after == TokenType.L_PAREN
    return kind not in _NAMES or after != TokenType.STRING
