"""Checks that sqlglot writes a query back with the words that it had.

A plan is generated from the parsed tree, and a parser can change what leaves no trace there: it
may rename a function, drop a keyword, split an operator or edit a literal. So the query is written
back untouched, and the two texts must have the same words, but for the differences listed here.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import takewhile

from sqlglot import exp
from sqlglot.tokenizer_core import Token, TokenType

from acyclic_planner.builders import clone
from acyclic_planner.dialects.base import Dialect
from acyclic_planner.errors import UnsupportedError
from acyclic_planner.query.text.parsing import parse, tokenize
from acyclic_planner.query.text.plain_words import is_plain
from acyclic_planner.query.text.verbatim import Spellings

# Words that the grammar makes optional, or that stand for a comma or a bracket in some spelling.
_OPTIONAL = frozenset(
    """( ) [ ] , : as cast :: asc all inner outer cross join select where from for in both nulls
    first last only row rows next fetch limit array to between and current true on by order
    within group if case when then else end""".split()  # noqa: SIM905
)
_SAME_AS = {
    "!=": "<>",
    "==": "=",
    "<=>": "is not distinct",
    "isnull": "is null",
    "notnull": "is not null",
    "unknown": "null",
    "some": "any",
    "~~": "like",
    "!~~": "not like",
    "~~*": "ilike",
    "!~~*": "not ilike",
    "~~~": "glob",
    "!~": "not ~",
    "!~*": "not ~*",
    "regexp": "rlike",
    "=>": ":=",
    "minus": "except",
    "position": "strpos",
    "locate": "strpos",
    "substr": "substring",
    "ceiling": "ceil",
    "ltrim": "trim leading",
    "rtrim": "trim trailing",
    "**": "power",
    "^": "power",
    "pow": "power",
    "listagg": "string_agg",
    "group_concat": "string_agg",
}
_OPERATOR_CHARACTERS = frozenset("+-*/<>=~!@#%^&|`?")
_LETS_A_SIGN_END_AN_OPERATOR = frozenset("~!@#%^&|`?")
_TEXTS = (TokenType.STRING, TokenType.RAW_STRING, TokenType.HEREDOC_STRING)
_ARROWS = (TokenType.ARROW, TokenType.DARROW)
_JSON_KEYS = (TokenType.STRING, TokenType.NUMBER)
_LEADING_POINT = re.compile(r"(?<!\d)\.\d")
_HAVE_MEMBERS = (TokenType.VAR, TokenType.IDENTIFIER, TokenType.R_PAREN, TokenType.R_BRACKET)
_IN_A_PLAIN_LIST = (TokenType.NUMBER, TokenType.STRING, TokenType.COMMA, TokenType.DASH)
_BEFORE_AN_ORDINAL = (TokenType.ORDER_BY, TokenType.GROUP_BY, TokenType.COMMA)


def change_in_writing(
    tokens: list[Token], sql: str, dialect: Dialect, tree: exp.Expr | None = None
) -> str | None:
    """What sqlglot would do to the query's words, or None. Give its `tree` if that is unchanged."""
    if is_plain(tokens):
        return None
    written = dialect.write(clone(tree) if tree else parse(tokens, sql, dialect), copy=False)
    before = _words(tokens, sql, dialect)
    after = _words(with_whole_numbers(tokenize(written, dialect), written), written, dialect)
    after["*"] = min(after["*"], before["*"])  # `FROM t` is `SELECT * FROM t`.
    lost, added = " ".join(before - after)[:40], " ".join(after - before)[:40]
    if lost:
        return f"write {added} for {lost}" if added else f"drop {lost}"
    return f"add {added}" if added else None


def _words(tokens: list[Token], sql: str, dialect: Dialect) -> Counter[str]:
    same = {**_SAME_AS, **dialect.synonyms}
    spellings = Spellings(tokens, sql, dialect)
    words: Counter[str] = Counter()
    for word, is_literal in _lexed(spellings.tokens):
        if is_literal:
            words[word] += 1
        else:
            words.update(each for each in same.get(word, word).split() if each not in _OPTIONAL)
    return words


def _lexed(tokens: Sequence[Token]) -> Iterator[tuple[str, bool]]:
    """Each word, and whether it is a literal. To an engine, touching signs are one operator."""
    operator, end = "", -2
    for at, token in enumerate(tokens):
        kind, text = token.token_type, token.text
        is_sign = kind not in (*_TEXTS, TokenType.IDENTIFIER) and set(text) <= _OPERATOR_CHARACTERS
        if operator and not (is_sign and token.start == end + 1):
            yield from ((each, False) for each in _split(operator))
            operator = ""
        if is_sign:
            operator, end = operator + text, token.end
        elif at and tokens[at - 1].token_type in _ARROWS and kind in _JSON_KEYS:
            continue  # A key may become a path; `supported_syntax` knows which keys are safe.
        elif at and tokens[at - 1].token_type == TokenType.INTERVAL and kind == TokenType.NUMBER:
            yield repr(text), True
        elif kind in _TEXTS or kind == TokenType.IDENTIFIER:
            is_key = at + 1 < len(tokens) and tokens[at + 1].token_type == TokenType.COLON
            yield (text.lower(), False) if is_key else (repr(text), True)
        else:
            yield text.lower().replace("_", "") if kind == TokenType.NUMBER else text.lower(), False
    yield from ((each, False) for each in _split(operator))


def _split(operator: str) -> list[str]:
    """`=-` is two operators, but `@-` is one."""
    if not _LETS_A_SIGN_END_AN_OPERATOR.isdisjoint(operator):
        return [operator]
    stem = operator.rstrip("+-")
    return [*filter(None, [stem]), *operator[len(stem) :]]


def with_whole_numbers(tokens: list[Token], sql: str) -> list[Token]:
    """The tokens with `.5` as one. sqlglot would make it `0.5`, which is a wider DECIMAL."""
    if not _LEADING_POINT.search(sql):
        return tokens
    joined: list[Token] = []
    for token in tokens:
        if token.token_type == TokenType.NUMBER and _ends_in_decimal_point(joined):
            place = token.line, token.col, joined.pop().start, token.end
            joined.append(Token(TokenType.NUMBER, f".{token.text}", *place))
        else:
            joined.append(token)
    return joined


def require_faithful_tokens(tokens: list[Token], words: frozenset[str]) -> None:
    """Raise `UnsupportedError` for what would be written back with another meaning."""
    if words.isdisjoint("[+"):
        return
    kinds = [token.token_type for token in tokens]
    for at in range(1, len(kinds)):
        if kinds[at - 1 : at + 1] == [TokenType.IN, TokenType.L_BRACKET]:
            inside = list(takewhile(_IN_A_PLAIN_LIST.__contains__, kinds[at + 1 :]))
            if not inside or kinds[at + 1 + len(inside)] != TokenType.R_BRACKET:
                raise UnsupportedError("sqlglot writes IN [...] as IN (...), where NULL differs")
        elif kinds[at - 1] in _BEFORE_AN_ORDINAL and kinds[at] == TokenType.PLUS:
            raise UnsupportedError("sqlglot drops the sign of +1, which may make it an ordinal")


def _ends_in_decimal_point(tokens: list[Token]) -> bool:
    if len(tokens) < 2 or tokens[-1].token_type != TokenType.DOT:
        return False
    return tokens[-2].token_type not in _HAVE_MEMBERS
