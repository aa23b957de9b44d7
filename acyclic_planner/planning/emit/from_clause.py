"""The FROM and WHERE of one SELECT of a plan, over tables and the plan's own CTEs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from sqlglot import exp

from acyclic_planner.builders import all_of, clone, equal, exists, number, select_from, set_where
from acyclic_planner.dialects.base import Dialect
from acyclic_planner.planning.aggregation.partial_aggregates import Partial
from acyclic_planner.planning.emit.renaming import with_columns
from acyclic_planner.query.model import Block, JoinVariable, Relation
from acyclic_planner.syntax import QUERIES, bare, free_relations, operands


@dataclass(frozen=True)
class Number:
    """A `wide` one has room to be multiplied. A `small` one counts one table's rows."""

    value: exp.Expr
    wide: bool = False
    small: bool = False


@dataclass(frozen=True)
class FromItem:
    """One thing to join: a table of the query, or a CTE that stands for some of them.

    `values` says which column of a CTE holds each term, and `keys` where each variable is.
    An item with a `head` is LEFT JOINed, by that relation's ON. A summary has a `count` and
    `partials`, and may already know how some aggregate calls are `finished`. A Lookup is also
    joined `on` some conditions, which read its host's terms.
    """

    source: exp.Expr
    scope: frozenset[str]
    keys: Mapping[JoinVariable, exp.Expr] = field(default_factory=dict)
    values: Mapping[exp.Expr, exp.Expr] = field(default_factory=dict)
    filters: Sequence[exp.Expr] = ()
    head: Relation | None = None
    count: Number | None = None
    partials: Mapping[Partial, exp.Expr] = field(default_factory=dict)
    finished: Mapping[exp.Expr, exp.Expr] = field(default_factory=dict)
    on: Sequence[exp.Expr] = ()


def table_item(relation: Relation, block: Block) -> FromItem:
    keys = {
        variable: variable.members[relation.name].value
        for variable in block.variables
        if variable.predicate is None and relation.name in variable.members
    }
    head = relation if relation.optional else None
    return FromItem(relation.source, frozenset({relation.name}), keys, {}, relation.filters, head)


class FromClause:
    """Joins its items. If all have a `head`, the first is read as it stands."""

    def __init__(self, items: Sequence[FromItem], block: Block, dialect: Dialect) -> None:
        self.items = list(items)
        self._dialect = dialect
        self.values = {term: column for item in items for term, column in item.values.items()}
        self.scope = frozenset().union(*(item.scope for item in items))
        self.keys: dict[JoinVariable, exp.Expr] = {}
        self.equalities: list[exp.Expr] = []
        self._where: list[exp.Expr] = []
        self._inner_joins: list[exp.Join] = []
        self._semi_joins: list[exp.Join] = []
        self._outer_joins: list[exp.Join] = []
        order = list(block.relations)
        inner = [item for item in items if item.head is None]
        outer = sorted(
            (item for item in items if item.head),
            key=lambda item: min(map(order.index, item.scope)),
        )
        first = (inner or outer).pop(0)
        self._first = first.source
        self._add(first)
        while inner:
            waiting = frozenset().union(*(each.scope for each in inner))
            ready = [at for at, each in enumerate(inner) if not _reads(each, waiting - each.scope)]
            joined = (
                at
                for at in ready
                if inner[at].on or not self.keys.keys().isdisjoint(inner[at].keys)
            )
            item = inner.pop(next(joined, ready[0]))
            on = all_of(self._add(item))
            self._inner_joins.append(
                exp.Join(this=clone(item.source), on=on, kind=None if on else "CROSS")
            )
        for item in outer:
            match = [self.value(each.condition) for each in item.head.match] if item.head else []
            self.left_join(
                item.source, [*match, *map(self.value, item.on), *map(clone, item.filters)]
            )

    def value(self, expression: exp.Expr) -> exp.Expr:
        """A copy of one of the query's expressions that reads these items."""

        return with_columns(expression, self.values)

    def left_join(self, source: exp.Expr, on: Iterable[exp.Expr]) -> None:
        self._outer_joins.append(
            exp.Join(this=clone(source), side="LEFT", on=all_of(on) or exp.true())
        )

    def semi_join(self, item: FromItem, variables: Iterable[JoinVariable]) -> None:
        """Keep the rows that have a match in the item."""
        on = [
            with_columns(each.predicate.condition, {**item.values, **self.values})
            if each.predicate
            else equal(self.keys[each], item.keys[each], each.null_safe)
            for each in variables
        ]
        on += map(clone, item.filters)
        if on and self._dialect.has_semi_join:
            self._semi_joins.append(exp.Join(this=clone(item.source), kind="SEMI", on=all_of(on)))
        else:
            self._where.append(exists(item.source, on))

    def require(self, *conditions: exp.Expr) -> None:
        self._where += conditions

    def select(self, outputs: Sequence[exp.Expr], last: exp.Join | None = None) -> exp.Select:
        """The SELECT. It takes over this clause's nodes, so call this once."""
        query = select_from(clone(self._first), *outputs)
        joins = [*self._inner_joins, *self._semi_joins, *self._outer_joins]
        where = []
        for condition in self._where:
            if self._dialect.has_semi_join and (join := _as_join(condition)):
                joins.append(join)
            else:
                where.append(condition)
        query.set("joins", [*joins, *filter(None, [last])])
        set_where(query, where)
        return query

    def _add(self, item: FromItem) -> list[exp.Expr]:
        """Take in an inner item, and return the equalities that join it."""
        self._where += map(clone, item.filters)
        on = [
            equal(key, self.keys[variable], variable.null_safe)
            for variable, key in item.keys.items()
            if variable in self.keys
        ]
        on += map(self.value, item.on)
        self.keys = {**item.keys, **self.keys}
        self.equalities += on
        return on


def _reads(item: FromItem, relations: frozenset[str]) -> bool:
    return any(not relations.isdisjoint(free_relations(each)) for each in item.on)


def _as_join(condition: exp.Expr) -> exp.Join | None:
    """A plain [NOT] EXISTS as a SEMI or ANTI JOIN, which DuckDB runs several times as fast."""
    negated = isinstance(condition, exp.Not)
    test = bare(condition.this) if negated else condition
    if not isinstance(test, exp.Exists) or not isinstance(matches := test.this, exp.Select):
        return None
    if {name for name, part in matches.args.items() if part} != {"expressions", "from_", "where"}:
        return None
    source, on = matches.args["from_"].this, matches.args["where"].this
    if matches.expressions != [number(1)] or free_relations(source) or on.find(*QUERIES):
        return None
    keys = [each for each in operands(on, exp.And) if isinstance(each, exp.EQ)]
    columns = [(key.this, key.expression) for key in keys if isinstance(key.this, exp.Column)]
    pairs = [{a.table, b.table} for a, b in columns if isinstance(b, exp.Column)]
    if not any(len(tables) == 2 and source.alias in tables for tables in pairs):
        return None
    return exp.Join(this=source, kind="ANTI" if negated else "SEMI", on=on)
