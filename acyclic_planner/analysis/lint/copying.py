"""Copies the parts of a query into a new one, where each name keeps its meaning."""

from collections.abc import Callable, Iterable

from sqlglot import exp

from acyclic_planner.analysis.lint.reading import Reader
from acyclic_planner.analysis.lint.rows import Rows, Value
from acyclic_planner.analysis.lint.scopes import Scope, Source
from acyclic_planner.builders import bracketed, clone, substitute
from acyclic_planner.dialects.base import Dialect
from acyclic_planner.query.binding.fresh_names import FreshNames

Swap = Callable[[exp.Expr], exp.Expr | None]


class Copier:
    """`replaced` has what stands in for a node of the query, by its `id`."""

    def __init__(self, tree: exp.Expr, reader: Reader, dialect: Dialect) -> None:
        self.dialect = dialect
        self.replaced: dict[int, exp.Expr] = {}
        self.names = FreshNames(frozenset(each.name for each in tree.find_all(exp.Identifier)))
        self._strings = reader.strings
        self._sources = {
            key: source
            for scope in reader.scopes.values()
            for key, (source, _) in scope.columns.items()
        }
        self._spellings = {each.name.lower(): each for each in tree.find_all(exp.Identifier)}
        self._stored = reader.spellings

    def plainly(self, node: exp.Expr) -> exp.Expr:
        return substitute(node, self._stand_in)

    def within(self, scope: Scope, node: exp.Expr, swap: Swap = lambda _: None) -> exp.Expr:
        """With each column's table named, and each alias of an output written out."""

        def copied(each: exp.Expr) -> exp.Expr | None:
            if (found := swap(each)) is not None:
                return found
            if id(each) in scope.aliased:
                return bracketed(self.within(scope, scope.aliased[id(each)], swap))
            source = self._sources.get(id(each))
            if source and source.name and not each.args.get("table"):
                return exp.Column(this=clone(each.this), table=clone(source.name))
            return self._stand_in(each)

        return substitute(node, copied)

    def column(self, source: Source, name: str) -> exp.Column:
        """As the query or else the schema spells it."""
        written = self._spellings.get(name)
        spelt = clone(written) if written else self.dialect.spell(self._stored.get(name, name))
        return exp.Column(this=spelt, table=source.name and clone(source.name))

    def column_of(self, source: Source, value: Value) -> exp.Column | None:
        names = (name for name, each in source.relation.columns.items() if each is value)
        return next((self.column(source, name) for name in names), None)

    def key_of(self, scope: Scope, counted: Iterable[Rows]) -> list[exp.Expr] | None:
        """Columns that tell those rows apart; None if the query cannot see any."""
        found: list[exp.Expr] = []
        for rows in counted:
            source = scope.source_of(rows)
            keys = ([self.column_of(source, each) for each in key] for key in rows.keys)
            if (key := next((each for each in keys if None not in each), None)) is None:
                return None
            found += filter(None, key)
        return found

    def _stand_in(self, node: exp.Expr) -> exp.Expr | None:
        if id(node) in self._strings:
            return exp.Literal.string(node.name)
        return clone(self.replaced[id(node)]) if id(node) in self.replaced else None
