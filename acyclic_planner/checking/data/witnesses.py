"""Ways to satisfy a query, and ways to just miss.

A witness is one row for each of the query's relations, agreeing on its joins and passing its
filters. A near miss is a witness with one flaw, which only a wrong rewrite would return. This is
the idea of Chandra et al., *Data Generation for Testing and Grading SQL Queries* (2015).
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cache
from random import Random

from acyclic_planner.checking.data.formulas import (
    AllOf,
    AnyOf,
    Check,
    Demand,
    Exists,
    Formula,
    Group,
    Maybe,
    Not,
    Same,
    Slot,
    leaves,
)
from acyclic_planner.checking.data.grouping import linked_groups

_MAX_ALIKE = 4
_WEIGHT_OF_A_SUSPECT = 8


@dataclass
class Witness:
    """Each of the `checks` should pass or fail, the earlier first. The `spare` ones may give way.

    `nulls` are NULL though joined, and `folded` relations reuse another's row.
    """

    demand: Demand
    relations: list[int] = field(default_factory=list)
    links: list[tuple[Slot, ...]] = field(default_factory=list)
    checks: list[tuple[Check, bool]] = field(default_factory=list)
    spare: list[tuple[Check, bool]] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)
    nulls: list[Slot] = field(default_factory=list)
    folded: set[int] = field(default_factory=set)


class WitnessFinder:
    """A condition that only some of the queries have is a suspect, and gets more of the flaws."""

    def __init__(self, demands: Sequence[Demand], random: Random) -> None:
        self._random = random
        self._counts = [Counter(_identity(d, leaf) for leaf in leaves(d.formula)) for d in demands]
        self._weight = cache(self._weigh)

    def find(self, demand: Demand, *, flawed: bool = False, vary: bool = True) -> Witness:
        """Unless it may `vary`, each outer join is matched."""
        witness = Witness(demand)
        pending = [(demand.formula, not flawed, False)]
        while pending:
            formula, holds, is_spare = pending.pop()
            if isinstance(formula, AllOf | AnyOf | Not | Maybe):
                parts = self._parts(demand, formula, holds, vary)
                pending += [(part, want, is_spare or spare) for part, want, spare in parts[::-1]]
            else:
                self._add(witness, formula, holds, is_spare)
        witness.checks.sort(key=lambda wish: wish[1])  # The flaw comes first.
        self._random.shuffle(witness.spare)
        _fold_wide_self_joins(witness)
        return witness

    def _parts(
        self, demand: Demand, formula: AllOf | AnyOf | Not | Maybe, holds: bool, vary: bool
    ) -> list[tuple[Formula, bool, bool]]:
        """Which parts should hold, and whether that is a spare wish."""
        random = self._random
        if isinstance(formula, Not):
            # No row at all satisfies NOT EXISTS more surely than a near miss does.
            has_rows = any(isinstance(leaf, Exists) for leaf in leaves(formula))
            is_absent = holds and has_rows and (not vary or random.random() < 0.4)
            return [] if is_absent else [(formula.part, not holds, False)]
        if isinstance(formula, Maybe):
            chance = formula.chance
            if self._weight(demand, formula.part) >= _WEIGHT_OF_A_SUSPECT:
                chance = max(chance, 0.4)
            if (random.random() if vary else 0.5) < chance:
                return [(formula.part, True, True)]
            return [(formula.part, False, True)] if vary and random.random() < chance else []
        # One part decides a false AND or a true OR. The others must then have the other value.
        is_or = isinstance(formula, AnyOf)
        weights = [self._weight(demand, part) for part in formula.parts]
        if holds != is_or or not any(weights):
            return [(part, holds, False) for part in formula.parts]
        [deciding] = random.choices(range(len(weights)), weights)
        return [
            (part, holds == (number == deciding), is_or and number != deciding)
            for number, part in enumerate(formula.parts)
        ]

    def _add(self, witness: Witness, leaf: Formula, holds: bool, is_spare: bool) -> None:
        if isinstance(leaf, Exists) and holds:
            witness.relations.append(leaf.relation)
        elif isinstance(leaf, Group):
            witness.groups.append(leaf)
        elif isinstance(leaf, Check):
            (witness.spare if is_spare else witness.checks).append((leaf, holds))
        elif isinstance(leaf, Same) and holds:
            witness.links.append(leaf.slots)
        elif isinstance(leaf, Same):
            witness.links += [(slot,) for slot in leaf.slots]
            if self._random.random() < 0.3:
                witness.nulls += [slot for slot in leaf.slots if self._random.random() < 0.7]

    def _weigh(self, demand: Demand, formula: Formula) -> int:
        """How much there is in it that can fail."""
        if isinstance(formula, AllOf | AnyOf):
            return sum(self._weight(demand, part) for part in formula.parts)
        if isinstance(formula, Not):
            return self._weight(demand, formula.part)
        if isinstance(formula, Maybe | Group):
            return 0
        identity = _identity(demand, formula)
        is_suspect = len({counts[identity] for counts in self._counts}) > 1
        return _WEIGHT_OF_A_SUSPECT if is_suspect else 1


def _identity(demand: Demand, leaf: Formula) -> Hashable:
    """What a condition is, whichever query and alias it stands in."""
    if isinstance(leaf, Same):
        return frozenset(demand.columns_of(leaf))
    if isinstance(leaf, Check):
        return demand.columns_of(leaf), leaf.sql
    return demand.relations[leaf.relation].name if isinstance(leaf, Exists) else None


def _fold_wide_self_joins(witness: Witness) -> None:
    """k aliases joined on one column would get k rows, which then join in k^k ways."""
    if len(witness.relations) <= _MAX_ALIKE:
        return
    filters = defaultdict(list)
    for check, holds in witness.checks:
        filters[check.slots[0].relation].append((check.slots[0].column, check.sql, holds))
    alike = defaultdict(list)
    for number, variable in enumerate(linked_groups(witness.links)):
        for slot in variable:
            likeness = number, witness.demand.column_of(slot), tuple(filters[slot.relation])
            alike[likeness].append(slot.relation)
    used = [slot for link in witness.links for slot in link]
    used += [slot for check, _ in witness.checks for slot in check.slots]
    for relations in linked_groups(group for group in alike.values() if len(group) > _MAX_ALIKE):
        witness.folded.update(relations[1:])
        for column in dict.fromkeys(slot.column for slot in used if slot.relation in relations):
            witness.links.append(tuple(Slot(relation, column) for relation in relations))
