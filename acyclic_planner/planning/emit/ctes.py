"""The CTEs of one block's plan, and their columns."""

from collections.abc import Iterable

from sqlglot import exp

from acyclic_planner.builders import clone, count_star, number
from acyclic_planner.dialects.base import Dialect
from acyclic_planner.planning.emit.from_clause import FromClause, FromItem
from acyclic_planner.query.binding.fresh_names import FreshNames
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block


class CteWriter:
    """`ctes` has each after those that it reads."""

    def __init__(self, block: Block, context: Context, names: FreshNames) -> None:
        self.block, self.context, self.dialect = block, context, context.dialect
        self.names = names
        # With a WITH in it, PostgreSQL would not make a join of EXISTS.
        self.is_inline = len(block.relations) == 1
        self.ctes: dict[str, exp.CTE] = {}

    def join(self, *items: FromItem) -> FromClause:
        return FromClause(items, self.block, self.dialect)

    def outputs(self, name: str) -> "Outputs":
        return Outputs(self.dialect.spell(name), self.dialect)

    def share(self, source: exp.Expr) -> None:
        """Have a CTE that is read several times computed once."""
        if self.dialect.can_materialize:
            self.ctes[source.name].set("materialized", True)

    def claim(self, relations: Iterable[str], suffix: str) -> str:
        """A name after each relation's table, or its alias if the table is used twice."""
        tables = [each.source.name for each in self.block.relations.values()]
        stems = []
        for name in relations:
            source = self.block.relations[name].source
            table = source.name if isinstance(source, exp.Table) else ""
            stems.append(table if table.isidentifier() and tables.count(table) == 1 else name)
        return self.names.claim("_".join([*stems, suffix]).lower())

    def define(
        self, name: str, query: exp.Expr, alias: exp.Expr | None = None, materialized: bool = False
    ) -> exp.Expr:
        """Add a CTE, and return a source that reads it."""
        own = exp.TableAlias(this=self.dialect.spell(name))
        if self.is_inline:
            return exp.Subquery(this=query, alias=exp.TableAlias(this=clone(alias or own.this)))
        self.ctes[name] = exp.CTE(this=query, alias=own, materialized=materialized or None)
        return exp.Table(this=clone(own.this), alias=alias and exp.TableAlias(this=clone(alias)))


class Outputs:
    """The outputs of one CTE, which others read as `table`."""

    def __init__(self, table: exp.Expr, dialect: Dialect, taken: Iterable[str] = ()) -> None:
        self.values: list[exp.Expr] = []
        self._table, self._dialect = table, dialect
        self._names = FreshNames(frozenset(taken))
        self._keys: dict[exp.Expr, exp.Expr] = {}

    def add(self, value: exp.Expr, wish: str) -> exp.Expr:
        """Add an output, and return the column by which others read it."""
        name = self._dialect.spell(self._names.claim(wish))
        self.values.append(exp.Alias(this=value, alias=name))
        return exp.Column(this=clone(name), table=clone(self._table))

    def key(self, value: exp.Expr, named_after: exp.Expr | None = None) -> exp.Expr:
        """The same, but only once for each value."""
        if value not in self._keys:
            self._keys[clone(value)] = self.add(clone(value), column_name(named_after or value))
        return self._keys[value]

    @property
    def keys(self) -> list[exp.Expr]:
        return list(map(clone, self._keys))

    def grouped_select(self, rows: FromClause) -> exp.Select:
        query = rows.select(self.values or [count_star().as_("n")])
        if self._keys:
            query.set("group", exp.Group(expressions=self.keys))
        else:  # Without GROUP BY, an aggregate returns a row even for no input.
            query.set("having", exp.Having(this=exp.GT(this=count_star(), expression=number(0))))
        return query


def column_name(value: exp.Expr) -> str:
    if isinstance(value, exp.Column):
        return value.name
    column = value.find(exp.Column)
    return f"{column.name}_value" if column else "value"
