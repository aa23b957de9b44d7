"""A plan in words."""

from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from acyclic_planner.planning.plan import BlockPlan, Estimate, Plan, PlanNode

WITHOUT_DATA = "There is no data, so this was decided from the schema's keys alone."
ACTIONS = {
    "grouped": "grouped by",
    "semijoin": "semijoin on",
    "joined": "joined on",
    "reduced": "reduced on",
    "accumulated": "running totals by",
    "paired": "paired by distinct values, on",
    "limited": "first rows for each",
}


def explain(plan: "Plan") -> str:
    lines = []
    if not plan.blocks:
        lines.append(f"Not rewritten: {plan.reason}.")
    for block in plan.blocks:
        if len(plan.blocks) > 1:
            lines.append(f"Block {block.number}, {block.label}")
        lines += [*_block(block), ""]
    if not plan.from_data and plan.blocks:
        lines.append(WITHOUT_DATA)
    return "\n".join(lines).rstrip()


def _rounded(number: float) -> str:
    """A count to read at a glance: 1,200 or 3.4e+15. A count of trees may not fit a float."""
    return f"{number:,.0f}" if number < 1e15 else f"{Decimal(number):.1e}"


def _block(block: "BlockPlan") -> Iterator[str]:
    if block.nodes is None:
        yield f"Not rewritten: {block.reason}."
    else:
        count = _rounded(block.tree_count)
        tree = block.tree if (block.tree or 0) < 10**300 else "(its number is too long to show)"
        yield f"{block.strategy.capitalize().replace('_', '-')} plan: {block.reason}."
        yield from (f"It rests on the primary key of {key}." for key in block.keys)
        yield f"Join tree {tree} (of {count}), rooted at {block.root}:"
        yield ""
        yield from _tree(block.nodes)
    estimates = {"original": block.original_estimate, "this plan": block.estimate}
    if block.original_estimate:
        yield ""
        yield f"  {'estimated':<10}{'time':>22}{'largest intermediate':>28}"
        yield from (_estimate(name, each) for name, each in estimates.items() if each)


def _estimate(name: str, estimate: "Estimate") -> str:
    time = estimate.milliseconds
    shown = f"{time:,.1f}" if time < 1000 else _rounded(time)
    return f"  {name:<10}{shown + ' ms':>22}{_rounded(estimate.largest_intermediate) + ' rows':>28}"


def _tree(root: "PlanNode") -> Iterator[str]:
    pending = [(root, "  ", "  ")]
    while pending:
        node, lead, indent = pending.pop()
        yield lead + _node(node)
        for child in reversed(node.children):
            last = child is node.children[-1]
            pending.append(
                (child, indent + ("└─ " if last else "├─ "), indent + ("   " if last else "│  "))
            )


def _node(node: "PlanNode") -> str:
    text = node.name + (" (left join)" if node.optional else "")
    if node.rows is not None:
        text += f": {_rounded(node.rows)} rows"
    if node.action != "root":
        text += f", {ACTIONS[node.action]} {', '.join(node.key) or 'no key'}"
    if node.rows_passed is not None and node.action != "joined":
        text += f" → {_rounded(node.rows_passed)}"
    return text
