"""The ways to read a column's text as numbers, dates, times or truth values.

DuckDB's casts are too lenient to decide this: they make 2 of '1.5', the year 1 of '1/2/24', and
10:00 of '10:00+02'. So each reading has a pattern that admits only what its type holds exactly.
The patterns are valid both in Python and in DuckDB.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

from acyclic_planner.engines.duckdb.quoting import string_literal
from acyclic_planner.sources.conventions import DECIMAL_MARKS

# What R, pandas, database clients and spreadsheets write for a value that is not there.
MISSING = ("NA", "N/A", "n/a", "#N/A", "NULL", "null", "None", "\\N")

_TEXT = "$text"
_SPACERS = " \u00a0\u202f\u2009'’"
_EXPONENT = r"[eE][+-]?\d+"
_NOT_FINITE = r"(?i:[+-]?(?:inf|infinity|nan))"
_ISO_DATE = r"\d{4}-\d\d?-\d\d?"
_OFFSET = r"(?:Z| ?UTC| ?[+-]\d\d(?::?\d\d)?| [A-Z]\w+/[\w/+-]+)"
_NO_OFFSET = r"(?:Z| ?UTC| ?\+00(?::?00)?)?"
_MONTH = r"(?i:(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*)"
_CLOCK = r"\d\d?:\d\d(?::\d\d(?:\.\d{1,6})?)?(?i: [ap]m)?"
_CLOCKS = ("%H:%M", "%H:%M:%S", "%H:%M:%S.%f", "%I:%M %p", "%I:%M:%S %p", "%I:%M:%S.%f %p")
_FIELDS = {"%d": r"\d\d?", "%m": r"\d\d?", "%Y": r"\d{4}", "%y": r"\d\d", "%b": _MONTH, ".": r"\."}
# Each layout of a date, with the order that it assumes if another one looks the same.
_DATE_LAYOUTS = {
    **dict.fromkeys(("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d.%m.%y"), ""),
    **dict.fromkeys(("%d %b %Y", "%d-%b-%Y", "%d-%b-%y", "%b %d, %Y", "%b %d %Y"), ""),
    **dict.fromkeys(("%d/%m/%Y", "%d-%m-%Y", "%d/%m/%y", "%d-%m-%y"), "dmy"),
    **dict.fromkeys(("%m/%d/%Y", "%m-%d-%Y", "%m/%d/%y", "%m-%d-%y"), "mdy"),
    "%y-%m-%d": "ymd",
}
_EXACT_NUMBER = re.compile(r"U?(?:TINY|SMALL|BIG|HUGE)INT|U?INTEGER|DECIMAL\(\d+, ?(\d+)\)")
_ZONED = "TIMESTAMP WITH TIME ZONE"
_SECOND_DIGITS = {"TIMESTAMP_S": 0, "TIMESTAMP_MS": 3, "TIMESTAMP": 6, "TIMESTAMP_NS": 9, _ZONED: 6}


@dataclass(frozen=True)
class Reading:
    """Text that matches `pattern` is a `type`, unless the SQL in `conversion` gives NULL.

    `convention` is the decimal mark or the order of a date that this assumes. `caveat` is what
    the user must be told if it is chosen. `shortcut` is a cheap condition under which a plain
    cast is right.
    """

    type: str
    pattern: str
    conversion: str = _TEXT
    convention: str = ""
    caveat: str = ""
    shortcut: str = ""

    def admits(self, text: str) -> bool:
        return bool(re.fullmatch(self.pattern, text, re.ASCII))

    def sql(self, text: str) -> str:
        """The value of the expression `text`, or NULL where it does not fit."""
        trimmed = f"trim({text}, ' ')"
        value = f"TRY_CAST({self.conversion.replace(_TEXT, trimmed)} AS {self.type})"
        cases = f"WHEN regexp_full_match({trimmed}, {string_literal(self.pattern)}) THEN {value}"
        if self.shortcut:
            plain = f"TRY_CAST({text} AS {self.type})"
            cases = f"WHEN {self.shortcut.replace(_TEXT, text)} THEN {plain} {cases}"
        return f"CASE {cases} END"


@cache
def inferred_readings() -> tuple[Reading, ...]:
    """For a column with no declared type, the narrowest first."""
    return (
        *number_readings(),
        *_time_readings(),
        Reading("BOOLEAN", "(?i:true|false)"),
        *_clock_readings(),
    )


@cache
def declared_readings(type_: str) -> tuple[Reading, ...]:
    """Those that give exactly this type."""
    if exact := _EXACT_NUMBER.fullmatch(type_):
        whole = Reading(type_, r"[+-]?\d+", shortcut=_prints_the_same(type_))
        return (whole, *(_exact(type_, int(exact[1] or 0), mark) for mark in DECIMAL_MARKS))
    if type_ in ("FLOAT", "DOUBLE"):
        floats = (_floating(type_, mark, r"\d+") for mark in DECIMAL_MARKS)
        return (Reading(type_, r"[+-]?\d+"), *floats)
    if type_ == "DATE":
        midnight = rf"(?:[ T]00:00(?::00(?:\.0+)?)?{_NO_OFFSET})?"
        iso = Reading(type_, f"{_ISO_DATE}{midnight}|-?infinity", f"split_part({_TEXT}, 'T', 1)")
        compact = Reading(type_, r"\d{8}", f"try_strptime({_TEXT}, '%Y%m%d')")
        return (replace(iso, shortcut=_prints_the_same(type_)), compact, *_local_dates(type_))
    if type_ in _SECOND_DIGITS:
        offset = f"{_OFFSET}?" if type_ == _ZONED else _NO_OFFSET
        return (_iso_time(type_, offset), *_local_dates(type_))
    if type_ == "TIME":
        return _clock_readings()
    return (Reading(type_, "(?s:.*)", shortcut=f"TRY_CAST({_TEXT} AS {type_}) NOT NULL"),)


def wider_readings(type_: str) -> tuple[Reading, ...]:
    """Those of the same kind, for values that the declared type would round or cut."""
    if _EXACT_NUMBER.fullmatch(type_):
        is_decimal = type_.startswith("DECIMAL")
        return tuple(
            each
            for each in number_readings()
            if each.type != "DOUBLE" or each.caveat or not is_decimal
        )
    return tuple(_time_readings()) if type_ == "DATE" or type_ in _SECOND_DIGITS else ()


@cache
def number_readings() -> tuple[Reading, ...]:
    """Digits with a zero or, if there are many, a plus before them are a code, not a number."""
    digits = r"(?:0|[1-9]\d{0,37})"
    plain = rf"-?{digits}|\+(?:0|[1-9]\d{{0,5}})"
    readings = [Reading(t, plain, shortcut=_prints_the_same(t)) for t in ("BIGINT", "HUGEINT")]
    for mark in DECIMAL_MARKS:
        whole, text = rf"[-−]?{_grouped(mark, digits)}|\+(?:0|[1-9]\d{{0,5}})", _with_point(mark)
        rounded = replace(
            _floating("DOUBLE", mark, digits),
            pattern=rf"(?:{whole})(?:[{mark}]\d*)?(?:{_EXPONENT})?|-?[{mark}]\d+|{_NOT_FINITE}",
        )
        readings += [Reading(t, whole, text, mark) for t in ("BIGINT", "HUGEINT")]
        readings.append(_unrounded(rounded))
        readings += [
            Reading(
                f"DECIMAL(38,{scale})", rf"(?:{whole})(?:[{mark}]\d{{0,{scale}}}0*)?", text, mark
            )
            for scale in range(1, 38)
        ]
        readings.append(replace(rounded, caveat="its numbers were rounded to about 16 digits"))
    return tuple(readings)


@cache
def value_pattern() -> str:
    """Matches what some reading would take for a number or a date."""
    widest = (each for each in inferred_readings() if each.caveat or each.type == "TIMESTAMP")
    return "|".join(dict.fromkeys(each.pattern for each in widest))


def is_value(cell: str) -> bool:
    """Whether a cell looks like data, and not like the name of a column."""
    pattern = rf"{value_pattern()}|[+-]?\d+|{_CLOCK}|(?i:true|false)"
    return cell in MISSING or bool(re.fullmatch(pattern, cell, re.ASCII))


def _prints_the_same(type_: str) -> str:
    return f"TRY_CAST({_TEXT} AS {type_})::VARCHAR = {_TEXT}"


def _separators(mark: str) -> str:
    """What may stand between thousands."""
    return ("," if mark == "." else ".") + _SPACERS


def _grouped(mark: str, digits: str) -> str:
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" * (mark == ".")
    return rf"(?:{digits}|[1-9]\d{{0,2}}(?:[{_separators(mark)}]\d{{3}})+{lakhs})"


def _with_point(mark: str) -> str:
    return f"translate({_TEXT}, {string_literal(f'{mark}−{_separators(mark)}')}, '.-')"


def _exact(type_: str, scale: int, mark: str) -> Reading:
    text, whole = _with_point(mark), _grouped(mark, r"\d+")
    fraction = rf"[{mark}]\d{{0,{scale}}}0*"
    pattern = rf"[-−+]?(?:{whole}(?:{fraction})?|{fraction}|\d+(?:[{mark}]\d*)?{_EXPONENT})"
    number = f"TRY_CAST({text} AS {type_})"
    is_exact = f"{_TEXT} NOT ILIKE '%e%' OR {number}::DOUBLE = TRY_CAST({text} AS DOUBLE)"
    plain = string_literal(rf"-?\d+(?:\.\d{{0,{scale}}}0*)?")
    shortcut = f"regexp_full_match({_TEXT}, {plain})" * (mark == ".")
    return Reading(type_, pattern, f"CASE WHEN {is_exact} THEN {text} END", mark, "", shortcut)


def _floating(type_: str, mark: str, digits: str) -> Reading:
    number = rf"(?:{_grouped(mark, digits)}(?:[{mark}]\d*)?|[{mark}]\d+)(?:{_EXPONENT})?"
    text = _with_point(mark)
    overflows = f"isinf(TRY_CAST({text} AS {type_})) AND {_TEXT} NOT ILIKE '%inf%'"
    conversion = f"CASE WHEN NOT ({overflows}) THEN {text} END"
    is_plain = mark == "." and digits == r"\d+"
    shortcut = f"isfinite(TRY_CAST({_TEXT} AS {type_}))" * is_plain
    return Reading(type_, f"[-−+]?{number}|{_NOT_FINITE}", conversion, mark, "", shortcut)


def _unrounded(double: Reading) -> Reading:
    """A DOUBLE holds any 15 digits, and more if they are what a program prints for one."""

    def digits(text: str) -> str:
        return rf"trim(regexp_replace({text}, '[eE].*|\D', '', 'g'), '0')"

    number = f"TRY_CAST({_with_point(double.convention)} AS DOUBLE)"
    printed = [f"{number}::VARCHAR", *(f"printf('%.{n}e', {number})" for n in (16, 18))]
    holds = f"len({digits(_TEXT)}) <= 15 OR {digits(_TEXT)} IN ({', '.join(map(digits, printed))})"
    short = string_literal(r"-?(?:0|[1-9]\d*)(?:\.\d+)?")
    shortcut = (
        f"CASE WHEN strlen({_TEXT}) <= 15 THEN regexp_full_match({_TEXT}, {short})"
        f" ELSE {_prints_the_same('DOUBLE')} END"
    )
    return replace(
        double,
        conversion=f"CASE WHEN {holds} THEN {double.conversion} END",
        shortcut=shortcut * (double.convention == "."),
    )


def _time_readings() -> Iterator[Reading]:
    yield Reading("DATE", f"{_ISO_DATE}|-?infinity", shortcut=_prints_the_same("DATE"))
    for type_, offset in ("TIMESTAMP", ""), (_ZONED, _OFFSET):
        yield _iso_time(type_, offset)
        caveat = "its times were cut to whole microseconds"
        yield replace(_iso_time(type_, offset, digits=12), caveat=caveat)
    yield from _local_dates("DATE")
    yield from _local_dates("TIMESTAMP")


def _iso_time(type_: str, offset: str, digits: int | None = None) -> Reading:
    digits = _SECOND_DIGITS[type_] if digits is None else digits
    time = rf"[ T]\d\d?:\d\d(?::\d\d(?:\.\d{{0,{digits}}}0*)?)?{offset}"
    pattern = f"{_ISO_DATE}(?:{time}){'?' * (offset != _OFFSET)}|-?infinity"
    # DuckDB takes an offset only right after the seconds.
    with_seconds = rf"regexp_replace({_TEXT}, '([ T]\d+:\d+)([^:\d]|$)', '\1:00\2')"
    conversion = rf"regexp_replace({with_seconds}, ' ([+-])', '\1')"
    plain = rf"{_ISO_DATE}[ T]\d\d:\d\d:\d\d(?:\.\d{{0,{digits}}})?"
    plain += r"(?:Z|[+-]\d\d(?::\d\d)?)" * (type_ == _ZONED)
    shortcut = f"regexp_full_match({_TEXT}, {string_literal(plain)})"
    return Reading(type_, pattern, conversion, shortcut=shortcut)


def _local_dates(type_: str) -> Iterator[Reading]:
    for layout, order in _DATE_LAYOUTS.items():
        pattern = re.sub(r"%.|\.", lambda field: _FIELDS[field[0]], layout)
        if layout == "%d.%m.%y":  # 1.2.10 is more likely a version
            pattern = pattern.replace("?", "")
        formats = list(dict.fromkeys([layout, layout.replace("%b", "%B")]))
        if type_ != "DATE":
            pattern += f"(?: {_CLOCK})?"
            formats += [f"{date} {clock}" for date in formats for clock in _CLOCKS]
        caveat = "its two-digit years were read as 1969 to 2068" * ("%y" in layout)
        yield Reading(type_, pattern, _parsed(formats), order, caveat)


def _clock_readings() -> tuple[Reading, ...]:
    return (
        Reading("TIME", r"\d\d?:\d\d(?::\d\d(?:\.\d{0,6}0*)?)?"),
        Reading("TIME", _CLOCK, _parsed(list(_CLOCKS))),
    )


def _parsed(formats: list[str]) -> str:
    return f"try_strptime({_TEXT}, [{', '.join(map(string_literal, formats))}])"
