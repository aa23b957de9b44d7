"""The database that a query runs on: the caller's own, or test data made for the query."""

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cache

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
from acyclic_planner.query.text.parsing import canonical_dialect
from acyclic_planner.query.text.statements import is_query
from acyclic_planner.schema.model import Column, Schema
from acyclic_planner.sources.conventions import UNSTATED, Conventions
from acyclic_planner.sources.opening import Source, open_source
from acyclic_planner.translation.translating import doubtful_parts, translate

_FAULTS_ON_DATA = (duckdb.DataError, duckdb.InvalidInputException)
_PARTS_NAMED = 3


@dataclass(frozen=True)
class Database:
    """`dialect` is how the caller spells queries. `schema` reads the schema when first called."""

    connection: object
    engine: Engine
    dialect: str
    schema: Callable[[], Schema]
    is_generated: bool = False
    notes: tuple[str, ...] = ()

    def spelled(self, sql: str) -> str:
        """A caller's query in the engine's dialect."""
        return translate(sql, self.dialect, self.engine.dialect, self.schema)

    def notes_on(self, sql: str) -> Iterator[str]:
        """What in a caller's query may mean something else to the engine."""
        if self.dialect != self.engine.dialect and (
            parts := doubtful_parts(sql, self.dialect, self.schema)
        ):
            yield f"The query was translated: {self.doubt_about(parts)}."

    def doubt_about(self, parts: Sequence[str]) -> str:
        named = ", ".join(f"`{part}`" for part in parts[:_PARTS_NAMED])
        return f"{named} may mean something else in {self.dialect} than in {self.engine.dialect}"

    def is_to_blame_for(self, error: QueryError) -> bool:
        """Whether a query failed on made-up values, as by dividing by zero."""
        return self.is_generated and isinstance(error.__cause__, _FAULTS_ON_DATA)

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
    conventions: Conventions = UNSTATED,
) -> Iterator[Database]:
    if not all(isinstance(query, str) for query in queries):
        raise InputError("expected a query as SQL text first, and then a connection or a schema")
    with ExitStack() as resources:
        source = connection_or_schema(source, resources, conventions)
        if isinstance(source, Schema):
            schema, spelling = source, canonical_dialect(dialect or "duckdb")
            texts = [translate(query, spelling, "duckdb", lambda: schema) for query in queries]
            connection, notes = generate_for(schema, texts, params, rows, seed)
            engine = engine_for(resources.enter_context(connection))
            note = f"The data was generated: about {rows:,} rows a table, from seed {seed}."
            database = Database(connection, engine, spelling, lambda: schema, True, (note, *notes))
        else:
            engine = engine_for(source)
            spelling = canonical_dialect(dialect or engine.dialect)
            database = Database(source, engine, spelling, cache(engine.schema))
        try:
            yield database
        except QueryError as error:
            if database.is_to_blame_for(error):
                raise QueryError(f"the query fails on the generated data: {error}") from error
            raise


def connection_or_schema(
    source: object, resources: ExitStack, conventions: Conventions = UNSTATED
) -> object:
    """A path or a URL is opened, until `resources` is closed."""
    if not isinstance(source, str | os.PathLike | list | tuple):
        return source
    opened = resources.enter_context(open_source(source, None, conventions))
    schema = schema_to_query(opened)
    for warning in schema.warnings:  # The caller never sees this schema.
        warnings.warn(warning, stacklevel=1)
    return opened.connection if opened.has_data else schema


def schema_to_query(opened: Source) -> Schema:
    if opened.schema is None:
        raise InputError(f"{opened.label} holds a hypergraph, which has no tables to query")
    return opened.schema


def require_timeout(timeout: float | None) -> None:
    if timeout is not None and not timeout > 0:
        raise InputError(f"the timeout must be more than 0 seconds, not {timeout}")
