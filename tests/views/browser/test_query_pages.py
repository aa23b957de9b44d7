from dataclasses import replace

import pytest

import acyclic_planner as ap
from acyclic_planner.checking.batches import Batch, Outcome
from acyclic_planner.checking.results import Reduction
from tests.views.samples import comparison, folder, kept_report, measured, sample, star_report

pytestmark = pytest.mark.browser


def lit_tree(page):
    """Its pairs of names, and its root."""
    graph = page.locator(".canvas").first
    name = dict(
        graph.locator(".node").evaluate_all(
            "nodes => nodes.map((n) => [n.dataset.node, n.querySelector('.name').textContent])"
        )
    )
    ends = graph.locator(".edge.lit").evaluate_all("edges => edges.map((e) => e.dataset.edge)")
    pairs = {frozenset(map(name.get, each.split("-"))) for each in ends}
    return pairs, graph.locator(".node.lit .name").text_content()


def expected_tree(tree):
    return {frozenset(branch[:2]) for branch in tree.branches}, tree.roots[0]


def test_stepping_lights_each_ranked_tree_on_the_graph(show):
    trees = star_report().trees.trees
    page = show(replace(star_report(), plan=None))
    for tree in trees:
        assert lit_tree(page) == expected_tree(tree)
        page.get_by_role("button", name="Next").click()
    assert lit_tree(page) == expected_tree(trees[0])
    page.keyboard.press("ArrowLeft")
    assert lit_tree(page) == expected_tree(trees[-1])
    assert page.locator("output").inner_text() == "10 / 10"


def test_edges_of_every_tree_look_unlike_the_optional_ones(show):
    page = show(star_report())
    dashes = "edges => edges.map((edge) => getComputedStyle(edge).strokeDasharray !== 'none')"
    assert page.locator(".canvas .edge.always").evaluate_all(dashes) == [False]
    assert page.locator(".canvas .edge.optional").evaluate_all(dashes) == [True] * 6


def test_the_trees_of_a_cyclic_query_have_scenes_of_their_own(show):
    query = """SELECT count(*) FROM follow a, follow b, follow c, post p
        WHERE a.followed_id = b.follower_id AND b.followed_id = c.follower_id
        AND c.followed_id = a.follower_id AND p.author_id = a.follower_id"""
    report = ap.report_query(sample("forum"), query)
    page = show(report)
    graph = page.locator(".canvas").first
    assert graph.locator(".node.core").count() == 3
    page.get_by_role("button", name="Next").click()
    bags = set(graph.locator(".name").all_text_contents())
    assert bags in ({"a+b+c", "p"}, {"a+b", "c", "p"})
    assert bags == {bag for branch in report.trees.trees[0].branches for bag in branch[:2]}


def test_the_plan_stands_beside_the_original_and_is_copied_exactly(show):
    plan = star_report().plan
    plan = replace(plan, sql=f'{plan.sql} -- \x1b </code> \t"\\ \n')
    page = show(plan, permissions=["clipboard-read", "clipboard-write"])
    left, right = (pane.bounding_box() for pane in page.locator(".sql").all())
    assert left["y"] == right["y"] and left["x"] < right["x"]
    page.get_by_role("button", name="Copy").last.click()
    page.get_by_text("Copied").wait_for()
    assert page.evaluate("navigator.clipboard.readText()") == plan.sql


def test_bars_are_in_proportion(show):
    results = measured("fast", 0.25), measured("wrong", 0.5, "different"), measured("slow", 99)
    page = show(comparison(*results, reductions=(Reduction("post", 1000, 100),)))
    original, fast, wrong, slow, before, after = (
        bar.bounding_box()["width"] for bar in page.locator(".track i").all()
    )
    assert [fast, wrong, slow] == pytest.approx([original / 4, original / 2, original * 2], abs=1)
    assert after == pytest.approx(before / 10, abs=1)
    assert page.locator(".bars .pill").all_text_contents() == ["equal", "different", "equal"]


def test_tabs_show_one_plan_at_a_time(show):
    plans = [measured(name, 0.5, plan=star_report().plan) for name in ("one", "other")]
    page = show(comparison(*plans))
    page.get_by_role("button", name="other").click()
    assert page.locator("figcaption b:visible").all_text_contents() == ["Original", "Other"]
    assert page.locator(".canvas .node.root:visible").bounding_box()["width"] > 50


def test_the_table_of_queries_sorts_by_value(show):
    page = show(folder())

    def sorted_by(column):
        page.locator("thead").get_by_role("button", name=column).press("Enter")
        return page.locator("tbody button[aria-expanded]").all_text_contents()

    assert sorted_by("Speed-up") == ["q2", "q10", "q1", "broken"]
    assert sorted_by("Speed-up") == ["q1", "q10", "q2", "broken"]
    assert sorted_by("Time") == ["q1", "q10", "q2", "broken"]
    assert sorted_by("Query") == ["broken", "q1", "q2", "q10"]


def test_a_bar_of_the_chart_opens_its_query(show):
    page = show(folder())
    page.locator(".chart .wide [data-query] .bar").first.click()
    assert page.locator("[aria-expanded=true]").all_text_contents() == ["q2"]
    assert "100×" in page.locator(".details:visible").inner_text()
    page.get_by_role("button", name="broken").click()
    assert page.get_by_text("no table named nope").is_visible()


def test_each_query_of_a_batch_has_its_own_controls(show):
    report = replace(star_report(), plan=None)
    page = show(Batch((Outcome("first", report), Outcome("second", report))))
    page.get_by_text("second", exact=True).click()
    page.get_by_role("button", name="Next").last.click()
    assert page.locator("output").all_text_contents() == ["1 / 10", "2 / 10"]


def test_a_query_that_is_kept_opens_on_the_original_with_no_tree_lit(show):
    page = show(kept_report())
    chosen = page.locator(".choice[aria-pressed=true]").inner_text()
    assert "The original" in chosen and "kept" in chosen and "as written, about" in chosen
    assert page.locator(".canvas .lit").count() == 0
    page.get_by_role("button", name="Tree 0").click()
    assert lit_tree(page) == expected_tree(kept_report().trees.trees[0])


def test_a_query_that_is_rewritten_opens_on_its_plans_tree_wherever_that_ranks(show):
    report = star_report()
    third = report.trees.trees[2].number
    plan = ap.Planner(sample("forum")).plan(report.plan.original, "aggregate", tree=third)
    page = show(replace(report, plan=plan))
    assert page.locator("output").inner_text() == "3 / 11"
    assert "The original" in page.locator(".choice.step").last.inner_text()


def test_the_header_of_the_queries_sticks_until_a_row_with_its_own_is_open(show):
    page = show(folder([f"q{n}" for n in range(60)]))
    header = page.locator(".sortable > thead th").last
    row = page.get_by_role("button", name="q10")
    row.evaluate("row => row.scrollIntoView({ block: 'start' })")
    assert header.bounding_box()["y"] == pytest.approx(0, abs=1)
    page.get_by_role("button", name="q20").click()
    page.locator(".details:visible thead").evaluate("head => head.scrollIntoView()")
    assert header.bounding_box()["y"] < -50


def test_a_reload_keeps_the_order_the_open_rows_and_their_tabs(show):
    plans = [measured(name, 0.5, "failed", detail="no") for name in ("one", "other")]
    batch = folder()
    page = show(replace(batch, outcomes=(*batch.outcomes, Outcome("q3", comparison(*plans)))))
    page.locator("thead").get_by_role("button", name="Query").click()
    page.get_by_role("button", name="q3").click()
    page.get_by_role("button", name="other").click()
    page.reload()
    rows = page.locator("tbody button[aria-expanded]").all_text_contents()
    assert rows == ["broken", "q1", "q2", "q3", "q10"]
    assert page.locator("figcaption b:visible").all_text_contents() == ["Original", "Other"]


def test_a_reload_keeps_each_query_of_a_batch_as_it_was(show):
    report = replace(star_report(), plan=None)
    page = show(Batch((Outcome("first", report), Outcome("second", report))))
    page.get_by_text("second", exact=True).click()
    page.get_by_role("button", name="Next").last.click()
    page.reload()
    assert page.locator("output:visible").all_text_contents() == ["1 / 10", "2 / 10"]
