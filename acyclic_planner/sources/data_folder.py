"""A folder of Parquet or CSV files as tables: one for each file, or for each folder of parts."""

import re
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import duckdb
from sqlglot import exp

from acyclic_planner.engines.duckdb.faults import translate
from acyclic_planner.engines.duckdb.quoting import quoted
from acyclic_planner.errors import InputError
from acyclic_planner.schema.column_types import duckdb_type
from acyclic_planner.schema.model import Column, Schema, Table
from acyclic_planner.schema.text import decode_stray_bytes, read_chunks
from acyclic_planner.sources.csv_layout import check_layout, refuse_uneven_lines
from acyclic_planner.sources.duckdb_file import Connection, create_table

_DATA_FILE = re.compile(
    r"(?:\.(?:snappy|zstd|gz))?\.(?P<parquet>parquet|pq)\Z|\.[ct]sv(?:\.gz)?\Z", re.IGNORECASE
)
_PART = re.compile(r"(?:part|data)?[-_.]?\d", re.IGNORECASE)
_Files = tuple[Path, ...]
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class DataTable:
    name: str
    files: tuple[Path, ...]

    @property
    def is_parquet(self) -> bool:
        return _is_parquet(self.files[0])

    @property
    def base(self) -> Path:
        """The folder above the partition folders, such as `year=2024`, whose names hold columns."""
        return next(each for each in self.files[0].absolute().parents if "=" not in each.name)


def is_data_file(path: Path) -> bool:
    return bool(_DATA_FILE.search(path.name))


def data_tables(path: Path) -> list[DataTable]:
    """The tables in a folder, or the one in a file. Where both formats are there, Parquet wins."""
    if not path.is_dir():
        return [DataTable(_DATA_FILE.sub("", path.name), (path,))]
    files: dict[str, list[Path]] = {}
    for file in sorted(filter(is_data_file, path.rglob("*"))):
        parts = file.relative_to(path).parts
        if file.is_file() and not any(part.startswith((".", "_temp", "_delta")) for part in parts):
            files.setdefault(_table_name(path, parts), []).append(file)
    return [
        DataTable(name, tuple(filter(_is_parquet, found)) or tuple(found))
        for name, found in files.items()
    ]


def read_data_schema(tables: list[DataTable]) -> Schema:
    """Column types come from a Parquet file's footer, or from a sample of a CSV file."""
    named: dict[str, DataTable] = {}
    for table in tables:
        if (first := named.setdefault(table.name.lower(), table)) is not table:
            files = f"{first.files[0]} and {table.files[0]}"
            raise InputError(f"{files} would both be the table {table.name}; rename one")
    with (
        duckdb.connect(config={"autoinstall_known_extensions": False}) as connection,
        tempfile.TemporaryDirectory(prefix="acyclic-planner-") as scratch,
    ):
        return Schema(tuple(Table(t.name, _columns(t, connection, Path(scratch))) for t in tables))


def match_to_schema(tables: list[DataTable], schema: Schema) -> dict[Table, DataTable]:
    """The data of each declared table that has some. EXPORT DATABASE names files `schema_table`."""
    by_name = {_simplified(table.name): table for table in tables}
    matches = {}
    for table in schema.tables:
        names = map(_simplified, ("_".join(table.path[-2:]), table.name))
        if found := next((by_name[name] for name in names if name in by_name), None):
            matches[table] = found
    return matches


def load_as_found(tables: list[DataTable], connection: Connection, scratch: Path) -> None:
    """Parquet is read in place. CSV is parsed once, so that plans are not timed on that."""
    for table in tables:
        create = f"CREATE {'VIEW' if table.is_parquet else 'TABLE'} {quoted(table.name)} AS FROM "
        _scan(table, _running(connection, create, table, "sample_size = -1"), scratch)


def load_as_declared(
    matches: dict[Table, DataTable], dialect: str, connection: Connection, scratch: Path
) -> None:
    """With the declared names and types, but no keys, since nothing has checked the files."""
    for table, data in matches.items():
        namespace = table.path[-2] if len(table.path) > 1 else "main"
        name = quoted("source", namespace, table.path[-1])
        connection.execute(f"CREATE SCHEMA IF NOT EXISTS {quoted('source', namespace)}")
        columns = [replace(each, type=duckdb_type(each.type, dialect)) for each in table.columns]
        create_table(connection, name, columns)
        header = {each.name.lower() for each in _columns(data, connection, scratch)}
        named = header <= {each.name.lower() for each in columns}
        insert = f"INSERT INTO {name} {'BY NAME' * named} FROM "
        options = f"all_varchar = true, header = {named}"
        _scan(data, _running(connection, insert, data, options), scratch)
        if namespace.lower() != "main" and table.name == table.path[-1]:
            connection.execute(f"CREATE VIEW {quoted(table.name)} AS FROM {name}")


def _columns(table: DataTable, connection: Connection, scratch: Path) -> tuple[Column, ...]:
    def describe(files: _Files) -> tuple[Column, ...]:
        rows = connection.execute(f"DESCRIBE FROM {_reader(table, files)}").fetchall()
        if not table.is_parquet:
            for original, file in zip(table.files, files, strict=True):
                check_layout(original, _pattern(file), connection)
        return tuple(Column(name, type_name) for name, type_name, *_ in rows)

    return _scan(table, describe, scratch)


def _running(
    connection: Connection, start: str, table: DataTable, csv_options: str
) -> Callable[[_Files], object]:
    return lambda files: connection.execute(start + _reader(table, files, csv_options))


def _scan(table: DataTable, use: Callable[[_Files], _Result], scratch: Path) -> _Result:
    """Call `use` with the table's files, or with copies that DuckDB can read."""
    try:
        if table.is_parquet:
            return use(table.files)
        try:
            return use(table.files)
        except duckdb.InvalidInputException:  # perhaps not UTF-8, or with mixed line ends
            copies = [_as_utf8(file, scratch / f"{n}.csv") for n, file in enumerate(table.files)]
            return use(tuple(copies))
    except (duckdb.DataError, duckdb.ProgrammingError, duckdb.IOException) as error:
        if not table.is_parquet and isinstance(error, duckdb.InvalidInputException):
            for file in table.files:
                refuse_uneven_lines(file)
        raise InputError(f"{table.files[0]}: {str(translate(error))[:300]}") from error


def _reader(table: DataTable, files: _Files, csv_options: str = "") -> str:
    listed = exp.array(*(exp.Literal.string(_pattern(file)) for file in files)).sql("duckdb")
    if table.is_parquet:
        return f"read_parquet({listed}, union_by_name = true)"
    return f"read_csv({listed}, {csv_options})" if csv_options else f"read_csv({listed})"


def _as_utf8(file: Path, copy: Path) -> Path:
    is_guessed = False
    with copy.open("w", encoding="utf-8", newline="") as output:
        for chunk in read_chunks(file):
            output.write(decoded := decode_stray_bytes(chunk))
            is_guessed |= decoded != chunk
    if is_guessed:
        advice = "if that is wrong, save it as UTF-8"
        message = f"{file} is not UTF-8, so it was read as Windows-1252; {advice}"
        warnings.warn(message, UnicodeWarning, stacklevel=1)
    return copy


def _pattern(file: Path) -> str:
    """DuckDB takes each path as a glob."""
    return re.sub(r"[*?\[]", r"[\g<0>]", str(file.absolute()))


def _table_name(folder: Path, parts: tuple[str, ...]) -> str:
    """`orders.csv`, `orders/part-0.parquet` and `orders/year=2024/x.parquet` all mean `orders`."""
    folders = [part for part in parts[:-1] if "=" not in part]
    partitioned = len(folders) < len(parts) - 1 or parts[-1].startswith("part-")
    numbered = bool(folders) and _PART.match(parts[-1].removeprefix(folders[-1]))
    if partitioned or numbered:
        return _DATA_FILE.sub("", folders[-1] if folders else folder.resolve().name)
    return _DATA_FILE.sub("", parts[-1])


def _is_parquet(path: Path) -> bool:
    found = _DATA_FILE.search(path.name)
    return bool(found and found["parquet"])


def _simplified(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "_", name.lower()) if name.isascii() else name.lower()
