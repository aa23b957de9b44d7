"""Rows as INSERT statements, in an order in which their foreign keys let them in."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter

import duckdb
from sqlglot import exp

from acyclic_planner.checking.data.tables import parents_first, table_sql
from acyclic_planner.dialects import get_dialect
from acyclic_planner.engines.duckdb.quoting import quoted
from acyclic_planner.schema.model import Schema, Table

_Row = tuple[str | None, ...]

_NUMBERS = ("int", "integer", "decimal", "float", "double")
_ROWS_AT_A_TIME = 10_000
_ARRAYS_IN_BRACES = str.maketrans("[]'", '{}"')


def insert_statements(
    connection: duckdb.DuckDBPyConnection,
    schema: Schema,
    dialect: str,
    shown: dict[str, list[str]] | None = None,
) -> Iterator[str]:
    """A statement for each row. `shown` has the columns to list for each table, if not all."""
    spelling = get_dialect(dialect)
    for table in parents_first(schema):
        names = shown[table.name] if shown else [column.name for column in table.columns]
        names = [name for name in names if name not in table.generated]
        if not names:
            continue
        listed = ", ".join(map(quoted, names))
        kinds = [
            type_.id for type_ in connection.sql(f"SELECT {listed} FROM {table_sql(table)}").types
        ]
        path = [
            spelling.spell(part)
            for part in table.path[-2:]
            if part != "main" or not table.path[:-1]
        ]
        target = exp.Schema(
            this=exp.Table(this=path[-1], db=path[0] if path[:-1] else None),
            expressions=list(map(spelling.spell, names)),
        )
        start = f"INSERT INTO {spelling.write(target)} VALUES"
        rows = _rows(connection, table, names, kinds)
        for together in _referred_to_first(rows, table, names, schema):
            tuples = (
                exp.Tuple(
                    expressions=[_literal(*cell, dialect) for cell in zip(row, kinds, strict=True)]
                )
                for row in together
            )
            yield f"{start} {', '.join(spelling.write(each, copy=False) for each in tuples)};"


def _rows(
    connection: duckdb.DuckDBPyConnection, table: Table, names: list[str], kinds: Sequence[str]
) -> Iterator[_Row]:
    texts = (
        f"hex({quoted(name)})" if kind == "blob" else f"{quoted(name)}::VARCHAR"
        for name, kind in zip(names, kinds, strict=True)
    )
    result = connection.execute(f"SELECT {', '.join(texts)} FROM {table_sql(table)}")
    while rows := result.fetchmany(_ROWS_AT_A_TIME):
        yield from rows


def _referred_to_first(
    rows: Iterable[_Row], table: Table, names: list[str], schema: Schema
) -> Iterator[Sequence[_Row]]:
    """One row at a time. Rows that refer to each other in a circle must come in one statement."""
    keys = [
        ([names.index(n) for n in key.columns], [names.index(n) for n in key.parent_columns])
        for key in schema.foreign_keys
        if key.table == key.parent == table.name and {*key.columns, *key.parent_columns} <= {*names}
    ]
    if not keys:
        yield from ([row] for row in rows)
        return
    waiting = dict(enumerate(rows))
    order = TopologicalSorter[int](dict.fromkeys(waiting, ()))
    for own, referred in keys:
        number_of = {tuple(row[at] for at in referred): n for n, row in waiting.items()}
        for number, row in waiting.items():
            if (parent := number_of.get(tuple(row[at] for at in own), number)) != number:
                order.add(number, parent)
    with suppress(CycleError):  # It still gives all that lies outside the circles.
        order.prepare()
    while ready := order.get_ready():
        yield from ([waiting.pop(number)] for number in sorted(ready))
        order.done(*ready)
    if waiting:
        yield list(waiting.values())


def _literal(text: str | None, kind: str, dialect: str) -> exp.Expr:
    if text is None:
        return exp.null()
    if kind.endswith(_NUMBERS) and text[-1].isdigit():
        return exp.Literal.number(text)
    if kind == "boolean":
        is_true = text == "true"
        return exp.convert(int(is_true) if dialect in ("oracle", "tsql") else is_true)
    if kind == "blob":
        prefix = "\\x" if dialect == "postgres" else None
        return exp.Literal.string(prefix + text) if prefix else exp.HexString(this=text)
    if kind == "list" and dialect == "postgres":
        return exp.Literal.string(text.translate(_ARRAYS_IN_BRACES))
    if dialect == "oracle" and kind in ("date", "timestamp"):
        return exp.Introducer(this=exp.var(kind.upper()), expression=exp.Literal.string(text))
    return exp.Literal.string(text)
