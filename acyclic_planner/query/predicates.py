"""Conditions as a block's predicates."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from math import inf

from sqlglot import exp

from acyclic_planner.dialects.types import UNKNOWN
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, Predicate, Relation, Term
from acyclic_planner.query.properties.can_fail import cannot_fail
from acyclic_planner.query.properties.constants import PARAMETERS
from acyclic_planner.query.properties.null_rejection import is_null_without
from acyclic_planner.syntax import NOT_IN_TRY, bare, free_relations, function_name


def read_predicate(
    condition: exp.Expr, names: Collection[str], context: Context, place: float = inf
) -> Predicate:
    """`names` are the block's relations."""
    used = free_relations(condition)
    own = used.intersection(names)
    can_fail = not cannot_fail(condition, context) or _is_cast(condition, context)
    is_lax = can_fail and context.dialect.has_user_operators
    is_lax = is_lax and not any(is_null_without(condition, name, context) for name in used)
    return Predicate(condition, own, can_fail, own != used, may_match_null=is_lax, place=place)


def _is_cast(condition: exp.Expr, context: Context) -> bool:
    """DuckDB and Spark take text or a list for a condition, and cast it."""
    if isinstance(condition, (exp.Null, *PARAMETERS)) or function_name(condition) == "try":
        return False
    found = context.types(condition)
    return found != UNKNOWN and found.family != "boolean" and not found.is_number


def map_predicates(block: Block, change: Callable[[Predicate], Predicate]) -> Block | None:
    """The block with each of its predicates changed, or None if none is."""
    new = {each: change(each) for each in block.predicates}
    if all(before is after for before, after in new.items()):
        return None
    relations = {
        name: replace(each, match=tuple(map(new.__getitem__, each.match)))
        for name, each in block.relations.items()
    }
    return replace(block, relations=relations, residuals=tuple(new[p] for p in block.residuals))


def add_filters(block: Block, filters: Iterable[tuple[str, exp.Expr]]) -> dict[str, Relation]:
    """Its relations, each with the filters that follow its name."""
    relations = dict(block.relations)
    for name, condition in filters:
        relations[name] = replace(relations[name], filters=(*relations[name].filters, condition))
    return relations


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


def _is_key(predicate: Predicate) -> bool:
    """Whether a correlated predicate is a key, or reads nothing but the query around."""
    return not predicate.relations or isinstance(predicate.condition, exp.EQ | exp.NullSafeEQ)


def pair_tests(block: Block) -> list[Predicate]:
    """What a subquery tests against each outer row that has the same keys."""
    return [each for each in block.residuals if each.correlated and not _is_key(each)]


def is_paired_exists(block: Block) -> bool:
    """Whether it is worth planning even on one table: the engine joins it to the query around."""
    is_plain = not (block.grouping or block.limit or block.offset or block.order or block.ctes)
    is_plain = is_plain and all(isinstance(each, exp.Literal) for each in block.output_values)
    return isinstance(block.select.parent, exp.Exists) and is_plain and bool(pair_tests(block))
