"""What determines what among the rows of a join.

If a row of `bill` determines the row of every other table, the join has that bill at most once.
Otherwise a sum over bills may count it twice.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

Origin = tuple[str, str]
"""A table's name, and one of its columns in lower case."""


@dataclass(eq=False)
class Rows:
    """One use of a table, or of a query that makes rows of its own, as by grouping.

    As a fact it means "which row"; `is_real` means that the row is no outer join's padding. Each of
    `keys` tells its rows apart, and is never NULL. With no key known it is not `is_keyed`, and is
    taken to match once, unless it `is_child` in all that it is joined on.
    """

    title: str
    keys: list[tuple["Value", ...]] = field(default_factory=list)
    is_keyed: bool = False
    is_child: bool | None = None
    is_optional: bool = False
    is_real: object = field(default_factory=object)


@dataclass(eq=False)
class Value:
    """A column of `rows`, or else something computed.

    `terms` has, for each amount that it adds up, the rows that the amount belongs to. `origins` are
    the stored columns that it is a copy of. It `is_extreme` if it is a min or a max.
    """

    rows: Rows | None = None
    terms: tuple[frozenset[Rows], ...] = ()
    reads: frozenset[Rows] = frozenset()
    origins: tuple[Origin, ...] = ()
    type: str = ""
    is_nullable: bool = True
    is_extreme: bool = False
    is_unknown: bool = False

    @classmethod
    def of(cls, rows: Rows) -> "Value":
        own = frozenset({rows})
        return cls(rows, (own,), own)


class Dependency(NamedTuple):
    """Joined rows that agree on `given` agree on `gives`. One that is not `is_sure` usually holds:
    it keeps a finding from being made, but no correction rests on it.
    """

    given: tuple[object, ...]
    gives: tuple[object, ...]
    is_sure: bool = True


class Known:
    """All that some facts determine."""

    def __init__(self, facts: Iterable[object], dependencies: Iterable[Dependency]) -> None:
        self._facts = set(facts)
        waiting, before = list(dependencies), -1
        while len(waiting) != before:
            before, unused = len(waiting), []
            for each in waiting:
                if self.has_all(each.given):
                    self._facts.update(each.gives)
                else:
                    unused.append(each)
            waiting = unused

    def __contains__(self, fact: object) -> bool:
        return fact in self._facts or (type(fact) is Value and fact.rows in self._facts)

    def has_all(self, facts: Iterable[object]) -> bool:
        return all(map(self.__contains__, facts))


def both_ways(one: Value, other: Value) -> list[Dependency]:
    return [Dependency((one,), (other,)), Dependency((other,), (one,))]
