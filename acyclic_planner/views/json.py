"""Results as one JSON object. Its keys are a public interface, so each is written out here.

Tree counts and tree numbers are decimal strings, since they outgrow any JSON number.
"""

import json
import math
from collections.abc import Callable, Iterable, Iterator
from datetime import date, time
from decimal import Decimal
from typing import Any

from acyclic_planner.adaptive.report import MemoryReport
from acyclic_planner.advice.results import Advice
from acyclic_planner.analysis import listings
from acyclic_planner.analysis.lint.results import CheckReport, CheckReports
from acyclic_planner.analysis.results import Analysis, BlockAnalysis, Connection, Finding, Reading
from acyclic_planner.analysis.rooting import vertices_by_edge
from acyclic_planner.checking import results
from acyclic_planner.checking.batches import Batch, Comparisons, Demo
from acyclic_planner.hypergraph import DirectedHypergraph, Hypergraph
from acyclic_planner.planning.plan import BlockPlan, Estimate, Plan, PlanNode
from acyclic_planner.schema.links import Link
from acyclic_planner.schema.model import Table
from acyclic_planner.views.formats import Options
from acyclic_planner.views.numbers import in_full

FORMAT_VERSION = 1

Fields = dict[str, Any]


def render(result: object, options: Options) -> Iterator[str]:
    """A line for each key and for each item of a list, so that a long list is never held whole."""
    yield f'{{\n  "format_version": {FORMAT_VERSION}'
    for key, value in _fields(result).items():
        yield f',\n  "{key}": '
        if isinstance(value, Iterator | list | tuple):
            yield from _list(value)
        else:
            yield _dumped(value)
    yield "\n}\n"


def _list(items: Iterable[object]) -> Iterator[str]:
    opening = "["
    for item in items:
        yield f"{opening}\n    {_dumped(item)}"
        opening = ","
    yield "[]" if opening == "[" else "\n  ]"


def _dumped(value: object) -> str:
    return json.dumps(value, default=list)


def _fields(result: object) -> Fields:
    return _VIEWS[type(result).__name__](result)


def _pick(item: object, keys: str) -> Fields:
    return {key: getattr(item, key) for key in keys.split()}


def _number(number: int | None) -> str | None:
    return None if number is None else in_full(number)


def _hypergraph(h: Hypergraph) -> Fields:
    """In the form of a .json source."""
    edges = vertices_by_edge(h)
    if not isinstance(h, DirectedHypergraph):
        return {"edges": edges}
    return {
        "arcs": {
            name: {
                end: [v for v in held if v in getattr(h.arcs[name], end)]
                for end in ("tail", "head")
            }
            for name, held in edges.items()
        }
    }


def _analysis(report: Analysis) -> Fields:
    key_fields = "name table columns parent parent_columns enforced"
    return {
        **_pick(report, "subject verdict meaning acyclicity"),
        "join_trees": in_full(report.join_trees),
        **_pick(report, "width link_mode link_reason block"),
        "findings": map(_finding, report.findings),
        "tables": map(_table, report.tables),
        "foreign_keys": [_pick(key, key_fields) for key in report.foreign_keys],
        "links": map(_link, report.links),
        "hypergraph": _hypergraph(report.hypergraph),
        "join_tree": report.join_tree.edges if report.join_tree else None,
        "bags": [_pick(bag, "keys tables") for bag in report.bags],
        "blocks": map(_block_analysis, report.blocks),
        "warnings": report.warnings,
        "map": report.map and _pick(report.map, "main_tables linking_tables tenant_key parts"),
    }


def _table(table: Table) -> Fields:
    return {
        **_pick(table, "name path"),
        "columns": [_pick(column, "name type nullable") for column in table.columns],
        "keys": [_pick(key, "columns primary enforced") for key in table.keys],
    }


def _link(link: Link) -> Fields:
    return _pick(link, "table columns parent parent_columns origin to_one role name")


def _finding(finding: Finding) -> Fields:
    return {
        **_pick(finding, "kind severity headline detail tables keys items block"),
        "links": map(_link, finding.links),
        "fix": map(_link, finding.fix),
    }


def _block_analysis(block: BlockAnalysis) -> Fields:
    return {
        **_pick(block, "number label acyclicity width"),
        "join_trees": in_full(block.join_trees),
        "hypergraph": _hypergraph(block.hypergraph),
    }


def _connection(found: Connection) -> Fields:
    return {
        **_pick(found, "sql dialect description columns tables unions link_mode link_reason"),
        "joins": map(_link, found.joins),
        "alternatives": map(_reading, found.alternatives),
        **_pick(found, "more_readings notes"),
    }


def _reading(reading: Reading) -> Fields:
    fields = _pick(reading, "description via tables shared_parents")
    return {**fields, "joins": map(_link, reading.joins)}


def _tree_listing(listing: listings.TreeListing) -> Fields:
    return {
        "subject": listing.subject,
        "join_trees": in_full(listing.count),
        **_pick(listing, "order block cycle original_estimated_seconds notes"),
        "trees": map(_tree, listing.trees),
    }


def _tree(tree: listings.ListedTree) -> Fields:
    return {
        "number": in_full(tree.number),
        "roots": tree.roots,
        "edges": [(branch.parent, branch.child) for branch in tree.branches],
        "keys": [branch.keys for branch in tree.branches],
        **_pick(tree, "strategy estimated_seconds"),
        "largest_intermediate": _value(tree.largest_intermediate),
    }


def _atom_listing(listing: listings.AtomListing) -> Fields:
    atoms = [_pick(atom, "vertices edges covered") for atom in listing.atoms]
    return {"subject": listing.subject, "atoms": atoms, **_pick(listing, "separators tree graph")}


def _lattice_listing(listing: listings.LatticeListing) -> Fields:
    concepts = (_pick(each, "edges vertices own_edges own_vertices") for each in listing.concepts)
    return {**_pick(listing, "subject is_forest"), "concepts": concepts, "covers": listing.covers}


def _factor_listing(listing: listings.FactorListing) -> Fields:
    return {
        "subject": listing.subject,
        "factors": map(_hypergraph, listing.factors),
        "coordinates": dict(listing.coordinates),
        "dropped": listing.dropped,
    }


def _memory_report(report: MemoryReport) -> Fields:
    keys = """sql database role search_path decision code reason calls plan_calls failures seconds
        original_seconds plan_seconds seconds_saved"""
    shapes = [_pick(each, keys) for each in report.shapes]
    return {"seconds_saved": report.seconds_saved, "shapes": shapes}


def _check_report(report: CheckReport) -> Fields:
    findings = [
        _pick(each, "kind line column message tables inflation") for each in report.findings
    ]
    return {"name": report.name, "findings": findings, **_pick(report, "corrected_sql notes")}


def _check_reports(found: CheckReports) -> Fields:
    return {"files": map(_check_report, found.reports)}


def _advice(advice: Advice) -> Fields:
    keys = "name calls seconds seconds_saved speedup evidence detail sql rewrite"
    return {
        **_pick(advice, "seconds_saved calls seconds shapes planned unread notes"),
        "suggestions": [_pick(each, keys) for each in advice.suggestions],
        "unread_examples": [_pick(each, "name reason sql") for each in advice.unread_examples],
    }


def _plan(plan: Plan) -> Fields:
    return {
        **_pick(plan, "sql original dialect rewritten from_data"),
        **_decision(plan),
        "blocks": map(_block_plan, plan.blocks),
    }


def _decision(plan: Plan | BlockPlan) -> Fields:
    return {
        **_pick(plan, "strategy reason code root"),
        "tree": _number(plan.tree),
        "estimate": _estimate(plan.estimate),
        "original_estimate": _estimate(plan.original_estimate),
    }


def _block_plan(block: BlockPlan) -> Fields:
    return {
        **_pick(block, "number label"),
        **_decision(block),
        "join_trees": in_full(block.tree_count),
        "nodes": _nodes(block.nodes),
    }


def _nodes(root: PlanNode | None) -> Iterator[Fields]:
    """Flat, parents first: a deep tree would pass the nesting limit of JSON readers."""
    pending: list[tuple[PlanNode, str | None]] = [(root, None)] if root else []
    for node, parent in pending:
        estimates = {"rows": _value(node.rows), "rows_passed": _value(node.rows_passed)}
        yield {**_pick(node, "name action key optional"), "parent": parent, **estimates}
        pending += [(child, node.name) for child in node.children]


def _estimate(estimate: Estimate | None) -> Fields | None:
    if estimate is None:
        return None
    return {
        "seconds": _value(estimate.milliseconds / 1000),
        "largest_intermediate": _value(estimate.largest_intermediate),
    }


def _comparison(compared: results.Comparison) -> Fields:
    return {
        **_pick(compared, "ok status sql generated_data empty_join notes"),
        "columns": [_pick(column, "name type") for column in compared.columns],
        "original": _measured(compared.original, compared.original_estimated_seconds),
        "results": map(_plan_result, compared.results),
        "reductions": [_pick(each, "table before after") for each in compared.reductions],
    }


def _measured(measurement: results.Measurement | None, estimated: float | None) -> Fields:
    keys = ("seconds", "rows", "largest_intermediate")
    return {
        "finished": measurement is not None and measurement.finished,
        **{key: getattr(measurement, key, None) for key in keys},
        "estimated_seconds": _value(estimated),
    }


def _plan_result(result: results.PlanResult) -> Fields:
    plan, example = result.plan, result.counterexample
    return {
        **_pick(result, "name status detail speedup same_as on_generated_data"),
        **_measured(result.measurement, result.estimated_seconds),
        "strategy": plan and plan.strategy,
        "tree": plan and _number(plan.tree),
        "root": plan and plan.root,
        "samples": [_pick(sample, "side values position copies") for sample in result.samples],
        "counterexample": example and _pick(example, "inserts original_rows plan_rows"),
        "sql": result.sql,
    }


def _run_result(result: results.RunResult) -> Fields:
    return {
        "columns": [_pick(column, "name type") for column in result.columns],
        **_pick(result, "row_count seconds notes"),
        **_pick(result.plan, "strategy sql"),
        "rows": map(_value, result.rows),
    }


def _value(value: object) -> object:
    """What JSON has no exact form for is a string: a decimal, a date, NaN."""
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else json.dumps(value)
    if isinstance(value, list | tuple):
        return list(map(_value, value))
    if isinstance(value, dict):
        return {str(key): _value(item) for key, item in value.items()}
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, Decimal):
        return f"{value:f}"
    return value.hex() if isinstance(value, bytes) else str(value)


def _generated_database(database: results.GeneratedDatabase) -> Fields:
    return {"path": str(database.path), "rows": database.rows, "notes": database.notes}


def _batch(batch: Batch[object]) -> Fields:
    queries = (
        {"name": each.name, "error": each.error, **(_fields(each.result) if each.result else {})}
        for each in batch.outcomes
    )
    return {"queries": queries}


def _comparisons(batch: Comparisons) -> Fields:
    return {**_pick(batch, "ok status speedup"), **_batch(batch)}


def _demo(story: Demo) -> Fields:
    keys = ("analysis", "trees", "comparison", "running_total", "fan_trap")
    parts = {key: _fields(getattr(story, key)) for key in keys}
    return {"ok": story.status == "equal", **_pick(story, "sample rows sums"), **parts}


_VIEWS: dict[str, Callable[[Any], Fields]] = {
    "Advice": _advice,
    "Analysis": _analysis,
    "AtomListing": _atom_listing,
    "Batch": _batch,
    "CheckReport": _check_report,
    "CheckReports": _check_reports,
    "Comparison": _comparison,
    "Comparisons": _comparisons,
    "Connection": _connection,
    "Demo": _demo,
    "FactorListing": _factor_listing,
    "GeneratedDatabase": _generated_database,
    "LatticeListing": _lattice_listing,
    "MemoryReport": _memory_report,
    "Plan": _plan,
    "RunResult": _run_result,
    "TreeListing": _tree_listing,
}
