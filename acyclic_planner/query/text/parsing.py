"""SQL text to a sqlglot tree and back, changing as little as possible.

sqlglot maps each function that it knows to a node of its own, and may write it back as another
function. Within one dialect that is all risk and no gain, so calls are parsed as plain names.
"""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sqlglot import ErrorLevel, errors, exp
from sqlglot.tokenizer_core import Token, TokenType

from acyclic_planner.dialects import get_dialect
from acyclic_planner.dialects.base import Dialect
from acyclic_planner.errors import LimitError, QueryError
from acyclic_planner.query.text.plain_words import is_portable, may_differ_in_meaning
from acyclic_planner.query.text.verbatim import Spellings
from acyclic_planner.schema.ddl import dialects

MAX_CHARACTERS = 1_000_000
MAX_NESTING = 200

_QUERY_OPENERS = {
    TokenType.SELECT,
    TokenType.WITH,
    TokenType.FROM,
    TokenType.VALUES,
    TokenType.L_PAREN,
}
_OPENERS = {TokenType.L_PAREN, TokenType.L_BRACKET, TokenType.L_BRACE, TokenType.CASE}
_CLOSERS = {TokenType.R_PAREN, TokenType.R_BRACKET, TokenType.R_BRACE, TokenType.END}
_FRAMES_PER_LEVEL = 40
_SHALLOW = 12
_LONGEST_INDENTED = 50_000  # Indenting could take a longer translation past the limit.
_recursion_lock = threading.RLock()


def canonical_dialect(name: str) -> str:
    """The name by which this package knows a dialect."""
    return dialects.canonical_dialect(str(name))


def tokenize(sql: str, dialect: Dialect) -> list[Token]:
    """The tokens of `sql`, without closing semicolons."""
    if len(sql) > MAX_CHARACTERS:
        raise LimitError(f"the query is longer than the limit of {MAX_CHARACTERS:,} characters")
    return _tokens(sql, dialect)


def _tokens(sql: str, dialect: Dialect) -> list[Token]:
    try:
        tokens = dialect.sqlglot.tokenize(sql)
    except errors.TokenError:
        raise QueryError("the query has a quote or a comment that is never closed") from None
    while tokens and tokens[-1].token_type == TokenType.SEMICOLON:
        tokens.pop()
    if not tokens:
        raise QueryError("the query is empty")
    return tokens


def statement_spans(text: str, dialect: str) -> Iterator[tuple[int, int]]:
    """Where each statement starts and ends. None for text that cannot be split."""
    spelling = get_dialect(dialect)
    try:
        tokens = spelling.sqlglot.tokenize(spelling.with_semicolons(text))
    except errors.TokenError:
        return
    start, end = None, 0
    for token in tokens:
        if token.token_type != TokenType.SEMICOLON:
            start, end = token.start if start is None else start, token.end + 1
        elif start is not None:
            yield start, end
            start = None
    if start is not None:
        yield start, end


def opens_one_query(tokens: list[Token]) -> bool:
    """Whether the tokens are a single statement that starts as a query does."""
    return tokens[0].token_type in _QUERY_OPENERS and all(
        token.token_type != TokenType.SEMICOLON for token in tokens
    )


@contextmanager
def room_to_recurse(tokens: list[Token]) -> Iterator[None]:
    """Let sqlglot, which recurses some twenty frames a level, follow the query's nesting."""
    depth = deepest = 0
    for token in tokens:
        depth += (token.token_type in _OPENERS) - (token.token_type in _CLOSERS)
        deepest = max(deepest, depth)
    too_deep = LimitError(f"the query is nested deeper than the limit of {MAX_NESTING} levels")
    if deepest > MAX_NESTING:
        raise too_deep
    try:
        if deepest <= _SHALLOW:
            yield
            return
        with _recursion_lock:
            limit = sys.getrecursionlimit()
            sys.setrecursionlimit(limit + deepest * _FRAMES_PER_LEVEL)
            try:
                yield
            finally:
                sys.setrecursionlimit(limit)
    except RecursionError:  # A long chain of operators nests without any brackets.
        raise too_deep from None


def parse(tokens: list[Token], sql: str, dialect: Dialect) -> exp.Expr:
    """The tree of one statement, with calls, types and typed literals kept as they were written."""
    spellings = Spellings(tokens, sql, dialect)
    for token in spellings.tokens:
        closes = token.token_type == TokenType.R_PAREN
        token.comments = [exp.SQLGLOT_ANONYMOUS] if closes else []
    [tree] = _parse_statements(spellings.tokens, sql, dialect)
    spellings.restore(tree)
    dialect.mend_parsed(tree)
    return tree


def translate(
    sql: str,
    source: str,
    target: str,
    *,
    is_plan: bool = False,
    mend: Callable[[exp.Expr], bool] | None = None,
) -> str:
    """`sql` in another dialect, as well as sqlglot can manage.

    `mend` may change each statement's tree first, and says whether it did.
    A plan may be longer than the limit that its query kept to, if only by its indentation.
    """
    if source == target:
        return sql
    try:
        dialect = get_dialect(source)
        tokens = _tokens(sql, dialect) if is_plan else tokenize(sql, dialect)
        with room_to_recurse(tokens):
            is_plain = is_portable(tokens, dialect, get_dialect(target))
            must_parse = not is_plain or (mend and may_differ_in_meaning(tokens))
            trees = _parse_statements(tokens, sql, dialect) if must_parse else []
            changed = [tree for tree in trees if mend and mend(tree)]
            if is_plain and not changed:
                return sql[tokens[0].start : tokens[-1].end + 1]
            pretty = len(sql) <= _LONGEST_INDENTED
            return ";\n".join(
                get_dialect(target).sqlglot.generate(
                    tree, copy=False, pretty=pretty, unsupported_level=ErrorLevel.IGNORE
                )
                for tree in trees
            )
    except LimitError as error:
        raise LimitError(f"cannot translate from {source} to {target}: {error}") from None


def _parse_statements(tokens: list[Token], sql: str, dialect: Dialect) -> list[exp.Expr]:
    try:
        return [tree for tree in dialect.sqlglot.parser().parse(tokens, sql) if tree]
    except errors.ParseError as error:
        if not error.errors:
            raise QueryError(f"syntax error: {error}") from None
        first = error.errors[0]
        place = f"line {first['line']}, column {first['col']}"
        raise QueryError(f"syntax error at {place}, near {first['highlight']!r}") from None
