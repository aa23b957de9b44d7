"""Conditions that bound a value from one side, and ORs of equalities."""

from dataclasses import dataclass
from itertools import combinations

from sqlglot import exp

from acyclic_planner.builders import equal
from acyclic_planner.query.context import Context
from acyclic_planner.query.predicates import is_transitive
from acyclic_planner.query.properties.null_rejection import null_test
from acyclic_planner.syntax import NOT_IN_TRY, bare, free_relations, holds, operands

INEQUALITIES = (exp.LT, exp.LTE, exp.GT, exp.GTE)
_SORTED = ("integer", "decimal", "float", "date", "timestamp", "text")


@dataclass(frozen=True)
class Bound:
    """`own > other` if it `is_lower`, and else `own < other`; or equal too, unless `is_strict`."""

    own: exp.Expr
    other: exp.Expr
    is_lower: bool
    is_strict: bool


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
        # In DuckDB's rows a NULL is a value that sorts last.
        if not all(_is_never_null(a, context) for a, _ in pairs):
            return []
        if not all(is_transitive(*pair, context) for pair in pairs):
            return []
    strict = isinstance(condition, exp.LT | exp.GT)
    is_valid = all(_can_bound(scope, *pair, context) for pair in pairs)
    return [Bound(*pair, is_lower, strict) for pair in pairs] if is_valid else []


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


def _is_never_null(value: exp.Expr, context: Context) -> bool:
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
