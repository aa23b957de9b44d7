"""What the schema says about a query in another dialect. It is looked up only when needed."""

from collections.abc import Callable, Iterator
from functools import cached_property

from sqlglot import exp
from sqlglot.errors import SqlglotError
from sqlglot.optimizer.annotate_types import annotate_types
from sqlglot.optimizer.qualify import qualify

from acyclic_planner.schema.column_types import duckdb_type
from acyclic_planner.schema.model import Column, Schema, Table

INTEGERS = tuple(exp.DataType.INTEGER_TYPES)
FRACTIONS = tuple(exp.DataType.REAL_TYPES)
FLOATS = tuple(exp.DataType.FLOAT_TYPES)

_NUMBER = "node_number"


class Known:
    def __init__(self, tree: exp.Expr, dialect: str, schema: Callable[[], Schema]) -> None:
        self._tree = tree
        self.dialect = dialect
        self._read_schema = schema

    @cached_property
    def schema(self) -> Schema:
        return self._read_schema()

    def table(self, name: str) -> Table | None:
        return self._tables.get(name.lower())

    def columns_in(self, node: exp.Expr) -> Iterator[Column]:
        """The stored columns that go by any name in the expression."""
        names = {column.name.lower() for column in node.find_all(exp.Column)}
        for table in self._tables.values():
            yield from (column for column in table.columns if column.name.lower() in names)

    def has_type(self, node: exp.Expr, *types: exp.DType) -> bool | None:
        """None if its type cannot be worked out."""
        found = self._types.get(node.meta.get(_NUMBER))
        if found is None or found.is_type(exp.DType.UNKNOWN):
            return None
        return found.this in types

    @cached_property
    def _tables(self) -> dict[str, Table]:
        named = {table.name.lower() for table in self._tree.find_all(exp.Table)}
        tables = {t.path[-1].lower(): t for t in (*self.schema.views, *self.schema.tables)}
        return {name: table for name, table in tables.items() if name in named and table.columns}

    @cached_property
    def _types(self) -> dict[int | None, exp.DataType | None]:
        for number, node in enumerate(self._tree.walk()):
            node.meta[_NUMBER] = number
        copy = self._tree.copy()
        for table in copy.find_all(exp.Table):
            table.set("db", None)
            table.set("catalog", None)
        columns: dict[str, object] = {
            name: {each.name: duckdb_type(each.type, self.schema.dialect) for each in table.columns}
            for name, table in self._tables.items()
        }
        try:
            copy = qualify(copy, dialect="duckdb", schema=columns, validate_qualify_columns=False)
            annotate_types(copy, schema=columns, dialect="duckdb")
        except SqlglotError:  # The engine will say what is wrong with the query, if anything is.
            return {}
        return {node.meta[_NUMBER]: node.type for node in copy.walk() if _NUMBER in node.meta}
