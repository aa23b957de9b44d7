"""The stages of an aggregate plan, and what each must pass upward.

A stage joins some tables with the results of the stages below it, and groups the rows by all
that anything above still needs. What that is follows from the stage's scope alone, so any tree
of stages is sound; a join tree is what keeps it small.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from sqlglot import exp

from acyclic_planner.planning.summary.aggregates import Partial
from acyclic_planner.planning.summary.needs import Needs
from acyclic_planner.planning.summary.terms import Terms
from acyclic_planner.query.blocks import JoinBlock, JoinVariable, Predicate, Term
from acyclic_planner.query.context import Context
from acyclic_planner.query.syntax import bare
from acyclic_planner.query.variables import is_transitive


@dataclass(frozen=True, eq=False)
class Exports:
    """The columns of a stage's result, apart from its count of rows."""

    variables: tuple[JoinVariable, ...]
    terms: tuple[Term, ...]
    partials: tuple[Partial, ...]
    finished: frozenset[Partial]
    can_group: bool


@dataclass(frozen=True, eq=False)
class Pruning:
    """A semijoin of a stage's table with a selective one that is joined further up."""

    table: str
    by: str
    variables: tuple[JoinVariable, ...]


@dataclass(frozen=True, eq=False)
class Stage:
    """`exports` is None for the top, which feeds the query's own clauses.

    With `unequal`, the parent counts this stage's rows under that `<>` as all minus the equal.
    """

    tables: tuple[str, ...]
    inputs: tuple["Stage", ...]
    scope: frozenset[str]
    exports: Exports | None = None
    pruning: Pruning | None = None
    unequal: Predicate | None = None


class StageRules:
    """Answers, for a set of relations, which predicates apply there and what must leave it."""

    def __init__(self, block: JoinBlock, needs: Needs, terms: Terms, context: Context) -> None:
        self.block = block
        self.needs = needs
        self.context = context
        self.inner = frozenset(block.inner)
        self.merged = [each for each in block.variables if each.predicate is None]
        self._carried = needs.carried
        self._partials = needs.partials
        matches = [each for relation in block.relations.values() for each in relation.match]
        self._reads = {each: terms.of(each.condition) for each in [*block.residuals, *matches]}
        # A key needs no more than its own equality, which GROUP BY respects.
        keys = {each.predicate for each in block.variables if self._is_exact(each)}
        self._exact_keys = keys
        uses = (term for each, read in self._reads.items() if each not in keys for term in read)
        self._fragile = needs.fragile | terms.spoilt_by_grouping(uses) | terms.computed_columns()
        self._fixed = self._fixed_by_group_keys()
        self._known: dict[tuple[frozenset[str], frozenset[Partial]], Exports] = {}

    def head(self, scope: Iterable[str]) -> str | None:
        """The first relation of a scope that is LEFT JOINed as a whole; else None."""
        if not self.inner.isdisjoint(scope):
            return None
        return next(name for name in self.block.relations if name in scope)

    def is_applied(self, residual: Predicate, scope: frozenset[str]) -> bool:
        """Whether the stage with this scope, or one below it, applies the predicate."""
        within = bool(residual.relations) and residual.relations <= scope
        return within and not residual.late and not self.inner.isdisjoint(scope)

    def exports(self, scope: frozenset[str], inputs: Iterable[Stage]) -> Exports:
        finished = frozenset().union(*(each.exports.finished for each in inputs if each.exports))
        if (scope, finished) not in self._known:
            self._known[scope, finished] = self._exports(scope, finished)
        return self._known[scope, finished]

    def top_exports(self, inputs: Iterable[Stage]) -> Exports:
        """For a whole join, every predicate applied, that is grouped once more before the top."""
        finished = frozenset().union(*(each.exports.finished for each in inputs if each.exports))
        waiting = [each for each in self._partials if each.kind == "distinct"]
        terms = [*self._carried, *(each.factors[0] for each in waiting if each not in finished)]
        partials = [each for each in self._partials if each not in waiting or each in finished]
        can_group = self._fragile.isdisjoint(terms)
        return Exports((), tuple(dict.fromkeys(terms)), tuple(partials), finished, can_group)

    def equalities_between(self, table: str, above: str) -> tuple[JoinVariable, ...]:
        """The variables on which a row of `table` is useless without a match in `above`."""
        own_match = self.block.relations[table].match
        return tuple(
            each
            for each in self.block.variables
            if each.members.keys() >= {table, above}
            and (each.predicate is None or each.predicate in own_match)
        )

    def subtractable(
        self, exports: Exports, scope: frozenset[str], above: frozenset[str]
    ) -> Predicate | None:
        """A `<>` to a relation in `above` that is the only reason to carry more than keys."""
        if not exports.terms or not self.needs.counts_duplicates:
            return None
        if any(each.kind != "count" for each in exports.partials):
            return None
        head = self.head(scope)
        joining = self.block.relations[head].match if head else self.block.residuals
        keys = [each for each in joining if head and each in self._exact_keys]
        waiting = [
            each
            for each in self._reads
            if not each.relations.isdisjoint(scope) and not each.relations <= scope
        ]
        others = [each for each in waiting if each not in keys]
        if len(others) != 1 or others[0] not in joining or not self._is_plain_unequal(others[0]):
            return None
        [unequal] = others
        if not all(each.relations - scope <= above & self.inner for each in waiting):
            return None
        read = [term for each in waiting for term in self._reads[each] if term.relation in scope]
        counted = [each.factors[0] for each in self._partials if each.kind == "distinct"]
        if len(read) != len(exports.terms) or set(read) != set(exports.terms):
            return None
        for term in read:
            if term in (*self._carried, *counted) or self._is_read_later(term, unequal, scope):
                return None
        return unequal if self._can_read_twice(scope) else None

    def side_within(self, unequal: Predicate, scope: frozenset[str]) -> Term:
        return next(term for term in self._reads[unequal] if term.relation in scope)

    def _is_plain_unequal(self, predicate: Predicate) -> bool:
        condition = predicate.condition
        if not isinstance(condition, exp.NEQ | exp.NullSafeNEQ) or predicate.late:
            return False
        sides = [bare(condition.this), bare(condition.expression)]
        are_terms = [term.value for term in self._reads[predicate]] == sides
        return are_terms and is_transitive(sides[0], sides[1], self.context)

    def _can_read_twice(self, scope: frozenset[str]) -> bool:
        relations = [self.block.relations[name] for name in scope]
        parts = [part for each in relations for part in (each.source, *each.filters)]
        parts += [each.condition for each in self._reads if each.relations <= scope]
        return all(map(self.context.is_repeatable, parts))

    def _is_read_later(self, term: Term, but: Predicate, scope: frozenset[str]) -> bool:
        later = (each for each in self.block.residuals if not self.is_applied(each, scope))
        return any(term in self._reads[each] for each in later if each is not but)

    def _exports(self, scope: frozenset[str], finished: frozenset[Partial]) -> Exports:
        variables = tuple(
            each
            for each in self.merged
            if not scope.isdisjoint(each.members) and not scope.issuperset(each.members)
        )
        head = self.head(scope)
        waiting = [each for each in self.block.residuals if not self.is_applied(each, scope)]
        for name, relation in self.block.relations.items():
            if name == head or name not in scope:
                waiting += relation.match
        wanted = [*self._carried, *(term for each in waiting for term in self._reads[each])]
        terms = [term for term in wanted if term.relation in scope]
        partials = [each for each in self._partials if not scope.isdisjoint(each.relations)]
        unfinished = [each for each in partials if each.kind == "distinct" and each not in finished]
        if unfinished and self._rows_are_result_groups(variables, terms):
            finished = finished.union(unfinished)
        else:
            terms += [each.factors[0] for each in unfinished]
            partials = [each for each in partials if each not in unfinished]
        overflows = any(each.may_overflow and len(each.relations & scope) > 1 for each in partials)
        can_group = self._fragile.isdisjoint(terms) and not overflows
        return Exports(variables, tuple(dict.fromkeys(terms)), tuple(partials), finished, can_group)

    def _rows_are_result_groups(self, variables: Iterable[JoinVariable], terms: list[Term]) -> bool:
        """If so, each result row meets one row of the stage, and DISTINCT can be finished."""
        return (
            self._fixed is not None
            and self._fixed.issuperset(terms)
            and all(not self._fixed.isdisjoint(each.members.values()) for each in variables)
        )

    def _fixed_by_group_keys(self) -> frozenset[Term] | None:
        """The terms that have one value, padding aside, within each result row."""
        if self.needs.key_terms is None:
            return None
        fixed = set(self.needs.key_terms)
        for variable in self.block.variables:
            members = list(variable.members.values())
            if variable.predicate is None and not fixed.isdisjoint(members):
                fixed.update(members)
            elif self._is_exact(variable):
                order = list(self.block.relations)
                earlier, later = sorted(members, key=lambda term: order.index(term.relation))
                is_match = variable.predicate in self.block.relations[later.relation].match
                if is_match and earlier in fixed:
                    fixed.add(later)
        return frozenset(fixed)

    def _is_exact(self, link: JoinVariable) -> bool:
        if link.predicate is None or link.predicate.late:
            return False
        first, second = link.members.values()
        read_whole = set(self._reads[link.predicate]) == {first, second}
        return read_whole and is_transitive(first.value, second.value, self.context)
