"""Whether DuckDB reads all of a CSV file. Uneven lines make it skip some, or see one column."""

import csv
import io
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from acyclic_planner.errors import InputError
from acyclic_planner.schema.text import read_chunks
from acyclic_planner.sources.duckdb_file import Connection

_DELIMITERS = ",;\t|"


def check_layout(file: Path, pattern: str, connection: Connection) -> None:
    """Refuse `file` if DuckDB misreads it at `pattern`, and warn of skipped titles or comments."""
    sniff = "SELECT Delimiter, Comment, SkipRows, HasHeader, len(Columns) FROM sniff_csv(?)"
    [(delimiter, comment, skipped, has_header, width)] = connection.execute(
        sniff, [pattern]
    ).fetchall()
    if width == 1:
        refuse_uneven_lines(file)
    elif skipped and not has_header:
        refuse_uneven_lines(file, delimiter)
    if skipped and any(line.strip() for _, line in zip(range(skipped), _lines(file), strict=False)):
        warnings.warn(f"{file}: the text before line {skipped + 1} was skipped", stacklevel=1)
    if comment == "#":
        warnings.warn(f"{file}: text from a # on was skipped as a comment", stacklevel=1)


def refuse_uneven_lines(file: Path, delimiter: str | None = None) -> None:
    """Raise at the first line with more or fewer fields than the first one."""
    if delimiter is None:
        first = next((line for line in _lines(file) if line.strip()), "")
        widths = {each: _width(first, each) for each in _DELIMITERS}
        delimiter = max(widths, key=widths.__getitem__)
        if widths[delimiter] <= 1:
            return
    records, expected = csv.reader(_lines(file), delimiter=delimiter), 0
    with suppress(csv.Error):  # A field past the module's size limit: DuckDB's word stands.
        for record in filter(None, records):
            if len(record) != (expected := expected or len(record)):
                counts = f"{len(record)}, but the first line has {expected}"
                raise InputError(
                    f"{file}, line {records.line_num}: the number of fields is {counts}"
                )


def _width(line: str, delimiter: str) -> int:
    return len(next(csv.reader([line[: csv.field_size_limit()]], delimiter=delimiter), ()))


def _lines(file: Path) -> Iterator[str]:
    rest = ""
    for chunk in read_chunks(file):
        whole, end, rest = (rest + chunk).rpartition("\n")
        yield from io.StringIO(whole + end)
    yield rest
