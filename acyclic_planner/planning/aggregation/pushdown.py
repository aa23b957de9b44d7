"""What may be done below a block's last join, and what a Group there must pass upward.

A Group joins some relations and groups their rows by all that anything above still needs. That
follows from its scope alone, so any tree of Groups is sound; a join tree is what keeps it small.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from sqlglot import exp

from acyclic_planner.builders import clone
from acyclic_planner.planning.aggregation.partial_aggregates import Partial
from acyclic_planner.planning.aggregation.requirements import Requirements
from acyclic_planner.planning.operators import Exports, Group, Join, Operator, Subtract
from acyclic_planner.planning.problem import Problem
from acyclic_planner.planning.soundness import can_read_twice
from acyclic_planner.query.model import JoinVariable, Predicate, Term
from acyclic_planner.query.predicates import is_transitive
from acyclic_planner.query.properties.ranges import Bound, bounds_on
from acyclic_planner.syntax import UNEQUAL, bare, holds


class Pushdown:
    """Answers, for a set of relations, which predicates apply there and what must leave it."""

    def __init__(self, problem: Problem, required: Requirements) -> None:
        self.block = block = problem.block
        self.required = required
        self.context = problem.context
        self.terms = terms = problem.terms
        self.inner = frozenset(block.inner)
        self.merged = [each for each in block.variables if each.predicate is None]
        self._carried = required.carried
        self._partials = required.partials
        self.reads = {each: terms.of(each.condition) for each in block.predicates}
        # A key needs no more than its own equality, which GROUP BY respects.
        keys = {each.predicate for each in block.variables if self._is_exact(each)}
        self.exact_keys = keys
        uses = (term for each, read in self.reads.items() if each not in keys for term in read)
        self._fragile = required.fragile | terms.spoilt_by_grouping(uses) | terms.computed_columns()
        self.fixed = self._fixed_by_group_keys()
        self._known: dict[tuple[frozenset[str], frozenset[Partial]], Exports | None] = {}

    def _is_applied(self, residual: Predicate, scope: frozenset[str]) -> bool:
        """Whether the join with this scope, or one below it, applies the predicate."""
        within = bool(residual.relations) and residual.relations <= scope
        return within and not residual.late and not self.inner.isdisjoint(scope)

    def join(self, inputs: Sequence[Operator], *, is_top: bool = False) -> Join:
        """With every predicate that can be applied there, and is not applied below."""
        join = Join(tuple(inputs))
        due = tuple(
            each
            for each in self.block.residuals
            if (is_top or self._is_applied(each, join.scope))
            and not any(self._is_applied(each, below.scope) for below in join.summaries)
            and not any(each in below.applies for below in join.summaries)
        )
        return Join(join.parts, due) if due else join

    def variables_leaving(self, scope: frozenset[str]) -> tuple[JoinVariable, ...]:
        return tuple(
            each
            for each in self.merged
            if not scope.isdisjoint(each.members) and not scope.issuperset(each.members)
        )

    def is_inside(self, predicate: Predicate, scope: frozenset[str]) -> bool:
        """Whether a join of the scope applies it, as a residual or in a LEFT JOIN."""
        head = self.block.head(scope)
        joined = (self.block.relations[name] for name in scope)
        is_match = any(predicate in each.match for each in joined if each is not head)
        return is_match or (
            predicate in self.block.residuals and self._is_applied(predicate, scope)
        )

    def group(self, rows: Operator) -> Group | None:
        """None if that would merge values that the query can tell apart."""
        if (asked := (rows.scope, rows.finished)) not in self._known:
            self._known[asked] = self._exports(*asked)
        return Group(rows, exports) if (exports := self._known[asked]) else None

    def group_whole(self, join: Operator) -> Group | None:
        """For the whole join, every predicate applied, grouped once more before the top."""
        waiting = [p for p in self._partials if p.kind == "distinct" and p not in join.finished]
        terms = [*self._carried, *(each.factors[0] for each in waiting)]
        partials = [each for each in self._partials if each not in waiting]
        exports = self._checked((), terms, partials, join.finished)
        return Group(join, exports) if exports else None

    def equalities_between(self, table: str, above: str) -> tuple[JoinVariable, ...]:
        """The variables on which a row of `table` is useless without a match in `above`."""
        own_match = self.block.relations[table].match
        return tuple(
            each
            for each in self.block.variables
            if each.members.keys() >= {table, above}
            and (each.predicate is None or each.predicate in own_match)
        )

    def subtract(self, group: Group, above: frozenset[str]) -> Subtract | None:
        """If a `<>` to a relation in `above` is the only reason to carry more than keys."""
        exports, scope = group.exports, group.scope
        if not exports.terms or not self.required.counts_duplicates:
            return None
        if any(each.kind != "count" for each in exports.partials):
            return None
        head = self.block.head(scope)
        joining = head.match if head else self.block.residuals
        keys = [each for each in joining if head and each in self.exact_keys]
        waiting = [
            each
            for each in self.reads
            if not each.relations.isdisjoint(scope) and not each.relations <= scope
        ]
        others = [each for each in waiting if each not in keys]
        if len(others) != 1 or others[0] not in joining or not self._is_plain_unequal(others[0]):
            return None
        [unequal] = others
        if not all(each.relations - scope <= above & self.inner for each in waiting):
            return None
        read = [term for each in waiting for term in self.reads[each] if term.relation in scope]
        counted = [each.factors[0] for each in self._partials if each.kind == "distinct"]
        if len(read) != len(exports.terms) or set(read) != set(exports.terms):
            return None
        for term in read:
            if term in (*self._carried, *counted) or self._is_read_later(term, unequal, scope):
                return None
        inside = [each for each in self.reads if each.relations <= scope]
        if not can_read_twice(self.block, scope, self.context, inside):
            return None
        own = next(term for term in self.reads[unequal] if term.relation in scope)
        return Subtract(Group(group.input, replace(exports, counts=True)), unequal, own)

    def _is_plain_unequal(self, predicate: Predicate) -> bool:
        condition = predicate.condition
        if not isinstance(condition, UNEQUAL) or predicate.late:
            return False
        sides = [bare(condition.this), bare(condition.expression)]
        are_terms = [term.value for term in self.reads[predicate]] == sides
        return are_terms and is_transitive(sides[0], sides[1], self.context)

    def _is_read_later(self, term: Term, but: Predicate, scope: frozenset[str]) -> bool:
        later = (each for each in self.block.residuals if not self._is_applied(each, scope))
        return any(term in self.reads[each] for each in later if each is not but)

    def _exports(self, scope: frozenset[str], finished: frozenset[Partial]) -> Exports | None:
        variables = self.variables_leaving(scope)
        head = self.block.head(scope)
        waiting = [each for each in self.block.residuals if not self._is_applied(each, scope)]
        for name, relation in self.block.relations.items():
            if relation is head or name not in scope:
                waiting += relation.match
        wanted = [*self._carried, *(term for each in waiting for term in self.reads[each])]
        terms = [term for term in wanted if term.relation in scope]
        partials = [each for each in self._partials if not scope.isdisjoint(each.relations)]
        unfinished = [each for each in partials if each.kind == "distinct" and each not in finished]
        if unfinished and self.rows_are_result_groups(variables, terms):
            finished = finished.union(unfinished)
        else:
            terms += [each.factors[0] for each in unfinished]
            partials = [each for each in partials if each not in unfinished]
        if any(each.may_overflow and len(each.relations & scope) > 1 for each in partials):
            return None
        joining = (head.match if head else self.block.residuals) if not partials else ()
        tests = [each for each in joining if each in waiting]
        extremes, both_ends = self._extremes(scope, terms, tests)
        terms = [term for term in terms if not any(term.value == each.own for each in extremes)]
        exports = self._checked(variables, terms, partials, finished)
        return exports and replace(exports, extremes=extremes, both_ends=both_ends)

    def _extremes(
        self, scope: frozenset[str], terms: list[Term], predicates: list[Predicate]
    ) -> tuple[tuple[Bound, ...], bool]:
        """Some row has `x > 5` if the largest x does. That must be all that is asked of x.

        Also says whether both ends are needed, as for `x <> 5`.
        """
        for each in () if self.required.counts_duplicates else predicates:
            read = [term for term in self.reads[each] if term.relation in scope]
            if each.can_fail or not read or any(terms.count(t) > read.count(t) for t in read):
                continue
            test = each.condition
            both_ends = isinstance(test, exp.NEQ) and not holds(test, (exp.Tuple,))
            if both_ends:
                test = exp.GT(this=clone(test.this), expression=clone(test.expression))
            bounds = bounds_on(scope, test, self.context)
            is_whole = {term.value for term in read} == {bound.own for bound in bounds}
            if is_whole and (not bounds[1:] or self.context.catalog.has_default_null_order()):
                return tuple(bounds), both_ends
        return (), False

    def _checked(
        self,
        variables: tuple[JoinVariable, ...],
        terms: list[Term],
        partials: list[Partial],
        finished: frozenset[Partial],
    ) -> Exports | None:
        if not self._fragile.isdisjoint(terms):
            return None
        # No count is needed if every aggregate takes its weight from one of these partials.
        weighed = (each.partials for each in self.required.aggregates if each.counts_duplicates)
        counts = not all(own and set(own) <= set(partials) for own in weighed)
        return Exports(variables, tuple(dict.fromkeys(terms)), tuple(partials), finished, counts)

    def rows_are_result_groups(
        self, variables: Iterable[JoinVariable], terms: Iterable[Term]
    ) -> bool:
        """If so, each result row meets one row of the Group, and DISTINCT can be finished."""
        return (
            self.fixed is not None
            and self.fixed.issuperset(terms)
            and all(not self.fixed.isdisjoint(each.members.values()) for each in variables)
        )

    def _fixed_by_group_keys(self) -> frozenset[Term] | None:
        """The terms that have one value, padding aside, within each result row."""
        if self.required.key_terms is None:
            return None
        fixed = set(self.required.key_terms)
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
        read_whole = set(self.reads[link.predicate]) == {first, second}
        return read_whole and is_transitive(first.value, second.value, self.context)
