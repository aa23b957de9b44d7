"""One SELECT: what it reads, with views and CTEs seen through, and what its names mean."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from sqlglot import exp

from acyclic_planner.analysis.lint.rows import Dependency, Known, Rows, Value
from acyclic_planner.syntax import QUERIES, bare, function_name, nodes_in

_KEEP_THEIR_TERMS = ("round", "abs", "nullif", "coalesce", "ifnull", "isnull", "nvl")
_IS_A_TIME = re.compile("date|time", re.IGNORECASE)


@dataclass(eq=False)
class Relation:
    """The rows of a query or a table. `more` makes a column that is not listed, if any may be."""

    columns: dict[str, Value]
    rows: list[Rows]
    dependencies: list[Dependency] = field(default_factory=list)
    equalities: list[tuple[Value, Value]] = field(default_factory=list)
    more: Callable[[str], Value] | None = None

    def column(self, name: str) -> Value | None:
        if name not in self.columns and self.more:
            self.columns[name] = self.more(name)
        return self.columns.get(name)


@dataclass(eq=False)
class Source:
    """An item of FROM. As a fact it means that the item is no outer join's padding."""

    node: exp.Expr
    name: exp.Identifier | None
    relation: Relation
    join: exp.Join | None = None
    is_optional: bool = False

    @property
    def alias(self) -> str:
        return self.name.name if self.name else ""


def is_a_table(node: exp.Expr) -> bool:
    """A table, a view or a CTE by its name. sqlglot takes a function in FROM for a Table too."""
    return isinstance(node, exp.Table) and isinstance(node.this, exp.Identifier)


def title_of(node: exp.Expr, alias: str) -> str:
    """How messages name an item of FROM: "bill b", "bill" or "b"; or "" if it has no name."""
    table = node.name if is_a_table(node) else ""
    return " ".join(dict.fromkeys(filter(None, (table, alias))))


@dataclass(eq=False)
class Scope:
    """`columns` has each column node of its own sources by `id`, those in subqueries too.

    `aliased` has the output that a name stands for, and `keys` those of GROUP BY.
    """

    select: exp.Select
    outer: "Scope | None"
    sources: list[Source] = field(default_factory=list)
    rows: list[Rows] = field(default_factory=list)
    dependencies: list[Dependency] = field(default_factory=list)
    equalities: list[tuple[Value, Value]] = field(default_factory=list)
    columns: dict[int, tuple[Source, Value]] = field(default_factory=dict)
    aliased: dict[int, exp.Expr] = field(default_factory=dict)
    unknown: set[int] = field(default_factory=set)
    keys: list[exp.Expr] = field(default_factory=list)
    has_grouping_sets: bool = False
    _values: dict[int, Value] = field(default_factory=dict)

    def part_holding(self, node: exp.Expr) -> exp.Expr:
        """The output or the clause of this SELECT that the node stands in."""
        while node.parent and node.parent is not self.select:
            node = node.parent
        return node

    def likely(self, facts: Iterable[object]) -> Known:
        doubted = (each for each in self.rows if not each.is_keyed and not each.is_child)
        return Known([*facts, *doubted], self.dependencies)

    def surely(self, facts: Iterable[object]) -> Known:
        return Known(facts, (each for each in self.dependencies if each.is_sure))

    def meant(self, node: exp.Expr) -> exp.Expr:
        """Without brackets, and with an output in place of its alias."""
        node = bare(node)
        return self.meant(self.aliased[id(node)]) if id(node) in self.aliased else node

    def own_columns(self, node: exp.Expr) -> Iterator[exp.Expr]:
        for each in nodes_in(node):
            if id(each) in self.columns:
                yield each
            elif id(each) in self.aliased:
                yield from self.own_columns(self.aliased[id(each)])

    def sources_in(self, node: exp.Expr) -> set[Source]:
        return {self.columns[id(each)][0] for each in self.own_columns(node)}

    def source_of(self, rows: Rows) -> Source:
        return next(each for each in self.sources if rows in each.relation.rows)

    def value(self, node: exp.Expr) -> Value:
        node = self.meant(node)
        if id(node) in self.columns:
            return self.columns[id(node)][1]
        if id(node) not in self._values:
            inputs = tuple(self.columns[id(each)][1] for each in self.own_columns(node))
            reads = frozenset[Rows]().union(*(each.reads for each in inputs))
            value = self._values[id(node)] = Value(None, self._terms(node, inputs), reads)
            nodes = nodes_in(node)
            value.is_unknown = any(each.is_unknown for each in inputs)
            value.is_unknown |= not self.unknown.isdisjoint(map(id, nodes))
            if any(isinstance(each, exp.Window) for each in nodes):
                inputs = (*inputs, *self.rows)  # type: ignore[arg-type]
            self.dependencies.append(Dependency(inputs, (value,)))
        return self._values[id(node)]

    def is_same(self, one: exp.Expr, other: exp.Expr) -> bool:
        one, other = self.meant(one), self.meant(other)
        if id(one) in self.columns or id(other) in self.columns:
            return self.value(one) is self.value(other)
        if type(one) is not type(other) or one.is_leaf() or isinstance(one, QUERIES):
            return one == other
        parts, others = list(one.iter_expressions()), list(other.iter_expressions())
        return (
            len(parts) == len(others)
            and _plain_arguments(one) == _plain_arguments(other)
            and all(map(self.is_same, parts, others))
        )

    def _terms(self, node: exp.Expr, inputs: tuple[Value, ...]) -> tuple[frozenset[Rows], ...]:
        """A product belongs to all its tables together. So does the time between two dates."""
        is_scaled = isinstance(node, exp.Mul | exp.Div) and not self.sources_in(node.expression)
        if isinstance(node, exp.Add | exp.Sub) and not any(
            _IS_A_TIME.search(v.type) for v in inputs
        ):
            parts = [node.this, node.expression]
        elif isinstance(node, exp.Cast | exp.Neg) or is_scaled:
            parts = [node.this]
        elif function_name(node) in _KEEP_THEIR_TERMS:
            first, *others = arguments_of(node) or [exp.Null()]
            parts = [] if any(map(self.sources_in, others)) else [first]
        else:
            parts = [result for _, result in branches_of(node)]
        if parts:
            return tuple(dict.fromkeys(t for each in parts for t in self.value(each).terms))
        whole = frozenset[Rows]().union(*(each.reads for each in inputs))
        return (whole,) if whole else ()


def arguments_of(call: exp.Expr) -> list[exp.Expr]:
    return list(call.expressions if isinstance(call, exp.Anonymous) else call.iter_expressions())


def branches_of(node: exp.Expr) -> list[tuple[exp.Expr | None, exp.Expr]]:
    """Each test of a CASE or an IF with its result, and last the ELSE. Of anything else, none."""
    if isinstance(node, exp.Case):
        tests = [(each.this, each.args["true"]) for each in node.args["ifs"]]
        if node.this:
            tests = [(node.this, result) for _, result in tests]
        return [*tests, (None, node.args.get("default") or exp.Null())]
    if function_name(node) in ("if", "iif", "iff") and len(parts := arguments_of(node)) > 1:
        return [(parts[0], parts[1]), (None, parts[2] if parts[2:] else exp.Null())]
    return []


def _plain_arguments(node: exp.Expr) -> dict[str, str]:
    plain = ((key, each) for key, each in node.args.items() if isinstance(each, str | bool))
    return {key: str(each).lower() for key, each in plain if each}
