"""A plan, with rows flowing from its leaves to its root."""

from dataclasses import replace
from math import sqrt

from acyclic_planner.analysis.join_graphs import join_pairs
from acyclic_planner.analysis.wording import listed
from acyclic_planner.planning.explain import ACTIONS
from acyclic_planner.planning.plan import BlockPlan, Plan, PlanNode
from acyclic_planner.views.diagrams.joins import union_diagram
from acyclic_planner.views.diagrams.model import Diagram, Edge, Node, marks
from acyclic_planner.views.diagrams.schemas import incidence_diagram
from acyclic_planner.views.phrases import plan_title, rows, sentence

_THINNEST, _THICKEST = 1.5, 11.0
_FEW_ROWS = 10_000  # a plan that passes on fewer has no line of full width


def plan_diagrams(plan: Plan) -> list[Diagram]:
    """One for each block."""
    if not plan.blocks:
        return [_unchanged(plan_title(plan), plan.reason)]
    return [block_diagram(block, len(plan.blocks) > 1) for block in plan.blocks]


def block_diagram(block: BlockPlan, is_one_of_several: bool) -> Diagram:
    title = plan_title(block)
    title += f": block {block.number}, {block.label}" * is_one_of_several
    if block.nodes:
        return Diagram(title, *_flow(block.nodes), "across", sentence(block.reason))
    if block.hypergraph is None:
        return _unchanged(title, block.reason)
    h, pairs = block.hypergraph, join_pairs(block.hypergraph)
    joins = (
        incidence_diagram(title, h) if pairs is None else union_diagram(title, h.names, pairs, {})
    )
    return replace(joins, caption=sentence(block.reason))


def steps_of(root: PlanNode) -> list[tuple[PlanNode, int]]:
    """Every node, parents first, with its parent's place in the list."""
    steps = [(root, 0)]
    for place, (step, _) in enumerate(steps):
        steps += [(child, place) for child in step.children]
    return steps


def table_behind(step: PlanNode) -> str:
    """Its table's name, unless its own says as much."""
    return step.table if step.table and step.table.lower() != step.name.lower() else ""


def _unchanged(title: str, reason: str) -> Diagram:
    return Diagram(title, (Node(0, "the original query"),), (), "across", sentence(reason))


def _flow(root: PlanNode) -> tuple[tuple[Node, ...], tuple[Edge, ...]]:
    steps = steps_of(root)
    most = max(_FEW_ROWS, *(step.rows_passed or 0 for step, _ in steps))
    nodes = tuple(_node(key, step) for key, (step, _) in enumerate(steps))
    edges = tuple(
        Edge(
            key,
            parent,
            "" if step.rows_passed is None else rows(step.rows_passed),
            ("flow",),
            directed=True,
            width=_THINNEST + (_THICKEST - _THINNEST) * sqrt((step.rows_passed or 0) / most),
        )
        for key, (step, parent) in enumerate(steps)
        if step is not root
    )
    return nodes, edges


def _node(key: int, step: PlanNode) -> Node:
    facts = [*filter(None, [table_behind(step)]), *["left join"] * step.optional]
    facts += [] if step.rows is None else [rows(step.rows)]
    lines = [" · ".join(facts)] if facts else []
    if step.action != "root":
        columns = (column.removeprefix(f"{step.name}.") for column in step.key)
        lines.append(f"{ACTIONS[step.action]} {listed(columns, 2) or 'no key'}")
    return Node(key, step.name, tuple(lines), marks(root=step.action == "root"))
