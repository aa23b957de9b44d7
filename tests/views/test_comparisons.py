"""What every view says about a comparison: how results differ, and which query to use."""

import json
import re
from dataclasses import replace

import pytest

import acyclic_planner as ap
from acyclic_planner.checking.batches import Comparisons, Outcome
from acyclic_planner.checking.results import Counterexample, DifferingRow
from acyclic_planner.schema.model import Column
from acyclic_planner.views.formats import Options, render
from tests.views.samples import Page, comparison, kept_report, measured, star_report, svg_texts

VIEWS = {
    "text": lambda result: ap.render(result),
    "html": lambda result: " ".join(Page(ap.render(result, "html")).texts),
    "notebook": lambda result: " ".join(Page(result._repr_html_()).texts),
}
CHANGED = (
    DifferingRow("original", ("Books", "19")),
    DifferingRow("original", ("Toys", "5")),
    DifferingRow("plan", ("Toys", None)),
    DifferingRow("plan", ("Books", "9")),
)
EXAMPLE = Counterexample(
    ("INSERT INTO shelf VALUES (1)", "INSERT INTO sale VALUES ('two\nlines');"),
    (("Books", "19"), ("Games", "77"), ("Toys", "5")),
    (("Books", "9"), ("Games", "77"), ("Toys", None)),
)


@pytest.fixture(params=VIEWS)
def said(request):
    return lambda result: " ".join(VIEWS[request.param](result).split())


def differing(*samples, name="against", **more):
    result = measured(name, 0.5, "different", detail="the rows differ", samples=samples, **more)
    columns = Column("shelf", "TEXT"), Column("total", "INT")
    return replace(comparison(result), columns=columns)


def kept():
    auto = measured("auto", 1.0, plan=kept_report().plan, same_as="original")
    forced = replace(star_report().plan, sql="SELECT 2")
    blocks = tuple(replace(each, reason="it was asked for") for each in forced.blocks)
    rejected = measured("aggregate", 2.0, plan=replace(forced, blocks=blocks))
    return replace(comparison(auto, rejected), generated_data=True)


def marked(result):
    cells = re.findall("<mark>(.*?)</mark>", ap.render(result, "html"))
    return [Page(each).text for each in cells]


def copied(result):
    elements = Page(ap.render(result, "html")).elements
    return [json.loads(each["data-copy"]) for _, each in elements if "data-copy" in each]


def test_each_row_stands_above_the_one_that_it_became(said):
    assert (
        "only in the original Books 19 only in the rewrite Books 9 "
        "only in the original Toys 5 only in the rewrite Toys NULL"
    ) in said(differing(*CHANGED))


def test_the_cells_that_changed_are_marked_under_a_heading():
    compared = differing(*CHANGED, DifferingRow("plan", ("Maps", "1")))
    assert marked(compared) == ["19", "9", "5", "NULL", "Maps", "1"]
    assert "<h2>How the rewrite differs</h2>" in ap.render(compared, "html")
    coloured = render(compared, "text", Options(colour=True))
    assert re.findall("\x1b\\[1;31m(\\w+)\x1b", coloured) == marked(compared)
    assert "Rows that differ, in total:" in ap.render(differing(*CHANGED))


def test_rows_out_of_order_are_paired_by_their_position(said):
    first, second = ("Books", "1"), ("Toys", "2")
    sides = {"original": (first, second), "plan": (second, first)}
    samples = [DifferingRow(s, row, at) for s in sides for at, row in enumerate(sides[s], 1)]
    assert "row 1 of the original Books 1 row 1 of the rewrite Toys 2" in said(differing(*samples))


def test_a_row_that_both_have_is_counted_once(said):
    row = DifferingRow("plan", ("Toys", "5"), copies=(2, 4))
    text = said(differing(row, row))
    assert text.count("twice in the original, 4 times in the rewrite Toys 5") == 1
    assert "only in" not in text


@pytest.mark.parametrize("name", ["against", "against 2"])
def test_the_callers_own_sql_has_one_name(said, name):
    text = said(differing(*CHANGED, name=name, counterexample=EXAMPLE))
    assert name.replace("against", "rewrite") in text
    assert not re.search(r"(?i)\b(against|plans?)\b", text)


def test_a_plan_is_not_called_a_rewrite(said):
    text = said(differing(*CHANGED, name="semijoin"))
    assert "only in the plan" in text and "rewrite" not in text


def test_a_counterexample_has_its_rows_and_both_results(said):
    text = said(differing(*CHANGED, counterexample=EXAMPLE)).replace(":", "")
    assert "INSERT INTO shelf VALUES" in text
    assert "The original returns 3 rows shelf total Books 19 Games 77 Toys 5" in text
    assert "The rewrite returns 3 rows shelf total Books 9 Games 77 Toys NULL" in text


def test_the_inserts_can_be_run_as_they_are_shown():
    compared = differing(*CHANGED, counterexample=EXAMPLE)
    script = "INSERT INTO shelf VALUES (1);\nINSERT INTO sale VALUES ('two\nlines');"
    assert f"\n{script}\n" in ap.render(compared) and script in copied(compared)
    assert marked(compared)[:4] == ["19", "5", "9", "NULL"]


def test_a_difference_on_empty_tables_and_in_other_columns(said):
    text = said(differing(counterexample=Counterexample((), (), (("0",),) * 60)))
    assert "They differ when the tables are empty" in text and "INSERT" not in text
    assert "The original returns no rows" in text
    assert "60 rows, of which these are the first 50" in text and "column 1" in text


def test_a_notebook_shows_a_difference_unfolded():
    assert "<details open" in differing(*CHANGED)._repr_html_()
    assert "<details>" in comparison(measured("auto", 0.5))._repr_html_()


def test_json_keeps_its_names_and_gains_the_evidence():
    row = DifferingRow("plan", ("Toys", None), copies=(2, 3))
    (result,) = json.loads(ap.render(differing(row, counterexample=EXAMPLE), "json"))["results"]
    assert result["name"] == "against"
    assert result["samples"] == [
        {"side": "plan", "values": ["Toys", None], "position": None, "copies": [2, 3]}
    ]
    assert result["counterexample"] == {
        "inserts": list(EXAMPLE.inserts),
        "original_rows": [["Books", "19"], ["Games", "77"], ["Toys", "5"]],
        "plan_rows": [["Books", "9"], ["Games", "77"], ["Toys", None]],
    }


def test_the_row_of_a_kept_query_offers_only_the_original():
    batch = Comparisons((Outcome("lookup.sql", kept()),))
    assert "Keep the original" in VIEWS["html"](batch)
    assert copied(batch) == ["SELECT 1"]


def test_the_page_of_a_kept_query_says_that_the_other_plans_were_not_chosen():
    text = VIEWS["html"](kept())
    assert text.index("Keep the original") < text.index("Not chosen") < text.rindex("0.50×")
    assert "asked for" not in text


def test_where_nothing_gains_the_queries_are_named_with_the_reason(said):
    batch = Comparisons((Outcome("a.sql", kept()), Outcome("b.sql", kept())))
    assert "not expected to multiply rows: a.sql and b.sql." in said(batch)
    assert "try more --rows" in said(batch)
    on_real_data = Comparisons((Outcome("a.sql", replace(kept(), generated_data=False)),))
    assert "--rows" not in said(on_real_data)


def test_the_chart_names_each_rewritten_query_however_many_there_are():
    names = [f"a_query_with_a_long_name_{n}" for n in range(40)]
    faster = [Outcome(f"{name}.sql", comparison(measured("auto", 0.1))) for name in names]
    texts = svg_texts(ap.render(Comparisons((*faster, Outcome("lookup.sql", kept()))), "svg"))
    assert set(names) <= set(texts) and "lookup" not in texts
