"""Reads the JSON of `json_serialize_plan`, which binds a query and reports errors as data.

A plan with a NaN or a broken string is no valid JSON, and may be empty; so plans are not parsed.
"""

import json
import re
from typing import NamedTuple

SERIALIZE_PLAN = "SELECT json_serialize_plan(?)"
OPTIMIZE_PLAN = "SELECT json_serialize_plan(?, optimize := true)"
_CLASS = re.compile(r'\[{"expression_class":"(\w+)"')
_COLLATION = re.compile(r'"collation":"([^"]+)"')


class Failure(NamedTuple):
    """`kind` is DuckDB's, in lowercase: "binder", "catalog" and so on."""

    kind: str
    message: str


def failure_in(answer: str) -> Failure | None:
    if not answer.startswith('{"error":true'):
        return None
    report = json.loads(answer)
    return Failure(report["error_type"], report["error_message"])


def selected_collations(plan: str) -> list[str] | None:
    """The collations in what a query selects from one table. None if it could not be bound."""
    if not plan or failure_in(plan):
        return None
    # The projection's own expressions come after the scan, which lists the whole table.
    return _COLLATION.findall(plan.rpartition('"expressions":')[2])


def selected_class(plan: str) -> str | None:
    """The class of a query's first output, such as "BOUND_CONSTANT"."""
    if not plan or failure_in(plan):
        return None
    found = _CLASS.match(plan.rpartition('"expressions":')[2])
    return found[1] if found else None
