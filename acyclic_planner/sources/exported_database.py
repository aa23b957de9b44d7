"""A folder from DuckDB's EXPORT DATABASE, loaded as its own two scripts say.

Only they know which file fills which table, how it is written, and what is computed.
"""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

import duckdb

from acyclic_planner.engines.duckdb.faults import translate
from acyclic_planner.engines.duckdb.quoting import string_literal
from acyclic_planner.errors import InputError
from acyclic_planner.schema.text import read_text
from acyclic_planner.sources.data_folder import glob_for
from acyclic_planner.sources.duckdb_file import Connection

_STRING = r"'(?:[^']|'')*'"
_NAME = r'(?:"(?:[^"]|"")*"|[^\s"\'(),;])+'
_NAMES = rf"\({_NAME}(?:, {_NAME})*\)"
_COPY = re.compile(
    rf"COPY (?P<table>{_NAME}) FROM (?P<file>{_STRING})"
    rf" \((?P<options>FORMAT '(?P<format>csv|parquet)'(?:{_STRING}|[^';])*)\);\s*"
)
_DEFINITION = re.compile(r"\s*CREATE (SCHEMA|SEQUENCE|TYPE|MACRO|TABLE|VIEW) ")
_KEY = re.compile(
    rf'({_STRING}|"[^"]*")|, (?:PRIMARY KEY|UNIQUE) ?{_NAMES}| (?:PRIMARY KEY|UNIQUE)\b'
    rf"|, FOREIGN KEY {_NAMES} REFERENCES {_NAME}(?:{_NAMES})?"
)
_REFUSED = (
    duckdb.DataError,
    duckdb.ProgrammingError,
    duckdb.OperationalError,
    duckdb.IntegrityError,
    duckdb.PermissionException,
    duckdb.NotSupportedError,
)


def is_export(folder: Path) -> bool:
    if not all((folder / name).is_file() for name in ("schema.sql", "load.sql")):
        return False
    script = read_text(folder / "load.sql")
    return bool(_COPY.search(script)) and not _COPY.sub("", script).strip()


def load_export(
    folder: Path, warn: Callable[[Iterable[str]], None], connection: Connection, scratch: Path
) -> None:
    """Keys and indexes are left out, as for any data files: they cost time and memory."""
    copies = [
        (copy, folder / re.split(r"[/\\]", copy["file"][1:-1].replace("''", "'"))[-1])
        for copy in _COPY.finditer(read_text(folder / "load.sql"))
    ]
    # The scripts may have been edited, so they get to see no other file.
    paths = {path for _, file in copies for path in (str(file.absolute()), glob_for(file))}
    connection.execute(f"SET allowed_paths = [{', '.join(map(string_literal, paths))}]")
    connection.execute("SET enable_external_access = false")
    place = folder / "schema.sql"
    try:
        for statement in connection.extract_statements(read_text(place)):
            _define(connection, statement.query, place, warn)
        for copy, place in copies:
            options = copy["options"]
            if copy["format"] == "csv" and "allow_quoted_nulls" not in options:
                options += ", allow_quoted_nulls false"
            source = f"{string_literal(glob_for(place))} ({options})"
            connection.execute(f"COPY {copy['table']} FROM {source}")
    except _REFUSED as error:
        raise InputError(f"{place}: {str(translate(error))[:300]}") from error


def _define(
    connection: Connection, sql: str, script: Path, warn: Callable[[Iterable[str]], None]
) -> None:
    if not (definition := _DEFINITION.match(sql)):
        if not re.match(r"\s*CREATE (?:UNIQUE )?INDEX ", sql):
            warn([f"{script}: skipped {' '.join(sql.split())[:60]}"])
    elif definition[1] == "TABLE":
        connection.execute(_KEY.sub(lambda found: found[1] or "", sql))
    else:
        try:
            connection.execute(sql)
        except _REFUSED as error:
            warn([f"{script}: skipped {' '.join(sql.split())[:60]}: {translate(error)}"])
