"""Identifiers: how a dialect compares and quotes them, and new ones that capture nothing."""

import re
import string
from collections.abc import Callable
from functools import cache

from sqlglot import exp

from acyclic_planner.query.parsing import dialect_named

_ASCII_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)
_PLAIN = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
# Reserved by some engine, but not keywords to sqlglot's tokenizer.
_ALSO_RESERVED = """
    analyse asymmetric at authorization binary both by cast check collation concurrently
    current_role deferrable do foreign freeze group initially lambda leading order placing primary
    symmetric trailing to unpack user variadic verbose
"""
# PostgreSQL cuts names at this many bytes; a stem leaves room for a suffix.
_LONGEST_IN_POSTGRES = 63
_LONGEST_STEM = 48


def fold(identifier: exp.Identifier, dialect: str) -> str:
    """The form in which the dialect compares a name that a query spells."""
    if dialect != "postgres":
        return fold_stored(identifier.name, dialect)
    name = identifier.name if identifier.quoted else identifier.name.translate(_ASCII_LOWER)
    return name.encode()[:_LONGEST_IN_POSTGRES].decode(errors="ignore")


def fold_stored(name: str, dialect: str) -> str:
    """The form in which the dialect compares a name that the catalog holds."""
    if dialect == "postgres":
        return name
    return name.lower() if dialect == "spark" else name.translate(_ASCII_LOWER)


def stored_name(identifier: exp.Identifier, dialect: str) -> str:
    """The name that a column gets from this alias."""
    return fold(identifier, dialect) if dialect == "postgres" else identifier.name


def spell(name: str, dialect: str) -> exp.Identifier:
    """An identifier that means exactly `name`, quoted only if it must be."""
    plain = (
        _PLAIN.fullmatch(name)
        and name.lower() not in _keywords(dialect)
        and (dialect != "postgres" or name == name.lower())
    )
    return exp.Identifier(this=name, quoted=not plain)


@cache
def _keywords(dialect: str) -> frozenset[str]:
    found = dialect_named(dialect)
    words = [*found.tokenizer_class.KEYWORDS, *found.generator_class.RESERVED_KEYWORDS]
    return frozenset(word.lower() for word in [*words, *_ALSO_RESERVED.split()])


class FreshNames:
    """Hands out names that differ, in any letter case, from those taken so far.

    It also passes over each name of which `avoid` is true.
    """

    def __init__(
        self, taken: frozenset[str] = frozenset(), avoid: Callable[[str], bool] | None = None
    ) -> None:
        self._taken = {name.lower() for name in taken}
        self._avoid = avoid

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._taken

    def copy(self) -> "FreshNames":
        return FreshNames(frozenset(self._taken), self._avoid)

    def reserve(self, name: str) -> None:
        self._taken.add(name.lower())

    def claim(self, wish: str) -> str:
        stem = wish.encode()[:_LONGEST_STEM].decode(errors="ignore")
        name, number = stem, 1
        while name in self or (self._avoid and self._avoid(name)):
            number += 1
            name = f"{stem}_{number}"
        self.reserve(name)
        return name
