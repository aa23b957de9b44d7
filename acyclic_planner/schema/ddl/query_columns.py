"""The columns that a query gives, for views, computed columns and CREATE TABLE AS."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache

import sqlglot
from sqlglot import exp
from sqlglot.errors import SqlglotError
from sqlglot.optimizer.annotate_types import annotate_types
from sqlglot.optimizer.qualify import qualify
from sqlglot.schema import MappingSchema

from acyclic_planner.schema.column_types import duckdb_type
from acyclic_planner.schema.ddl.columns import finish_column
from acyclic_planner.schema.ddl.draft import Draft, DraftColumn, DraftTable

# sqlglot takes about a second for this many characters, so a dump of many views stays quick.
QUERY_BUDGET = 150_000
_COST_OF_ANY_QUERY = 100
# Besides its own errors, sqlglot raises these on SQL that it only half understands.
_SQLGLOT_FAILURES = (
    SqlglotError,
    ArithmeticError,
    AssertionError,
    AttributeError,
    LookupError,
    RecursionError,
    TypeError,
    ValueError,
)
# These look a view's `*` up each time. The others expand it when the view is made.
_BIND_LATE = ("duckdb", "sqlite")


class _UndeterminedError(Exception):
    pass


@dataclass
class _Parsed:
    query: exp.Query
    sources: list[tuple[exp.Table, DraftTable]]


class QueryReader:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.budget = QUERY_BUDGET

    def columns(self, sql: str, context: DraftTable | None = None) -> list[DraftColumn] | None:
        """What the query gives now, or None if that cannot be told."""
        parsed = self._parse(sql, context)
        return self._columns(parsed) if parsed else None

    def computed_type(self, formula: str, table: DraftTable) -> str:
        source = exp.table_(table.name.table, quoted=True).sql(self.draft.dialect)
        columns = self.columns(f"SELECT {formula} AS computed FROM {source}", table)
        return columns[0].type if columns else ""

    def settle_views(self, views: list[DraftTable]) -> None:
        """Give each view its columns, or leave it with none."""
        parsed = {view: self._parse(view.query or "", view) for view in views}
        listed = {view: [column.name for column in view.columns] for view in views}
        for view in views:
            view.columns = []
        for view in _sources_first(parsed):
            query = parsed[view]
            columns = self._columns(query) if query and not self._is_stale(view, query) else None
            for column, name in zip(columns or (), listed[view], strict=False):
                column.name = name
            names = {column.name for column in columns or ()}
            if columns and len(names) == len(columns) and "" not in names:
                view.columns = columns

    def _is_stale(self, view: DraftTable, parsed: _Parsed) -> bool:
        return (
            self.draft.dialect not in _BIND_LATE
            and any(table.changed > view.changed for _, table in parsed.sources)
            and any(select.is_star for select in parsed.query.find_all(exp.Select))
        )

    def _parse(self, sql: str, context: DraftTable | None) -> _Parsed | None:
        self.budget -= len(sql) + _COST_OF_ANY_QUERY
        if self.budget < 0:
            return None
        try:
            with _sqlglot_may_fail():
                query = sqlglot.parse_one(sql, read=self.draft.dialect, into=exp.Select).unnest()
        except _UndeterminedError:
            return None
        if not isinstance(query, exp.Query):
            return None
        ctes = {cte.alias.lower() for cte in query.find_all(exp.CTE)}
        sources = []
        for source in query.find_all(exp.Table):
            if source.name and (source.db or source.name.lower() not in ctes):
                table = self._find(source, context)
                if table is None:
                    return None
                sources.append((source, table))
        return _Parsed(query, sources)

    def _find(self, source: exp.Table, context: DraftTable | None) -> DraftTable | None:
        dialect = sqlglot.Dialect.get_or_raise(self.draft.dialect)
        parts = (dialect.normalize_identifier(part.copy()).name for part in source.parts)
        name = self.draft.qualify(tuple(parts))
        beside = context and not source.db and self.draft.defined(context.name.renamed(name.table))
        return beside or self.draft.find(name)

    def _columns(self, parsed: _Parsed) -> list[DraftColumn] | None:
        if not all(table.columns for _, table in parsed.sources):
            return None
        known = {
            f"source {number}": {
                column.name.lower(): self._finished(column, table) for column in table.columns
            }
            for number, (_, table) in enumerate(parsed.sources)
        }
        try:
            with _sqlglot_may_fail():
                return self._qualified_columns(parsed, known)
        except _UndeterminedError:
            return None

    def _finished(self, column: DraftColumn, table: DraftTable) -> DraftColumn:
        final = finish_column(column, table, self.draft)
        return DraftColumn(final.name, final.type, collation=final.collation)

    def _qualified_columns(
        self, parsed: _Parsed, known: dict[str, dict[str, DraftColumn]]
    ) -> list[DraftColumn] | None:
        """Names are compared in lowercase, and given back as they were first spelled."""
        dialect = self.draft.dialect
        query = parsed.query
        spellings = {name: c.name for columns in known.values() for name, c in columns.items()}
        normalize = sqlglot.Dialect.get_or_raise(dialect).normalize_identifier
        for alias in reversed(list(query.find_all(exp.Alias))):
            identifier = alias.args["alias"].copy()
            folded = normalize(identifier) if dialect in ("postgres", "oracle") else identifier
            spellings[alias.alias.lower()] = folded.name
        for (source, _), stand_in in zip(parsed.sources, known, strict=True):
            if not source.alias:
                source.set("alias", exp.TableAlias(this=exp.to_identifier(source.name)))
            source.set("this", exp.to_identifier(stand_in))
        for node in query.find_all(exp.Table, exp.Column):
            node.set("db", None)
            node.set("catalog", None)
        for identifier in query.find_all(exp.Identifier):
            identifier.set("this", identifier.name.lower())
            identifier.set("quoted", True)
        written = [select.output_name for select in query.selects]
        types: dict[str, object] = {
            table: {name: _data_type(column.type, dialect) for name, column in columns.items()}
            for table, columns in known.items()
        }
        schema = MappingSchema(types, dialect=dialect, normalize=False)
        query = qualify(query, dialect=dialect, schema=schema, validate_qualify_columns=False)
        query = annotate_types(query, schema=schema, dialect=dialect)
        if not isinstance(query, exp.Query) or query.is_star:
            return None
        stored = _stored_sources(query, known)
        columns = []
        for select in query.selects:
            name, value = select.output_name.lower(), select.unalias()
            origin = (
                stored.get(value.table, {}).get(value.name) if type(value) is exp.Column else None
            )
            column = DraftColumn("", origin.type, collation=origin.collation) if origin else None
            column = column or _computed(select, dialect)
            column.name = spellings.get(name, name if name in written else "")
            columns.append(column)
        return columns


@contextmanager
def _sqlglot_may_fail() -> Iterator[None]:
    try:
        yield
    except _SQLGLOT_FAILURES as error:
        raise _UndeterminedError from error


def _sources_first(parsed: dict[DraftTable, _Parsed | None]) -> Iterator[DraftTable]:
    seen: set[DraftTable] = set()
    stack = [(view, False) for view in reversed(parsed)]
    while stack:
        view, ready = stack.pop()
        if ready:
            yield view
        elif view in parsed and view not in seen:
            seen.add(view)
            query = parsed[view]
            stack.append((view, True))
            stack += [(table, False) for _, table in (query.sources if query else ())]


def _stored_sources(
    query: exp.Query, known: dict[str, dict[str, DraftColumn]]
) -> dict[str, dict[str, DraftColumn]]:
    """The columns of the tables that a plain SELECT reads directly, by alias."""
    return {
        table.alias: known[table.name]
        for table in query.find_all(exp.Table)
        if table.name in known and table.parent_select is query and not table.alias_column_names
    }


def _computed(select: exp.Expr, dialect: str) -> DraftColumn:
    type_ = select.type
    if type_ is None or type_.is_type("unknown", "null"):
        return DraftColumn("", collation=None)
    spelled = type_.sql(dialect, unsupported_level=sqlglot.ErrorLevel.IGNORE)
    is_text = duckdb_type(spelled, dialect).startswith("VARCHAR")
    return DraftColumn("", spelled, collation=None if is_text else "")


def _data_type(column_type: str, dialect: str) -> exp.DataType:
    return _parsed_type(duckdb_type(column_type, dialect) if column_type else "UNKNOWN").copy()


@lru_cache(maxsize=1024)
def _parsed_type(spelled: str) -> exp.DataType:
    return exp.DataType.build(spelled, dialect="duckdb", udt=True)
