"""Merges a block's equalities into join variables, where equality is transitive."""

from collections.abc import Iterable
from dataclasses import replace

from sqlglot import exp

from acyclic_planner.query.blocks import JoinVariable, Predicate, Term
from acyclic_planner.query.context import Context
from acyclic_planner.query.safety import cannot_fail
from acyclic_planner.query.syntax import (
    NOT_IN_TRY,
    bare,
    bracketed,
    call,
    clone,
    free_relations,
    short_circuiting,
)
from acyclic_planner.query.verdicts import has_several_parts, verdict

Equality = tuple[Term, Term, bool]


def equated_terms(predicate: Predicate) -> tuple[Term, Term] | None:
    """The two sides of an equality between two relations."""
    condition = predicate.condition
    if not isinstance(condition, exp.EQ | exp.NullSafeEQ) or len(predicate.relations) != 2:
        return None
    terms = []
    for side in map(bare, (condition.this, condition.expression)):
        if isinstance(side, exp.Column):
            terms.append(Term(side.table, side))
        elif len(relations := free_relations(side)) == 1 and not side.find(*NOT_IN_TRY):
            terms.append(Term(min(relations), side))
    if len(terms) != 2 or {term.relation for term in terms} != predicate.relations:
        return None
    return terms[0], terms[1]


def is_transitive(left: exp.Expr, right: exp.Expr, context: Context) -> bool:
    """Whether a = b and b = c make a = c. BIGINTs that meet through a DOUBLE do not."""
    first, second = context.types(left), context.types(right)
    if first.family != second.family or first.family == "other":
        return False
    if first.family == "text":
        collation = context.collation(left)
        return collation is not None and collation == context.collation(right)
    return first.family == "integer" or first == second


def with_total_keys(predicate: Predicate, context: Context) -> Predicate:
    """Let a key that can fail, such as a cast, be NULL there instead, which joins nothing.

    Waiting for the finished join is no option for a key. Only DuckDB has TRY.
    """
    terms = equated_terms(predicate) if predicate.can_fail else None
    if not terms or context.dialect != "duckdb" or not isinstance(predicate.condition, exp.EQ):
        return predicate
    if not is_transitive(terms[0].value, terms[1].value, context):
        return predicate
    left, right = (
        bracketed(clone(term.value))
        if cannot_fail(term.value, context)
        else call("TRY", clone(term.value))
        for term in terms
    )
    return Predicate(exp.EQ(this=left, expression=right), predicate.relations)


def made_total(predicate: Predicate, context: Context) -> Predicate:
    """The same for a whole condition of a LEFT JOIN, which cannot wait either."""
    condition = predicate.condition
    if not predicate.can_fail or context.dialect != "duckdb" or condition.find(*NOT_IN_TRY):
        return predicate
    tried = verdict([condition]) if has_several_parts([condition]) else _tried(condition)
    return replace(predicate, condition=tried, can_fail=False)


def _tried(condition: exp.Expr) -> exp.Expr:
    return call("TRY", short_circuiting(clone(condition)))


def merge_equalities(
    equalities: Iterable[Equality],
) -> tuple[list[JoinVariable], list[tuple[str, exp.Expr]]]:
    """The variables, and a filter for each pair of one relation's terms that they equate."""
    classes: dict[Term, list[Term]] = {}
    strict = set()
    for left, right, null_safe in equalities:
        kept, absorbed = classes.setdefault(left, [left]), classes.setdefault(right, [right])
        if kept is not absorbed:
            kept += absorbed
            classes.update(dict.fromkeys(absorbed, kept))
        if not null_safe:
            strict.add(left)
    variables, filters = [], []
    for terms in {id(terms): terms for terms in classes.values()}.values():
        null_safe = strict.isdisjoint(terms)  # One plain `=` rules NULL out for the whole class.
        members: dict[str, Term] = {}
        for term in terms:
            if (first := members.setdefault(term.relation, term)) is not term:
                filters.append((term.relation, equal(first.value, term.value, null_safe)))
        variables.append(JoinVariable(terms[0].label, members, null_safe))
    return variables, filters


def equal(left: exp.Expr, right: exp.Expr, null_safe: bool = False) -> exp.Expr:
    operator = exp.NullSafeEQ if null_safe else exp.EQ
    return operator(this=bracketed(clone(left)), expression=bracketed(clone(right)))
