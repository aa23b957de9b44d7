"""The database that a query runs on: the caller's own, or test data made for the query."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass

import duckdb

from acyclic_planner.api.generating import generate_for
from acyclic_planner.engines import engine_for
from acyclic_planner.engines.protocol import Engine, Parameters
from acyclic_planner.errors import (
    InputError,
    LimitError,
    NotAQueryError,
    QueryError,
    UnsupportedError,
)
from acyclic_planner.query.read import read_query
from acyclic_planner.query.text.parsing import canonical_dialect, translate
from acyclic_planner.query.text.statements import is_query
from acyclic_planner.schema.model import Column, Schema
from acyclic_planner.sources.opening import Source, open_source

_FAULTS_ON_DATA = (duckdb.DataError, duckdb.InvalidInputException)


@dataclass(frozen=True)
class Database:
    """`dialect` is how the caller spells queries. `note` is set when the data is generated."""

    connection: object
    engine: Engine
    dialect: str
    note: str | None = None

    def spelled(self, sql: str) -> str:
        """A caller's query in the engine's dialect."""
        return translate(sql, self.dialect, self.engine.dialect)

    def describe(self, spelled: str, params: Parameters) -> tuple[Column, ...]:
        """A query's columns. Refuses what is not a query; a fault is worded as `plan` words it."""
        try:
            return self.engine.describe(spelled, params)
        except NotAQueryError:
            is_query(spelled)  # raises if the first word is misspelt
            raise
        except QueryError:
            with suppress(UnsupportedError, LimitError):
                read_query(spelled, self.engine.catalog())
            raise


@contextmanager
def database_for(
    source: object,
    queries: Sequence[str],
    *,
    params: Parameters,
    dialect: str | None,
    rows: int,
    seed: int,
) -> Iterator[Database]:
    if not all(isinstance(query, str) for query in queries):
        raise InputError("expected a query as SQL text first, and then a connection or a schema")
    with ExitStack() as resources:
        source = connection_or_schema(source, resources)
        note = None
        if isinstance(source, Schema):
            spelling = canonical_dialect(dialect or "duckdb")
            texts = [translate(query, spelling, "duckdb") for query in queries]
            source = resources.enter_context(generate_for(source, texts, params, rows, seed))
            note = f"The data was generated: about {rows:,} rows a table, from seed {seed}."
        engine = engine_for(source)
        try:
            yield Database(source, engine, canonical_dialect(dialect or engine.dialect), note)
        except QueryError as error:
            if note and isinstance(error.__cause__, _FAULTS_ON_DATA):
                raise QueryError(f"the query fails on the generated data: {error}") from error
            raise


def connection_or_schema(source: object, resources: ExitStack) -> object:
    """A path or a URL is opened, until `resources` is closed."""
    if not isinstance(source, str | os.PathLike | list | tuple):
        return source
    opened = resources.enter_context(open_source(source))
    schema = schema_to_query(opened)
    return opened.connection if opened.has_data else schema


def schema_to_query(opened: Source) -> Schema:
    if opened.schema is None:
        raise InputError(f"{opened.label} holds a hypergraph, which has no tables to query")
    return opened.schema


def require_timeout(timeout: float | None) -> None:
    if timeout is not None and not timeout > 0:
        raise InputError(f"the timeout must be more than 0 seconds, not {timeout}")
