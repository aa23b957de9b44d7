"""Estimates a derived table or CTE from its own tables, where measuring it would run its join."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import prod

from sqlglot import exp

from acyclic_planner.builders import clone
from acyclic_planner.errors import UnsupportedError
from acyclic_planner.planning.cardinality.join_sizes import JoinSizes
from acyclic_planner.planning.cardinality.profiles import KEPT_BY_UNKNOWN_FILTER, Profiles
from acyclic_planner.query.blocks import read_block
from acyclic_planner.query.model import Block, Relation, Term, UnreadBlock
from acyclic_planner.query.parameters.arguments import with_values
from acyclic_planner.query.read import Query
from acyclic_planner.statistics.questions import KeyProfile, Statistics
from acyclic_planner.syntax import bare, free_relations, function_name, position


@dataclass(frozen=True)
class _Result:
    """What a SELECT returns. No two rows agree on all of `unique`, unless that is None."""

    sizes: JoinSizes
    outputs: list[exp.Expr]
    unique: list[exp.Expr] | None
    rows: float


class Estimator:
    """Gives the sizes of one query's blocks."""

    def __init__(self, query: Query, statistics: Statistics) -> None:
        self._context, self._blocks = query.context, query.by_select
        self._statistics = statistics
        self.measured = statistics.measured
        self._results: dict[int, _Result | None] = {}

    def sizes(self, block: Block, outer_rows: float = 1) -> JoinSizes:
        profiles = Profiles(block, self._context, self._statistics, self._of_relation)
        return JoinSizes(block, profiles, outer_rows)

    def outer_rows(self, block: Block) -> float:
        """For how many rows of the enclosing query a correlated block is run."""
        outer = self._blocks.get(id(block.select.find_ancestor(exp.Select)))
        if not block.is_correlated or not isinstance(outer, Block):
            return 1
        relations = {
            name: replace(each, filters=tuple(f for f in each.filters if not _holds(f, block)))
            for name, each in outer.relations.items()
        }
        return self.sizes(replace(outer, relations=relations)).joined(frozenset(relations))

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
        found = self._of_query(query := cte.this if cte else source, places)
        result = self._results.get(id(query.unnest()))
        if found and key and result and result.unique is not None:
            # Grouped by place and year, it has one row for each place once the year is fixed.
            fixed = [names.index(each) for each in _fixed_columns(relation) if each in names]
            if fixed and set(result.unique) <= {result.outputs[at] for at in (*places, *fixed)}:
                return KeyProfile(found.rows, found.rows, found.rows, 1)
        return found

    def _of_query(self, query: exp.Expr, places: list[int]) -> KeyProfile | None:
        found = None if query.args.get("sample") else self._before_limit(query, places)
        limit = query.args.get("limit")
        if not found or not limit:
            return found
        count = limit.args.get("count") or limit.args.get("expression") or exp.Null()
        count = bare(with_values(count, self._context.values))
        is_plain = count.is_int and not limit.args.get("limit_options")
        return _scaled(found, min(found.rows, float(count.name))) if is_plain else None

    def _before_limit(self, query: exp.Expr, places: list[int]) -> KeyProfile | None:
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
        block = self._blocks.get(id(select))
        if isinstance(block, UnreadBlock):
            with suppress(UnsupportedError):
                block = read_block(_without_full_joins(select), self._context)
        if not isinstance(block, Block):
            return None
        sizes, everything = self.sizes(block), frozenset(block.relations)
        outputs, unique = block.output_values, _unique_on(block)
        rows = sizes.joined(everything) * sizes.late_share(everything)
        if unique is not None:
            rows = min(rows, prod(_distinct(sizes, value) for value in unique))
        rows *= KEPT_BY_UNKNOWN_FILTER ** (bool(block.having) + bool(block.qualify))
        return _Result(sizes, outputs, unique, max(1.0, rows))


def _fixed_columns(relation: Relation) -> Iterator[str]:
    for each in (each for each in map(bare, relation.filters) if isinstance(each, exp.EQ)):
        for column, value in (each.this, each.expression), (each.expression, each.this):
            if isinstance(column, exp.Column) and not free_relations(value):
                yield column.name


def _unique_on(block: Block) -> list[exp.Expr] | None:
    if block.grouping or not block.distinct:
        return list(block.grouping.keys) if block.grouping else None
    outputs, on = block.output_values, block.distinct.args.get("on")
    keys = on.expressions if on else outputs
    return [key if not on or (at := position(key)) is None else outputs[at] for key in keys]


def _holds(condition: exp.Expr, block: Block) -> bool:
    return any(each is block.select for each in condition.find_all(exp.Select))


def _without_full_joins(select: exp.Expr) -> exp.Select:
    """As a LEFT JOIN it has nearly the same rows, and can be read as a block."""
    copy = clone(select)
    assert isinstance(copy, exp.Select)
    for join in copy.args.get("joins") or ():
        join.set("side", "LEFT" if join.side else None)
    return copy


def _profile(result: _Result, key: list[exp.Expr]) -> KeyProfile:
    """A key that is computed, or that spans tables, is taken to be unique."""
    if not key:  # All rows agree on no columns.
        return KeyProfile(result.rows, result.rows, 1, result.rows)
    terms = [term for value in key if (term := _term(result.sizes, value))]
    is_unique = result.unique is not None and set(result.unique) <= set(key)
    if is_unique or len(terms) < len(key) or len({term.relation for term in terms}) != 1:
        return KeyProfile(result.rows, result.rows, result.rows, 1)
    same = result.sizes.class_of.get(terms[0]) if len(terms) == 1 else None
    # Of the columns that the join makes equal, the one that repeats most shows the skew.
    keys = [[term] for term in same.members.values()] if same else [terms]
    profiles = (result.sizes.profiles.of(each[0].relation, each) for each in keys)
    return _scaled(max(profiles, key=lambda each: each.fan_out), result.rows)


def _term(sizes: JoinSizes, value: exp.Expr) -> Term | None:
    if function_name(value) == "coalesce":  # As USING gives in a FULL JOIN.
        value = next(value.iter_expressions())
    is_own = isinstance(value, exp.Column) and value.table in sizes.block.relations
    return Term(value.args["table"].name, value) if is_own else None


def _distinct(sizes: JoinSizes, value: exp.Expr) -> float:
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
