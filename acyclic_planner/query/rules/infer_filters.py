"""Copies a filter on a join key to the views and derived tables that share the key.

    ... FROM a JOIN (SELECT k, CAST(text AS INT) AS n FROM b) AS t ON t.k = a.k WHERE a.k < 5
 →  ... WHERE a.k < 5 AND t.k < 5

An engine infers that too, and so never casts the other rows. In a plan's CTEs it would not.
"""

from collections.abc import Iterator
from dataclasses import replace

from sqlglot import exp

from acyclic_planner.builders import clone, substitute
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, JoinVariable, Term
from acyclic_planner.query.predicates import add_filters
from acyclic_planner.query.properties.can_fail import cannot_fail
from acyclic_planner.syntax import COMPARISONS, nodes_in

_IN_A_CONSTANT = (exp.Literal, exp.Neg, exp.Paren, exp.Cast, exp.DataType, exp.DataTypeParam)


def infer_filters(block: Block, context: Context) -> Block | None:
    copies = [(name, copy) for each in block.variables for name, copy in _of(each, block, context)]
    new = [each for each in copies if each[1] not in block.relations[each[0]].filters]
    new = [each for each in new if cannot_fail(each[1], context)]
    return replace(block, relations=add_filters(block, dict.fromkeys(new))) if new else None


def _of(variable: JoinVariable, block: Block, context: Context) -> Iterator[tuple[str, exp.Expr]]:
    for term in variable.members.values():
        filters = block.relations[term.relation].filters
        for condition in (
            each for each in filters if _compares_with_constants(each, term, context)
        ):
            for name, other in variable.members.items():
                fits = other is not term and _compare_alike(term, other, condition, context)
                if fits and _computes_its_rows(block.relations[name].source, context):
                    yield name, _on(other, term, condition)


def _compares_with_constants(condition: exp.Expr, term: Term, context: Context) -> bool:
    if not isinstance(condition, (*COMPARISONS, exp.Between, exp.In)):
        return False
    others = [part for part in condition.iter_expressions() if part != term.value]
    # A placeholder that binds by position cannot be repeated.
    can_repeat = context.dialect.parameter_style == "numbered"
    allowed = (*_IN_A_CONSTANT, exp.Placeholder) if can_repeat else _IN_A_CONSTANT
    return all(isinstance(node, allowed) for part in others for node in nodes_in(part))


def _compare_alike(term: Term, other: Term, condition: exp.Expr, context: Context) -> bool:
    """Integers of two widths do, except with a string, which is cast to the column's type."""
    if not isinstance(term.value, exp.Column) or not isinstance(other.value, exp.Column):
        return False
    return context.types(term.value) == context.types(other.value) or not any(
        node.is_string or isinstance(node, exp.Placeholder) for node in nodes_in(condition)
    )


def _computes_its_rows(source: exp.Expr, context: Context) -> bool:
    if not isinstance(source, exp.Table) or context.ctes.read_by(source):
        return True
    return not context.catalog.is_stored_table(source)


def _on(other: Term, term: Term, condition: exp.Expr) -> exp.Expr:
    return substitute(condition, lambda node: clone(other.value) if node == term.value else None)
