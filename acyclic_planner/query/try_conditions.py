"""Puts conditions that can fail under TRY, whatever order an optimizer would take them in.

DuckDB reorders the operands of AND, and drops an OR that its statistics show to be true. So the
original may never evaluate `x * x > 9` in `x * x > 9 OR y > 0`, and a plan must not fail there.
"""

from collections.abc import Collection, Iterable, Sequence
from functools import reduce

from sqlglot import exp

from acyclic_planner.builders import bracketed, call, clone
from acyclic_planner.query.between import can_be_halved, two_bounds
from acyclic_planner.query.context import Context
from acyclic_planner.syntax import bare, operands


def try_all(conditions: Sequence[exp.Expr], halved: Collection[exp.Expr]) -> exp.Expr:
    """Whether all hold; NULL only if that depends on a part that fails. It cannot itself fail.

    Each bound of the `halved` BETWEENs is a part.
    """
    as_written = call("TRY", in_turn(conditions))
    if not has_several_parts(conditions, halved):
        return as_written
    # TRY is slow on a bad row, so the parts are tried one by one only where the whole fails.
    by_parts = _connected(exp.And, [_by_parts(each, halved, negated=False) for each in conditions])
    return exp.Coalesce(this=as_written, expressions=[by_parts])


def betweens_to_halve(conditions: Iterable[exp.Expr], context: Context) -> list[exp.Expr]:
    found = []
    for each in map(bare, conditions):
        if isinstance(each, exp.Not | exp.And | exp.Or):
            parts = [each.this] if isinstance(each, exp.Not) else operands(each, type(each))
            found += betweens_to_halve(parts, context)
        elif can_be_halved(each, context):
            found.append(each)
    return found


def has_several_parts(conditions: Sequence[exp.Expr], halved: Collection[exp.Expr]) -> bool:
    first = bare(conditions[0])
    while isinstance(first, exp.Not):
        first = bare(first.this)
    return len(conditions) > 1 or isinstance(first, exp.And | exp.Or) or first in halved


def in_turn(conditions: Sequence[exp.Expr]) -> exp.Expr:
    """Whether all hold, never NULL. Each meets only the rows that passed those before it."""
    result: exp.Expr = exp.true()
    for condition in reversed(conditions):
        result = exp.Case(ifs=[exp.If(this=clone(condition), true=result)], default=exp.false())
    return result


def _by_parts(condition: exp.Expr, halved: Collection[exp.Expr], *, negated: bool) -> exp.Expr:
    """With NULL for a failure, SQL's own AND and OR say whether the failure matters."""
    if (condition := bare(condition)) in halved:
        condition = _connected(exp.And, two_bounds(condition))
    if isinstance(condition, exp.Not):
        return _by_parts(condition.this, halved, negated=not negated)
    if not isinstance(condition, exp.And | exp.Or):
        part = exp.Not(this=bracketed(clone(condition))) if negated else condition
        return call("TRY", in_turn([part]))
    parts = [
        _by_parts(each, halved, negated=negated) for each in operands(condition, type(condition))
    ]
    return _connected(exp.And if isinstance(condition, exp.And) != negated else exp.Or, parts)


def _connected(connector: type[exp.Expr], parts: list[exp.Expr]) -> exp.Expr:
    if len(parts) == 1:
        return parts[0]
    return reduce(lambda left, right: connector(this=left, expression=right), map(bracketed, parts))
