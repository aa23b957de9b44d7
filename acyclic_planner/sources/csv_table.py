"""Loading a table from CSV files.

Every field is read as text, and converted by a reading that all values of its column fit. The
readings are chosen from the first rows, and checked on the others while they are loaded, so a
clean file is parsed once. If a later value does not fit, all the text is staged and they are
chosen again. If a later line is not a row at all, a tidy copy is staged in the file's place.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from pathlib import Path

import duckdb

from acyclic_planner.engines.duckdb.quoting import quoted, string_literal
from acyclic_planner.errors import InputError
from acyclic_planner.schema.model import Column
from acyclic_planner.schema.text import is_bytewise
from acyclic_planner.sources.conventions import Conventions
from acyclic_planner.sources.csv_layout import Layout, find_layout
from acyclic_planner.sources.csv_records import LONGEST_LINE, Syntax
from acyclic_planner.sources.csv_tidying import mentions_total, tidy_copy
from acyclic_planner.sources.data_folder import DataTable, glob_for
from acyclic_planner.sources.declared_columns import left_out, match_columns, spelling_key
from acyclic_planner.sources.duckdb_file import Connection, create_table
from acyclic_planner.sources.findings import Findings, findings_of
from acyclic_planner.sources.readings import is_value
from acyclic_planner.sources.text_columns import Choice, choose_readings

_SAMPLE_ROWS = 20_000
_STAGED = "temp.staged"
_MISREAD = (duckdb.InvalidInputException, duckdb.ConversionException)


@dataclass(frozen=True)
class _Part:
    """A file, with the table's column for each of its fields, and for each of its folders."""

    file: Path
    layout: Layout
    names: tuple[str, ...]
    constants: tuple[tuple[str, str | None], ...]
    remarks: tuple[str, ...]


@dataclass(frozen=True)
class _Decision:
    choices: list[Choice]
    findings: Findings
    is_whole: bool


class CsvTable:
    """`declared` are the columns that DDL gives the table, with DuckDB's types."""

    def __init__(
        self, data: DataTable, declared: Sequence[Column], conventions: Conventions
    ) -> None:
        self._data, self._conventions = data, conventions
        self._declared = {column.name: column for column in declared}
        self._unnamed: set[str] = set()
        self._sampled: _Decision | None = None

    def survey(self, connection: Connection, scratch: Path) -> Findings:
        """What the first rows show. A doubt that later rows may settle is not yet a fault."""
        decision = self._sample(connection, scratch)
        return decision.findings if decision.is_whole else replace(decision.findings, faults=())

    def load(self, connection: Connection, name: str, scratch: Path) -> Findings:
        sampled = self._sample(connection, scratch)
        layout = self._parts[-1].layout
        is_plain = (part.layout.starts_plainly and is_bytewise(part.file) for part in self._parts)
        if not sampled.is_whole and all(is_plain):
            if not sampled.findings.faults:
                with suppress(*_MISREAD):
                    sampled = self._with_late_values(connection, scratch, sampled)
                    self._fill(connection, name, sampled, self._originals())
                    if not _may_end_untidily(connection, name, layout):
                        return sampled.findings
            with suppress(*_MISREAD):
                self._stage(connection, self._originals())
                if not _may_end_untidily(connection, _STAGED, layout):
                    return self._from_staged(connection, name, self._decide(connection, [], True))
        remarks, _ = self._stage_copies(connection, scratch, None)
        decision = sampled if sampled.is_whole else self._decide(connection, remarks, True)
        return self._from_staged(connection, name, decision)

    @cached_property
    def _parts(self) -> list[_Part]:
        known = {name.lower(): name for name in self._declared}
        parts: list[_Part] = []
        for file in self._data.files:
            parts.append(self._part(file, known, parts[0] if parts else None))
        return parts

    @cached_property
    def _names(self) -> list[str]:
        """The declared columns, then any others that a file has, then those of folders."""
        fields = (name for part in self._parts for name in part.names)
        folders = (name for part in self._parts for name, _ in part.constants)
        return list(dict.fromkeys([*self._declared, *fields, *folders])) or ["column0"]

    def _part(self, file: Path, known: dict[str, str], first: _Part | None) -> _Part:
        expected = list(self._declared or (first.layout.header if first else ()))
        layout = find_layout(file, expected, self._conventions.header)
        remarks, partition = list(layout.remarks), self._data.partition(file)
        names = self._field_names(layout)
        if first and not layout.header and layout.width == first.layout.width:
            names = list(first.names)
        elif self._declared and layout.width:
            folders = set(map(spelling_key, partition)) - set(map(spelling_key, names))
            wanted = [name for name in self._declared if spelling_key(name) not in folders]
            names, said = _as_declared(file, layout, names, wanted)
            remarks += said
        names = [known.setdefault(name.lower(), name) for name in names]
        by_key = {spelling_key(name): name for name in known.values()}
        constants = {by_key.get(spelling_key(key), key): text for key, text in partition.items()}
        # What a file holds is never overwritten by the name of its folder.
        others = tuple(each for each in constants.items() if each[0] not in names)
        return _Part(file, layout, tuple(names), others, tuple(f"{file}: {r}" for r in remarks))

    def _field_names(self, layout: Layout) -> list[str]:
        """Fields without a name, or with another's, are named as DuckDB would name them."""
        names: dict[str, str] = {}
        digits = len(str(layout.width - 1))
        for place, given in enumerate(layout.header or [""] * layout.width):
            name = stem = given or f"column{place:0{digits}}"
            for number in range(1, layout.width + 1):
                if name.lower() not in names:
                    break
                name = f"{stem}_{number}"
            names[name.lower()] = name
            if not given and (layout.header or self._declared):
                self._unnamed.add(name)
        return list(names.values())

    def _sample(self, connection: Connection, scratch: Path) -> _Decision:
        if self._sampled is None:
            remarks, is_whole = self._stage_copies(connection, scratch, _SAMPLE_ROWS)
            self._sampled = self._decide(connection, remarks, is_whole)
        return self._sampled

    def _with_late_values(
        self, connection: Connection, scratch: Path, sampled: _Decision
    ) -> _Decision:
        """Looking ahead in the columns that start empty is cheaper than staging all the text."""
        kept = {column.name for column in sampled.findings.columns}
        empty = [quoted(c.name) for c in sampled.choices if c.is_empty and c.name in kept]
        if not empty:
            return sampled
        remarks, _ = self._stage_copies(connection, scratch, _SAMPLE_ROWS)
        some = ", ".join(f"unnest(min({name}, 50) || max({name}, 50)) AS {name}" for name in empty)
        for select in self._originals():
            connection.execute(f"INSERT INTO {_STAGED} BY NAME SELECT {some} FROM ({select})")
        decision = self._decide(connection, remarks, False)
        return sampled if decision.findings.faults else decision

    def _stage_copies(
        self, connection: Connection, scratch: Path, limit: int | None
    ) -> tuple[list[str], bool]:
        """What there is to say about the rows, and whether they are all there."""
        remarks: list[str] = []
        self._stage(connection, [])
        for part in self._parts:
            copy = tidy_copy(part.file, part.layout, path := scratch / "tidy.csv", limit)
            remarks += (f"{part.file}: {remark}" for remark in copy.remarks)
            if copy.rows:
                rows = self._select(part, _reader([path], part.layout, copy.syntax, is_copy=True))
                connection.execute(f"INSERT INTO {_STAGED} {rows}")
            if not copy.is_whole:
                return remarks, False
            limit = limit and limit - copy.rows
        return remarks, True

    def _stage(self, connection: Connection, selects: Sequence[str]) -> None:
        columns = ", ".join(f"{quoted(name)} VARCHAR" for name in self._names)
        connection.execute(f"CREATE OR REPLACE TEMP TABLE {_STAGED} ({columns})")
        for select in selects:
            connection.execute(f"INSERT INTO {_STAGED} {select}")

    def _originals(self) -> list[str]:
        """Queries for the text of the files themselves. They fail at a line that needs tidying."""
        selects = []
        for _, group in groupby(
            self._parts, lambda each: (each.layout, each.names, each.constants)
        ):
            part, *alike = group
            if (layout := part.layout).width:
                files = [each.file for each in (part, *alike)]
                reader = _reader(files, layout, layout.syntaxes[0], is_copy=False)
                selects.append(self._select(part, reader + _refusing_strays(layout)))
        return selects

    def _select(self, part: _Part, reader: str) -> str:
        is_spaced = part.layout.syntaxes[0].is_spaced
        texts = {
            name: f"nullif(ltrim(c{place}, ' '), '')" if is_spaced else f"c{place}"
            for place, name in enumerate(part.names)
        }
        texts |= {name: string_literal(text) for name, text in part.constants if text is not None}
        listed = (f"{texts.get(name, 'NULL')}::VARCHAR AS {quoted(name)}" for name in self._names)
        return f"SELECT {', '.join(listed)} FROM {reader}"

    def _decide(self, connection: Connection, remarks: list[str], is_whole: bool) -> _Decision:
        declared, parts = self._declared, self._parts
        types = {name: declared[name].type if name in declared else None for name in self._names}
        delimiter = parts[0].layout.syntaxes[0].delimiter
        choices = choose_readings(connection, _STAGED, types, self._conventions, delimiter)
        remarks = [*(remark for part in parts for remark in part.remarks), *remarks]
        remarks += self._unshared_columns()
        kept = []
        for choice in choices:
            if choice.is_empty and not choice.has_markers and choice.name in self._unnamed:
                continue
            if declared and choice.name not in declared:
                remarks.append(f"{self._data.label}: {left_out(choice.name)}")
            else:
                kept.append(choice)
        return _Decision(choices, findings_of(self._data.label, kept, declared, remarks), is_whole)

    def _unshared_columns(self) -> Iterator[str]:
        parts = [part for part in self._parts if part.names]
        for name in () if self._declared else self._names:
            lacking = [p.file for p in parts if name not in (*p.names, *dict(p.constants))]
            if lacking and name not in self._unnamed:
                yield f"{lacking[0]}: this part has no column {name!r}, so that is NULL"

    def _from_staged(self, connection: Connection, name: str, decision: _Decision) -> Findings:
        if decision.findings.faults:
            raise InputError(decision.findings.faults[0])
        self._fill(connection, name, decision, [f"FROM {_STAGED}"])
        connection.execute(f"DROP TABLE {_STAGED}")
        return decision.findings

    def _fill(
        self, connection: Connection, name: str, decision: _Decision, selects: Sequence[str]
    ) -> None:
        connection.execute(f"DROP TABLE IF EXISTS {name}")
        create_table(connection, name, columns := decision.findings.columns)
        kept = {column.name for column in columns}
        values = ", ".join(each.sql() for each in decision.choices if each.name in kept)
        # A column that was dropped for being empty must stay so.
        dropped = (each for each in decision.choices if each.is_empty and each.name not in kept)
        checks = " AND ".join(f"coalesce(trim({each.sql()}), '') = ''" for each in dropped)
        for select in selects:
            where = f" WHERE {checks}" * bool(checks)
            connection.execute(f"INSERT INTO {name} SELECT {values} FROM ({select}){where}")


def _as_declared(
    file: Path, layout: Layout, names: list[str], declared: list[str]
) -> tuple[list[str], list[str]]:
    if not layout.header:
        if layout.width < len(declared):
            counts = f"{layout.width} fields, but the DDL declares {len(declared)} columns"
            raise InputError(f"{file}: there is no header, and there are {counts}")
        return [*declared, *names[len(declared) :]], []
    named = [name for name, given in zip(names, layout.header, strict=True) if given]
    named = names if len(named) < len(declared) == len(names) else named
    targets, remarks = match_columns(named, declared, file)
    renamed = dict(zip(named, targets, strict=True))
    return [renamed.get(name) or name for name in names], remarks


def _reader(files: list[Path], layout: Layout, syntax: Syntax, is_copy: bool) -> str:
    columns = ", ".join(f"c{place}: 'VARCHAR'" for place in range(layout.width))
    options = {
        "columns": f"{{{columns}}}",
        "delim": string_literal(syntax.delimiter),
        "quote": string_literal(syntax.quote),
        "escape": string_literal(syntax.escape),
        "allow_quoted_nulls": layout.quotes_all,
        "max_line_size": LONGEST_LINE,
        **dict.fromkeys(("auto_detect", "header", "hive_partitioning"), False),
    }
    options |= {"new_line": r"'\n'"} if is_copy else {"skip": layout.first_line - 1}
    paths = ", ".join(string_literal(glob_for(file)) for file in files)
    return f"read_csv([{paths}], {', '.join(f'{k} = {v}' for k, v in options.items())})"


def _refusing_strays(layout: Layout) -> str:
    fields = [f"c{place}" for place in range(layout.width)]
    strays = [f"coalesce({', '.join(fields)}) IS NULL"] * (not layout.may_be_all_null)
    if layout.width > 1 and layout.header:
        strays.append(f"c0 = {string_literal(layout.header[0])}")
    return f" WHERE CASE WHEN {' OR '.join(strays)} THEN error('stray') ELSE true END" * bool(
        strays
    )


def _may_end_untidily(connection: Connection, table: str, layout: Layout) -> bool:
    """Whether the last row may be a total, a note or an empty line."""
    last = f"FROM {table} WHERE rowid = (SELECT max(rowid) FROM {table})"
    for row in connection.execute(f"SELECT coalesce(COLUMNS(*)::VARCHAR, '') {last}").fetchall():
        if not any(row) or mentions_total(list(row)):
            return True
        if row[0]:
            return layout.is_numbered and not is_value(row[0]) and not any(row[1:])
        return connection.execute(f"SELECT count(*) - count(#1) FROM {table}").fetchall() == [(1,)]
    return False
