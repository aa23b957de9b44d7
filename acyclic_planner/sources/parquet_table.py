"""A table from Parquet files: read in place, or copied into the columns that DDL declares."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from acyclic_planner.engines.duckdb.quoting import quoted, string_literal
from acyclic_planner.errors import InputError
from acyclic_planner.schema.model import Column
from acyclic_planner.sources.conventions import Conventions
from acyclic_planner.sources.data_folder import DataTable, glob_for
from acyclic_planner.sources.declared_columns import left_out, match_columns
from acyclic_planner.sources.duckdb_file import Connection, create_table
from acyclic_planner.sources.findings import Findings, findings_of
from acyclic_planner.sources.text_columns import choose_readings

# A cast from one of these may round, or drop a time or an offset, and raise no error.
_CAST_LOOSELY = re.compile(r"FLOAT|DOUBLE|DECIMAL\([\d, ]+\)|VARCHAR|TIMESTAMP[\w ]*")
_PATH = "acyclic_planner_file"


class ParquetTable:
    """`declared` are the columns that DDL gives the table, with DuckDB's types."""

    def __init__(
        self, data: DataTable, declared: Sequence[Column], conventions: Conventions
    ) -> None:
        self._data, self._conventions = data, conventions
        self._declared = {column.name: column for column in declared}

    def survey(self, connection: Connection, scratch: Path) -> Findings:
        """What the footers show."""
        found = _describe(connection, self._relation(connection))
        remarks = list(self._differences(connection, found))
        if self._declared:
            remarks += self._sources(found)[1]
        return Findings(tuple(Column(*each) for each in found.items()), tuple(remarks))

    def load(self, connection: Connection, name: str, scratch: Path) -> Findings:
        surveyed, relation = self.survey(connection, scratch), self._relation(connection)
        if not self._declared:
            connection.execute(f"CREATE VIEW {name} AS FROM {relation}")
            return surveyed
        found = {column.name: column.type for column in surveyed.columns}
        sources, _ = self._sources(found)
        checked: dict[str, str | None] = {
            target: type_
            for target, source in sources.items()
            if (type_ := self._declared[target].type) not in (found[source], "DOUBLE", "VARCHAR")
            and _CAST_LOOSELY.fullmatch(found[source])
        }
        renamed = ", ".join(
            f"{quoted(source)}{'::VARCHAR' * (target in checked)} AS {quoted(target)}"
            for target, source in sources.items()
        )
        rows = f"(SELECT {renamed} FROM {relation})"
        texts = {n: t for n, t in checked.items() if found[sources[n]] == "VARCHAR"}
        printed = {n: t for n, t in checked.items() if n not in texts}
        choices = choose_readings(connection, rows, texts, self._conventions)
        choices += choose_readings(connection, rows, printed, Conventions(decimal_mark="."))
        findings = findings_of(self._data.label, choices, self._declared, surveyed.remarks)
        if findings.faults:
            raise InputError(findings.faults[0])
        columns = self._declared | {column.name: column for column in findings.columns}
        create_table(connection, name, columns.values())
        values = {each: quoted(each) for each in sources} | {c.name: c.sql() for c in choices}
        listed = ", ".join(f"{value} AS {quoted(each)}" for each, value in values.items())
        connection.execute(f"INSERT INTO {name} BY NAME SELECT {listed} FROM {rows}")
        return replace(findings, columns=tuple(columns.values()))

    def _sources(self, found: dict[str, str]) -> tuple[dict[str, str], list[str]]:
        """The files' column for each declared one, and what there is to say about them."""
        targets, remarks = match_columns(list(found), list(self._declared), self._data.label)
        pairs = list(zip(targets, found, strict=True))
        remarks += (left_out(source) for target, source in pairs if not target)
        sources = {target: source for target, source in pairs if target}
        return sources, [f"{self._data.label}: {remark}" for remark in remarks]

    def _relation(self, connection: Connection) -> str:
        """DuckDB's own partitioning can skip files, so it is used wherever it is right.

        But it also takes folders above the source, and overwrites the files' own columns.
        """
        data = self._data
        partitions = [data.partition(file) for file in data.files]
        if not (keys := list(dict.fromkeys(key for each in partitions for key in each))):
            return _reader(data.files)
        stored = set(map(str.lower, _describe(connection, _reader(data.files))))
        added = [key for key in keys if key.lower() not in stored]
        if "=" not in str(data.base.absolute()) and all(list(p) == added for p in partitions):
            return _reader(data.files, "hive_partitioning = true")
        values = [f"* EXCLUDE ({_PATH})"]
        for key in added:
            texts = [each.get(key) for each in partitions]
            cases = " ".join(
                f"WHEN {string_literal(str(file.absolute()))} THEN {string_literal(text)}"
                for file, text in zip(data.files, texts, strict=True)
                if text is not None
            )
            value = f"CASE {_PATH} {cases} END" if cases else "NULL"
            values.append(f"({value})::{_partition_type(texts)} AS {quoted(key)}")
        reader = _reader(data.files, f"hive_partitioning = false, filename = '{_PATH}'")
        return f"(SELECT {', '.join(values)} FROM {reader})"

    def _differences(self, connection: Connection, found: dict[str, str]) -> Iterator[str]:
        if len(self._data.files) == 1:
            return
        unlike = connection.execute(
            "SELECT min(file_name) FROM (SELECT file_name, list_sort(list("
            "concat_ws(' ', name, type, converted_type, logical_type))) AS columns"
            f" FROM parquet_schema({_paths(self._data.files)}) GROUP BY ALL) GROUP BY columns"
        ).fetchall()
        parts = {file: _describe(connection, _reader([Path(file)])) for (file,) in sorted(unlike)}
        for name, common in found.items():
            types = {
                file: next((t for n, t in columns.items() if n.lower() == name.lower()), None)
                for file, columns in parts.items()
            }
            for file, type_ in types.items():
                if type_ is None and any(types.values()):
                    yield f"{file}: this part has no column {name!r}, so that is NULL"
                elif type_ and type_ != common:
                    yield f"{file}, column {name}: its {type_} was cast to other parts' {common}"


def _partition_type(texts: list[str | None]) -> str:
    patterns = {"BIGINT": r"0|-?[1-9]\d{0,17}", "DATE": r"\d{4}-\d\d-\d\d", "VARCHAR": "(?s:.*)"}
    present = [text for text in texts if text is not None]
    return next(t for t, form in patterns.items() if all(re.fullmatch(form, x) for x in present))


def _describe(connection: Connection, relation: str) -> dict[str, str]:
    return {row[0]: row[1] for row in connection.execute(f"DESCRIBE FROM {relation}").fetchall()}


def _paths(files: Sequence[Path]) -> str:
    return f"[{', '.join(string_literal(glob_for(file)) for file in files)}]"


def _reader(files: Sequence[Path], options: str = "hive_partitioning = false") -> str:
    return f"read_parquet({_paths(files)}, union_by_name = true, {options})"
