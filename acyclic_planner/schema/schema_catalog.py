"""A catalog that has only a Schema to go by."""

from functools import cached_property

from sqlglot import Dialect, errors, exp

from acyclic_planner.errors import QueryError, UnsupportedError, did_you_mean
from acyclic_planner.schema.catalog import FunctionKind
from acyclic_planner.schema.column_types import duckdb_type
from acyclic_planner.schema.model import Column, Schema, Table

_VOLATILE = frozenset(
    """random rand randn uuid uuidv4 uuidv7 gen_random_uuid nextval currval setval lastval setseed
    clock_timestamp timeofday shuffle monotonically_increasing_id spark_partition_id
    input_file_name randstr uniform""".split()  # noqa: SIM905
)
# sqlglot counts these among its aggregates, but they only ever have an OVER.
_WINDOW_ONLY = frozenset(
    "row_number rank dense_rank percent_rank cume_dist ntile lag lead nth_value".split()  # noqa: SIM905
)
# sqlglot knows these in every dialect, but on PostgreSQL they can only be the user's own.
_NOT_IN_POSTGRES = frozenset(
    """year quarter month week day dayofweek day_of_week dayofmonth contains ends_with ifnull split
    str_position count_if countif first last arg_min arg_max min_by max_by""".split()  # noqa: SIM905
)


class SchemaCatalog:
    """Describes the schema's tables as they would be in an engine that speaks `dialect`."""

    def __init__(self, schema: Schema, dialect: str) -> None:
        self.schema = schema
        self.dialect = dialect
        self._columns: dict[str, tuple[Column, ...]] = {}

    def describe(self, sql: str, *, may_fail: bool = False) -> tuple[Column, ...] | None:
        return None

    def columns(self, source: exp.Expr) -> tuple[Column, ...]:
        if table := self.find(source):
            return self.columns_of(table)
        if isinstance(source, exp.Table) and isinstance(source.this, exp.Identifier):
            hint = did_you_mean(source.name, (table.name for table in self.schema.tables))
            raise QueryError(f"unknown table {exp.table_name(source)}{hint}")
        if not source.alias_column_names:
            raise UnsupportedError(f"only an engine can tell the columns of {source.alias}")
        return tuple(Column(name, "", collation=None) for name in source.alias_column_names)

    def columns_of(self, table: Table) -> tuple[Column, ...]:
        if table.name not in self._columns:
            self._columns[table.name] = tuple(map(self._converted, table.columns))
        return self._columns[table.name]

    def collation(self, source: exp.Expr, column: str) -> str | None:
        table = self.find(source)
        columns = self.columns_of(table) if table else ()
        return next((each.collation for each in columns if each.name == column), None)

    def is_computed(self, source: exp.Expr, column: str) -> bool:
        return False

    def primary_key(self, source: exp.Expr) -> frozenset[str]:
        table = self.find(source)
        keys = (key for key in (table.keys if table else ()) if key.primary)
        declared = {name.lower() for key in keys for name in key.columns}
        columns = self.columns_of(table) if table else ()
        return frozenset(each.name for each in columns if each.name.lower() in declared)

    def is_repeatable(self, source: exp.Expr) -> bool:
        """A Schema does not say what a view is made of."""
        return self.is_stored_table(source)

    def is_stored_table(self, source: exp.Expr) -> bool:
        table = self.find(source)
        return table is not None and all(table is not view for view in self.schema.views)

    def function_kind(self, name: str) -> FunctionKind:
        if name in _VOLATILE:
            return "volatile"
        known = Dialect.get_or_raise(self.dialect).parser_class.FUNCTIONS
        if name in _WINDOW_ONLY or name == "now":
            return "scalar"
        if name.upper() not in known:
            return "unknown"
        for arguments in ("x", "x, y", "x, y, z", ""):
            try:
                call = exp.maybe_parse(f"{name}({arguments})", dialect=self.dialect)  # type: ignore[var-annotated]
            except errors.ParseError:
                continue
            return "aggregate" if call.find(exp.AggFunc) else "scalar"
        return "unknown"

    def is_built_in(self, name: str) -> bool:
        is_missing = self.dialect == "postgres" and name in _NOT_IN_POSTGRES
        return not is_missing and self.function_kind(name) != "unknown"

    def hides_overflow(self) -> bool:
        return self.dialect == "spark"  # Its ANSI mode may be off.

    def has_default_null_order(self) -> bool:
        return True

    def find(self, source: exp.Expr) -> Table | None:
        """The table or view that a name means. A qualifier that the schema lacks is ignored."""
        if not isinstance(source, exp.Table) or not isinstance(source.this, exp.Identifier):
            return None
        wanted = [part.name.lower() for part in source.parts]
        found = [
            table
            for table in self._by_name.get(wanted[-1], ())
            if all(a == b.lower() for a, b in zip(wanted[::-1], table.path[::-1], strict=False))
        ]
        if len(found) > 1:
            exact = [table for table in found if table.path[-1] == source.name] or found
            searched = [
                t for start in self.schema.search_path for t in exact if t.path[:-1] == start
            ]
            found = searched[:1] or [t for t in exact if len(t.path) == len(wanted)] or exact
        if len(found) > 1:
            choices = " or ".join(table.name for table in found)
            raise QueryError(f"table {source.name} could be {choices}")
        return found[0] if found else None

    @cached_property
    def _by_name(self) -> dict[str, list[Table]]:
        tables: dict[str, list[Table]] = {}
        for table in (*self.schema.tables, *self.schema.views):
            tables.setdefault(table.path[-1].lower(), []).append(table)
        return tables

    def _converted(self, column: Column) -> Column:
        if self.schema.dialect == self.dialect != "duckdb":
            return column
        name, spelled = column.name, duckdb_type(column.type, self.schema.dialect)
        if self.dialect != "duckdb":
            spelled = exp.DataType.build(spelled, dialect="duckdb", udt=True).sql(self.dialect)
        if self.dialect == "postgres" and name.isidentifier():
            name = name.lower()  # As an unquoted CREATE TABLE would have left it.
        return Column(name, spelled, column.nullable, column.collation)
