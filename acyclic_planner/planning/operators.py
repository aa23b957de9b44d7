"""A plan for one block, as a tree of frozen operators. `cost` times them, and `emit` writes them.

An operator's *scope* is the relations whose rows it stands for.
"""

from dataclasses import dataclass
from typing import Literal

from sqlglot import exp

from acyclic_planner.planning.aggregation.partial_aggregates import Partial
from acyclic_planner.planning.aggregation.requirements import Requirements
from acyclic_planner.query.model import JoinVariable, Predicate, RowLimit, Term
from acyclic_planner.query.properties.ranges import Bound, Range

Ranking = Literal["row_number", "rank", "dense_rank"]


@dataclass(frozen=True, eq=False)
class Exports:
    """A Group's columns: its keys, its partial aggregates, and if it `counts`, its count of rows.

    `finished` are the DISTINCT aggregates that it, or a Group below it, has computed in full.
    With `extremes`, each key keeps only the values that come closest to meeting those bounds.
    With `both_ends`, it keeps the least and the greatest value.
    """

    variables: tuple[JoinVariable, ...]
    terms: tuple[Term, ...]
    partials: tuple[Partial, ...]
    finished: frozenset[Partial]
    counts: bool
    extremes: tuple[Bound, ...] = ()
    both_ends: bool = False


class Operator:
    """`tables` and `summaries` are the relations and the summaries that its SELECT reads."""

    inputs: tuple["Operator", ...]
    scope: frozenset[str]
    tables: tuple[str, ...] = ()
    summaries: tuple["Summary", ...] = ()

    def _derive(self, inputs: tuple["Operator", ...], **others: object) -> None:
        scope = frozenset().union(*(each.scope for each in inputs))
        vars(self).update({"inputs": inputs, "scope": scope, **others})

    @property
    def finished(self) -> frozenset[Partial]:
        """The DISTINCT aggregates that it has in full."""
        return frozenset().union(*(each.finished for each in self.summaries))


@dataclass(frozen=True, eq=False)
class _Unary(Operator):
    input: Operator

    def __post_init__(self) -> None:
        self._derive((self.input,))


@dataclass(frozen=True, eq=False)
class Scan(Operator):
    """A relation's rows that pass its filters."""

    relation: str

    def __post_init__(self) -> None:
        self._derive((), scope=frozenset({self.relation}), tables=(self.relation,))


@dataclass(frozen=True, eq=False)
class Join(Operator):
    """Joins on the variables that its parts share, LEFT where the block does, and then filters."""

    parts: tuple[Operator, ...]
    predicates: tuple[Predicate, ...] = ()

    def __post_init__(self) -> None:
        tables = tuple(each.relation for each in self.parts if isinstance(each, Scan))
        summaries = tuple(each for each in self.parts if isinstance(each, Summary))
        self._derive(self.parts, tables=tables, summaries=summaries)


@dataclass(frozen=True, eq=False)
class Semijoin(_Unary):
    """Keeps the rows that have a match in `by`."""

    by: Operator
    variables: tuple[JoinVariable, ...]

    def __post_init__(self) -> None:
        rows = self.input
        self._derive(
            (rows, self.by), scope=rows.scope, tables=rows.tables, summaries=rows.summaries
        )


@dataclass(frozen=True, eq=False)
class Store(_Unary):
    """Rows that several operators may read. Once `reduced`, no semijoin will drop more of them."""

    reduced: bool = True
    materialized: bool = False


@dataclass(frozen=True, eq=False)
class Summary(_Unary):
    """Stands for a subtree in the Join above, which skips the predicates that it `applies`."""

    @property
    def applies(self) -> tuple[Predicate, ...]:
        return ()

    @property
    def finished(self) -> frozenset[Partial]:
        return self.input.finished


@dataclass(frozen=True, eq=False)
class Group(Summary):
    """One row for each value of its keys; or unless it `merges`, those values as they come."""

    exports: Exports
    merges: bool = True

    @property
    def finished(self) -> frozenset[Partial]:
        return self.exports.finished


@dataclass(frozen=True, eq=False)
class Subtract(Summary):
    """Counts a Group's rows under `term <> …` as all of a key's rows, less the equal ones."""

    input: Group
    unequal: Predicate
    term: Term

    @property
    def applies(self) -> tuple[Predicate, ...]:
        return (self.unequal,)


@dataclass(frozen=True, eq=False)
class Lookup(Summary):
    """Answers its `predicates` once for each distinct *probe*, and is joined back on that.

    A probe is a value of the `terms` and the `keys` in a row of the `host`, a table above it.
    """

    host: str
    keys: tuple[JoinVariable, ...]
    terms: tuple[Term, ...]
    predicates: tuple[Predicate, ...]

    @property
    def applies(self) -> tuple[Predicate, ...]:
        return self.predicates


@dataclass(frozen=True, eq=False)
class RunningTotal(Lookup):
    """Adds up a Group's rows within the `bounds`, in one sorted pass over them and the probes.

    If `nearest`, it also finds the value that is closest to the bound. With `distinct`, the Group
    is by that aggregate's argument too, and it counts the values of that. A lone bound may have
    `tie_breaks`, each of which decides where those before it find equal values.
    """

    input: Group
    bounds: tuple[Bound, ...]
    nearest: bool = False
    distinct: Partial | None = None
    tie_breaks: tuple[Bound, ...] = ()

    @property
    def finished(self) -> frozenset[Partial]:
        return self.input.finished.union(filter(None, [self.distinct]))


@dataclass(frozen=True, eq=False)
class SegmentTree(Lookup):
    """Merges a Group's rows within the `range`, for each value of the terms that are `kept`.

    It is slower than a RunningTotal, but subtracts nothing. `distinct` is as it is there.
    """

    input: Group
    range: Range
    kept: tuple[Term, ...]
    distinct: Partial | None = None

    @property
    def slides(self) -> bool:
        """Distinct values are counted in ranges, so each row must become one of the windows."""
        return self.distinct is not None and not self.range.is_own

    @property
    def finished(self) -> frozenset[Partial]:
        return self.input.finished.union(filter(None, [self.distinct]))


@dataclass(frozen=True, eq=False)
class PairJoin(Lookup):
    """Pairs the probes with the input's rows.

    With `branches`, which are those of the first predicate, it is a union of equi-joins. Else it
    tests each probe against each distinct value of the `own` terms.
    """

    own: tuple[Term, ...]
    branches: tuple[exp.Expr, ...] = ()


@dataclass(frozen=True, eq=False)
class TopK(Summary):
    """Keeps, for each value of its keys, the rows whose `ranking` by `order` is in the limit.

    A NULL in one of the `addends`, which come from other relations, makes the order's sum NULL.
    Then all rows are kept; or with a `tie_order`, also the first by that.
    """

    limit: RowLimit
    variables: tuple[JoinVariable, ...]
    partition: tuple[exp.Expr, ...]
    order: tuple[exp.Ordered, ...]
    ranking: Ranking
    addends: tuple[Term, ...] = ()
    tie_order: tuple[exp.Ordered, ...] | None = None
    key: str | None = None  # The primary key that the ranking rests on.


@dataclass(frozen=True, eq=False)
class Window(_Unary):
    """Adds to a Group the running counts that medians need, and the means that variances do."""

    input: Group


@dataclass(frozen=True, eq=False)
class UnionAll(Operator):
    """Several passes over the join, one under another. Each meets one of the `requirements`."""

    passes: tuple[Group, ...]
    requirements: tuple[Requirements, ...]

    def __post_init__(self) -> None:
        self._derive(self.passes)


@dataclass(frozen=True, eq=False)
class AnyOf(Operator):
    """For a subquery of EXISTS: one test for each branch of an OR, so that each has a key."""

    branches: tuple[Join, ...]

    def __post_init__(self) -> None:
        self._derive(self.branches)


@dataclass(frozen=True, eq=False)
class Result(_Unary):
    """The block's own outputs, grouping, order and limit. `stores` lists every Store below it."""

    requirements: Requirements
    stores: tuple[Store, ...] = ()


def operators_in(result: Result) -> list[Operator]:
    """Top down, with each Store once."""
    found: list[Operator] = [result, *result.stores]
    for each in found:
        found += [one for one in each.inputs if not isinstance(one, Store)]
    return found
