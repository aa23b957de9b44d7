"""Values of every DuckDB type, made from whole numbers called codes.

Equal codes give equal values, so keys and joins are arranged on codes alone, whatever the types.
"""

import re
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import duckdb

from acyclic_planner.checking.data.plausible import Style, style_of
from acyclic_planner.engines.duckdb.quoting import quoted, string_literal
from acyclic_planner.schema.column_types import duckdb_type
from acyclic_planner.schema.model import Column, Table
from acyclic_planner.translation.mends import ignores_case

if TYPE_CHECKING:
    from duckdb.sqltypes import DuckDBPyType

_PLENTY = 2**31 - 2
_INTEGERS = {"tinyint": 127, "utinyint": 255, "smallint": 32_767, "usmallint": 65_535} | {
    sign + name: _PLENTY for name in ("integer", "bigint", "hugeint") for sign in ("", "u")
}
_WHOLE_SECONDS = re.compile(r"[^.]*")
_NESTED = ("list", "array", "struct", "map", "union")
_DECLARED_LENGTH = re.compile(r"char\w*(?: varying)?\s*\(\s*(\d+)", re.IGNORECASE)


@dataclass(frozen=True)
class ColumnType:
    """A column as it is made in DuckDB. `length` is a declared limit on text.

    If it `is_loose`, its own engine takes 'a', 'A' and 'a ' for one value. Only texts of its
    `form` may be its values, if it has one.
    """

    name: str
    type: "DuckDBPyType"
    nullable: bool
    length: int | None
    collation: str
    style: Style | None = None
    is_loose: bool = False
    form: re.Pattern[str] | None = None
    read_as: str | None = None  # The family that a query converts it to.

    @property
    def family(self) -> str:
        return self.read_as or _family(self.type)

    @property
    def step(self) -> Decimal:
        """The distance between neighbouring numbers."""
        if self.type.id == "decimal":
            return Decimal(10) ** -min(int(_children(self.type)["scale"]), 6)
        return Decimal("0.001" if self.type.id in ("float", "double") else 1)

    @property
    def sql(self) -> str:
        return str(self.type)

    @property
    def labels(self) -> list[str]:
        return list(_children(self.type)["values"]) if self.type.id == "enum" else []

    @property
    def capacity(self) -> int:
        """How many codes have values of their own."""
        if self.length:
            return min(int(10 ** min(self.length, 10)) - 1, _PLENTY)
        return _capacity(self.type)

    @property
    def can_be_key(self) -> bool:
        return self.type.id not in (*_NESTED, "interval", "bit", "variant", "geometry", "bignum")

    def fits(self, text: str) -> bool:
        """Whether the column would hold this value as it is, where a cast would round it."""
        if self.type.id in _INTEGERS:
            return "." not in text
        if self.form and not self.form.fullmatch(text):
            return False
        return self.length is None or len(text) <= self.length

    def compared_as(self, text: str) -> str:
        return text.lower().rstrip() if self.is_loose else text

    def value(self, code: str, *, joined: bool) -> str:
        """SQL for the value of a code, itself given as SQL.

        A `joined` column counts 1, 2, 3 in any type, so that it matches columns of other types.
        Others get fractions, times of day and words. A style that is unique serves for both.
        """
        kind = self.type.id
        if self.style and (self.style.is_unique or not joined):
            return f"({self.style.template.replace('{code}', f'({code})')})::{self.sql}"
        if not joined and self.sql == "VARCHAR":
            word = string_literal(self.name.lower())
            text = f"right({word} || ' ' || {code}, {self.length or 60})"
            return f"if({code} % 3 = 1, upper({text}), {text})"
        if not joined and kind in ("float", "double", "decimal") and self.capacity > 100:
            return f"({code} % {self.capacity} / 4)::{self.sql}"
        if not joined and kind.startswith("timestamp"):
            return f"(TIMESTAMP '2020-01-01' + to_minutes({code} * 2011))::{self.sql}"
        return _value(self.type, code)


def column_type(
    connection: duckdb.DuckDBPyConnection, table: Table, column: Column, dialect: str
) -> ColumnType:
    type_ = connection.sqltype(duckdb_type(column.type, dialect))
    declared = _DECLARED_LENGTH.search(column.type) if str(type_) == "VARCHAR" else None
    collation = (column.collation or "").lower()
    portable = dialect == "duckdb" or collation == "nocase"
    made = ColumnType(
        name=column.name,
        type=type_,
        nullable=column.nullable and column.name not in table.primary_key,
        length=int(declared[1]) or None if declared else None,
        collation=collation if portable and str(type_) == "VARCHAR" else "",
        is_loose=str(type_) == "VARCHAR" and ignores_case(column),
        form=_WHOLE_SECONDS if _counts_whole_seconds(column.type, dialect) else None,
    )
    style = style_of(table.path[-1], column.name, made.family, made.length)
    has_room = style and made.capacity >= style.largest and (made.length or 99) >= style.longest
    return replace(made, style=style) if has_room and str(type_) != "JSON" else made


def _counts_whole_seconds(declared: str, dialect: str) -> bool:
    names = {"mysql": ("datetime", "timestamp"), "oracle": ("date",)}.get(dialect, ())
    return declared.lower() in names or bool(
        re.match(r"(?i)(timestamp|datetime)\w*\(0\)", declared)
    )


def _family(type_: "DuckDBPyType") -> str:
    if type_.id in (*_INTEGERS, "decimal", "float", "double"):
        return "number"
    if type_.id == "date" or type_.id.startswith("timestamp"):
        return "moment"
    return "text" if type_.id == "varchar" else "other"


def _children(type_: "DuckDBPyType") -> dict[str, Any]:
    return dict(type_.children)


def _capacity(type_: "DuckDBPyType") -> int:
    kind = type_.id
    if kind == "enum":
        return len(_children(type_)["values"])
    if kind == "decimal":
        precision, scale = _children(type_).values()
        return min(int(10 ** (precision - scale or scale)) - 1, _PLENTY)
    if kind == "date" or kind.startswith("timestamp"):
        return 80_000 if kind == "timestamp_ns" else 50_000_000
    if kind.startswith("time"):
        return 86_400
    return {"boolean": 2, "float": 2**24, **_INTEGERS}.get(kind, _PLENTY)


def _value(type_: "DuckDBPyType", code: str) -> str:
    kind = type_.id
    code = f"({code} % {_capacity(type_)})"
    if kind in _NESTED:
        value = _nested_value(type_, code)
    elif kind == "enum":
        value = f"enum_range(NULL::{type_})[{code} + 1]"
    elif kind == "decimal" and len(set(_children(type_).values())) == 1:  # all fraction
        value = f"({code} + 1) / {_capacity(type_) + 1}"
    elif kind == "date" or kind.startswith("timestamp"):
        value = f"(DATE '2020-01-01' + {code}::INTEGER)::TIMESTAMP"
    elif kind.startswith("time"):
        value = f"(TIME '00:00:00' + to_seconds({code}))::VARCHAR"
    else:
        value = {
            "bit": f"bin({code})",
            "blob": f"({code} + 1)::VARCHAR",
            "boolean": f"{code} = 0",
            "geometry": f"'POINT(' || {code} || ' 0)'",
            "interval": f"to_days({code}::INTEGER)",
            "uuid": f"md5({code}::VARCHAR)",
        }.get(kind, f"{code} + 1")
    return f"({value})::{type_}"


def _nested_value(type_: "DuckDBPyType", code: str) -> str:
    children = _children(type_)
    if type_.id == "list":
        items = [_value(children["child"], item) for item in (code, f"({code} // 2)")]
        return f"[{', '.join(items)}][:1 + {code} % 2]"
    if type_.id == "array":
        item = _value(children["child"], code)
        return f"list_resize([{item}], {children['size']}, {item})"
    if type_.id == "map":
        return f"map([{_value(children['key'], code)}], [{_value(children['value'], code)}])"
    fields = [
        f"{quoted(name)} := {_value(child, code)}"
        for name, child in children.items()
        if name  # a union's tag has none
    ]
    if type_.id == "union":
        return f"union_value({fields[0]})"
    return f"struct_pack({', '.join(fields)})"
