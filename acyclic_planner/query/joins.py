"""Reads the FROM and WHERE of a flat SELECT as a join block."""

from dataclasses import dataclass, field, replace

from sqlglot import exp

from acyclic_planner.errors import UnsupportedError
from acyclic_planner.hypergraph import Hypergraph
from acyclic_planner.query.blocks import JoinBlock, JoinVariable, Predicate, Relation
from acyclic_planner.query.context import Context
from acyclic_planner.query.implied import implied_filters
from acyclic_planner.query.names import FreshNames
from acyclic_planner.query.nulls import is_null_without, null_test, rejects_nulls
from acyclic_planner.query.safety import cannot_fail
from acyclic_planner.query.syntax import (
    NOT_IN_TRY,
    bare,
    clause,
    clone,
    free_relations,
    holds,
    number,
    operands,
    select_from,
    set_where,
    sources,
)
from acyclic_planner.query.usage import ignores_duplicates, stops_early
from acyclic_planner.query.variables import (
    equated_terms,
    is_transitive,
    made_total,
    merge_equalities,
    with_total_keys,
)

_NOT_SCALAR = (*NOT_IN_TRY, exp.Tuple)
_OPPOSITES: dict[type[exp.Expr], type[exp.Expr]] = {
    exp.EQ: exp.NEQ,
    exp.NEQ: exp.EQ,
    exp.NullSafeEQ: exp.NullSafeNEQ,
    exp.NullSafeNEQ: exp.NullSafeEQ,
}


@dataclass
class _Joins:
    """The sources by alias, the ON of each LEFT JOIN, and every other condition."""

    sources: dict[str, exp.Expr] = field(default_factory=dict)
    on: dict[str, list[exp.Expr]] = field(default_factory=dict)
    where: list[exp.Expr] = field(default_factory=list)
    place_in_where: dict[str, int] = field(default_factory=dict)


def read_block(select: exp.Select, index: int, label: str, context: Context) -> JoinBlock:
    joins = _gather(select)
    for name, source in joins.sources.items():
        if not free_relations(source).isdisjoint(joins.sources):
            raise UnsupportedError(f"{name} reads a table beside it (LATERAL)", "join_kind")
    joins.where += [each for one in joins.where for each in _in_every_branch(one, context)]
    _strengthen_left_joins(joins, context)
    _spot_anti_joins(joins, select, context)
    names = frozenset(joins.sources)

    def predicate(condition: exp.Expr) -> Predicate:
        used = free_relations(condition)
        condition = _without_not(condition) if len(used) > 1 else condition
        # DuckDB and Spark take text for a condition, and cast it.
        is_text = isinstance(condition, exp.Column | exp.Literal) and context.is_text(condition)
        can_fail = is_text or not cannot_fail(condition, context)
        found = Predicate(condition, used & names, can_fail, correlated=not used <= names)
        if can_fail and context.dialect == "postgres":
            is_strict = any(is_null_without(condition, name, context) for name in used)
            found = replace(found, may_match_null=not is_strict)
        return found if found.correlated else with_total_keys(found, context)

    filters: dict[str, list[exp.Expr]] = {name: [] for name in joins.sources}
    equalities, residuals = [], []
    for each in map(predicate, joins.where):
        early = not each.late and each.relations.isdisjoint(joins.on)
        terms = equated_terms(each) if early else None
        if early and len(each.relations) == 1:
            filters[min(each.relations)].append(each.condition)
        elif terms and is_transitive(terms[0].value, terms[1].value, context):
            equalities.append((*terms, isinstance(each.condition, exp.NullSafeEQ)))
        else:
            residuals.append(each)
    variables, implied = merge_equalities(equalities)
    for name, condition in [*implied, *implied_filters(variables, filters, joins.sources, context)]:
        if condition not in filters[name]:
            filters[name].append(condition)
    relations = {
        name: _optional(name, source, list(map(predicate, joins.on[name])), context)
        if name in joins.on
        else Relation(name, source, tuple(filters[name]))
        for name, source in joins.sources.items()
    }
    variables += _links(relations, residuals, variables)
    return JoinBlock(
        index,
        label,
        select,
        relations,
        tuple(variables),
        tuple(residuals),
        _hypergraph(relations, variables),
        ignores_duplicates(select, context.catalog),
        stops_early(select, context.catalog),
    )


def _gather(select: exp.Select) -> _Joins:
    first = sources(select)[0]
    joins = _Joins({first.alias: first})
    for join in select.args.get("joins") or ():
        conditions = [each for each in operands(join.args.get("on"), exp.And) if each != exp.true()]
        if join.method:
            raise UnsupportedError(f"it has an {join.method} JOIN", "join_kind")
        if join.side in ("FULL", "RIGHT"):
            raise UnsupportedError(
                "a FULL JOIN keeps the unmatched rows of both sides", "join_kind"
            )
        if join.kind in ("SEMI", "ANTI"):
            joins.where.append(_exists(join.this, conditions, join.kind == "ANTI"))
            continue
        joins.sources[join.this.alias] = join.this
        if join.side == "LEFT":
            joins.on[join.this.alias] = conditions
            joins.place_in_where[join.this.alias] = len(joins.where)
        else:
            joins.where += conditions
    joins.where += operands(clause(select, "where"), exp.And)
    return joins


def _without_not(condition: exp.Expr) -> exp.Expr:
    """`NOT a = b` as `a <> b`, and the like, so that each join condition has one spelling."""
    negated = bare(condition.this) if isinstance(condition, exp.Not) else None
    if negated is None or type(negated) not in _OPPOSITES or holds(negated, _NOT_SCALAR):
        return condition
    return _OPPOSITES[type(negated)](this=clone(negated.this), expression=clone(negated.expression))


def _exists(source: exp.Expr, conditions: list[exp.Expr], negated: bool) -> exp.Expr:
    matches = select_from(clone(source), number(1))
    set_where(matches, map(clone, conditions))
    test = exp.Exists(this=matches)
    return exp.Not(this=test) if negated else test


def _in_every_branch(condition: exp.Expr, context: Context) -> list[exp.Expr]:
    """`(a.k = b.k AND p) OR (a.k = b.k AND q)` joins on k, and engines see that too."""
    if not isinstance(condition, exp.Or):
        return []
    first, *others = (operands(each, exp.And) for each in operands(condition, exp.Or))
    return [
        each
        for each in first
        if isinstance(each, exp.EQ)
        and all(isinstance(side, exp.Column) for side in (each.this, each.expression))
        and all(each in other for other in others)
        and cannot_fail(each, context)
    ]


def _strengthen_left_joins(joins: _Joins, context: Context) -> None:
    """A LEFT JOIN whose padded rows are all thrown away is an inner join."""
    for name in reversed(list(joins.on)):  # Its ON may in turn reject an earlier one's padding.
        if any(rejects_nulls(condition, name, context) for condition in joins.where):
            # In the order that they were written, since one may guard a later one that can fail.
            place = joins.place_in_where[name]
            joins.where[place:place] = joins.on.pop(name)


def _spot_anti_joins(joins: _Joins, select: exp.Select, context: Context) -> None:
    """`LEFT JOIN b ON b.k = a.k WHERE b.k IS NULL` is NOT EXISTS, if nothing else reads b."""
    for name, on in list(joins.on.items()):
        tests = [each for each in joins.where if _holds_only_for_padding(each, name, on, context)]
        is_safe = len(tests) == 1 and all(cannot_fail(each, context) for each in on)
        if is_safe and context.is_repeatable(joins.sources[name]):
            uses = sum(column.table == name for column in select.find_all(exp.Column))
            accounted = (column for each in [*on, *tests] for column in each.find_all(exp.Column))
            if uses == sum(column.table == name for column in accounted):
                joins.where = [each for each in joins.where if each is not tests[0]]
                joins.where.append(_exists(joins.sources.pop(name), joins.on.pop(name), True))


def _holds_only_for_padding(
    condition: exp.Expr, name: str, on: list[exp.Expr], context: Context
) -> bool:
    """A row of NULLs, as a value, both equals itself and IS NULL; so the type must be atomic."""
    tested, is_null = null_test(condition) or (condition, False)
    if not is_null or not isinstance(tested, exp.Column) or tested.table != name:
        return False
    keys = (e for e in on if isinstance(e, exp.EQ) and tested in (e.this, e.expression))
    return any(is_null_without(key, name, context) for key in keys)


def _optional(name: str, source: exp.Expr, on: list[Predicate], context: Context) -> Relation:
    on = [made_total(each, context) for each in on]
    if any(each.late for each in on):
        raise UnsupportedError(
            f"the ON of {name}'s LEFT JOIN can fail, or reads an outer query", "can_fail"
        )
    own = frozenset({name})
    match = tuple(each for each in on if each.relations != own)
    filters = tuple(each.condition for each in on if each.relations == own)
    depends_on = frozenset().union(*(each.relations for each in match)) - own
    rejects = frozenset(
        other
        for other in depends_on
        if any(rejects_nulls(each.condition, other, context) for each in match)
    )
    return Relation(name, source, filters, True, match, depends_on, rejects)


def _links(
    relations: dict[str, Relation], residuals: list[Predicate], merged: list[JoinVariable]
) -> list[JoinVariable]:
    """A variable of its own for each equality that could not be merged with others."""
    optional = {name for name, relation in relations.items() if relation.optional}
    predicates = [
        each for each in residuals if not each.correlated and not each.relations & optional
    ]
    for relation in relations.values():
        # Tying it to one relation only keeps an optional one from closing a cycle.
        keys = [each for each in relation.match if relation.name in each.relations]
        keys = [each for each in keys if equated_terms(each)]
        predicates += [each for each in keys if each.relations == keys[0].relations]
    names = FreshNames(frozenset(variable.name for variable in merged))
    return [
        JoinVariable(
            names.claim(f"{terms[0].label} = {terms[1].label}"),
            {term.relation: term for term in terms},
            isinstance(each.condition, exp.NullSafeEQ),
            each,
        )
        for each in predicates
        if (terms := equated_terms(each))
    ]


def _hypergraph(relations: dict[str, Relation], variables: list[JoinVariable]) -> Hypergraph:
    edges: dict[str, list[str]] = {name: [] for name in relations}
    for variable in variables:
        for name in variable.members:
            edges[name].append(variable.name)
    return Hypergraph(edges)
