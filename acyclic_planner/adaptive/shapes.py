"""A statement's shape: its text without literals, arguments and comments. No parser is used."""

import re

_ONE = r"""(?:'[^']*'(?:'[^']*')*|\d[\w.]*|\?|%s)"""
# Each alternative starts with a fixed character, which lets the search skip all the others.
_TAKEN_OUT = re.compile(
    rf"""
    "[^"]*"(?:\."[^"]*")*
    | '(?<=[eE]')(?<!\w..)(?:[^'\\]|\\.|'')*'
    | '[^']*'(?:'[^']*')*(?:\s*,\s*{_ONE})*
    | [0-9](?<![\w$].)[\w.]*(?:\s*,\s*{_ONE})*
    | \?(?:\s*,\s*{_ONE})*
    | %s(?:\s*,\s*{_ONE})*
    | \$(?<!\w.)([A-Za-z_]\w*|)\$.*?\$\1\$
    | --[^\n]*
    | /\*.*?\*/
    | '.*
    """,
    re.VERBOSE | re.DOTALL,
)
_NAME = re.compile(r'"((?:[^"]|"")+)"|([^\W\d][\w$]*)')


def shape_of(sql: str) -> str:
    """
    >>> shape_of("SELECT x FROM t2 WHERE y IN (1, 2.5) AND z = 'it''s' -- why")
    'SELECT x FROM t2 WHERE y IN (?) AND z = ? '
    """
    return _TAKEN_OUT.sub(_replacement, sql)


def names_in(sql: str) -> set[str]:
    """Every word that could name something, as it is and in lowercase."""
    found = {quoted.replace('""', '"') or word for quoted, word in _NAME.findall(shape_of(sql))}
    return found | {name.lower() for name in found}


def quotes_a_literal(sentence: str, sql: str) -> bool:
    """Whether the sentence may give away a value from the statement."""
    taken = (found[0] for found in _TAKEN_OUT.finditer(sql) if _replacement(found) == "?")
    words = {word for each in taken for word in re.findall(r"\w+", each.lower())}
    return not words.isdisjoint(re.findall(r"\w+", sentence.lower()))


def _replacement(found: re.Match[str]) -> str:
    text = found[0]
    return text if text[0] == '"' else "" if text[0] in "-/" else "?"
