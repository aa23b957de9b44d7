"""DuckDB's SQL for comparing values of any type, however deeply nested."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from duckdb import list_type

from acyclic_planner.engines.duckdb.quoting import string_literal
from acyclic_planner.engines.protocol import Comparable

if TYPE_CHECKING:
    from duckdb.sqltypes import DuckDBPyType

_EPSILON = {"double": 2.0**-52, "float": 2.0**-23}
_SEQUENCES = ("list", "array")
_RECORDS = ("struct", "tuple")
_IDENTICAL_WHEN_EQUAL = ("boolean", "date", "decimal", "timestamp", "uuid", "blob")


def comparable(value: str, type_: "DuckDBPyType", unordered: bool | str) -> Comparable:
    if isinstance(unordered, str):
        separator = string_literal(unordered)
        parts = f"string_split(decode(encode({value})), {separator})"
        return Comparable(f"list_sort(list_transform({parts}, lambda part: encode(part)))")
    if type_.id in _IDENTICAL_WHEN_EQUAL or type_.id.endswith(("int", "integer")):
        return Comparable(value)
    # Bytes have no collation.
    if unordered and type_.id in _SEQUENCES:
        item = f"encode({_shape('item', _item_type(type_), 0)})"
        exact = f"list_sort(list_transform({value}, lambda item: {item}))"
        value = f"list_sort({value})"
    else:
        exact = f"encode({_shape(value, type_, 0)})"
    epsilon = _epsilon(type_)
    return Comparable(exact, _numbers(value, type_, 0) if epsilon else None, epsilon)


def _shape(value: str, type_: "DuckDBPyType", depth: int) -> str:
    """The value as text, with its floating-point numbers blanked."""
    if type_.id == "union":
        return f"union_tag({value})::VARCHAR || ':' || {value}::VARCHAR"
    if type_.id == "variant":  # As plain text, 1 and '1' look alike.
        return f"variant_typeof({value}) || ':' || {value}::JSON::VARCHAR"
    if not _epsilon(type_) and not _holds_a_variant(type_):
        return f"{value}::VARCHAR"
    if type_.id in _EPSILON:
        return f"if({value} IS NULL, NULL, '')"
    if type_.id in _SEQUENCES:
        item = _shape(f"item{depth}", _item_type(type_), depth + 1)
        return f"list_transform({value}, lambda item{depth}: {item})::VARCHAR"
    fields = ", ".join(_shape(*field, depth) for field in _fields(value, type_))
    return f"if({value} IS NULL, NULL, [{fields}]::VARCHAR)"


def _numbers(value: str, type_: "DuckDBPyType", depth: int) -> str:
    if type_.id in _EPSILON:
        return f"[coalesce({value}::DOUBLE, 0)]"
    if type_.id in _SEQUENCES:
        item = _numbers(f"item{depth}", _item_type(type_), depth + 1)
        return f"coalesce(flatten(list_transform({value}, lambda item{depth}: {item})), [])"
    fields = [_numbers(*field, depth) for field in _fields(value, type_) if _epsilon(field[1])]
    return f"flatten([{', '.join(fields)}])"


def _fields(value: str, type_: "DuckDBPyType") -> Iterator[tuple[str, Any]]:
    if type_.id == "map":
        children: dict[str, Any] = dict(type_.children)
        yield f"map_keys({value})", list_type(children["key"])
        yield f"map_values({value})", list_type(children["value"])
    else:
        for number, (name, child) in enumerate(type_.children, 1):
            yield (f"struct_extract_at({value}, {number})" if name else f"{value}[{number}]"), child


def _holds_a_variant(type_: "DuckDBPyType") -> bool:
    return type_.id in (*_SEQUENCES, *_RECORDS, "map") and "VARIANT" in str(type_)


def _item_type(type_: "DuckDBPyType") -> Any:
    return type_.children[0][1]


def _epsilon(type_: "DuckDBPyType") -> float:
    """The coarsest precision among a type's floating-point numbers, or 0 if it has none."""
    if type_.id in _SEQUENCES:
        return _epsilon(_item_type(type_))
    if type_.id in (*_RECORDS, "map"):
        return max((_epsilon(child) for _, child in _fields("", type_)), default=0.0)
    return _EPSILON.get(type_.id, 0.0)
