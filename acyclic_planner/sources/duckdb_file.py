"""Opening a DuckDB file, and building a temporary one."""

import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from acyclic_planner.engines.duckdb.faults import guarded, translate
from acyclic_planner.engines.duckdb.quoting import quoted
from acyclic_planner.errors import InputError, PlannerError
from acyclic_planner.schema.model import Column

Connection = duckdb.DuckDBPyConnection

_NO_DOWNLOADS = "SET autoinstall_known_extensions = false"
_BUILT_IN_COLLATION = re.compile(r"(?:nocase|noaccent|nfc)(?:\.(?:nocase|noaccent|nfc))*")


def is_duckdb(head: bytes) -> bool:
    return head[8:12] == b"DUCK" and b"\0" in head


@contextmanager
def open_read_only(path: Path) -> Iterator[Connection]:
    try:
        # The prefix stops DuckDB from going by the file's extension.
        connection = duckdb.connect(f"duckdb:{path.absolute()}", read_only=True)
    except duckdb.Error as error:
        raise _why_not_opened(path, error) from error
    with connection:
        connection.execute(_NO_DOWNLOADS)
        yield connection


@contextmanager
def temporary_database(fill: Callable[[Connection, Path], None]) -> Iterator[Connection]:
    """A read-only database that `fill` has built, given a connection and a scratch folder.

    It is a file, so it may be larger than memory.
    """
    with tempfile.TemporaryDirectory(prefix="acyclic-planner-") as folder:
        path = Path(folder, "source.duckdb")
        with duckdb.connect(path) as connection, guarded(connection):
            connection.execute(_NO_DOWNLOADS)
            fill(connection, Path(folder))
        with open_read_only(path) as connection:
            yield connection


def create_table(connection: Connection, name: str, columns: Iterable[Column]) -> None:
    """`name` is already quoted, and the columns have DuckDB's types."""
    definitions = ", ".join(
        f"{quoted(column.name)} {column.type}"
        + f" COLLATE {column.collation}"
        * (column.type == "VARCHAR" and bool(_BUILT_IN_COLLATION.fullmatch(column.collation or "")))
        for column in columns
    )
    connection.execute(f"CREATE TABLE {name} ({definitions})")


def _why_not_opened(path: Path, error: duckdb.Error) -> PlannerError:
    message = str(translate(error))
    if re.search("set lock|used by another process|already open in", message):
        holder = re.search(r"\(PID \d+\)", message)
        program = f"another program {holder[0]}" if holder else "another program"
        cause = f"the database is locked by {program}; close it there, or use a copy"
    elif re.search("different configuration|file handle conflict", message):
        cause = "this program already has the database open; pass that connection instead"
    elif re.search("version number|storage version|newer version", message):
        cause = (
            f"DuckDB {duckdb.__version__} cannot read this version of the file format;"
            " if a newer DuckDB wrote it, run pip install --upgrade duckdb"
        )
    elif "encrypted" in message:
        cause = "the database is encrypted; attach it with its key, and pass that connection"
    elif re.search(
        "(?i)corrupt|checksum|not read (all|enough)|serializ|not a valid|intern", message
    ):
        cause = f"the database file is damaged or cut short ({message[:160]})"
    else:
        cause = message
    return InputError(f"{path}: {cause}")
