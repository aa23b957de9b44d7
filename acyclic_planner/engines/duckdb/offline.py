"""A catalog for a Schema with no data, in which an empty DuckDB checks and describes queries."""

import re
from threading import RLock

import duckdb
from sqlglot import errors, exp, parse_one

from acyclic_planner.engines.duckdb.engine import DuckDBEngine
from acyclic_planner.errors import QueryError, UnsupportedError
from acyclic_planner.schema.catalog import FunctionKind
from acyclic_planner.schema.model import Column, Schema, Table
from acyclic_planner.schema.schema_catalog import SchemaCatalog

_MISSING = re.compile(r"Table with name|Catalog \S+ does not exist|Schema with name")


class OfflineDuckDBCatalog(SchemaCatalog):
    """Creates each table when a query first names it, since a schema may have thousands."""

    def __init__(self, schema: Schema) -> None:
        super().__init__(schema, "duckdb")
        self._engine = DuckDBEngine(duckdb.connect(config={"autoinstall_known_extensions": False}))
        self._live = self._engine.catalog()
        self._lock = RLock()

    def describe(self, sql: str, *, may_fail: bool = False) -> tuple[Column, ...] | None:
        with self._lock:
            try:
                return self._live.describe(sql)
            except QueryError as error:
                if not _MISSING.search(str(error)):
                    raise
            for source in _tables_in(sql):
                if table := self.find(source):
                    self._create(source, table)
            return self._live.describe(sql)

    def columns(self, source: exp.Expr) -> tuple[Column, ...]:
        if isinstance(source.this, exp.Identifier) and "." not in source.name:
            return super().columns(source)
        with self._lock:
            return super().columns(source) if self.find(source) else self._live.columns(source)

    def collation(self, source: exp.Expr, column: str) -> str | None:
        if self.find(source):
            return super().collation(source, column)
        return None if source.find(exp.Collate) else ""

    def is_repeatable(self, source: exp.Expr) -> bool:
        with self._lock:
            known = self.find(source) is not None
            return super().is_repeatable(source) if known else self._live.is_repeatable(source)

    def function_kind(self, name: str) -> FunctionKind:
        with self._lock:
            return self._live.function_kind(name)

    def is_built_in(self, name: str) -> bool:
        return self._live.is_built_in(name)

    def evaluates(self, constant: str) -> bool:
        with self._lock:
            return self._live.evaluates(constant)

    def _create(self, source: exp.Table, table: Table) -> None:
        """Create the table under the name that the query uses for it."""
        name = exp.table_(source.name, source.db or None, source.catalog or None, quoted=True)
        if source.catalog:
            database = name.args["catalog"].sql("duckdb")
            self._engine.fetch(f"ATTACH IF NOT EXISTS ':memory:' AS {database}")
        if source.db.lower() not in ("", "memory", "temp"):
            place = name.copy()
            place.set("this", None)
            self._engine.fetch(exp.Create(this=place, kind="SCHEMA", exists=True).sql("duckdb"))
        columns = [
            exp.ColumnDef(this=exp.to_identifier(each.name, quoted=True), kind=exp.var(each.type))
            for each in self.columns_of(table)
        ]
        definition = exp.Schema(this=name, expressions=columns)
        self._engine.fetch(exp.Create(this=definition, kind="TABLE", exists=True).sql("duckdb"))


def _tables_in(sql: str) -> list[exp.Table]:
    try:
        return list(parse_one(sql, dialect="duckdb").find_all(exp.Table))
    except errors.SqlglotError as error:
        raise UnsupportedError("sqlglot cannot parse it") from error
