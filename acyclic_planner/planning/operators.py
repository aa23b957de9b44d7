"""A plan for one block, as a tree of frozen operators. `cost` times them, and `emit` writes them.

An operator's *scope* is the relations whose rows it stands for.
"""

from dataclasses import dataclass

from acyclic_planner.planning.aggregation.partial_aggregates import Partial
from acyclic_planner.planning.aggregation.requirements import Requirements
from acyclic_planner.query.model import JoinVariable, Predicate, Term


@dataclass(frozen=True, eq=False)
class Exports:
    """A Group's columns: its keys, its partial aggregates, and if it `counts`, its count of rows.

    `finished` are the DISTINCT aggregates that it, or a Group below it, has computed in full.
    """

    variables: tuple[JoinVariable, ...]
    terms: tuple[Term, ...]
    partials: tuple[Partial, ...]
    finished: frozenset[Partial]
    counts: bool


class Operator:
    """`tables` and `summaries` are the relations and the grouped inputs that its SELECT reads."""

    inputs: tuple["Operator", ...]
    scope: frozenset[str]
    tables: tuple[str, ...] = ()
    summaries: tuple["Group | Subtract", ...] = ()

    def _derive(self, inputs: tuple["Operator", ...], **others: object) -> None:
        scope = frozenset().union(*(each.scope for each in inputs))
        vars(self).update({"inputs": inputs, "scope": scope, **others})

    @property
    def finished(self) -> frozenset[Partial]:
        return frozenset().union(*(each.exports.finished for each in self.summaries))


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
        summaries = tuple(each for each in self.parts if isinstance(each, Group | Subtract))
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
class Group(_Unary):
    """One row for each value of its keys."""

    exports: Exports


@dataclass(frozen=True, eq=False)
class Subtract(_Unary):
    """Counts a Group's rows under `term <> …` as all of a key's rows, less the equal ones."""

    input: Group
    unequal: Predicate
    term: Term

    @property
    def exports(self) -> Exports:
        return self.input.exports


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
