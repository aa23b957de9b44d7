"""Queries as a user gives them: SQL text, a file of one or several, a folder, or standard input."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from sqlglot.errors import TokenError
from sqlglot.tokenizer_core import TokenType

from acyclic_planner.dialects import get_dialect
from acyclic_planner.engines import engine_for
from acyclic_planner.errors import InputError, LimitError, did_you_mean
from acyclic_planner.query.text.parsing import canonical_dialect
from acyclic_planner.schema.text import STDIN, label_of, read_chunks, read_text
from acyclic_planner.sources.opening import Source

MAX_FILE_CHARACTERS = 10_000_000

_QUICK_TO_SPLIT = 100_000
_EXTENSIONS = (".sql", ".sql.gz")
_LIKE_A_PATH = re.compile(r"[^\s(*]+|[^\n(*]+\.(?:sql|txt|gz)", re.IGNORECASE)
_STARTS_A_QUERY = re.compile(r"(?:\s|--.*|(?s:/\*.*?\*/))*+(?:select|with)\b", re.IGNORECASE)
_PLACE = re.compile(r"(?<=syntax error at line )\d+")
_BATCH_END = re.compile(r"^[ \t]*GO[ \t]*$", re.IGNORECASE | re.MULTILINE)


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
    given: str | os.PathLike[str], dialect: str = "duckdb"
) -> NamedQuery | tuple[NamedQuery, ...]:
    """One query; or a tuple for a folder, or for a file or text that holds several.

    >>> read_queries("SELECT ';'; SELECT 2")
    (NamedQuery(name='query 1', sql="SELECT ';'"), NamedQuery(name='query 2', sql='SELECT 2'))
    """
    text = os.fspath(given)
    if os.path.isdir(text):
        files = _query_files(Path(text))
        return tuple(q for file in files for q in _split(_text_of(file), file.name, dialect))
    if text == STDIN or os.path.exists(text):
        queries = _split(_text_of(text), label_of(text), dialect)
    elif not isinstance(given, str) or _LIKE_A_PATH.fullmatch(text):
        beside = map(str, Path(text).parent.glob("*"))
        raise InputError(f"{text}: no such file or folder of queries{did_you_mean(text, beside)}")
    else:
        queries = _split(text, "", dialect)
    return queries[0] if len(queries) == 1 else queries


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
    text = read_text(path).rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{label_of(path)}: this is not a text file of queries")
    return text


def _query_files(folder: Path) -> list[Path]:
    files = [
        path
        for path in folder.glob("[!.]*")
        if path.name.lower().endswith(_EXTENSIONS) and path.is_file()
    ]
    if not files:
        raise InputError(f"{folder}: there is no .sql file in this folder")
    return sorted(files, key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(20), path.name))


def _split(text: str, file: str, dialect: str) -> tuple[NamedQuery, ...]:
    if dialect == "tsql":
        text = _BATCH_END.sub(";", text)
    spans = list(statement_spans(text, dialect))
    if len(spans) < 2:
        # From the start of the text, so that the lines in an error message are the file's own.
        return (NamedQuery(file, text[: spans[0][1]] if spans else text),)
    queries, line, counted_to = [], 1, 0
    for number, (start, end) in enumerate(spans, 1):
        line, counted_to = line + text.count("\n", counted_to, start), start
        name = f"{file}:{line}" if file else f"query {number}"
        queries.append(NamedQuery(name, text[start:end], line - 1))
    return tuple(queries)


def statement_spans(text: str, dialect: str) -> Iterator[tuple[int, int]]:
    """None for text that cannot be split: whatever reads it next will say why."""
    if ";" not in (text.rstrip("; \t\n") if len(text) > _QUICK_TO_SPLIT else text):
        return
    if len(text) > MAX_FILE_CHARACTERS:
        limit = f"{MAX_FILE_CHARACTERS:,} characters"
        raise LimitError(f"a file of several queries is limited to {limit}; use a folder of files")
    try:
        tokens = get_dialect(dialect).sqlglot.tokenize(text)
    except TokenError:
        return
    start, end = None, 0
    for token in tokens:
        if token.token_type != TokenType.SEMICOLON:
            start, end = token.start if start is None else start, token.end + 1
        elif start is not None:
            yield start, end
            start = None
    if start is not None:
        yield start, end
