"""Estimates a derived table or CTE from its own tables, where measuring it would run its join."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import prod

from sqlglot import exp

from acyclic_planner.errors import UnsupportedError
from acyclic_planner.planning.cost.profiles import KEPT_BY_UNKNOWN_FILTER, Profiles
from acyclic_planner.planning.cost.sizes import Sizes
from acyclic_planner.planning.summary.needs import group_keys
from acyclic_planner.query.blocks import JoinBlock, Relation, Term
from acyclic_planner.query.context import Context
from acyclic_planner.query.functions import is_aggregated
from acyclic_planner.query.joins import read_block
from acyclic_planner.query.syntax import bare, clone, free_relations, function_name, sources
from acyclic_planner.statistics.questions import KeyProfile, Statistics

_CUT_ROWS = ("limit", "offset", "sample")


@dataclass(frozen=True)
class _Result:
    """What a SELECT returns. No two rows agree on all of `unique`, unless that is None."""

    sizes: Sizes
    outputs: list[exp.Expr]
    unique: list[exp.Expr] | None
    rows: float


class Estimator:
    """Gives the sizes of one query's blocks."""

    def __init__(self, context: Context, statistics: Statistics) -> None:
        self._context = context
        self._statistics = statistics
        self.measured = statistics.measured
        self._results: dict[int, _Result | None] = {}

    def sizes(self, block: JoinBlock, outer_rows: float = 1) -> Sizes:
        profiles = Profiles(block, self._context, self._statistics, self._of_relation)
        return Sizes(block, profiles, outer_rows)

    def _of_relation(self, relation: Relation, key: Sequence[Term]) -> KeyProfile | None:
        """Before the relation's filters."""
        source, cte = relation.source, self._context.ctes.read_by(relation.source)
        is_recursive = cte is not None and cte.alias in self._context.ctes.recursive
        if is_recursive or source.args.get("sample") or free_relations(source):
            return None
        if not all(isinstance(term.value, exp.Column) for term in key):
            key = ()
        names = list(self._context.sources[relation.name].columns)
        places = [names.index(term.value.name) for term in key]
        return self._of_query(cte.this if cte else source, places)

    def _of_query(self, query: exp.Expr, places: list[int]) -> KeyProfile | None:
        if any(map(query.args.get, _CUT_ROWS)):
            return None
        if isinstance(query, exp.Subquery):
            return self._of_query(query.this, places)
        if isinstance(query, exp.Union) and not query.args.get("distinct"):
            parts = [self._of_query(each, places) for each in (query.this, query.expression)]
            found = [each for each in parts if each]
            if not found:
                return None
            return _scaled(max(found, key=lambda each: each.rows), sum(p.rows for p in found))
        if id(query) not in self._results:
            self._results[id(query)] = self._result(query)
        result = self._results[id(query)]
        return _profile(result, [result.outputs[at] for at in places]) if result else None

    def _result(self, select: exp.Expr) -> _Result | None:
        if not isinstance(select, exp.Select) or not sources(select):
            return None
        try:
            block = read_block(_without_full_joins(select), -1, "", self._context)
        except UnsupportedError:
            return None
        sizes, everything = self.sizes(block), frozenset(block.relations)
        outputs = [bare(output.unalias()) for output in select.expressions]
        unique = self._unique_on(select, outputs)
        rows = sizes.joined(everything) * sizes.late_share(everything)
        if unique is not None:
            rows = min(rows, prod(_distinct(sizes, value) for value in unique))
        rows *= KEPT_BY_UNKNOWN_FILTER ** sum(
            bool(select.args.get(part)) for part in ("having", "qualify")
        )
        return _Result(sizes, outputs, unique, max(1.0, rows))

    def _unique_on(self, select: exp.Select, outputs: list[exp.Expr]) -> list[exp.Expr] | None:
        if is_aggregated(select, self._context.catalog):
            return group_keys(select, self._context)
        if not (distinct := select.args.get("distinct")):
            return None
        return list(distinct.args["on"].expressions) if distinct.args.get("on") else outputs


def _without_full_joins(select: exp.Select) -> exp.Select:
    """As a LEFT JOIN it has nearly the same rows, and can be read as a block."""
    if not any(join.side == "FULL" for join in select.args.get("joins") or ()):
        return select
    copy = clone(select)
    assert isinstance(copy, exp.Select)
    for join in copy.args["joins"]:
        join.set("side", "LEFT" if join.side else None)
    return copy


def _profile(result: _Result, key: list[exp.Expr]) -> KeyProfile:
    """A key that is computed, or that spans tables, is taken to be unique."""
    terms = [term for value in key if (term := _term(result.sizes, value))]
    is_unique = result.unique is not None and set(result.unique) <= set(key)
    if is_unique or len(terms) < len(key) or len({term.relation for term in terms}) != 1:
        return KeyProfile(result.rows, result.rows, result.rows, 1)
    same = result.sizes.class_of.get(terms[0]) if len(terms) == 1 else None
    # Of the columns that the join makes equal, the one that repeats most shows the skew.
    keys = [[term] for term in same.members.values()] if same else [terms]
    profiles = (result.sizes.profiles.of(each[0].relation, each) for each in keys)
    return _scaled(max(profiles, key=lambda each: each.fan_out), result.rows)


def _term(sizes: Sizes, value: exp.Expr) -> Term | None:
    if function_name(value) == "coalesce":  # As USING gives in a FULL JOIN.
        value = next(value.iter_expressions())
    is_own = isinstance(value, exp.Column) and value.table in sizes.block.relations
    return Term(value.args["table"].name, value) if is_own else None


def _distinct(sizes: Sizes, value: exp.Expr) -> float:
    """A computed value is taken to have few, which favours the original."""
    term = _term(sizes, value)
    return sizes.distinct(term) if term else 1.0


def _scaled(profile: KeyProfile, rows: float) -> KeyProfile:
    """The same spread of keys over another number of rows."""
    factor = rows / max(1.0, profile.rows)
    keyed = profile.keyed_rows * factor
    return replace(
        profile,
        rows=rows,
        keyed_rows=keyed,
        distinct=min(profile.distinct, keyed),
        fan_out=profile.fan_out * factor if factor > 1 else 1 + (profile.fan_out - 1) * factor,
        frequencies={key: count * factor for key, count in profile.frequencies.items()},
        keys=None,
    )
