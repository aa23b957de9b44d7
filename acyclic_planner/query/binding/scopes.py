"""What the names in one SELECT can refer to."""

from dataclasses import dataclass, field
from itertools import chain

from sqlglot import exp

from acyclic_planner.builders import clone
from acyclic_planner.dialects.base import Dialect
from acyclic_planner.dialects.types import SqlType
from acyclic_planner.errors import QueryError, UnsupportedError, did_you_mean

_OF_FILES = frozenset({"filename", "file_row_number", "file_index"})


@dataclass(frozen=True)
class Source:
    """One item of a FROM clause. Its alias is unique in the whole query.

    `stored` is the table, view or table function that it reads; a derived table has none.
    `stored_names` maps the columns that an alias list renames to their names in the catalog.
    `as_value` is what its alias means on its own, if that is known.
    """

    alias: exp.Identifier
    columns: dict[str, SqlType]
    stored: exp.Expr | None = None
    stored_names: dict[str, str] = field(default_factory=dict)
    as_value: exp.Expr | None = None

    def column(self, name: str, dialect: Dialect) -> exp.Column:
        return exp.Column(this=dialect.spell(name), table=clone(self.alias))


# A column that `*` shows: its name, and its source or the expression that USING made of it.
Visible = tuple[str, Source | exp.Expr]


@dataclass
class Scope:
    """The sources of a FROM clause so far. A subquery without LATERAL finds them `hidden`."""

    dialect: Dialect
    outer: "Scope | None" = None
    hidden: bool = False
    sources: list[tuple[str, Source]] = field(default_factory=list)
    visible: list[Visible] = field(default_factory=list)
    _index: dict[str, list[Visible]] | None = None

    def show(self, visible: list[Visible]) -> None:
        self.visible, self._index = visible, None

    def value(self, entry: Visible) -> exp.Expr:
        name, origin = entry
        return origin.column(name, self.dialect) if isinstance(origin, Source) else clone(origin)

    def source_named(self, name: exp.Identifier) -> Source | None:
        wanted = self.dialect.fold(name)
        found = [source for alias, source in self.sources if alias == wanted]
        if len(found) > 1:
            raise QueryError(f"two tables are called {name.name}; give one an alias")
        return found[0] if found else None

    def find_here(self, column: exp.Column) -> exp.Expr | None:
        """The column's value in this scope alone, as a new node."""
        parts = [part for part in column.parts if isinstance(part, exp.Identifier)]
        # As in DuckDB, the longest reading wins: schema.table.column, table.column, column.field.
        for at in reversed(range(len(parts))):
            found = self._qualified(parts[: at + 1]) if at else self._unqualified(parts[0])
            if found is not None:
                for member in parts[at + 1 :]:
                    found = exp.Dot(this=found, expression=clone(member))
                return found
        return None

    def find(self, column: exp.Column) -> exp.Expr | None:
        """The column's value in the nearest scope that has it."""
        scope: Scope | None = self
        while scope is not None:
            if not scope.hidden and (found := scope.find_here(column)) is not None:
                return found
            if not scope.hidden and scope._may_have_unlisted(column):
                if (source := scope.source_named(column.this)) and source.as_value:
                    return clone(source.as_value)
                raise UnsupportedError(f"{column.name} may be a whole row or a hidden column")
            scope = scope.outer
        return None

    def unknown(self, column: exp.Column) -> QueryError:
        """The error for a column that no scope has."""
        table = column.args.get("table")
        source = table and self.source_named(table)
        if table and not source:
            hint = did_you_mean(table.name, (alias for alias, _ in self.sources))
            return QueryError(f"unknown table {table.name} in {column.sql()}{hint}")
        names = source.columns if source else [name for name, _ in self.visible]
        return QueryError(f"unknown column {column.sql()}{did_you_mean(column.name, names)}")

    def _may_have_unlisted(self, column: exp.Column) -> bool:
        """DuckDB prefers these to an output's alias, and to a column of the query around."""
        if not self.dialect.has_hidden_columns or column.args.get("table") or not self.sources:
            return False
        name = self.dialect.fold(column.this)
        if name in _OF_FILES:
            return any(_may_be_a_file(source.stored) for _, source in self.sources)
        return name == "rowid" or any(alias == name for alias, _ in self.sources)

    def _qualified(self, parts: list[exp.Identifier]) -> exp.Expr | None:
        *schema, table, column = parts
        if not (source := self.source_named(table)):
            return None
        wanted = self.dialect.fold(column)
        names = [column.name] if column.name in source.columns else ()
        alike = (n for n in chain(names, source.columns) if self.dialect.fold_stored(n) == wanted)
        name = next(alike, None)
        if name is not None and schema and self._could_be_a_struct(parts):
            raise UnsupportedError(f"{table.name} could be a table or a column")
        return None if name is None else source.column(name, self.dialect)

    def _could_be_a_struct(self, parts: list[exp.Identifier]) -> bool:
        scope: Scope | None = self
        while scope is not None:
            if any(map(scope.source_named, parts[:-2])) or scope._unqualified(parts[0]):
                return True
            scope = scope.outer
        return False

    def _unqualified(self, name: exp.Identifier) -> exp.Expr | None:
        wanted = self.dialect.fold(name)
        if self._index is None:
            self._index = {}
            for entry in self.visible:
                self._index.setdefault(self.dialect.fold_stored(entry[0]), []).append(entry)
        found = self._index.get(wanted, [])
        if len(found) > 1:
            raise QueryError(f"column {wanted} is in several tables; say which")
        return self.value(found[0]) if found else None


def _may_be_a_file(stored: exp.Expr | None) -> bool:
    return stored is not None and (isinstance(stored.this, exp.Func) or "." in stored.name)
