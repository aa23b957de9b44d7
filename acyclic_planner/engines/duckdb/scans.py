"""How much a query would read, from DuckDB's own plan. Nothing is run."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from sqlglot import exp

from acyclic_planner.engines.duckdb.probe_sql import Fetch, select, sql_of
from acyclic_planner.statistics.questions import Selection

_TEXT_FORMATS = ("CSV", "JSON")
_ROW_BY_ROW = ("PROJECTION", "FILTER", "UNION", "UNNEST")


@dataclass(frozen=True)
class Scan:
    """`rows` are those that it reads, and `returned` those that it gives. Both are estimates.

    `parses_text` is for CSV and JSON files. If it `streams`, its first rows need no others.
    """

    rows: float
    returned: float
    parses_text: bool = False
    streams: bool = True
    reads_pandas: bool = False


def scan_of(fetch: Fetch, selection: Selection) -> Scan:
    report = fetch(f"EXPLAIN (FORMAT JSON) {sql_of(select(selection, exp.Star()))}")
    [top] = json.loads(report[-1][1])
    nodes = list(_nodes(top))
    leaves = [each for each in nodes if not each["children"]]
    return Scan(
        sum(map(_rows, leaves)),
        next(filter(None, map(_rows, nodes)), 0.0),
        any(name in each["name"] for each in leaves for name in _TEXT_FORMATS),
        all(each["name"].strip() in _ROW_BY_ROW for each in nodes if each["children"]),
        any("PANDAS" in each["name"] for each in leaves),
    )


def _nodes(node: dict[str, Any]) -> Iterator[dict[str, Any]]:
    yield node
    for child in node["children"]:
        yield from _nodes(child)


def _rows(node: dict[str, Any]) -> float:
    return float(node.get("extra_info", {}).get("Estimated Cardinality", 0))
