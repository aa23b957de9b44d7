"""A plan's diagrams and its SQL."""

from acyclic_planner.planning.plan import Plan
from acyclic_planner.views.diagrams.plans import block_diagram
from acyclic_planner.views.html.explorer import Explorer, uncaptioned
from acyclic_planner.views.html.parts import decision
from acyclic_planner.views.html.sql import side_by_side, sql_pane
from acyclic_planner.views.markup import Content, Markup
from acyclic_planner.views.phrases import plan_title, sentence


def plan_pictures(plan: Plan, *, reasons: bool = True) -> list[Content]:
    """What was decided for each block, and a diagram of each that was rewritten.

    Without `reasons` it does not say why: a plan that was forced has none worth reading.
    """
    if not plan.blocks:
        return [decision(plan_title(plan), sentence(plan.reason))]
    parts: list[Content] = []
    for block in plan.blocks:
        diagram = block_diagram(block, len(plan.blocks) > 1)
        if reasons or len(plan.blocks) > 1:
            parts.append(decision(diagram.title, sentence(block.reason) * reasons))
        if block.nodes:
            parts.append(Explorer(uncaptioned(diagram)).markup())
    return parts


def plan_sql(plan: Plan) -> Markup:
    if plan.sql == plan.original:
        return sql_pane("The query, unchanged", plan.sql)
    return side_by_side(plan.original, "Plan" if plan.rewritten else f"In {plan.dialect}", plan.sql)
