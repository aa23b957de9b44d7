from acyclic_planner.planning.plan import BlockPlan, Plan, PlanNode


def test_a_count_of_trees_too_large_for_a_float_is_shown_truly():
    block = BlockPlan(
        0, "", "aggregate", "", tree_count=200**198, tree=0, root="t", nodes=PlanNode("t", "root")
    )
    plan = Plan("", "", "duckdb", True, "aggregate", "", blocks=(block,))
    assert "Join tree 0 (of 4.0e+455)" in plan.explain()
