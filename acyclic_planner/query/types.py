"""SQL types, sorted into the few families that decide what a rewrite may do."""

import re
from dataclasses import dataclass
from functools import lru_cache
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
_SPELLED_BY_USER = re.compile(r"(ENUM)\(.*\)", re.DOTALL)
_SIZES = re.compile(r"\s*\([\d\s,]*\)")
_ARRAY_SUFFIX = re.compile(r"(\s*\[\d*\])+$")
_IN_EVERY_ENGINE = """
    smallint int integer bigint decimal dec numeric real float boolean char character varchar date
    timestamp interval"""
_LIKE_POSTGRES = f"""{_IN_EVERY_ENGINE} int2 int4 int8 float4 float8 double_precision bool text
    bpchar character_varying uuid bytea json bit time timetz timestamptz time_with_time_zone
    time_without_time_zone timestamp_with_time_zone timestamp_without_time_zone"""
# The engine's own types that hold one value. Any other name may be the user's, whatever sqlglot
# takes it for.
_ATOMIC = {
    "duckdb": f"""{_LIKE_POSTGRES} tinyint hugeint utinyint usmallint uinteger ubigint uhugeint
        int1 int128 uint8 uint16 uint32 uint64 uint128 signed long short double string blob
        datetime timestamp_s timestamp_ms timestamp_ns""",
    "postgres": f"""{_LIKE_POSTGRES} jsonb inet cidr macaddr money oid bit_varying varbit
        smallserial serial bigserial""",
    "spark": f"""{_IN_EVERY_ENGINE} tinyint byte short long double string binary timestamp_ntz
        timestamp_ltz""",
}
_HOLD_TEXT = re.compile(r"CHAR|TEXT|STRING", re.IGNORECASE)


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
    def is_temporal(self) -> bool:
        return self.family in ("date", "timestamp")


UNKNOWN = SqlType("", "other", is_atomic=False, holds_text=True)
BOOLEAN = SqlType("BOOLEAN", "boolean")


@lru_cache(maxsize=1024)
def parse_type(sql: str, dialect: str) -> SqlType:
    """Classify a type as the engine spells it."""
    if _SPELLED_BY_USER.fullmatch(sql):  # On PostgreSQL, the catalog's way to mark such a type.
        return SqlType(sql[5:-1] if dialect == "postgres" else sql, "plain")
    if not is_atomic(sql, dialect):
        element = _ARRAY_SUFFIX.sub("", sql)
        holds_text = not is_atomic(element, dialect) or bool(_HOLD_TEXT.search(element))
        return SqlType(sql, "other", is_atomic=False, holds_text=holds_text)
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
    return SqlType(sql, family, holds_text=family == "other" and bool(_HOLD_TEXT.search(sql)))


@lru_cache(maxsize=1024)
def is_atomic(sql: str, dialect: str) -> bool:
    """Whether the name is surely that of one of the engine's own types, and no nested one."""
    words = _SIZES.sub("", sql).lower().split()
    is_interval = words[:1] == ["interval"] and "[" not in sql
    return is_interval or "_".join(words) in _ATOMIC[dialect].split()


def type_node(sql: str) -> exp.DataType:
    """A type that sqlglot writes just as it is spelt."""
    return exp.DataType(this=exp.DataType.Type.USERDEFINED, kind=sql)


def spelling_of(type_: exp.Expr, dialect: str) -> str:
    kind = type_.args.get("kind")
    return kind if isinstance(kind, str) else type_.sql(dialect)
