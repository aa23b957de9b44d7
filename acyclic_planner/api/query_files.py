"""Queries as a user gives them: SQL text, files, globs, folders at any depth, or standard input."""

import glob
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from acyclic_planner.engines import engine_for
from acyclic_planner.errors import InputError, LimitError, did_you_mean
from acyclic_planner.query.text.parsing import canonical_dialect, statement_spans
from acyclic_planner.schema.text import STDIN, decode_stray_bytes, label_of, read_chunks
from acyclic_planner.sources.opening import Source

MAX_FILE_CHARACTERS = 10_000_000

_QUICK_TO_SPLIT = 100_000
_EXTENSIONS = (".sql", ".sql.gz")
_LIKE_SQL = re.compile(r"\.(?:sql\.(?!gz\Z)\w+|(?:p|pg|my|t|pl)sql|hql)\Z", re.IGNORECASE)
_LIKE_A_PATH = re.compile(r"[^\s(*]+|[^\n(*]+\.(?:sql|txt|gz)", re.IGNORECASE)
_STARTS_A_QUERY = re.compile(r"(?:\s|--.*|(?s:/\*.*?\*/))*+(?:select|with)\b", re.IGNORECASE)
_PLACE = re.compile(r"(?<=syntax error at line )\d+")
_LIKE_A_GLOB = re.compile(r"[^\s(]*[*?[][^\s(]*|[^\n(]*[*?[][^\n(]*\.sql", re.IGNORECASE)

Given = str | os.PathLike[str]


@dataclass(frozen=True)
class NamedQuery:
    """`name` is the query's file, with its line if the file has several, and "" for plain text."""

    name: str
    sql: str
    lines_before: int = field(default=0, repr=False)

    def placed(self, message: str) -> str:
        """A message about `sql`, with its line number counted from the start of the file."""
        return _PLACE.sub(lambda line: str(int(line[0]) + self.lines_before), message, count=1)


def read_queries(
    given: Given | Sequence[Given], dialect: str = "duckdb"
) -> NamedQuery | tuple[NamedQuery, ...]:
    """One query; or a tuple for a folder or a glob, or wherever there are several.

    >>> read_queries("SELECT ';'; SELECT 2")
    (NamedQuery(name='query 1', sql="SELECT ';'"), NamedQuery(name='query 2', sql='SELECT 2'))
    """
    items = [given] if isinstance(given, str | os.PathLike) else given
    texts = list(query_texts(items))
    if len(items) == 1 and os.path.isdir(items[0]):
        texts = [(Path(name).relative_to(items[0]).as_posix(), text) for name, text in texts]
    elif len(texts) > 1:
        texts = [(name or f"query {at}", text) for at, (name, text) in enumerate(texts, 1)]
    queries = tuple(each for name, text in texts for each in _split(text, name, dialect))
    return queries if queries[1:] or any(map(os.path.isdir, items)) else queries[0]


def query_texts(items: Iterable[Given]) -> Iterator[tuple[str, str]]:
    """The name and the whole text of each file, once. SQL that is given as text has no name."""
    seen: set[str] = set()
    for item in items:
        if (files := _files(item)) is None:
            yield "", os.fspath(item)
        for file in files or ():
            if (real := os.path.realpath(file)) not in seen:
                seen.add(real)
                yield label_of(file), _text_of(file)


def _files(given: Given) -> list[str] | None:
    text = os.fspath(given)
    if os.path.isdir(text):
        if not (files := _query_files(os.path.join(glob.escape(text), "**", "*"))):
            raise InputError(f"{text}: there is no .sql file in this folder")
        return files
    if text == STDIN or os.path.exists(text):
        return [text]
    if _LIKE_A_GLOB.fullmatch(text) and not _STARTS_A_QUERY.match(text):
        if not (files := _query_files(text) or _query_files(os.path.join(text, "**", "*"))):
            raise InputError(f"{text}: no .sql file matches this")
        return files
    if not isinstance(given, str) or _LIKE_A_PATH.fullmatch(text):
        beside = map(str, Path(text).parent.glob("*"))
        raise InputError(f"{text}: no such file or folder of queries{did_you_mean(text, beside)}")
    return None


def named_queries(
    given: str | os.PathLike[str] | Iterable[str | NamedQuery], dialect: str
) -> list[NamedQuery]:
    """Those of a folder, a file, a text or a list."""
    if isinstance(given, str | os.PathLike):
        read = read_queries(given, dialect)
        given = [read] if isinstance(read, NamedQuery) else read
    return [
        each if isinstance(each, NamedQuery) else NamedQuery(f"query {number}", each)
        for number, each in enumerate(given, 1)
    ]


def holds_queries(path: str) -> bool:
    """Whether this is a .sql file that starts with a query and has no CREATE in sight."""
    if not path.lower().endswith(_EXTENSIONS) or not os.path.isfile(path):
        return False
    start = next(read_chunks(path))
    return bool(_STARTS_A_QUERY.match(start)) and not re.search(r"(?i)\b(create|alter)\s", start)


def query_dialect(source: Source, asked: str | None) -> str:
    """How queries are spelled. It is never guessed: it is the one asked for, or the engine's."""
    if asked:
        return canonical_dialect(asked)
    if not source.has_data or (source.schema and source.schema.dialect in ("duckdb", "sqlite")):
        return "duckdb"  # asking for the connection would load the rows of files
    return engine_for(source.connection).dialect


def _text_of(path: str | Path) -> str:
    """Without the padding and the end-of-file mark that some editors leave."""
    raw = "".join(read_chunks(path)).rstrip("\0\x1a")
    text = decode_stray_bytes(raw)
    if "\0" in text:
        raise InputError(f"{label_of(path)}: this is not a text file of queries")
    if text != raw:
        guess = "this is not UTF-8, so it was read as Windows-1252"
        warnings.warn(f"{label_of(path)}: {guess}", UnicodeWarning, stacklevel=1)
    return text


def _query_files(pattern: str) -> list[str]:
    found = [each for each in glob.glob(pattern, recursive=True) if os.path.isfile(each)]
    if skipped := sorted(filter(_LIKE_SQL.search, found)):
        more = f" (and {len(skipped) - 1:,} more)" * (len(skipped) > 1)
        warnings.warn(f"{skipped[0]}{more} was skipped, since it is not named .sql", stacklevel=1)
    files = (os.path.normpath(each) for each in found if each.lower().endswith(_EXTENSIONS))
    return sorted(files, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(20), name))


def _split(text: str, file: str, dialect: str) -> tuple[NamedQuery, ...]:
    may_be_several = dialect == "tsql" or ";" in (
        text.rstrip("; \t\n") if len(text) > _QUICK_TO_SPLIT else text
    )
    if may_be_several and len(text) > MAX_FILE_CHARACTERS:
        limit = f"{MAX_FILE_CHARACTERS:,} characters"
        raise LimitError(f"a file of several queries is limited to {limit}; use a folder of files")
    spans = list(statement_spans(text, dialect)) if may_be_several else []
    if len(spans) < 2:
        # From the start of the text, so that the lines in an error message are the file's own.
        return (NamedQuery(file, text[: spans[0][1]] if spans else text),)
    queries, line, counted_to = [], 1, 0
    for number, (start, end) in enumerate(spans, 1):
        line, counted_to = line + text.count("\n", counted_to, start), start
        name = f"{file}:{line}" if file else f"query {number}"
        queries.append(NamedQuery(name, text[start:end], line - 1))
    return tuple(queries)
