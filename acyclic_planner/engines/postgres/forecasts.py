"""Reads what PostgreSQL's own planner expects of a query."""

import json
from collections.abc import Iterator
from typing import Any

from acyclic_planner.engines.postgres.wire import Ask, Rows
from acyclic_planner.statistics.forecasts import Forecast

Node = dict[str, Any]

JOINS = ("Nested Loop", "Hash Join", "Merge Join")
_GROUPS = ("Aggregate", "Group", "Unique", "WindowAgg")
_KEEPS_ITS_ROWS = ("Materialize", "Hash", "Sort")
# Each does a share of the work, of which the leader does less with each one.
_WORK_OF_A_WORKER = 0.7


def explaining(sql: str, options: str = "COSTS") -> Ask:
    """Without JIT, since even EXPLAIN would load the compiler for a costly plan."""
    return Ask(f"EXPLAIN ({options}, FORMAT JSON) {sql}", before=("SET LOCAL jit = off",))


def top_node(report: Rows) -> Node:
    return dict(json.loads(report[0][0])[0]["Plan"])


def plan_nodes(top: Node) -> Iterator[Node]:
    pending = [top]
    while pending:
        node = pending.pop()
        yield node
        pending += node.get("Plans", ())


def forecast_of(top: Node) -> Forecast:
    shares: dict[str, float] = {}
    joins: dict[frozenset[str], float] = {}
    pending = [(top, 1.0, 1.0)]
    while pending:
        node, share, processes = pending.pop()
        if "Alias" in node:
            shares[node["Alias"]] = max(share, shares.get(node["Alias"], 0))
        if node["Node Type"] in JOINS:
            joins[frozenset(_aliases(node))] = node["Plan Rows"] * processes
        processes += _WORK_OF_A_WORKER * node.get("Workers Planned", 0)
        for below in node.get("Plans", ()):
            is_cut = node["Node Type"] == "Limit" and below["Parent Relationship"] == "Outer"
            run = min(1.0, node["Total Cost"] / max(0.01, below["Total Cost"])) if is_cut else 1
            pending.append((below, share * run, processes))
    loops = (node for node in plan_nodes(top) if node["Node Type"] == "Nested Loop")
    repeats = any(_groups_anew(inner) for loop in loops for inner in _inputs(loop)[1:])
    return Forecast(top["Total Cost"], shares, joins, repeats)


def _inputs(node: Node) -> list[Node]:
    return [each for each in node.get("Plans", ()) if "Subplan Name" not in each]


def _aliases(top: Node) -> Iterator[str]:
    pending = [top]
    while pending:
        node = pending.pop()
        if "Alias" in node:
            yield node["Alias"]
        else:
            pending += _inputs(node)


def _groups_anew(node: Node) -> bool:
    """Whether each pass of a loop over it groups rows again. A hash table of groups is kept."""
    if node["Node Type"] in _KEEPS_ITS_ROWS or node.get("Strategy") == "Hashed":
        return False
    return node["Node Type"] in _GROUPS or any(map(_groups_anew, _inputs(node)))
