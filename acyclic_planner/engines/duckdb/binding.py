"""Finds names and types by binding alone, which is several times as fast as DESCRIBE."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import accumulate
from typing import Any

import duckdb
from sqlglot import exp

from acyclic_planner.engines.duckdb.changes import count_changes, is_alone
from acyclic_planner.engines.duckdb.faults import guarded, translate
from acyclic_planner.engines.duckdb.quoting import quoted
from acyclic_planner.engines.duckdb.statements import SEQUENCE_FUNCTIONS, WRITING_WORDS
from acyclic_planner.schema.model import Column

# Wherever these stand, even in a string, DuckDB's own parser must look at the query first. It runs
# a PIVOT, or a query that calls nextval(), as soon as it is bound.
_NEEDS_CARE = frozenset({*WRITING_WORDS, *SEQUENCE_FUNCTIONS, "pivot", "pivot_wider"})
_SEPARATES_OR_BINDS = re.compile(r"[;?$]")
_OPENS_A_QUERY = re.compile(r"(--.*\n\s*)*(select|with|from)\b", re.IGNORECASE)
_WORD = re.compile(r"\w+")
_GENERATING = """SELECT lower(table_name) FROM system.main.duckdb_tables()
    WHERE contains(sql, 'GENERATED ALWAYS AS')"""
_MOST_KEPT = 1024
_BRACKET = re.compile(r"[()]")


class Binder:
    """Every answer is that of the catalog as it stands."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection
        self._parsed = lru_cache(maxsize=_MOST_KEPT)(self._parse)
        self._generating: tuple[int | None, frozenset[str]] = None, frozenset()
        self._rows: dict[str, tuple[Column, ...]] = {}

    def of_query(self, sql: str) -> tuple[Column, ...] | None:
        """A plain query's columns. None for anything else, which DESCRIBE must judge."""
        text = sql.strip().rstrip(";")
        if not _is_plain_query(text):
            return None
        bound = self._attempt(f"SELECT * FROM ({text}\n) LIMIT 0", keep=False)
        # A subquery numbers its duplicate names.
        if bound is None or any(name.rpartition("_")[2].isdigit() for name in bound.columns):
            return None
        return _columns(bound)

    def of_source(self, source: str) -> tuple[Column, ...]:
        with guarded(self.connection):
            return _columns(self._bind(f"SELECT * FROM {source} LIMIT 0", keep=False))

    def of_tables(self, sources: Sequence[str]) -> list[tuple[Column, ...]] | None:
        """The columns of each source, if all are surely tables: a view has no hidden `rowid`."""
        # Each row comes as a struct, which unlike `*` keeps the tables' columns apart.
        aliases = [f'"table {number}"' for number in range(len(sources))]
        rows = ", ".join(f"{alias}, {alias}.rowid" for alias in aliases)
        tables = ", ".join(map(" AS ".join, zip(sources, aliases, strict=True)))
        bound = self._attempt(f"SELECT {rows} FROM {tables} LIMIT 0")
        found = [self._fields(row) for row in bound.types[::2]] if bound is not None else []
        return found if found and all(found) else None

    def are_tables(self, sources: Sequence[str]) -> bool:
        rowids = ", ".join(f"(SELECT t.rowid FROM {source} AS t)" for source in sources)
        return not sources or self._attempt(f"SELECT {rowids} LIMIT 0") is not None

    def tables_with_generated_columns(self) -> frozenset[str]:
        """Their lowercase names. Listing them is slow, so that waits for a change if it can."""
        changes = count_changes(self.connection)
        if changes is None or changes != self._generating[0]:
            is_lasting = changes is not None and is_alone(self.connection)
            names = frozenset(name for (name,) in self.rows(_GENERATING))
            self._generating = changes if is_lasting else None, names
        return self._generating[1]

    def rows(self, sql: str) -> list[tuple[Any, ...]]:
        """Run a statement that recurs, without parsing it again."""
        with guarded(self.connection):
            return self.connection.execute(self._parsed(sql)).fetchall()

    def has_no_collation(self, source: str, column: str) -> bool:
        """DuckDB refuses to compare across collations, even those that a view hides."""
        name = quoted(column)
        tests = f"{name} = '' COLLATE nocase, {name} = '' COLLATE noaccent"
        bound = self._attempt(f"SELECT {tests} FROM {source} LIMIT 0")
        return bound is not None and _refuses_mixing()

    def _fields(self, row: "duckdb.sqltypes.DuckDBPyType") -> tuple[Column, ...]:
        """The columns of a whole row; none if one could be taken for a rowid or for the row."""
        if (spelt := str(row)) not in self._rows:
            if len(self._rows) > _MOST_KEPT:
                self._rows.clear()
            clashes = row.id != "struct" or re.search(r'rowid|"table \d', spelt, re.IGNORECASE)
            fields = () if clashes else row.children
            self._rows[spelt] = tuple(Column(name, str(kind)) for name, kind in fields)
        return self._rows[spelt]

    def _attempt(self, sql: str, *, keep: bool = True) -> duckdb.DuckDBPyRelation | None:
        try:
            return self._bind(sql, keep=keep)
        except duckdb.TransactionException as error:  # A view or a macro has hidden a nextval().
            raise translate(error) from error
        except duckdb.Error:
            return None

    def _bind(self, sql: str, *, keep: bool) -> duckdb.DuckDBPyRelation:
        return self.connection.sql((self._parsed if keep else self._parse)(sql))

    def _parse(self, sql: str) -> "duckdb.Statement | str":
        """Apart from binding, since a syntax error in sql() would abort an open transaction."""
        statements = self.connection.extract_statements(sql)
        return statements[0] if len(statements) == 1 else sql


def _columns(bound: duckdb.DuckDBPyRelation) -> tuple[Column, ...]:
    return tuple(map(Column, bound.columns, map(str, bound.types)))


def written(source: exp.Expr) -> str:
    """A source as SQL, without its alias, sample or joins."""
    if not isinstance(source, exp.Table):
        return source.sql("duckdb", comments=False)
    if isinstance(source.this, exp.Identifier):
        return _table_name(source.name, source.db, source.catalog)
    parts = {part: source.args.get(part) for part in ("this", "db", "catalog")}
    function = exp.Table(**{part: node.copy() for part, node in parts.items() if node})
    return function.sql("duckdb", copy=False, comments=False)


@lru_cache(maxsize=1024)
def _table_name(table: str, schema: str, database: str) -> str:
    return exp.table_(table, schema or None, database or None, quoted=True).sql("duckdb")


def _is_plain_query(text: str) -> bool:
    depths = accumulate(1 if each == "(" else -1 for each in _BRACKET.findall(text))
    return (
        bool(_OPENS_A_QUERY.match(text))
        and not _SEPARATES_OR_BINDS.search(text)
        and _NEEDS_CARE.isdisjoint(_WORD.findall(text.lower()))
        and min(depths, default=0) >= 0
    )


@cache
def _refuses_mixing() -> bool:
    """The SQL standard lets an explicit collation win instead, and one day DuckDB may too."""
    with duckdb.connect() as connection:
        connection.execute("CREATE TABLE t (c VARCHAR COLLATE nocase)")
        try:
            connection.sql("SELECT c = '' COLLATE noaccent FROM t")
        except duckdb.BinderException:
            return True
        return False
