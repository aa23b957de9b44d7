"""Values inside a query, traced to the columns of its tables.

A term is an expression in which each column stands for a slot. So in
`SELECT * FROM (SELECT a + b AS c FROM t) WHERE c > 5`, the filter is the term `t.a + t.b > 5`.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

from sqlglot import exp

from acyclic_planner.builders import call
from acyclic_planner.checking import calls
from acyclic_planner.checking.data.formulas import Check, Slot, argument, duckdb_sql

# Each output's lowercase name, and its terms: one for each branch of a UNION, or none if unknown.
Outputs = list[tuple[str, tuple[exp.Expr, ...]]]


@dataclass
class Scope:
    """The names that one SELECT sees. `own` are its outputs, which later clauses may use."""

    outer: "Scope | None" = None
    ctes: dict[str, tuple[exp.CTE, "Scope"]] = field(default_factory=dict)
    sources: list[tuple[str, Outputs]] = field(default_factory=list)
    own: Outputs = field(default_factory=list)
    depth: int = 0

    def inner(self) -> "Scope":
        return Scope(self, dict(self.ctes), depth=self.depth + 1)

    def resolve(self, column: exp.Column) -> tuple[exp.Expr, ...]:
        scope: Scope | None = self
        while scope:
            for alias, outputs in [*scope.sources, ("", scope.own)]:
                if column.table.lower() in ("", alias):
                    for name, terms in outputs:
                        if name == column.name.lower():
                            return terms
            scope = scope.outer
        return ()


def term_of(slot: Slot) -> exp.Expr:
    return exp.Column(
        this=exp.Identifier(this=slot.column), table=exp.Identifier(this=str(slot.relation))
    )


def slot_of(term: exp.Expr) -> Slot | None:
    """The slot that a term is, if it computes nothing."""
    term = term.unnest()
    return Slot(int(term.table), term.name) if isinstance(term, exp.Column) else None


def slots_in(*terms: exp.Expr) -> Iterator[Slot]:
    columns = (column for term in terms for column in term.find_all(exp.Column, bfs=False))
    return iter(dict.fromkeys(filter(None, map(slot_of, columns))))


def check_of(term: exp.Expr) -> Check:
    slots = tuple(slots_in(term))

    def numbered(node: exp.Expr) -> exp.Expr:
        slot = slot_of(node) if isinstance(node, exp.Column) else None
        return argument(slots.index(slot)) if slot else node

    predicate = term.transform(numbered).transform(_without_a_quantifier)
    return Check(slots, predicate, duckdb_sql(predicate))


def _without_a_quantifier(node: exp.Expr) -> exp.Expr:
    """DuckDB makes a subquery of `x = ANY (list)`, and allows none where errors are caught."""
    listed = node.args.get("expression")
    if isinstance(node, exp.EQ) and isinstance(listed, exp.Any):
        return call("list_contains", listed.this, node.this)
    if isinstance(node, exp.NEQ) and listed is not None and calls.name(listed) == "all":
        return exp.Not(this=call("list_contains", listed.expressions[0], node.this))
    return node


def renamed(outputs: Outputs, source: exp.Expr) -> Outputs:
    """The outputs under the column names of an alias such as `t(a, b)`."""
    names = [name.lower() for name in source.alias_column_names]
    named = [(name, terms) for name, (_, terms) in zip(names, outputs, strict=False)]
    return named + outputs[len(named) :]
