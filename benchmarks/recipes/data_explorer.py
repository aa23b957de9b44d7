"""Turns a query from the Stack Exchange Data Explorer into one that DuckDB runs."""

import re

import sqlglot
from sqlglot import ErrorLevel, exp

NOW = "2024-10-01 12:00:00"
"""The present, for every query. The data of `stack` ends on this day."""

_ACTIVE_USER, _ANYTHING_ELSE = "919", "10"
_PARAMETER = re.compile(r"##(\w+)(?::(\w+))?(?:\?([^#]*))?##")


def translated(body: str) -> str:
    """From T-SQL, with its parameters filled in and its clock stopped. Raises `SqlglotError`.

    `SELECT TOP ##n:int?5## Id FROM Posts WHERE OwnerUserId = ##UserId##` becomes
    `SELECT Id FROM Posts WHERE OwnerUserId = 919 LIMIT 5`.
    """
    tree = sqlglot.parse_one(_PARAMETER.sub(_value, body), read="tsql")
    for clock in list(tree.find_all(exp.CurrentTimestamp)):
        clock.replace(exp.cast(exp.Literal.string(NOW), "TIMESTAMP"))
    return tree.sql("duckdb", pretty=True, comments=False, unsupported_level=ErrorLevel.IGNORE)


def _value(parameter: re.Match[str]) -> str:
    name, kind, default = parameter.groups()
    value = default or (_ACTIVE_USER if re.search("(?i)user|id$", name) else _ANYTHING_ELSE)
    return exp.Literal.string(value).sql() if (kind or "").lower() == "string" else value
