"""A statement's shape: its text without literals, arguments and comments. No parser is used."""

import re

_LONGEST_SHOWN = 1000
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
    | \$(?<!\w.)([^\W\d]\w*|)\$.*?(?:\$\1\$|\Z)
    | --[^\r\n]*
    | /\*.*?(?:\*/|\Z)
    | '.*
    """,
    re.VERBOSE | re.DOTALL,
)
# From here on, only the engine can tell text from SQL: an escaped quote, or a nested comment.
_AMBIGUOUS = re.compile(r"\\'|/\*(?:(?!\*/).)*?/\*", re.DOTALL)
_NAME = re.compile(r'"((?:[^"]|"")+)"|([^\W\d][\w$]*)')


def shape_of(sql: str) -> str:
    """
    >>> shape_of("SELECT x FROM t2 WHERE y IN (1, 2.5) AND z = 'it''s' -- why")
    'SELECT x FROM t2 WHERE y IN (?) AND z = ? '
    """
    return _TAKEN_OUT.sub(_replacement, sql)


def shape_to_show(sql: str, shape: str) -> str:
    """On one line, and only as far as it surely holds no value."""
    if ("\\" in sql or "/*" in sql) and (found := _AMBIGUOUS.search(sql)):
        shape = shape_of(sql[: found.start()]) + " …"
    line = " ".join(shape.split())
    return line if len(line) <= _LONGEST_SHOWN else line[: _LONGEST_SHOWN - 1] + "…"


def names_in(sql: str) -> set[str]:
    """Every word that could name something, as it is and in lowercase."""
    found = {quoted.replace('""', '"') or word for quoted, word in _NAME.findall(shape_of(sql))}
    if _AMBIGUOUS.search(sql):
        found.update(re.findall(r"[\w$]+", sql), sql.split('"'))
    return found | {name.lower() for name in found}


def quotes_a_literal(sentence: str, sql: str) -> bool:
    """Whether the sentence may give away a value from the statement."""
    if _AMBIGUOUS.search(sql):
        return True
    taken = (found[0] for found in _TAKEN_OUT.finditer(sql) if _replacement(found) == "?")
    words = {word for each in taken for word in re.findall(r"\w+", each.lower())}
    return not words.isdisjoint(re.findall(r"\w+", sentence.lower()))


def _replacement(found: re.Match[str]) -> str:
    text = found[0]
    return text if text[0] == '"' else "" if text[0] in "-/" else "?"
