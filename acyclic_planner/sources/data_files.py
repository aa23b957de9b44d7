"""The data files of a source as the tables of a DuckDB database."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import duckdb

from acyclic_planner.engines.duckdb.faults import guarded, translate
from acyclic_planner.engines.duckdb.quoting import quoted
from acyclic_planner.errors import InputError
from acyclic_planner.schema.column_types import duckdb_type
from acyclic_planner.schema.model import Schema, Table
from acyclic_planner.sources.conventions import Conventions
from acyclic_planner.sources.csv_table import CsvTable
from acyclic_planner.sources.data_folder import DataTable
from acyclic_planner.sources.duckdb_file import Connection
from acyclic_planner.sources.findings import Findings
from acyclic_planner.sources.parquet_table import ParquetTable


class DataFiles:
    """A table without columns has no DDL, and takes them from its files. `warn` gets remarks."""

    def __init__(
        self,
        tables: dict[Table, DataTable],
        dialect: str,
        conventions: Conventions,
        warn: Callable[[Iterable[str]], None],
    ) -> None:
        self._tables, self._warn = tables, warn
        self._readers: dict[Table, CsvTable | ParquetTable] = {}
        for table, data in tables.items():
            columns = [replace(c, type=duckdb_type(c.type, dialect)) for c in table.columns]
            kind = ParquetTable if data.is_parquet else CsvTable
            self._readers[table] = kind(data, columns, conventions)
            warn(data.remarks)

    def schema(self) -> Schema:
        """Column types come from a Parquet file's footer, or from the first rows of a CSV file."""
        return Schema(tuple(Table(table.name, found.columns) for table, found in self._survey()))

    def faults(self) -> list[str]:
        """Why the rows could not be loaded, as far as the first of them show."""
        try:
            return [fault for _, found in self._survey() for fault in found.faults]
        except InputError as error:
            return [str(error)]

    def load(self, connection: Connection, scratch: Path) -> None:
        """With no keys, since nothing has checked the files against them.

        CSV is parsed once, so that plans are not timed on that.
        """
        for table, reader in self._readers.items():
            namespace = table.path[-2] if len(table.path) > 1 else "main"
            name = quoted("source", namespace, table.path[-1])
            connection.execute(f"CREATE SCHEMA IF NOT EXISTS {quoted('source', namespace)}")
            with _naming(self._tables[table]):
                self._warn(reader.load(connection, name, scratch).remarks)
            if namespace.lower() != "main" and table.name == table.path[-1]:
                connection.execute(f"CREATE VIEW {quoted(table.name)} AS FROM {name}")

    def _survey(self) -> Iterator[tuple[Table, Findings]]:
        with (
            duckdb.connect(config={"autoinstall_known_extensions": False}) as connection,
            guarded(connection),
            tempfile.TemporaryDirectory(prefix="acyclic-planner-") as scratch,
        ):
            for table, reader in self._readers.items():
                with _naming(self._tables[table]):
                    found = reader.survey(connection, Path(scratch))
                self._warn(found.remarks)
                yield table, found


@contextmanager
def _naming(data: DataTable) -> Iterator[None]:
    try:
        yield
    except (duckdb.DataError, duckdb.ProgrammingError, duckdb.IOException) as error:
        raise InputError(f"{data.label}: {str(translate(error))[:300]}") from error
