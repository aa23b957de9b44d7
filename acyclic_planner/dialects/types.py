"""SQL types, sorted into the few families that decide what a rewrite may do."""

import re
from dataclasses import dataclass
from typing import Literal

from sqlglot import errors, exp

Family = Literal[
    "integer", "decimal", "float", "text", "boolean", "date", "timestamp", "plain", "other"
]

_INTEGER_DIGITS = {
    "TINYINT": 3,
    "UTINYINT": 3,
    "SMALLINT": 5,
    "USMALLINT": 5,
    "SMALLSERIAL": 5,
    "INT": 10,
    "UINT": 10,
    "SERIAL": 10,
    "BIGINT": 19,
    "BIGSERIAL": 19,
    "UBIGINT": 20,
    "INT128": 39,
}
_FAMILIES: dict[str, Family] = {
    "FLOAT": "float",
    "DOUBLE": "float",
    "TEXT": "text",
    "VARCHAR": "text",
    "BOOLEAN": "boolean",
    "DATE": "date",
    "TIMESTAMP": "timestamp",
    "TIMESTAMPNTZ": "timestamp",
    "TIMESTAMPTZ": "timestamp",
    "TIMESTAMPLTZ": "timestamp",
    "TIME": "plain",
    "UUID": "plain",
    "BINARY": "plain",
    "VARBINARY": "plain",
    "ENUM": "plain",
}
HOLD_TEXT = re.compile(r"CHAR|TEXT|STRING", re.IGNORECASE)


@dataclass(frozen=True)
class SqlType:
    """`sql` is the engine's spelling. `digits` bounds a number's size; None is no bound.

    The family "plain" holds the remaining types whose equal values are identical. A type
    `is_atomic` if it is the engine's own and has no parts, so that its operators are the usual
    ones. One that `holds_text` is of the family "other", and may have a collation inside.
    """

    sql: str
    family: Family
    digits: int | None = None
    scale: int = 0
    is_atomic: bool = True
    holds_text: bool = False

    @property
    def is_exact_number(self) -> bool:
        return self.family in ("integer", "decimal")

    @property
    def is_number(self) -> bool:
        return self.family in ("integer", "decimal", "float")

    @property
    def fits_products(self) -> bool:
        """Whether a value times a count of rows is sure to fit 38 digits, or is a float."""
        return self.family == "float" or (self.is_exact_number and (self.digits or 99) <= 20)

    @property
    def is_temporal(self) -> bool:
        return self.family in ("date", "timestamp")


UNKNOWN = SqlType("", "other", is_atomic=False, holds_text=True)
BOOLEAN = SqlType("BOOLEAN", "boolean")


def atomic_type(sql: str, dialect: str) -> SqlType:
    """Classify one of the engine's own types that hold one value."""
    try:
        node = exp.DataType.build(sql, dialect=dialect, udt=True)
    except (errors.ParseError, errors.TokenError):
        return SqlType(sql, "other")
    name = getattr(node.this, "name", "")
    if name in _INTEGER_DIGITS:
        return SqlType(sql, "integer", _INTEGER_DIGITS[name])
    if name == "DECIMAL":
        digits, scale, *_ = [*(int(size.name) for size in node.expressions), 0, 0]
        return SqlType(sql, "decimal", digits or None, scale)
    family = _FAMILIES.get(name, "other")
    return SqlType(sql, family, holds_text=family == "other" and bool(HOLD_TEXT.search(sql)))


def temporal_rank(found: SqlType) -> int:
    """Each is cast to the next, whose range is narrower or shifted."""
    is_local = "WITH TIME" in found.sql or found.sql.endswith(("TIMESTAMPTZ", "LTZ"))
    return 0 if found.family == "date" else 1 + (is_local or found.sql.endswith("TIMESTAMP_NTZ"))
