"""Test data for a schema."""

import os
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from tempfile import gettempdir
from typing import overload
from uuid import uuid4

import duckdb
from sqlglot import exp

from acyclic_planner.api.generated_files import write_inserts, write_parquet
from acyclic_planner.api.output_files import written_whole
from acyclic_planner.checking.data.filling import DEFAULT_ROWS, fill_database
from acyclic_planner.checking.data.query_trees import read_queries
from acyclic_planner.checking.data.tables import add_short_names, count_rows
from acyclic_planner.checking.data.views import part_read_by, unknown_tables
from acyclic_planner.checking.results import GeneratedDatabase
from acyclic_planner.engines.duckdb.faults import guarded, translated
from acyclic_planner.engines.protocol import Parameters
from acyclic_planner.errors import InputError, LimitError, QueryError, did_you_mean
from acyclic_planner.query.text.parsing import canonical_dialect
from acyclic_planner.schema.model import Schema
from acyclic_planner.sources.opening import read_schema
from acyclic_planner.translation.translating import translate

_OF_OTHER_FORMATS = (".csv", ".json", ".sqlite", ".sqlite3")


@overload
def generate(
    schema: object,
    output: None = None,
    *,
    query: str | Iterable[str] | None = None,
    rows: int = DEFAULT_ROWS,
    seed: int = 0,
    dialect: str | None = None,
    force: bool = False,
) -> duckdb.DuckDBPyConnection: ...


@overload
def generate(
    schema: object,
    output: str | os.PathLike[str],
    *,
    query: str | Iterable[str] | None = None,
    rows: int = DEFAULT_ROWS,
    seed: int = 0,
    dialect: str | None = None,
    force: bool = False,
) -> GeneratedDatabase: ...


def generate(
    schema: object,
    output: str | os.PathLike[str] | None = None,
    *,
    query: str | Iterable[str] | None = None,
    rows: int = DEFAULT_ROWS,
    seed: int = 0,
    dialect: str | None = None,
    force: bool = False,
) -> duckdb.DuckDBPyConnection | GeneratedDatabase:
    """Fill a schema with about `rows` rows a table, the same for the same seed.

    `schema` is a `Schema` or anything that `read_schema` takes. Rows are planted that satisfy each
    `query`, which is spelled in `dialect`. Without `output`, the result is a connection to a
    database in memory. An `output` that ends in .sql gets INSERT statements in the schema's
    dialect. One that ends in .parquet, or is a folder, gets a Parquet file for each table. Any
    other is a DuckDB file. A file that exists needs `force`.
    """
    path = None if output is None else Path(output)
    if path and path.suffix.lower() in _OF_OTHER_FORMATS:
        raise InputError(f"cannot write {output}: end it in .duckdb, .sql or .parquet")
    known = read_schema(schema)
    dialect = canonical_dialect(dialect or "duckdb")
    texts = [query] if isinstance(query, str) else list(query or ())
    texts = [translate(text, dialect, "duckdb", lambda: known) for text in texts]
    queries = [tree for text in texts for tree in read_queries(text, "duckdb")]
    if unknown := unknown_tables(queries, known):
        hint = did_you_mean(unknown[0], (table.name for table in known.tables))
        raise QueryError(f"the schema has no table {unknown[0]}{hint}")
    if path is None:
        connection, notes = _in_memory(known, queries, rows, seed)
        for note in notes:
            warnings.warn(note, stacklevel=2)
        return connection
    if path.suffix.lower() in (".sql", ".parquet") or path.is_dir():
        connection, notes = _in_memory(known, queries, rows, seed)
        with connection, guarded(connection):
            is_script = path.suffix.lower() == ".sql" and not path.is_dir()
            (write_inserts if is_script else write_parquet)(connection, known, path, force=force)
            return GeneratedDatabase(path, count_rows(connection, known), notes)
    with written_whole(path, force=force) as draft:
        _require_unused(path)
        with translated(), duckdb.connect(draft) as connection:
            notes = fill_database(connection, known, queries, rows=rows, seed=seed)
            add_short_names(connection, known)
            counts = count_rows(connection, known)
            connection.execute("CHECKPOINT")  # closing would hide a full disk
        # DuckDB would replay the old file's log into the new one.
        Path(f"{os.path.realpath(path)}.wal").unlink(missing_ok=True)
    return GeneratedDatabase(path, counts, notes)


def generate_for(
    schema: Schema, texts: Sequence[str], params: Parameters, rows: int, seed: int
) -> tuple[duckdb.DuckDBPyConnection, tuple[str, ...]]:
    """A database in memory with just the tables that these DuckDB queries read, and notes on it."""
    try:
        queries = [tree for text in texts for tree in read_queries(text, "duckdb", params)]
    except (QueryError, LimitError):  # DuckDB may still run it, or else will say what is wrong
        return _in_memory(schema, [], rows, seed)
    if not unknown_tables(queries, schema):  # or else DuckDB needs the rest to suggest a name
        # The rows that show a rewrite to be wrong need their parents, to be inserted.
        schema = part_read_by(queries, schema, parents=len(texts) > 1)
    return _in_memory(schema, queries, rows, seed)


def _require_unused(path: Path) -> None:
    """Whoever has a database open for writing would go on writing to the replaced file."""
    if not path.exists():
        return
    try:
        duckdb.connect(path, read_only=True, config={"autoinstall_known_extensions": False}).close()
    except duckdb.Error as error:
        if isinstance(error, duckdb.ConnectionException) or "lock" in str(error).split():
            raise InputError(f"cannot replace {path}: it is in use") from error


def _in_memory(
    schema: Schema, queries: Sequence[exp.Expr], rows: int, seed: int
) -> tuple[duckdb.DuckDBPyConnection, tuple[str, ...]]:
    # By default DuckDB would spill into the working directory. It makes and removes this one.
    spill = Path(gettempdir(), f"acyclic-planner-{uuid4().hex}")
    connection = duckdb.connect(config={"temp_directory": str(spill)})
    try:
        return connection, fill_database(connection, schema, queries, rows=rows, seed=seed)
    except BaseException:
        connection.close()
        raise
