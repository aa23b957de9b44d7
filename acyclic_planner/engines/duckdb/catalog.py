"""The catalog of a live DuckDB connection, read only as far as one query needs."""

import re
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import duckdb
from sqlglot import exp

from acyclic_planner.engines.duckdb.binding import Binder, written
from acyclic_planner.engines.duckdb.functions import Functions, calls_in, is_built_in, makes_a_table
from acyclic_planner.engines.duckdb.scans import scan_of
from acyclic_planner.engines.duckdb.serialized import (
    OPTIMIZE_PLAN,
    SERIALIZE_PLAN,
    selected_class,
    selected_collations,
)
from acyclic_planner.engines.duckdb.transactions import rows_of
from acyclic_planner.engines.duckdb.variables import require_no_variable
from acyclic_planner.engines.duckdb.views import (
    bound_plan,
    hides_join,
    name_of,
    query_in,
    tables_behind,
)
from acyclic_planner.errors import QueryError, UnsupportedError
from acyclic_planner.schema.catalog import FunctionKind
from acyclic_planner.schema.model import Column
from acyclic_planner.statistics.questions import Selection

_TABLES = """
    SELECT lower(table_name), database_name, sql ILIKE '%collate%'
    FROM system.main.duckdb_tables() WHERE NOT internal"""
_VIEWS = "SELECT lower(view_name), sql FROM system.main.duckdb_views() WHERE NOT internal"
_VIEW = "SELECT sql FROM system.main.duckdb_views() WHERE lower(view_name) = ? AND NOT internal"
_DATABASES = """
    SELECT database_name, type, current_setting('default_collation')
    FROM system.main.duckdb_databases()"""
_FRAME = re.compile(r"AS SELECT \* FROM python_arrow_scan\(\) AS \w+;$")
_WORD = re.compile(r"\w+")
_PICKS_ROWS = re.compile(r"\b(limit|offset|sample|tablesample|over|distinct on|arrow_scan\w*)\b")
_STEADY_TABLE_FUNCTIONS = re.compile(
    r"range|generate_series|unnest|pandas_scan|parquet_scan|read_(parquet|csv|n?d?json)\w*"
)
# Reading these fills tables of rejected lines, or uses up a pipe.
_HAS_EFFECTS = re.compile(r"\b(store_rejects|rejects_table|rejects_scan)\b|'/dev/(std|fd/)", re.I)


class _Table(NamedTuple):
    database: str
    declares_collation: bool


class DuckDBCatalog:
    dialect = "duckdb"

    def __init__(
        self,
        connection: duckdb.DuckDBPyConnection,
        binder: Binder,
        describe: Callable[[str], tuple[Column, ...]],
    ) -> None:
        self._connection = connection
        self._binder = binder
        self._describe = describe
        self._functions = Functions(partial(rows_of, connection))
        self._columns: dict[str, tuple[Column, ...]] = {}
        self._seen_to_be_tables: set[str] = set()
        self._stored: dict[str, bool] = {}
        self._try_together = True
        self._collations: dict[tuple[str, str], str | None] = {}
        self._selected: dict[tuple[str, str], str] = {}
        self._descriptions: dict[str, list[tuple[str, ...]]] = {}
        self._view_queries: dict[str, str | None] = {}
        self._constants: dict[str, bool] = {}

    def describe(self, sql: str, *, may_fail: bool = False) -> tuple[Column, ...] | None:
        if found := _HAS_EFFECTS.search(sql):
            raise UnsupportedError(
                f"reading its source ahead of time has effects ({found[0]})", "volatile"
            )
        try:
            return self._describe(sql)
        except QueryError as error:
            require_no_variable(error)
            raise

    def columns(self, source: exp.Expr) -> tuple[Column, ...]:
        if not _plain_name(source) and source.find(exp.Placeholder):
            raise UnsupportedError(
                f"the columns of {source.alias} depend on a parameter", "parameters"
            )
        name = written(source)
        if name not in self._columns and _is_identifier(source):
            if self._try_together:
                self._try_together = self._learn_tables(_with_neighbours(source))
            if name not in self._columns and _plain_name(source) not in self._views:
                self._learn_tables([name])
        if name not in self._columns:
            self._columns[name] = self._binder.of_source(name)
        return self._columns[name]

    def _learn_tables(self, names: list[str]) -> bool:
        names = sorted(set(names) - self._columns.keys())
        if found := self._binder.of_tables(names):
            self._columns.update(zip(names, found, strict=True))
            self._seen_to_be_tables.update(names)
        return bool(found)

    def collation(self, source: exp.Expr, column: str) -> str | None:
        if source.find(exp.Collate) or any(default for _, _, default in self._databases):
            return None
        asked = written(source), column
        if asked not in self._collations:
            self._collations[asked] = self._find_collation(source, column)
        return self._collations[asked]

    def _find_collation(self, source: exp.Expr, column: str) -> str | None:
        is_text = Column(column, "VARCHAR") in self.columns(source)
        can_be_tested = is_text and not self._foreign_databases
        if can_be_tested and self._binder.has_no_collation(written(source), column):
            return ""
        name = _plain_name(source)
        tables = self._tables.get(name, [])
        if not tables or name in self._views:
            # A view hides collations, so it is known to have none only if nothing has one.
            has_none = not can_be_tested and self._nothing_is_collated and self._is_known(source)
            return "" if has_none else None
        if self._foreign_databases.intersection(each.database for each in tables):
            return None
        # A table's DDL omits the collations inside its lists and structs; a plan shows them.
        if (found := selected_collations(self._plan_selecting(source, column))) is None:
            return None
        return found[0].lower() if found else ""

    def is_computed(self, source: exp.Expr, column: str) -> bool:
        if _plain_name(source) not in self._generating:
            return False
        return selected_class(self._plan_selecting(source, column)) != "BOUND_REF"

    def primary_key(self, source: exp.Expr) -> frozenset[str]:
        return frozenset(name for name, _, _, key, *_ in self._described(source) if key == "PRI")

    def not_null_columns(self, source: exp.Expr) -> frozenset[str]:
        return frozenset(name for name, _, null, *_ in self._described(source) if null == "NO")

    def _described(self, source: exp.Expr) -> list[tuple[str, ...]]:
        if (name := written(source)) not in self._descriptions:
            is_stored = self.is_stored_table(source)
            self._descriptions[name] = (
                rows_of(self._connection, f"DESCRIBE {name}") if is_stored else []
            )
        return self._descriptions[name]

    def view_names(self) -> frozenset[str]:
        return frozenset(name for name, sql in rows_of(self._connection, _VIEWS) if sql)

    def view_query(self, source: exp.Expr) -> str | None:
        """DuckDB's stored text may lose a detail, and its names mean what they do in the view's
        own schema. So the text is used only if it is bound to the very same plan as the view.
        """
        if not _plain_name(source) or not self.hides_join(source):
            return None
        if (name := written(source)) not in self._view_queries:
            names = [exp.to_identifier(each.name, quoted=True) for each in self.columns(source)]
            alias = exp.TableAlias(this=exp.to_identifier(source.name, quoted=True), columns=names)
            wanted = bound_plan(self._connection, f"SELECT * FROM {name}")
            texts = map(
                query_in, (sql for (sql,) in rows_of(self._connection, _VIEW, _plain_name(source)))
            )
            same = (
                text
                for text in filter(None, texts)
                if wanted
                and bound_plan(self._connection, f"SELECT * FROM ({text}) AS {alias.sql('duckdb')}")
                == wanted
            )
            self._view_queries[name] = next(same, None)
        return self._view_queries[name]

    def evaluates(self, constant: str) -> bool:
        """The optimizer folds a constant unless it fails, and reports errors as data."""
        if constant not in self._constants:
            [(plan,)] = rows_of(self._connection, OPTIMIZE_PLAN, f"SELECT {constant}")
            self._constants[constant] = selected_class(plan) == "BOUND_CONSTANT"
        return self._constants[constant]

    def _plan_selecting(self, source: exp.Expr, column: str) -> str:
        asked = written(source), column
        if asked not in self._selected:
            query = _select(exp.column(column, quoted=True), source)
            [(self._selected[asked],)] = rows_of(self._connection, SERIALIZE_PLAN, query)
        return self._selected[asked]

    def is_repeatable(self, source: exp.Expr) -> bool:
        if not isinstance(source, exp.Table):
            return True
        if not (name := _plain_name(source)):
            return bool(_STEADY_TABLE_FUNCTIONS.fullmatch(source.this.name.lower()))
        is_table = written(source) in self._seen_to_be_tables
        return is_table or all(map(self._is_steady, self._view_bodies(name)))

    def tables_behind(self, source: exp.Expr) -> list[str]:
        is_table = written(source) in self._seen_to_be_tables
        return tables_behind(name_of(source), {} if is_table else self._views)

    def hides_join(self, source: exp.Expr) -> bool:
        is_table = written(source) in self._seen_to_be_tables
        return not is_table and hides_join(name_of(source), self._views)

    def is_stored_table(self, source: exp.Expr) -> bool:
        """Reading one cannot fail, and it has a `rowid`."""
        name = _plain_name(source)
        if not self._foreign_databases and _is_identifier(source):
            if (spelt := written(source)) not in self._stored:
                is_seen = spelt in self._seen_to_be_tables
                self._stored[spelt] = is_seen or self._is_table(source)
            return self._stored[spelt]
        databases = [each.database for each in self._tables.get(name, [])]
        native = self._foreign_databases.isdisjoint(databases)
        return bool(databases) and native and name not in self._views

    def _is_table(self, source: exp.Expr) -> bool:
        """A view over files is costly to bind."""
        name, are_listed = _plain_name(source), "_views" in vars(self)
        if are_listed and name in self._views and name not in self._tables:
            return False
        return self._binder.of_tables([written(source)]) is not None

    def function_kind(self, name: str) -> FunctionKind:
        return self._functions.kind(name)

    def is_built_in(self, name: str) -> bool:
        return is_built_in(name)

    def hides_overflow(self) -> bool:
        return False

    def has_default_null_order(self) -> bool:
        [(order,)] = rows_of(self._connection, "SELECT current_setting('default_null_order')")
        return bool(order.lower() == "nulls_last")

    def _view_bodies(self, name: str) -> list[str]:
        """The definitions of the views called `name`, and of any that they may read."""
        bodies, seen, pending = [], {name}, [name]
        while pending:
            for body in self._views.get(pending.pop(), ()):
                bodies.append(body)
                read = {other for other in self._views if _names(body, other)} - seen
                seen |= read
                pending += read
        return bodies

    def _is_steady(self, body: str) -> bool:
        """A registered data frame has no definition, and an Arrow stream can be read only once."""
        if not body or _PICKS_ROWS.search(body) or _HAS_EFFECTS.search(body):
            return False
        if not all(map(_STEADY_TABLE_FUNCTIONS.fullmatch, filter(makes_a_table, _called_by(body)))):
            return False
        return all(self.function_kind(name) in ("scalar", "aggregate") for name in _called_by(body))

    def _is_known(self, source: exp.Expr) -> bool:
        """False of a table macro, which could collate anything."""
        name = source.this.name.lower() if isinstance(source.this, exp.Anonymous) else ""
        return not name or bool(_STEADY_TABLE_FUNCTIONS.fullmatch(name))

    @cached_property
    def _generating(self) -> frozenset[str]:
        return self._binder.tables_with_generated_columns()

    @cached_property
    def _tables(self) -> dict[str, list[_Table]]:
        tables: dict[str, list[_Table]] = {}
        for name, *facts in rows_of(self._connection, _TABLES):
            tables.setdefault(name, []).append(_Table(*facts))
        return tables

    @cached_property
    def _views(self) -> dict[str, list[str]]:
        views: dict[str, list[str]] = {}
        for name, sql in rows_of(self._connection, _VIEWS):
            is_frame = not sql or _FRAME.search(sql)
            views.setdefault(name, []).append(self._scan_behind(name) if is_frame else sql.lower())
        return views

    def _scan_behind(self, view: str) -> str:
        """A stand-in definition for a registered frame, or "" for what may be a stream.

        DuckDB 2 knows the size of an Arrow or Polars table, and takes anything else for one row.
        """
        try:
            scan = scan_of(
                partial(rows_of, self._connection), Selection(exp.table_(view, quoted=True))
            )
            return "frame" if scan.reads_pandas or scan.rows > 1 else ""
        except QueryError:
            return ""

    @cached_property
    def _databases(self) -> list[tuple[str, str, str]]:
        return rows_of(self._connection, _DATABASES)

    @property
    def _foreign_databases(self) -> set[str]:
        return {name for name, kind, _ in self._databases if kind != "duckdb"}

    @cached_property
    def _nothing_is_collated(self) -> bool:
        bodies = [body for bodies in self._views.values() for body in bodies]
        for name in {name for body in bodies for name in _called_by(body)}:
            bodies += self._functions.own_macro_bodies(name)
        return not (
            self._foreign_databases
            or any("collate" in body for body in bodies)
            or any(each.declares_collation for tables in self._tables.values() for each in tables)
        )


def _names(body: str, name: str) -> bool:
    return name in body and bool(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", body))


def _called_by(view: str) -> set[str]:
    """Before its AS, a view's own name and list of columns would look like a call."""
    return calls_in(view.partition(" as ")[2])


def _plain_name(source: exp.Expr) -> str:
    named = isinstance(source, exp.Table) and isinstance(source.this, exp.Identifier)
    return source.name.lower() if named else ""


def _is_identifier(source: exp.Expr) -> bool:
    """False of a file's name too, which is costly to bind."""
    return bool(_WORD.fullmatch(_plain_name(source)))


def _with_neighbours(source: exp.Expr) -> list[str]:
    """The tables of the same FROM, which will be asked about next; none if one may be a CTE."""
    select = source.parent_select
    if select is None or select.parent is not None or select.args.get("with_"):
        return [written(source)]
    joined = (join.this for join in select.args.get("joins") or ())
    return [written(each) for each in (source, *joined) if _is_identifier(each)]


def _select(output: exp.Expr, source: exp.Expr) -> str:
    return f"SELECT {output.sql('duckdb')} FROM {written(source)}"
