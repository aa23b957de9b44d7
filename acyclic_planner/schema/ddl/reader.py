"""DDL text or files as a Schema."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, groupby
from pathlib import Path
from typing import NamedTuple

from acyclic_planner.errors import InputError, did_you_mean
from acyclic_planner.schema.ddl import migrations, statements
from acyclic_planner.schema.ddl.dialects import canonical_dialect, guess_dialect
from acyclic_planner.schema.ddl.draft import Draft, UnknownTableError
from acyclic_planner.schema.ddl.finishing import finish
from acyclic_planner.schema.ddl.query_columns import QueryReader
from acyclic_planner.schema.ddl.splitter import Fault, Include, Statement, split
from acyclic_planner.schema.ddl.tokens import UnreadableError
from acyclic_planner.schema.model import Schema
from acyclic_planner.schema.text import STDIN, FilePath, decode_stray_bytes, label_of, read_chunks

_SAMPLE_SIZE = 200_000
_MAX_WARNINGS = 50
_MAX_NESTING = 4
_LOOKS_LIKE_SQL = re.compile(r"[\n;\0]|\A\s*\Z|\A\W*(?:CREATE|ALTER|SELECT)\s", re.IGNORECASE)
_BEARS_ON_TABLES = re.compile(r"\b(?:TABLE|UNIQUE|KEY|INTO|sp_rename)\b", re.IGNORECASE)
_OTHER_OBJECT = re.compile(r"\w+\s+(?:OR\s+\w+\s+)?(?:VIEW|TYPE|DOMAIN|RULE)\b", re.IGNORECASE)


class NoTableError(InputError):
    """The scripts define no table."""


class Script(NamedTuple):
    """A file or a text. `label` is what messages call it."""

    label: str
    chunks: Iterable[str]


def read_ddl(source: FilePath | Iterable[FilePath], dialect: str | None = None) -> Schema:
    """The schema that DDL leaves behind. Nothing in it is run.

    `source` is DDL text, a file, a folder of migrations, "-" for standard input, or several of
    these. The dialect is guessed unless given.

    >>> read_ddl("CREATE TABLE a (id int PRIMARY KEY); CREATE TABLE b (a int REFERENCES a)")
    <Schema: 2 tables, 1 foreign key>
    """
    items = [source] if isinstance(source, str | os.PathLike) else list(source)
    if not items:
        raise InputError("no schema was given")
    label = describe_sources(items)
    if not any(item == STDIN or is_ddl_text(item) for item in items):
        given = {Path(item): item for item in items}
        items = [given[path] for path in migrations.in_running_order(list(given))]
    scripts = [script for item in items for script in _scripts(item, dialect)]
    return read_scripts(scripts, dialect, label)


def read_scripts(scripts: list[Script], dialect: str | None, label: str) -> Schema:
    pieces: Iterator[tuple[int, str]] = (
        (number, chunk) for number, script in enumerate(scripts) for chunk in script.chunks
    )
    if dialect is None:
        dialect, pieces = _guess(pieces)
    reading = _Reading(canonical_dialect(dialect), {Path(script.label).name for script in scripts})
    for number, group in groupby(pieces, key=lambda piece: piece[0]):
        reading.read(scripts[number].label, (chunk for _, chunk in group))
    schema = reading.finish()
    if not schema.tables:
        cause = f" ({schema.warnings[0]})" if schema.warnings else ""
        raise NoTableError(f"{label}: found no table, reading it as {schema.dialect} DDL{cause}")
    return schema


def is_ddl_text(item: FilePath) -> bool:
    return isinstance(item, str) and bool(_LOOKS_LIKE_SQL.search(item)) and not os.path.exists(item)


def describe_sources(items: Iterable[FilePath]) -> str:
    labels = ["the DDL text" if is_ddl_text(item) else label_of(item) for item in items]
    return ", ".join(labels) if len(labels) <= 3 else f"{labels[0]} and {len(labels) - 1} more"


def require_existing(path: FilePath) -> None:
    if not os.path.exists(path):
        folder = os.path.dirname(path) or "."
        readable = os.path.isdir(folder) and os.access(folder, os.R_OK)
        hint = did_you_mean(os.path.basename(path), os.listdir(folder) if readable else [])
        raise InputError(f"{label_of(path)}: no such file or folder{hint}")


def _scripts(item: FilePath, dialect: str | None) -> list[Script]:
    if isinstance(item, str) and is_ddl_text(item):
        return [Script("", [re.sub(r"\r\n?", "\n", item)])]
    if item != STDIN:
        require_existing(item)
    if item == STDIN or not os.path.isdir(item):
        return [Script(label_of(item), read_chunks(item))]
    paths = migrations.scripts_in(Path(item), dialect and canonical_dialect(dialect))
    if not paths:
        raise InputError(f"{label_of(item)}: the folder holds no .sql, .parquet or .csv file")
    return [Script(str(path), read_chunks(path)) for path in paths]


def _guess(pieces: Iterator[tuple[int, str]]) -> tuple[str, Iterator[tuple[int, str]]]:
    """The dialect of the first pieces, and all the pieces again."""
    sample, size = [], 0
    for piece in pieces:
        sample.append(piece)
        size += len(piece[1])
        if size >= _SAMPLE_SIZE:
            break
    text = "\n".join(chunk for _, chunk in sample)[:_SAMPLE_SIZE]
    return guess_dialect(text.replace("\ufeff", "")), chain(sample, pieces)


class _Waiting(NamedTuple):
    """A statement about a table that a later one may define."""

    statement: Statement
    label: str
    database: str
    schema: str


class _Reading:
    def __init__(self, dialect: str, file_names: set[str]) -> None:
        self.draft = Draft(dialect)
        self.queries = QueryReader(self.draft)
        self.file_names = file_names
        self.warnings = self.draft.warnings
        self.waiting: list[_Waiting] | None = []
        self.first_stray_byte = ""

    def read(self, label: str, chunks: Iterable[str], line: int = 1, depth: int = 0) -> None:
        for found in split(chunks, self.draft.dialect, first_line=line, procedural=depth > 0):
            if isinstance(found, Statement):
                self._apply(found, label, depth)
            elif isinstance(found, Fault):
                self.warnings.append(f"{_place(label, found.line)}: {found.reason}")
            elif depth == 0:
                self._note_include(found, label)

    def finish(self) -> Schema:
        waiting, self.waiting = self.waiting or [], None
        for statement, label, self.draft.database, self.draft.schema in waiting:
            self._apply(statement, label, depth=0)
        schema = finish(self.draft, self.queries)
        if self.queries.budget < 0:
            self.warnings.append("there are too many views to work out the columns of all of them")
        names = [table.name for table in schema.tables]
        names += (column.name for table in schema.tables for column in table.columns)
        if self.first_stray_byte and not all(map(str.isascii, names)):
            self.warnings.append(
                f"{self.first_stray_byte}: this is not UTF-8, and was read as Windows-1252;"
                " if names look wrong, save the file as UTF-8"
            )
        shown = [
            " ".join(decode_stray_bytes(text).split()) for text in self.warnings[:_MAX_WARNINGS]
        ]
        if len(self.warnings) > _MAX_WARNINGS:
            shown.append(f"and {len(self.warnings) - _MAX_WARNINGS} more warnings")
        return replace(schema, warnings=tuple(shown))

    def _apply(self, statement: Statement, label: str, depth: int) -> None:
        draft = self.draft
        place = draft.place = _place(label, statement.line)
        text = decode_stray_bytes(statement.text)
        if text != statement.text and not self.first_stray_byte:
            self.first_stray_byte = place
        try:
            inner = list(statements.apply(text, draft, self.queries, nested=depth > 0))
        except UnreadableError as error:
            if isinstance(error, UnknownTableError) and self.waiting is not None:
                self.waiting.append(_Waiting(statement, label, draft.database, draft.schema))
            elif _BEARS_ON_TABLES.search(text) and not _OTHER_OBJECT.match(text):
                opening = " ".join(text[:200].partition("(")[0].split())[:60]
                self.warnings.append(f"{place}: could not read {opening}: {error}")
            return
        for script in inner if depth < _MAX_NESTING else ():
            self.read(label, [script.text], statement.line + script.lines_before, depth + 1)

    def _note_include(self, include: Include, label: str) -> None:
        name = re.split(r"[/\\]", include.file)[-1]
        is_script = name.lower().endswith((".sql", ".ddl")) or "." not in name
        if is_script and not {name, f"{name}.sql"} & self.file_names:
            self.warnings.append(
                f"{_place(label, include.line)}: did not read {include.file}, which this line"
                " includes; name it as a source too"
            )


def _place(label: str, line: int) -> str:
    return f"{label}, line {line}" if label else f"line {line}"
