"""How a block's ORDER BY sorts the rows of a subtree, whatever they are joined with.

For `ORDER BY a.x + b.y + c.z, a.id, c.id`, the subtree of b and c is sorted by `b.y + c.z, c.id`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile

from sqlglot import exp

from acyclic_planner.builders import clone, number
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, RowLimit, Term
from acyclic_planner.query.properties.can_fail import cannot_fail
from acyclic_planner.syntax import addends_of, bare, free_relations, operands


@dataclass(frozen=True)
class PartialOrder:
    """Unless it `is_whole`, the `keys` are only the start of the order, and ties must be kept.

    If one of the `addends` is NULL, so is the sum, and rows are sorted as `after_sum` says.
    """

    keys: tuple[exp.Ordered, ...]
    is_whole: bool
    addends: tuple[Term, ...] = ()
    after_sum: tuple[exp.Ordered, ...] = ()


def order_within(
    scope: frozenset[str],
    limit: RowLimit,
    block: Block,
    context: Context,
    is_plain: Callable[[exp.Expr], bool],
) -> PartialOrder:
    keys: list[exp.Ordered] = []
    addends: list[Term] = []
    sum_key, is_whole = None, True
    for ordered in limit.order:
        value = bare(ordered.this)
        if not (read := free_relations(value)) and not isinstance(value, exp.Literal):
            is_whole = False  # Such as ORDER BY ALL.
        elif scope.isdisjoint(read) and read.issubset(block.relations):
            continue
        elif read <= scope and is_plain(value):
            keys.append(ordered)
        elif sum_key is None and (split := _split_sum(value, scope, block, context)):
            keys.append(sum_key := ordered.copy())
            sum_key.set("this", split[0])
            addends = split[1]
        else:
            is_whole = False
        if not is_whole:
            break
    after_sum = tuple(each for each in keys if each is not sum_key)
    is_last = sum_key is not None and keys[-1] is sum_key
    if is_last and is_whole and not limit.with_ties:
        return PartialOrder(tuple(keys), is_whole)  # Where the sum is NULL, any rows will do.
    if any(block.relations[each.relation].optional for each in addends):  # No table shows padding.
        return PartialOrder(tuple(takewhile(lambda each: each is not sum_key, keys)), False)
    return PartialOrder(tuple(keys), is_whole, tuple(addends), after_sum)


def _split_sum(
    value: exp.Expr, scope: frozenset[str], block: Block, context: Context
) -> tuple[exp.Expr, list[Term]] | None:
    """The scope's share of a weighted sum of exact columns, with room; and the other columns."""
    share, others, found = None, [], context.types(value)
    if context.catalog.hides_overflow() or not found.is_exact_number:
        return None
    for addend, is_added in addends_of(value):
        if isinstance(addend, exp.Literal) and addend.is_number:
            continue
        column, *weights = sorted(operands(addend, exp.Mul), key=lambda each: each.is_number)
        if weights[1:] or not all(_is_small_weight(each) for each in weights):
            return None
        if not isinstance(column, exp.Column) or column.table not in block.relations:
            return None
        own = context.types(column)
        if (
            not own.is_exact_number
            or not own.fits_products
            or own.scale > 6
            or not cannot_fail(column, context)
        ):
            return None
        if column.table not in scope:
            others.append(Term(column.table, column))
            continue
        wide = context.dialect.widen(clone(column), found)
        wide = exp.Mul(this=wide, expression=clone(weights[0])) if weights else wide
        before = number(0) if share is None else share
        share = (
            wide
            if is_added and share is None
            else (exp.Add if is_added else exp.Sub)(this=before, expression=wide)
        )
    is_finite = context.dialect.decimals_are_finite or found.family == "integer"
    return (share, others) if share is not None and is_finite else None


def _is_small_weight(value: exp.Expr) -> bool:
    return isinstance(value, exp.Literal) and value.is_int and len(value.name) < 7
