"""Choosing for each column of text the one reading that all its values fit.

`1.200` and `3/1/2024` have two readings. The other values of the column settle which is meant,
or else the user does, or the table's other columns, or the file's delimiter.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from acyclic_planner.engines.duckdb.quoting import quoted, string_literal
from acyclic_planner.sources.conventions import DECIMAL_MARKS, Conventions, flag_for
from acyclic_planner.sources.duckdb_file import Connection
from acyclic_planner.sources.readings import (
    MISSING,
    Reading,
    declared_readings,
    inferred_readings,
    is_value,
    value_pattern,
    wider_readings,
)

_MISSING = ", ".join(map(string_literal, MISSING))
_AMOUNT = r"[-−+]?\p{Nd}[\p{Nd}., ]*"
_DRESSED_NUMBER = (
    rf"-?\p{{Sc}} ?{_AMOUNT}|{_AMOUNT}(?:\pZ?[\p{{Sc}}%]|\pZ\pL{{1,3}}|-)|\({_AMOUNT}\)"
)
_NEARLY_A_NUMBER = re.compile(r"\W*\d[\d\W]*(?:\s\w{1,3})?")
_CODE = re.compile(r"[+0]\d+")
_DATE_NAME = re.compile(r"(?i:(?:\b|_)(?:date|day|on|at)\Z|\Adat(?:e|um))|Date\Z")
_NOT_A_SERIAL = r"cell !~ '[34]\d{4}([.,]\d+)?'"  # 1982 to 2036
_ROWS_TO_JUDGE_TEXT_BY = 2_000


@dataclass(frozen=True)
class Choice:
    """How a column is read: as it is, if there is no `reading`.

    A `fault` is why it cannot be loaded. One that `has_markers` has NA or the like for NULL.
    One that `is_empty` has nothing else to choose a type by.
    """

    name: str
    reading: Reading | None = None
    remarks: tuple[str, ...] = ()
    fault: str = ""
    has_markers: bool = False
    is_empty: bool = False

    @property
    def type(self) -> str:
        return self.reading.type if self.reading else "VARCHAR"

    def sql(self) -> str:
        """The column's value. It fails on text that the choice did not allow for."""
        text = quoted(self.name)
        if self.reading is None and not self.is_empty:
            return text
        nulls = f"'', {_MISSING}" if self.has_markers else "''"
        misfit = f"CASE WHEN trim({text}, ' ') NOT IN ({nulls}) THEN error('misfit') END"
        return (
            f"coalesce({misfit}, {text})"
            if not self.reading
            else (f"coalesce({self.reading.sql(text)}, {misfit})")
        )


class TextColumn:
    """Answers questions about the text in one column of a relation."""

    def __init__(self, connection: Connection, relation: str, name: str) -> None:
        self.name, self._connection = name, connection
        self._cells = f"(SELECT trim({quoted(name)}, ' ') AS cell FROM {relation})"
        self._values = f"(FROM {self._cells} WHERE cell NOT IN ('', {_MISSING}))"
        # Most readings are ruled out by these few, with no query. Each misfit joins them.
        first = connection.execute(f"FROM {self._values} LIMIT 20").fetchall()
        self.examples: list[str] = [cell for (cell,) in first]

    def find(self, condition: str) -> str | None:
        """A value for which the condition on `cell` holds."""
        return self._first(f"FROM {self._values} WHERE {condition}")

    def containing(self, text: str) -> str | None:
        known = next((each for each in self.examples if text in each), None)
        return known or self.find(f"contains(cell, {string_literal(text)})")

    def marker(self, reading: Reading | None = None) -> str | None:
        """A word for a missing value, unless the reading takes it for a value, as an enum may."""
        found = self._first(f"FROM {self._cells} WHERE cell IN ({_MISSING})")
        if found and reading:
            misfits = f"cell IN ({_MISSING}) AND {reading.sql('cell')} IS NULL"
            return self._first(f"FROM {self._cells} WHERE {misfits}")
        return found

    def misfit(self, reading: Reading) -> str | None:
        found = next((each for each in self.examples if not reading.admits(each)), None)
        if found is None and (found := self.find(f"{reading.sql('cell')} IS NULL")):
            self.examples.append(found)
        return found

    def fitting(self, readings: Iterable[Reading]) -> dict[str, Reading]:
        """The first reading that fits under each convention, or one that needs none."""
        found: dict[str, Reading] = {}
        for reading in readings:
            is_wanted = reading.convention not in found if reading.convention else not found
            if is_wanted and self.misfit(reading) is None:
                found[reading.convention] = reading
                if not reading.convention:
                    break
        return found

    def mostly_matches(self, pattern: str) -> bool:
        share = f"avg(regexp_full_match(cell, {string_literal(pattern)})::INT)"
        sample = f"(FROM {self._values} LIMIT {_ROWS_TO_JUDGE_TEXT_BY})"
        return self._first(f"SELECT 'yes' FROM {sample} HAVING {share} >= 0.5") is not None

    def _first(self, query: str) -> str | None:
        rows = self._connection.execute(f"{query} LIMIT 1").fetchall()
        return rows[0][0] if rows else None


def choose_readings(
    connection: Connection,
    relation: str,
    types: dict[str, str | None],
    conventions: Conventions,
    delimiter: str = ",",
) -> list[Choice]:
    """A choice for each column in `types`, which gives its declared type, or None."""
    columns = {
        name: TextColumn(connection, relation, name)
        for name, type_ in types.items()
        if type_ != "VARCHAR"
    }
    fits = {
        name: column.fitting(_candidates(column, types[name])) for name, column in columns.items()
    }
    # 1.234.567 may be a code, so only a fraction shows the decimal mark.
    shown = {
        convention
        for name, found in fits.items()
        for convention in found
        if len(found) == 1
        and (convention not in DECIMAL_MARKS or columns[name].containing(convention))
    }
    hints = _Hints({conventions.decimal_mark, conventions.date_order}, shown, delimiter)
    return [
        _choice(columns[name], type_, fits[name], hints) if name in columns else Choice(name)
        for name, type_ in types.items()
    ]


@dataclass(frozen=True)
class _Hints:
    """The conventions that the user has `stated`, and those `shown` by the table's columns."""

    stated: set[str | None]
    shown: set[str]
    delimiter: str


def _candidates(column: TextColumn, declared: str | None) -> Sequence[Reading]:
    if declared:
        return (*declared_readings(declared), *wider_readings(declared))
    return inferred_readings() if column.examples else ()


def _choice(
    column: TextColumn, declared: str | None, fits: dict[str, Reading], hints: _Hints
) -> Choice:
    if not fits and declared:
        misfit = _worst_misfit(column, declared_readings(declared))
        return Choice(column.name, fault=f"{misfit!r} cannot be read as the declared {declared}")
    if not column.examples and not declared:
        return Choice(column.name, has_markers=bool(column.marker()), is_empty=True)
    if not fits:
        return Choice(column.name, remarks=_why_text(column))
    choice = _settled(column, declared, fits, hints)
    assert choice.reading is not None
    remarks = [*choice.remarks, choice.reading.caveat]
    if declared and choice.type != declared:
        exact = declared_readings(declared)
        misfit = _worst_misfit(
            column, [r for r in exact if r.convention in ("", choice.reading.convention)]
        )
        remarks.append(f"the declared {declared} cannot hold {misfit!r}, so it is a {choice.type}")
    if not declared and _DATE_NAME.search(column.name) and not column.find(_NOT_A_SERIAL):
        cause = f"{column.examples[0]!r} may be a spreadsheet's count of days"
        remarks.append(f"it was read as a number, but {cause}; if so, save the column as dates")
    if marker := column.marker(choice.reading):
        remarks.append(f"{marker!r} was read as NULL")
    return replace(choice, remarks=tuple(filter(None, remarks)), has_markers=bool(marker))


def _settled(
    column: TextColumn, declared: str | None, fits: dict[str, Reading], hints: _Hints
) -> Choice:
    for conventions in hints.stated, _trusted(column, hints):
        if len(known := fits.keys() & conventions) == 1:
            return Choice(column.name, fits[known.pop()])
    first, *others = fits.values()
    differences = (f"{first.sql('cell')} <> {other.sql('cell')}" for other in others)
    example = column.find(" OR ".join(differences)) if others else None
    if example is None:
        return Choice(column.name, first, _if_not_a_number(column, declared, first, hints))
    flags = " or ".join(map(flag_for, fits))
    if first.convention not in DECIMAL_MARKS:
        cause = f"the date {example!r} is ambiguous: which is the day, and which the month?"
        return Choice(column.name, first, fault=f"{cause} Pass {flags}")
    as_declared = [each for each in fits.values() if each.type == declared]
    if hints.delimiter != "," and len(as_declared) == 1:
        [reading] = as_declared
    elif hints.delimiter != ";":
        reading = fits["."]
    else:
        cause = f"the number {example!r} is ambiguous: is that a decimal mark, or for thousands?"
        return Choice(column.name, first, fault=f"{cause} Pass {flags}")
    is_fraction = reading.convention in example
    if is_fraction and hints.delimiter == "," and declared in (None, reading.type):
        return Choice(column.name, reading)
    other = flag_for("," if reading.convention == "." else ".")
    taken = "a decimal mark" if is_fraction else "a thousands separator"
    return Choice(
        column.name, reading, (f"{example!r} was read with {taken}; if not, pass {other}",)
    )


def _trusted(column: TextColumn, hints: _Hints) -> set[str]:
    """Between commas `"1,2"` may be a list, and between semicolons `2.5` may be a version."""
    if hints.delimiter == ",":
        return hints.shown - {","}
    if set(DECIMAL_MARKS) <= hints.shown or (
        hints.delimiter == ";" and "." in hints.shown and column.containing(",")
    ):
        return hints.shown - set(DECIMAL_MARKS)
    return hints.shown


def _if_not_a_number(
    column: TextColumn, declared: str | None, reading: Reading, hints: _Hints
) -> tuple[str, ...]:
    """`555 123 456` may be a telephone number, and `"1,2"` between commas a list."""
    if declared or reading.convention not in DECIMAL_MARKS:
        return ()
    if reading.type.endswith("INT"):
        example, taken = column.find(r"cell ~ '.*\d[ .]\d.*'"), "thousands separators"
    elif reading.convention == "," and (hints.delimiter == "," or "." in hints.shown):
        example, taken = column.containing(","), "a decimal comma"
    else:
        return ()
    advice = "if it is text, declare the column in DDL"
    return (f"{example!r} was read as a number with {taken}; {advice}",) if example else ()


def _why_text(column: TextColumn) -> tuple[str, ...]:
    """Text sorts and compares unlike numbers and dates, so say why what resembles them is text."""
    if not any(is_value(each) or _NEARLY_A_NUMBER.fullmatch(each) for each in column.examples):
        return ()
    if not column.mostly_matches(f"{value_pattern()}|{_DRESSED_NUMBER}|[1-9]\\d*"):
        return ()
    if odd := column.find(f"NOT regexp_full_match(cell, {string_literal(value_pattern())})"):
        cause = f"{odd!r} is not a plain number or date"
        return () if _CODE.fullmatch(odd) else (f"it was read as text, since {cause}",)
    misfit = _worst_misfit(column, inferred_readings())
    return (f"it was read as text, since no type or format fits {misfit!r} and the other values",)


def _worst_misfit(column: TextColumn, readings: Sequence[Reading]) -> str | None:
    """The value that stops the reading which gets furthest."""

    def reach(reading: Reading) -> list[bool]:
        return [reading.admits(each) for each in column.examples]

    return column.misfit(max(readings, key=reach))
