"""Results kept inside a transaction that is rolled back.

They go in temporary tables, which a read-only statement may fill. Where none can be created, as
on a standby, each result is kept as JSON in a setting that is local to the transaction.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from time import perf_counter
from typing import Any

from sqlglot import exp

from acyclic_planner.engines.exporting import export_rows
from acyclic_planner.engines.postgres.describing import describe, parse_query
from acyclic_planner.engines.postgres.forecasts import explaining, plan_nodes, top_node
from acyclic_planner.engines.postgres.session import Session
from acyclic_planner.engines.protocol import Comparable, Parameters, Stored
from acyclic_planner.engines.statements import Statement, read_statement
from acyclic_planner.errors import TimeLimitError

_MAY_CREATE = """
    SELECT current_setting('transaction_read_only') = 'off'
       AND has_database_privilege(current_database(), 'TEMP')"""
_PREFIX = "acyclic_planner"
_EPSILON = {"DOUBLE PRECISION": 2.0**-52, "REAL": 2.0**-23}
_NOT_STORABLE = ("RECORD", "RECORD[]", "VOID", "CSTRING")
_ROWS_PER_FETCH = 10_000


@contextmanager
def open_workspace(session: Session) -> Iterator["PostgresWorkspace"]:
    with session.undone(read_only=False):
        yield PostgresWorkspace(session, has_tables=session.rows(_MAY_CREATE) == [(True,)])


class PostgresWorkspace:
    def __init__(self, session: Session, *, has_tables: bool) -> None:
        self._session = session
        self._has_tables = has_tables
        self._numbers = count(1)
        self._to_drop: dict[str, str] = {}

    def store(self, sql: str, params: Parameters, timeout: float | None) -> Stored:
        statement = read_statement(sql, params, "postgres")
        values = statement.arguments()
        columns = describe(self._session, statement).columns
        types = tuple(_stored_type(each.type) for each in columns)
        keep = self._in_table if self._has_tables else self._in_setting
        fill, relation, drop = keep(statement, types)
        with self._session.kept(timeout):
            started = perf_counter()
            plan = top_node(self._session.rows(explaining(fill, "ANALYZE, TIMING OFF").sql, values))
            seconds = perf_counter() - started
        self._to_drop[relation] = drop
        [(rows,)] = self._session.fetch(f"SELECT count(*) FROM {relation} AS stored")
        largest = max(round(n["Actual Rows"] * n["Actual Loops"]) for n in plan_nodes(plan))
        return Stored(relation, types, rows, seconds, largest)

    def holds(self, stored: Stored) -> bool:
        return stored.relation in self._to_drop

    def drop(self, stored: Stored) -> None:
        if drop := self._to_drop.pop(stored.relation, None):
            with self._session.kept(read_only=False):
                self._session.command(drop)

    def fetch(self, sql: str, params: Parameters, timeout: float | None) -> list[tuple[Any, ...]]:
        statement = read_statement(sql, params, "postgres")
        values = statement.arguments()
        with self._session.undone(timeout):
            parse_query(self._session, statement)
            if reads_stored := any(relation in sql for relation in self._to_drop):
                # Stored results have no statistics, and a wrong guess would make this quadratic.
                self._session.command("SET LOCAL enable_nestloop = off; SET LOCAL jit = off")
            return self._session.rows(statement.text, values, as_caller=not reads_stored)

    def export(
        self, sql: str, params: Parameters, timeout: float | None, path: Path, format: str
    ) -> int:
        statement = read_statement(sql, params, "postgres")
        values = statement.arguments()
        columns = describe(self._session, statement).columns
        texts = ", ".join(f"c{number}::text" for number in range(len(columns)))
        query = f"SELECT {texts} FROM {_numbered(statement, len(columns))}"
        with self._session.undone(timeout):
            self._session.command("SET LOCAL datestyle = ISO; SET LOCAL cursor_tuple_fraction = 1")
            self._session.rows(f"DECLARE {_PREFIX} NO SCROLL CURSOR FOR {query}", values)
            return export_rows(self._from_cursor(timeout), columns, "postgres", path, format)

    def comparable(self, value: str, type: str, unordered: bool | str = False) -> Comparable:
        if isinstance(unordered, str):
            separator = exp.Literal.string(unordered).sql("postgres")
            return Comparable(_sorted(f"string_to_array({_bytewise(value)}, {separator})", value))
        if type in _EPSILON:
            return Comparable(f"({value} IS NULL)", f"ARRAY[{_number(value)}]", _EPSILON[type])
        if epsilon := _EPSILON.get(type.removesuffix("[]")):
            items = f"unnest({value}) AS item{' ORDER BY item' if unordered else ''}"
            shape = f"array_dims({value}) || ARRAY(SELECT item IS NULL FROM {items})::text"
            exact = f"({value} IS NULL)::text || coalesce({shape}, '')"
            return Comparable(
                f"({exact})", f"ARRAY(SELECT {_number('item')} FROM {items})", epsilon
            )
        if unordered and type.endswith("[]"):
            return Comparable(_sorted(value, value))
        return Comparable(value if type in ("INTEGER", "BIGINT") else _bytewise(value))

    def every_pair(self, left: str, right: str, test: Callable[[str, str], str]) -> str:
        pairs = f"unnest({left}, {right}) AS pair(x, y)"
        return f"NOT EXISTS (SELECT FROM {pairs} WHERE NOT ({test('pair.x', 'pair.y')}))"

    def is_among(self, value: str, array: str) -> str:
        same = f"{_bytewise('item')} IS NOT DISTINCT FROM {_bytewise(value)}"
        found = f"EXISTS (SELECT FROM unnest({array}) AS item WHERE {same})"
        return f"({found} OR {array} IS NULL AND {value} IS NULL)"

    def as_text(self, value: str) -> str:
        return f"{value}::text"

    def _in_table(self, statement: Statement, types: tuple[str, ...]) -> tuple[str, str, str]:
        """The statement that keeps a result, the relation that it makes, and how to drop that."""
        table = f"pg_temp.{_PREFIX}_result_{next(self._numbers)}"
        kept = "".join(
            f", c{n}::text" if each == "TEXT" else f", c{n}" for n, each in enumerate(types)
        )
        source = _numbered(statement, len(types))
        query = f"SELECT row_number() OVER () - 1 AS pos{kept} FROM {source}"
        with self._session.kept(read_only=False):
            self._session.rows(
                f"CREATE TABLE {table} AS {query} WITH NO DATA", statement.arguments()
            )
        return f"INSERT INTO {table} {query}", f"(TABLE {table})", f"DROP TABLE {table}"

    def _in_setting(self, statement: Statement, types: tuple[str, ...]) -> tuple[str, str, str]:
        setting = f"{_PREFIX}.result_{next(self._numbers)}"
        texts = ", ".join(f"c{n}::text" for n in range(len(types)))
        rows = f"coalesce(json_agg(ARRAY[{texts}]::text[]), '[]')::text"
        source = _numbered(statement, len(types))
        fill = f"SELECT length(set_config('{setting}', {rows}, true)) FROM {source}"
        values = "".join(f", (r ->> {n})::{each} AS c{n}" for n, each in enumerate(types))
        relation = (
            f"(SELECT place - 1 AS pos{values} FROM json_array_elements("
            f"current_setting('{setting}')::json) WITH ORDINALITY AS kept(r, place))"
        )
        return fill, relation, f"SET LOCAL {setting} = ''"

    def _from_cursor(self, timeout: float | None) -> Iterator[tuple[Any, ...]]:
        started = perf_counter()
        while rows := self._session.rows(f"FETCH {_ROWS_PER_FETCH} FROM {_PREFIX}"):
            yield from rows
            if timeout is not None and perf_counter() - started > timeout:
                raise TimeLimitError(f"the query was stopped after {timeout:g} s")


def _stored_type(type: str) -> str:
    if type.startswith("ENUM("):
        return type.removeprefix("ENUM(").removesuffix(")")
    return "TEXT" if type in _NOT_STORABLE else type


def _numbered(statement: Statement, width: int) -> str:
    """The query as a FROM item whose columns are c0, c1 and so on."""
    names = ", ".join(f"c{number}" for number in range(width))
    return f"({statement.text}) AS result{f'({names})' if names else ''}"


def _bytewise(value: str) -> str:
    return f'({value}::text COLLATE "C")'


def _number(value: str) -> str:
    return f"coalesce({value}::float8, 0)"


def _sorted(array: str, value: str) -> str:
    items = f"ARRAY(SELECT {_bytewise('item')} FROM unnest({array}) AS item ORDER BY 1)"
    return f"CASE WHEN {value} IS NOT NULL THEN {items} END"
