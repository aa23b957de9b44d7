"""The tables in a folder of Parquet or CSV files: one for each file, or each folder of parts."""

import re
from calendar import month_abbr, month_name
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from acyclic_planner.errors import InputError
from acyclic_planner.schema.model import Schema, Table

_DATA_FILE = re.compile(
    r"(?:\.(?:snappy|zstd|gz))?\.(?P<parquet>parquet|pq)\Z|\.[ct]sv(?:\.gz)?\Z", re.IGNORECASE
)
_OTHER_DATA = re.compile(
    r"\.(?:xls[xmb]?|ods|jsonl?|ndjson|xml|txt|tbl|tab|dat|psv|orc|avro|arrow|feather|parq|zip"
    r"|duckdb|sqlite3?|db)(?:\.gz)?\Z|\.(?:[ct]sv|parquet)\.\w+\Z",
    re.IGNORECASE,
)
_NOT_DATA = re.compile(r"readme|licen[cs]e|notice|requirements|~\$", re.IGNORECASE)
_HIDDEN = (".", "_temp", "_delta", "__MACOSX")
_PART = re.compile(r"(?:part|data)?[-_.]?\d", re.IGNORECASE)
_SPARK_PART = re.compile(r"part-\d")
_WORDS_OF_PARTS = {word.lower() for word in ("part", "data", *month_abbr, *month_name)}
_NULL_PARTITIONS = ("NULL", "__HIVE_DEFAULT_PARTITION__")


@dataclass(frozen=True)
class DataTable:
    """Below `base`, folders such as `year=2024` hold columns. `remarks` are for the user."""

    name: str
    files: tuple[Path, ...]
    base: Path
    remarks: tuple[str, ...] = ()

    @property
    def is_parquet(self) -> bool:
        return _is_parquet(self.files[0])

    @property
    def label(self) -> str:
        return str(self.base if self.files[1:] else self.files[0])

    def partition(self, file: Path) -> dict[str, str | None]:
        folders = (each.partition("=") for each in file.relative_to(self.base).parts[:-1])
        return {
            unquote(key): None if value in _NULL_PARTITIONS else unquote(value)
            for key, is_partition, value in folders
            if is_partition
        }


def is_data_file(path: Path) -> bool:
    return bool(_DATA_FILE.search(path.name))


def data_tables(path: Path) -> list[DataTable]:
    """The tables in a folder, or the one in a file. Where both formats are there, Parquet wins."""
    if not path.is_dir():
        return [DataTable(_stem(path), (path,), path.parent)]
    folders: dict[Path, list[Path]] = defaultdict(list)
    for file in filter(is_data_file, _visible(path)):
        if file.is_file():
            above = (each for each in file.parents if each == path or "=" not in each.name)
            folders[next(above)].append(file)
    named: dict[str, list[DataTable]] = defaultdict(list)
    for base, files in folders.items():
        for is_parquet in True, False:
            alike = [file for file in files if _is_parquet(file) == is_parquet]
            for table in _tables_in(base, alike, is_source=base == path):
                named[table.name].append(table)
    tables = [table for rivals in named.values() for table in _preferring_parquet(rivals)]
    return sorted(tables, key=lambda table: table.files[0])


def unread_files(folder: Path) -> Iterator[str]:
    """A message for whatever else in a folder seems to hold data."""
    others = [
        str(each.relative_to(folder))
        for each in _visible(folder)
        if (each.is_symlink() and not each.is_file())
        or (_OTHER_DATA.search(each.name) and not _NOT_DATA.match(each.name) and each.is_file())
    ]
    if others:
        listed = ", ".join(others[:5]) + f" and {len(others) - 5:,} more" * (len(others) > 5)
        rule = "only CSV and Parquet files are read, and no linked folder"
        yield f"{folder}: skipped {listed}; {rule}"
    for log in folder.rglob("_delta_log"):
        yield f"{log.parent}: the Delta log is not read, so rows that it has removed are included"


def require_distinct_names(tables: list[DataTable]) -> None:
    named: dict[str, DataTable] = {}
    for table in tables:
        if (first := named.setdefault(table.name.lower(), table)) is not table:
            raise _same_table(first, table, table.name)


def match_to_schema(tables: list[DataTable], schema: Schema) -> dict[Table, DataTable]:
    """The data of each declared table that has some. A file may be named `schema_table`."""
    matches: dict[Table, DataTable] = {}
    for key in str.lower, _simplified:
        free = [each for each in tables if each not in matches.values()]
        for table in schema.tables:
            for name in "_".join(table.path[-2:]), table.name:
                found = [each for each in free if key(each.name) == key(name)]
                if found and table not in matches:
                    if found[1:]:
                        raise _same_table(found[0], found[1], table.name)
                    matches[table] = found[0]
    return matches


def glob_for(file: Path) -> str:
    """DuckDB takes each path as a glob."""
    return re.sub(r"[*?\[]", r"[\g<0>]", str(file.absolute()))


def _visible(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.rglob("*")):
        if not any(part.startswith(_HIDDEN) for part in path.relative_to(folder).parts):
            yield path


def _tables_in(base: Path, files: list[Path], is_source: bool) -> Iterator[DataTable]:
    """`orders.csv`, `orders/part-0.parquet` and `orders/year=2024/x.parquet` all mean `orders`."""
    name = _stem(base.resolve() if is_source else base)
    parts = [
        file
        for file in files
        if file.parent != base
        or _SPARK_PART.match(file.name)
        or (not is_source and _PART.match(file.name.removeprefix(name)))
    ]
    by_words = {_words(file, name): file for file in parts}
    remarks = []
    if len(by_words) > 1:
        if is_source or all(file.parent == base for file in parts):
            # 01_customers.csv and 02_orders.csv are tables of their own.
            parts = [file for file in parts if not _words(file, name)]
        else:
            one, other, *_ = by_words.values()
            remarks.append(f"{one} and {other} were read as parts of one table, {name}")
    if parts:
        yield DataTable(name, tuple(parts), base, tuple(remarks))
    whole: dict[str, list[Path]] = defaultdict(list)
    for file in sorted(set(files) - set(parts)):
        whole[file.name].append(file)
    for found in whole.values():
        yield DataTable(_stem(found[0]), tuple(found), base)


def _words(file: Path, table: str) -> frozenset[str]:
    """What a file's name says besides its table and its number."""
    if _SPARK_PART.match(file.name):
        return frozenset()
    tokens = re.split(r"[\W_]+", _stem(file).removeprefix(table).lower())
    words = {each for each in tokens if each.isalpha() and not re.fullmatch("[a-f]{4}", each)}
    return frozenset(words - _WORDS_OF_PARTS)


def _preferring_parquet(rivals: list[DataTable]) -> list[DataTable]:
    parquet = [each for each in rivals if each.is_parquet]
    if len(parquet) != 1:
        return rivals
    [kept] = parquet
    skipped = (
        f"{each.files[0]} was skipped, since the table {kept.name} is read from {kept.files[0]}"
        for each in rivals
        if each is not kept
    )
    return [DataTable(kept.name, kept.files, kept.base, (*kept.remarks, *skipped))]


def _same_table(one: DataTable, other: DataTable, name: str) -> InputError:
    return InputError(
        f"{one.files[0]} and {other.files[0]} would both be the table {name};"
        " rename one, or name only the folder or the files to read"
    )


def _stem(path: Path) -> str:
    return _DATA_FILE.sub("", path.name)


def _is_parquet(path: Path) -> bool:
    found = _DATA_FILE.search(path.name)
    return bool(found and found["parquet"])


def _simplified(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "_", name.lower()) if name.isascii() else name.lower()
