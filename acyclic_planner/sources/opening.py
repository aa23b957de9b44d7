"""From whatever a user names to its schema, and to its data where it has some.

To add a kind of source, write a function like `_open_database_file` and list it in `_OPENERS`.
"""

import os
import sqlite3
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path

import duckdb

from acyclic_planner.engines import engine_for, find_engine
from acyclic_planner.engines.duckdb.faults import guarded
from acyclic_planner.engines.duckdb.schema import read_duckdb_schema
from acyclic_planner.errors import EngineError, InputError
from acyclic_planner.hypergraph import Hypergraph, read_hypergraph
from acyclic_planner.schema.ddl import reader
from acyclic_planner.schema.ddl.dialects import canonical_dialect
from acyclic_planner.schema.ddl.migrations import scripts_in, unread_scripts
from acyclic_planner.schema.model import Schema, Table
from acyclic_planner.schema.text import STDIN, FilePath
from acyclic_planner.sources import data_folder, dbt_project, duckdb_file, servers, sqlite_file
from acyclic_planner.sources.conventions import UNSTATED, Conventions
from acyclic_planner.sources.data_files import DataFiles
from acyclic_planner.sources.exported_database import is_export, load_export

_HYPERGRAPH_SUFFIXES = (".hg", ".json", ".cxt")
_DATABASE_SUFFIXES = (".duckdb", ".ddb", ".db", ".db3", ".sqlite", ".sqlite3")


class Remarks:
    """Gives each message about a source's data as a warning, once."""

    def __init__(self) -> None:
        self.given: dict[str, None] = {}

    def __call__(self, messages: Iterable[str]) -> None:
        for message in messages:
            if message not in self.given:
                self.given[message] = None
                kind = UnicodeWarning if "is not UTF-8" in message else UserWarning
                warnings.warn(message, kind, stacklevel=1)


@dataclass(frozen=True)
class Source:
    """An open source. `schema` is None for a hypergraph file, and `hypergraph` for all others.

    A dbt project has `models`: the name and the SQL of each. `faults` says why the data could
    not be loaded, without loading it.
    """

    label: str
    schema: Schema | None = None
    hypergraph: Hypergraph | None = None
    connect: Callable[[], object] | None = field(default=None, repr=False, compare=False)
    models: Callable[[], Iterator[tuple[str, str]]] | None = field(default=None, repr=False)
    remarks: Remarks = field(default_factory=Remarks, repr=False, compare=False)
    faults: Callable[[], list[str]] = field(default=list, repr=False, compare=False)

    @property
    def has_data(self) -> bool:
        return self.connect is not None

    @cached_property
    def connection(self) -> object | None:
        """A connection that sees the data, or None. Rows are loaded only when this is asked for."""
        return self.connect() if self.connect else None


def read_schema(
    source: object,
    *,
    dialect: str | None = None,
    decimal_mark: str | None = None,
    date_order: str | None = None,
    header: bool | None = None,
) -> Schema:
    """The tables, columns and keys of a source.

    `source` is DDL text; a DDL file, several, or a folder of migrations; "-" for standard input;
    a DuckDB or SQLite file or connection; a folder of Parquet or CSV files; a psycopg connection
    or `postgresql://` URL; a SparkSession or its URL, alone or with Parquet files; or a `Schema`.
    `dialect` is that of the DDL, and is guessed if absent. Nothing in the DDL is run.

    Where a CSV file can be read in two ways, `decimal_mark` ("." or ",") settles a number such
    as 1.200, `date_order` ("dmy", "mdy" or "ymd") a date such as 3/1/2024, and `header` whether
    the first row names the columns.

    What could not be read is named in `Schema.warnings`. What concerns data files is also given
    as a Python warning. Finding no table raises `InputError`.

    >>> read_schema("CREATE TABLE a (id int PRIMARY KEY); CREATE TABLE b (a int REFERENCES a)")
    <Schema: 2 tables, 1 foreign key>
    """
    with open_source(source, dialect, Conventions(decimal_mark, date_order, header)) as opened:
        if opened.schema is None:
            raise InputError(
                f"{opened.label} holds a hypergraph, not a schema: use read_hypergraph"
            )
        opened.remarks(opened.faults())
        if not opened.remarks.given:
            return opened.schema
        return replace(opened.schema, warnings=(*opened.schema.warnings, *opened.remarks.given))


@contextmanager
def open_source(
    sources: object, dialect: str | None = None, conventions: Conventions = UNSTATED
) -> Iterator[Source]:
    """Open what `read_schema` takes, or a hypergraph file. Files are closed on leaving."""
    items: list[object] = [sources]
    if isinstance(sources, list | tuple | Iterator):
        items = list(sources)
    elif isinstance(sources, set | frozenset):
        items = sorted(sources, key=str)
    if not items:
        raise InputError("no source was given")
    with ExitStack() as resources:
        if url := next((str(item) for item in items if servers.is_server(item)), None):
            items.remove(url)
            yield _server_source(servers.label_of(url), servers.connect(url, items, resources))
            return
        for item in items:
            if opened := _open_alone(item, resources):
                if len(items) > 1:
                    raise InputError(f"{opened.label} cannot be combined with other sources")
                break
        else:
            dialect = dialect and canonical_dialect(dialect)
            opened = _open_files(items, dialect, conventions, resources)
        yield opened


def _open_alone(item: object, resources: ExitStack) -> Source | None:
    return next(filter(None, (opener(item, resources) for opener in _OPENERS)), None)


def _open_object(item: object, resources: ExitStack) -> Source | None:
    if isinstance(item, Source):
        return item
    if isinstance(item, Schema):
        return Source("the schema", item)
    if isinstance(item, duckdb.DuckDBPyConnection):
        return _duckdb_source("the DuckDB connection", item)
    if isinstance(item, sqlite3.Connection):
        label = "the SQLite connection"
        return Source(label, sqlite_file.read_sqlite_schema(item, label))
    if engine := find_engine(item):
        label = "the Spark session" if engine.dialect == "spark" else "the PostgreSQL connection"
        return _server_source(label, item)
    return None


def _open_database_file(item: object, resources: ExitStack) -> Source | None:
    path = _as_path(item)
    if path is None or not path.is_file():  # a pipe can be read only once
        return None
    try:
        with path.open("rb") as file:
            head = file.read(64)
    except OSError as error:
        raise InputError(f"{path}: {(error.strerror or str(error)).lower()}") from error
    if duckdb_file.is_duckdb(head):
        return _duckdb_source(str(path), resources.enter_context(duckdb_file.open_read_only(path)))
    if sqlite_file.is_sqlite(head):
        schema = sqlite_file.read_sqlite_file(path)
        fill = partial(sqlite_file.copy_sqlite_file, path, schema, Remarks())
        return Source(str(path), schema, connect=_loading(fill, resources))
    if path.suffix.lower() in _DATABASE_SUFFIXES and not (head.isascii() and head.strip(b"\0")):
        state = "damaged or encrypted" if head else "empty"
        raise InputError(f"{path}: this is not a DuckDB or SQLite database, or it is {state}")
    return None


def _open_dbt_project(item: object, resources: ExitStack) -> Source | None:
    if (path := _as_path(item)) is None or not dbt_project.is_dbt_project(path):
        return None
    project = dbt_project.DbtProject(path)
    return Source(str(path), project.schema(), models=project.models)


def _open_hypergraph_file(item: object, resources: ExitStack) -> Source | None:
    path = _as_path(item)
    if path is None or path.suffix.lower() not in _HYPERGRAPH_SUFFIXES or path.is_dir():
        return None
    return Source(str(path), hypergraph=read_hypergraph(path))


# Each gives the source that an item is, or None if the item is not of its kind.
_OPENERS: tuple[Callable[[object, ExitStack], Source | None], ...] = (
    _open_object,
    _open_database_file,
    _open_dbt_project,
    _open_hypergraph_file,
)


def _open_files(
    items: list[object], dialect: str | None, conventions: Conventions, resources: ExitStack
) -> Source:
    """DDL, data files, or both: then the DDL gives the files their types and keys."""
    given = [item for item in items if isinstance(item, str | os.PathLike)]
    if len(given) < len(items):
        kind = next(type(item).__name__ for item in items if item not in given)
        raise InputError(f"expected DDL text, a path, a connection or a Schema, not {kind}")
    label, remarks = reader.describe_sources(given), Remarks()
    paths = list(map(_as_path, given))
    folders = [path for path in paths if path and path.is_dir()]
    for folder in filter(is_export, folders):
        if set(paths) <= {folder, folder / "schema.sql"}:
            connect = _loading(partial(load_export, folder, remarks), resources)
            return Source(label, reader.read_ddl(folder / "schema.sql", "duckdb"), connect=connect)
    ddl: list[FilePath] = []
    data: list[data_folder.DataTable] = []
    named_data = False
    for item, path in zip(given, paths, strict=True):
        holds_data = path is not None and (path in folders or data_folder.is_data_file(path))
        found = data_folder.data_tables(path) if path and holds_data else []
        data += found
        if path in folders and found:
            remarks(data_folder.unread_files(Path(item)))
        if not found or (path in folders and scripts_in(Path(item))):
            ddl.append(item)
        else:
            named_data = True
    try:
        schema = _read_ddl(ddl, folders, dialect) if ddl else None
    except reader.NoTableError:
        if not data or named_data:  # or else they are queries that lie beside the data
            raise
        schema = None
    if schema is None:
        data_folder.require_distinct_names(data)
        files = DataFiles({Table(t.name, ()): t for t in data}, "duckdb", conventions, remarks)
        schema = files.schema()
    else:
        matches = data_folder.match_to_schema(data, schema)
        if lacking := [table.name for table in schema.tables if table not in matches]:
            cause = f"{label}: there is no data file for the table {lacking[0]}"
            if named_data:
                raise InputError(cause)
            remarks([f"{cause}, so no data file was read"] * bool(data))
            return Source(label, schema, remarks=remarks)
        unused = (each for each in data if each not in matches.values())
        remarks(f"{t.label} was skipped, since the DDL declares no table {t.name}" for t in unused)
        files = DataFiles(matches, schema.dialect, conventions, remarks)
    connect = _loading(files.load, resources)
    return Source(label, schema, connect=connect, remarks=remarks, faults=files.faults)


def _read_ddl(items: list[FilePath], folders: list[Path], dialect: str | None) -> Schema:
    schema = reader.read_ddl(items, dialect)
    unread = (message for folder in folders for message in unread_scripts(folder, dialect))
    return replace(schema, warnings=(*schema.warnings, *unread))


def _as_path(item: object) -> Path | None:
    if not isinstance(item, str | os.PathLike) or item == STDIN or reader.is_ddl_text(item):
        return None
    reader.require_existing(item)
    return Path(item)


def _duckdb_source(label: str, connection: duckdb.DuckDBPyConnection) -> Source:
    try:
        with guarded(connection):
            schema = read_duckdb_schema(connection)
    except EngineError as error:
        raise EngineError(f"{label}: {error}") from error
    if not schema.tables and not schema.views:
        raise InputError(f"{label}: the database has no tables")
    return Source(label, schema, connect=lambda: connection)


def _server_source(label: str, connection: object) -> Source:
    schema = engine_for(connection).schema()
    if not schema.tables and not schema.views:
        raise InputError(f"{label}: the database has no tables")
    return Source(label, schema, connect=lambda: connection)


def _loading(
    fill: Callable[[duckdb.DuckDBPyConnection, Path], None], resources: ExitStack
) -> Callable[[], object]:
    return lambda: resources.enter_context(duckdb_file.temporary_database(fill))
