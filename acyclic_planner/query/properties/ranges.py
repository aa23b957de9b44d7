"""Conditions that bound a value from one side, and ORs of equalities."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from sqlglot import exp

from acyclic_planner.builders import equal
from acyclic_planner.query.context import Context
from acyclic_planner.query.predicates import is_transitive
from acyclic_planner.query.properties.null_rejection import null_test
from acyclic_planner.syntax import NOT_IN_TRY, bare, free_relations, holds, operands

INEQUALITIES = (exp.LT, exp.LTE, exp.GT, exp.GTE)
_DIGITS_OF_A_DOUBLE, _MOST_DIGITS = 15, 38
_SORTED = ("integer", "decimal", "float", "date", "timestamp", "text")


@dataclass(frozen=True)
class Bound:
    """`own > other` if it `is_lower`, and else `own < other`; or equal too, unless `is_strict`.

    One that `is_open_if_null` also holds where its range's end is NULL. One that
    `may_pass_null` is a field of a row, where the engine may take a NULL of `own` for a value.
    """

    own: exp.Expr
    other: exp.Expr
    is_lower: bool
    is_strict: bool
    is_open_if_null: bool = False
    may_pass_null: bool = False


@dataclass(frozen=True)
class Range:
    """A point within one or two ends. If it `is_own`, the ends are the bounds' `own` sides."""

    bounds: tuple[Bound, ...]
    is_own: bool

    @property
    def point(self) -> exp.Expr:
        return self.bounds[0].other if self.is_own else self.bounds[0].own

    @property
    def is_closed(self) -> bool:
        return len(self.bounds) == 2 and not any(each.is_open_if_null for each in self.bounds)

    def end(self, bound: Bound) -> exp.Expr:
        return bound.own if self.is_own else bound.other

    def starts(self, bound: Bound) -> bool:
        return bound.is_lower != self.is_own


def bounds_on(scope: frozenset[str], condition: exp.Expr, context: Context) -> list[Bound]:
    """How the condition bounds values of those relations by values of others; [] if it does not.

    There are several, each breaking the ties of the one before, for
    `b.x > a.x OR (b.x = a.x AND b.y > a.y)` and for `(b.x, b.y) > (a.x, a.y)`.
    """
    condition = bare(condition)
    if isinstance(condition, exp.Or):
        return _tie_breaks(scope, condition, context)
    if not isinstance(condition, INEQUALITIES):
        return []
    own, other = bare(condition.this), bare(condition.expression)
    is_lower = isinstance(condition, exp.GT | exp.GTE)
    if scope.isdisjoint(free_relations(own)):
        own, other, is_lower = other, own, not is_lower
    pairs = [(own, other)]
    if isinstance(own, exp.Tuple) and isinstance(other, exp.Tuple):
        pairs = list(zip(map(bare, own.expressions), map(bare, other.expressions), strict=False))
        if not all(is_transitive(*pair, context) for pair in pairs):
            return []
    strict = isinstance(condition, exp.LT | exp.GT)
    is_valid = all(_can_bound(scope, *pair, context) for pair in pairs)
    is_lax = isinstance(own, exp.Tuple) and not all(_is_a_plain_field(a, context) for a, _ in pairs)
    bounds = (Bound(*pair, is_lower, strict, may_pass_null=is_lax) for pair in pairs)
    return list(bounds) if is_valid else []


def sort_bounds(scope: frozenset[str], condition: exp.Expr, context: Context) -> list[Bound]:
    """Its bounds, if a NULL on either side fails each of them and breaks no tie."""
    bounds = bounds_on(scope, condition, context)
    are_plain = (_is_a_plain_field(each.other, context) for each in bounds)
    is_plain = not holds(condition, (exp.Tuple,)) or all(are_plain)
    return bounds if is_plain and not any(each.may_pass_null for each in bounds) else []


def range_on(
    scope: frozenset[str], conditions: Sequence[exp.Expr], context: Context
) -> Range | None:
    """The range that one or two conditions make together, with its lower bound first."""
    found = [_bound_or_null(scope, each, context) for each in conditions]
    bounds = sorted((each[0] for each in found if each), key=lambda each: not each.is_lower)
    if not bounds or len(bounds) < len(found) or len({b.is_lower for b in bounds}) < len(bounds):
        return None
    if not share_an_order((side for b in bounds for side in (b.own, b.other)), context):
        return None
    for each in (Range(tuple(bounds), is_own) for is_own in (True, False)):
        has_one_point = all(each.point == (b.other if each.is_own else b.own) for b in bounds)
        if has_one_point and all(null in (None, each.end(b)) for b, null in filter(None, found)):
            return each
    return None


def share_an_order(values: Iterable[exp.Expr], context: Context) -> bool:
    """Whether they keep their order, and stay apart, in the type that a UNION gives them all."""
    first, *others = values
    if all(is_transitive(first, each, context) for each in others):
        return True
    types = [context.types(each) for each in (first, *others)]
    exact = [each for each in types if each.is_exact_number]
    if not all(each in exact or each.sql.startswith("DOUBLE") for each in types):
        return False
    if len(exact) < len(types):
        return all((each.digits or _MOST_DIGITS) <= _DIGITS_OF_A_DOUBLE for each in exact)
    whole = max((each.digits or 0) - each.scale for each in exact)
    return whole + max(each.scale for each in exact) <= _MOST_DIGITS


def equality_branches(
    condition: exp.Expr, scope: frozenset[str], context: Context
) -> list[exp.Expr]:
    """The branches of an OR or an IN list, if each ties the relations to others by a key."""
    condition = bare(condition)
    if isinstance(condition, exp.In):
        if not all(is_transitive(condition.this, each, context) for each in condition.expressions):
            return []  # The whole list is cast to one type and collation.
        branches = [equal(condition.this, each) for each in condition.expressions]
    else:
        branches = operands(condition, exp.Or)
    return branches if branches[1:] and all(keys_in(each, scope) for each in branches) else []


def keys_in(branch: exp.Expr, scope: frozenset[str]) -> list[tuple[exp.Expr, exp.Expr]]:
    """What an AND equates, or finds NULL on both sides: a value of the relations, and another."""
    parts = operands(branch, exp.And)
    pairs = [(bare(each.this), bare(each.expression)) for each in parts if isinstance(each, exp.EQ)]
    nulls = [test[0] for each in parts if (test := null_test(each)) and test[1]]
    pairs += combinations(nulls, 2)
    either_way = (way for pair in pairs for way in (pair, pair[::-1]))
    return [(own, other) for own, other in either_way if _are_apart(scope, own, other)]


def _bound_or_null(
    scope: frozenset[str], condition: exp.Expr, context: Context
) -> tuple[Bound, exp.Expr | None] | None:
    """One bound; and for `x IS NULL OR` that bound, the x."""
    branches = operands(condition, exp.Or)
    nulls = [test[0] for each in branches if (test := null_test(each)) and test[1]]
    rest = [each for each in branches if isinstance(each, INEQUALITIES)]
    if len(rest) != 1 or len(nulls) > 1 or len(branches) > len(nulls) + 1:
        return None
    if holds(rest[0], (exp.Tuple,)) or not (bounds := bounds_on(scope, rest[0], context)):
        return None
    return replace(bounds[0], is_open_if_null=bool(nulls)), nulls[0] if nulls else None


def _is_a_plain_field(value: exp.Expr, context: Context) -> bool:
    """Whether no NULL here makes a comparison of rows true, as one that sorts last would."""
    if context.dialect.compares_rows_by_field:
        return True
    if not isinstance(value, exp.Column) or not context.is_not_null(value):
        return False
    table = context.sources[value.table].stored
    return not (table and table.parent and table.parent.args.get("side"))


def _tie_breaks(scope: frozenset[str], condition: exp.Or, context: Context) -> list[Bound]:
    bounds: list[Bound] = []
    branches = [operands(each, exp.And) for each in operands(condition, exp.Or)]
    for at, parts in enumerate(sorted(branches, key=len), 1):
        ties = [{each.own, each.other} for each in bounds]
        equalities = [{bare(e.this), bare(e.expression)} for e in parts if isinstance(e, exp.EQ)]
        rest = [each for each in parts if not isinstance(each, exp.EQ)]
        is_tied = len(ties) == len(equalities) and all(each in equalities for each in ties)
        found = bounds_on(scope, rest[0], context) if is_tied and len(rest) == 1 else []
        if not found or not (at == len(branches) or (found[0].is_strict and not found[1:])):
            return []
        bounds += found
    is_exact = all(is_transitive(each.own, each.other, context) for each in bounds)
    return bounds if is_exact and len({each.own for each in bounds}) == len(bounds) else []


def _are_apart(scope: frozenset[str], own: exp.Expr, other: exp.Expr) -> bool:
    mine, theirs = free_relations(own), free_relations(other)
    return bool(mine and theirs) and mine <= scope and scope.isdisjoint(theirs)


def _can_bound(scope: frozenset[str], own: exp.Expr, other: exp.Expr, context: Context) -> bool:
    """Whether the comparison follows the order that MAX and ORDER BY give `own`."""
    if not _are_apart(scope, own, other) or holds(own, NOT_IN_TRY) or holds(other, NOT_IN_TRY):
        return False
    types = context.types(own), context.types(other)
    are_numbers = all(each.is_number for each in types)
    return are_numbers or (types[0].family in _SORTED and is_transitive(own, other, context))
