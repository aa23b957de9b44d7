"""The number of rows in the join of any of a block's relations."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import prod, sqrt

from sqlglot import exp

from acyclic_planner.planning.cardinality.key_overlap import chance_of_agreeing
from acyclic_planner.planning.cardinality.profiles import Profiles
from acyclic_planner.query.model import Block, Predicate, RowLimit, Term
from acyclic_planner.query.properties.ranges import equality_branches, keys_in
from acyclic_planner.syntax import UNEQUAL, bare, holds

MOST_ROWS = 1e150
SEARCHES = (exp.Like, exp.ILike, exp.StrPosition, exp.RegexpLike, exp.SimilarTo)
_LONG_PAGE = 100
_ALWAYS_READ = 2_000_000
_KEPT_BY_A_TEST, _KEPT_BY_A_SEARCH = 0.4, 0.01


@dataclass(frozen=True, eq=False)
class KeyClass:
    """Terms that estimates treat as one key: variables that share a term, as LEFT JOINs' do."""

    members: dict[str, Term]
    names: frozenset[str]


class JoinSizes:
    """Keys are taken to be independent of each other, except where two tables share several."""

    def __init__(self, block: Block, profiles: Profiles, outer_rows: float = 1) -> None:
        self.block = block
        self.profiles = profiles
        self.classes = _key_classes(block)
        self.class_of = {term: each for each in self.classes for term in each.members.values()}
        self.classes_of = {
            name: [each for each in self.classes if name in each.names] for name in block.relations
        }
        self.outer_rows = outer_rows
        self._optional = [name for name, each in block.relations.items() if each.optional]
        links = {variable.predicate for variable in block.variables}
        self._others = [each for each in block.predicates if each.drops_rows and each not in links]
        self._shares: dict[Predicate, float] = {}
        self._rows: dict[str, float] = {}
        self._joined: dict[frozenset[str], float] = {}
        self._domains: dict[tuple[KeyClass, frozenset[str]], float] = {}
        self._chances: dict[tuple[KeyClass, frozenset[str]], float] = {}

    def can_multiply(self) -> bool:
        """False if every table is reached from the largest through keys that do not repeat."""
        profiles = self.profiles
        largest = max(self.block.inner, key=self.stored_rows)
        reached, waiting = {largest}, [name for name in self.block.relations if name != largest]

        def is_looked_up(name: str) -> bool:
            key = [
                c.members[name] for c in self.classes_of[name] if not reached.isdisjoint(c.names)
            ]
            keys = [*([term] for term in key), *([key] if len(key) != 1 else [])]
            return any(profiles.of(name, each, filtered=False).is_nearly_unique for each in keys)

        while found := next(filter(is_looked_up, waiting), None):
            reached.add(found)
            waiting.remove(found)
        return bool(waiting)

    def stored_rows(self, name: str) -> float:
        return self.profiles.of(name, filtered=False).rows

    def rows_read(self, name: str) -> float:
        """Fewer than are stored, if the filters let the engine skip whole files or row groups."""
        stored = self.stored_rows(name)
        read = self.profiles.of(name).rows_read if stored > _ALWAYS_READ else None
        return stored if read is None else min(stored, read)

    def rows(self, name: str) -> float:
        """After the relation's own filters."""
        if name not in self._rows:
            key = [each.members[name] for each in self.classes_of[name][:1]]
            measured = self.profiles.of(name, key).rows
            self._rows[name] = max(1.0, measured * self.profiles.unprobed_share(name))
        return self._rows[name]

    def distinct(self, term: Term) -> float:
        measured = self.profiles.of(term.relation, [term]).distinct
        return max(1.0, min(measured, self.rows(term.relation)))

    def has_nulls(self, term: Term) -> bool:
        profile = self.profiles.of(term.relation, [term])
        return profile.keyed_rows < profile.rows

    def combinations(self, terms: Sequence[Term]) -> float:
        """The distinct values of some terms of one relation, taken together."""
        name = terms[0].relation
        return max(1.0, min(self.profiles.of(name, terms).distinct, self.rows(name)))

    def rows_wanted(self, limit: RowLimit) -> float:
        """A parameter with no known value is taken for a long page."""
        parts = [self.profiles.with_values(each) for each in (limit.count, limit.skipped) if each]
        return max(
            1.0, sum(float(each.name) if each.is_int else _LONG_PAGE for each in map(bare, parts))
        )

    def tested_between(self, left: frozenset[str], right: frozenset[str]) -> list[Predicate]:
        """The conditions other than keys that joining the two must test."""
        both = left | right
        spanning = (each for each in self._others if each.relations <= both and not each.correlated)
        return [p for p in spanning if not p.relations <= left and not p.relations <= right]

    def share_of(self, predicates: Iterable[Predicate]) -> float:
        return prod(self._share(each) for each in predicates if not each.late)

    def correlated_pairs(self, rows: float) -> float:
        """How many of that many rows meet an outer row's keys, over all outer rows."""
        keys = (p for p in self._others if p.correlated and isinstance(p.condition, exp.EQ))
        shares = (
            self.profiles.guessed_share(p.condition, min(p.relations)) for p in keys if p.relations
        )
        return rows * self.outer_rows * prod(shares)

    def evenness(self, term: Term) -> float:
        """Below 1 where some values are common: rows then fall into fewer groups than by chance."""
        profile = self.profiles.of(term.relation, [term])
        typical = profile.keyed_rows / profile.fan_out
        return sqrt(min(1.0, max(1.0, typical) / max(1.0, profile.distinct)))

    def fewest_keys(self, name: str) -> float:
        """The distinct values of the relation's join key that has fewest."""
        return min((self.distinct(key.members[name]) for key in self.classes_of[name]), default=1)

    def domain(self, term: Term) -> float:
        """The term's distinct values before any filter."""
        return max(1.0, self.profiles.of(term.relation, [term], filtered=False).distinct)

    def shared_domain(self, key: KeyClass, scope: frozenset[str]) -> float:
        """The values of a key that all of some tables could have, before any filter."""
        asked = key, key.names & scope
        if asked not in self._domains:
            self._domains[asked] = min(self.domain(key.members[name]) for name in asked[1])
        return self._domains[asked]

    def joined(self, scope: frozenset[str]) -> float:
        if (size := self._joined.get(scope)) is None:
            size = self.inner_join(scope)
            padded = [name for name in self._optional if name in scope]
            if padded and len(scope) > 1:  # A LEFT JOIN loses no row.
                size = max(size, self.joined(scope - {padded[-1]}))
            self._joined[scope] = size
        return size

    def matched_share(self, table: str, other: str) -> float:
        """The share of a table's rows that have a match in another."""
        share = self.joined(frozenset({table, other})) / self.rows(table)
        if self.block.relations[table].optional or share > 1:
            for key in [key for key in self.classes_of[table] if other in key.names][:1]:
                present = self.distinct(key.members[other]) / self.domain(key.members[other])
                share = min(share, present**0.5)
        return min(1.0, share)

    def late_share(self, scope: frozenset[str]) -> float:
        """What the original, which applies late predicates as early as it can, keeps of a join."""
        late = (each for each in self._others if each.late and each.relations <= scope)
        return prod(self._share(each) for each in late if each.relations)

    def inner_join(self, scope: frozenset[str]) -> float:
        factors = [self.rows(name) for name in scope]
        if len(scope) > 1:
            for each in self.classes:
                if len(present := each.names & scope) > 1:
                    factors.append(self._chance(each, present))
            factors += self._composite_corrections(scope)
            for other in self._others:
                if not other.late and len(other.relations) > 1 and other.relations <= scope:
                    factors.append(self._share(other))
        return min(MOST_ROWS, max(1.0, _balanced_product(factors)))

    def _chance(self, key: KeyClass, names: frozenset[str]) -> float:
        if (key, names) not in self._chances:
            keys = [(name, [term]) for name, term in key.members.items() if name in names]
            self._chances[key, names] = self._chance_of(keys)
        return self._chances[key, names]

    def _chance_of(self, keys: Sequence[tuple[str, list[Term]]]) -> float:
        filtered = [self.profiles.of(name, key) for name, key in keys]
        whole = [self.profiles.of(name, key, filtered=False) for name, key in keys]
        return chance_of_agreeing(tuple(filtered), tuple(whole))

    def _composite_corrections(self, scope: frozenset[str]) -> list[float]:
        corrected: set[str] = set()
        factors = []
        for (first, second), factor in self._composites.items():
            if first in scope and second in scope and second not in corrected:
                corrected.add(second)
                factors.append(factor)
        return factors

    @cached_property
    def _composites(self) -> dict[tuple[str, str], float]:
        """For two tables that share several keys, how far those keys are from independent."""
        factors = {}
        wide = [name for name, classes in self.classes_of.items() if len(classes) > 1]
        for pair in combinations(wide, 2):
            shared = [each for each in self.classes_of[pair[0]] if pair[1] in each.names]
            if len(shared) > 1:
                apart = prod(self._chance(each, frozenset(pair)) for each in shared)
                keys = [(name, [each.members[name] for each in shared]) for name in pair]
                factors[pair] = self._chance_of(keys) / apart if apart else 1.0
        return factors

    def _share(self, predicate: Predicate) -> float:
        if isinstance(predicate.condition, UNEQUAL):
            return 1.0
        if len(predicate.relations) > 1:
            if predicate not in self._shares:
                self._shares[predicate] = self._share_of_pairs(predicate)
            return self._shares[predicate]
        share = self.profiles.guessed_share(predicate.condition, min(predicate.relations))
        return min(1.0, share * self.outer_rows) if predicate.correlated else share

    def _share_of_pairs(self, predicate: Predicate) -> float:
        first = frozenset({min(predicate.relations)})
        branches = (
            []
            if predicate.late
            else equality_branches(predicate.condition, first, self.profiles.context)
        )
        keys = [keys_in(each, first)[0] for each in branches]
        if keys and all(isinstance(value, exp.Column) for key in keys for value in key):
            counts = (max(self.domain(Term(v.args["table"].name, v)) for v in key) for key in keys)
            return min(_KEPT_BY_A_TEST, sum(1 / count for count in counts))
        return _KEPT_BY_A_SEARCH if holds(predicate.condition, SEARCHES) else _KEPT_BY_A_TEST


def _balanced_product(factors: list[float]) -> float:
    """Sorted, so that no hash order shows in the rounding; from both ends, against overflow."""
    factors.sort()
    product = 1.0
    while factors:
        product *= factors.pop(0 if product > 1 else -1)
    return product


def _key_classes(block: Block) -> list[KeyClass]:
    groups: list[dict[str, Term]] = []
    for variable in block.variables:
        members = dict(variable.members)
        if variable.predicate is not None:
            for group in [g for g in groups if not g.items().isdisjoint(members.items())]:
                if all(group.get(name, term) == term for name, term in members.items()):
                    groups.remove(group)
                    members = group | members
        groups.append(members)
    return [KeyClass(members, frozenset(members)) for members in groups]
