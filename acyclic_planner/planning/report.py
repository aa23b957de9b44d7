"""Turns the decisions for a query's blocks into the `Plan` that the caller gets."""

from collections.abc import Mapping
from dataclasses import replace

from sqlglot import exp

from acyclic_planner.errors import UnsupportedError
from acyclic_planner.planning.choose import Candidate
from acyclic_planner.planning.join_trees import Node
from acyclic_planner.planning.operators import (
    Group,
    PairJoin,
    Result,
    RunningTotal,
    SegmentTree,
    Summary,
    TopK,
    operators_in,
)
from acyclic_planner.planning.plan import BlockPlan, Estimate, Plan, PlanNode
from acyclic_planner.planning.problem import Problem
from acyclic_planner.planning.strategies import strategy_named
from acyclic_planner.query.model import Block, UnreadBlock
from acyclic_planner.reasons import MEANINGS

_ACTIONS: dict[type, str] = {
    RunningTotal: "accumulated",
    SegmentTree: "accumulated",
    PairJoin: "paired",
    TopK: "limited",
}


def kept_block(
    block: Block | UnreadBlock, problem: Problem | None, why: UnsupportedError
) -> BlockPlan:
    kept = BlockPlan(block.number, block.label, "original", str(why), code=why.code)
    if problem is None:
        return kept
    original = vars(problem).get("original")  # It is costed only if deciding needed that.
    hypergraph, count = problem.block.hypergraph, problem.trees.count
    return replace(kept, hypergraph=hypergraph, tree_count=count, original_estimate=original)


def rewritten_block(problem: Problem, chosen: Candidate, *, asked: bool) -> BlockPlan:
    block, top = problem.block, chosen.tree.top
    reason = f"the {chosen.strategy} strategy was asked for" if asked else _why(problem, chosen)
    return BlockPlan(
        block.number,
        block.label,
        chosen.strategy,
        reason,
        block.hypergraph,
        problem.trees.count,
        chosen.tree.number,
        top.tables[0],
        _plan_node(top, problem, _flows(problem, chosen.plan), is_root=True),
        chosen.estimate,
        problem.original,
        _keys(chosen.plan),
    )


def plan_of_blocks(
    unchanged: Plan, sql: str | None, blocks: tuple[BlockPlan, ...], from_data: bool
) -> Plan:
    """The plan for a whole query. `sql` is None if no block was rewritten."""
    if not blocks:
        return replace(unchanged, reason=MEANINGS["no_join"], code="no_join", from_data=from_data)
    main = max(blocks, key=_importance)
    before = [each.original_estimate for each in blocks]
    after = [each.estimate or each.original_estimate for each in blocks]
    return replace(
        unchanged,
        sql=sql or unchanged.sql,
        rewritten=sql is not None,
        strategy=main.strategy,
        reason=main.reason,
        code=main.code,
        tree=main.tree,
        root=main.root,
        estimate=_total(after),
        original_estimate=_total(before),
        blocks=blocks,
        from_data=from_data,
    )


def _importance(block: BlockPlan) -> tuple[bool, float]:
    original = block.original_estimate
    return block.strategy != "original", original.milliseconds if original else 0


def _total(estimates: list[Estimate | None]) -> Estimate | None:
    if not (known := list(filter(None, estimates))):
        return None
    largest = max(each.largest_intermediate for each in known)
    return Estimate(sum(each.milliseconds for each in known), largest)


def _why(problem: Problem, chosen: Candidate) -> str:
    gain = problem.original.milliseconds / chosen.estimate.milliseconds
    pace = f"{gain:,.1f} times as fast" if gain >= 1.05 else "a little faster"
    return (
        f"the original builds about {problem.original.largest_intermediate:,.0f} rows; "
        f"{strategy_named(chosen.strategy).action} is estimated to be {pace}"
    )


def _keys(plan: Result) -> tuple[str, ...]:
    groups = (each for each in operators_in(plan) if isinstance(each, Group))
    counted = (
        p.key for each in groups for p in each.finished if p.key and p.relations == each.scope
    )
    ranked = (each.key for each in operators_in(plan) if isinstance(each, TopK) and each.key)
    return tuple(dict.fromkeys([*plan.requirements.dependents.keys, *sorted(counted), *ranked]))


def _flows(problem: Problem, plan: Result) -> dict[frozenset[str], tuple[str, float]]:
    """For each scope that is reduced or grouped: which of them, and the rows that are left."""
    flows = {each.scope: ("reduced", problem.costs.rows(each)) for each in plan.stores}
    for each in (one for operator in operators_in(plan) for one in operator.summaries):
        flows.setdefault(each.scope, (_action(each, plan), problem.costs.rows(each)))
    return flows


def _action(summary: Summary, plan: Result) -> str:
    if isinstance(summary, Group):
        carries = plan.requirements.counts_duplicates or summary.exports.partials
        return "grouped" if carries or summary.exports.extremes else "semijoin"
    return _ACTIONS.get(type(summary), "grouped")


def _plan_node(
    node: Node,
    problem: Problem,
    flows: Mapping[frozenset[str], tuple[str, float]],
    *,
    is_root: bool,
) -> PlanNode:
    first, rows = (
        problem.block.relations[node.tables[0]],
        problem.sizes.joined(frozenset(node.tables)),
    )
    stored = flows.get(frozenset(node.tables), ("", 0))
    action, passed = stored if stored[0] == "reduced" else flows.get(node.scope, ("joined", rows))
    key = [
        next(term.label for name, term in variable.members.items() if name in node.tables)
        for variable in problem.block.variables
        if not variable.members.keys().isdisjoint(node.tables)
        and not node.scope.issuperset(variable.members)
    ]
    return PlanNode(
        "+".join(node.tables),
        "root" if is_root else action,
        tuple(dict.fromkeys(key)),
        first.optional,
        rows,
        None if is_root else passed,
        tuple(_plan_node(child, problem, flows, is_root=False) for child in node.children),
        first.source.name
        if len(node.tables) == 1 and isinstance(first.source, exp.Table)
        else None,
    )
