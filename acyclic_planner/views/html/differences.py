"""How plans' results differ from the original's, and the rows on which they do."""

from acyclic_planner.checking.results import Comparison, PlanResult
from acyclic_planner.views import differences, phrases
from acyclic_planner.views.html.parts import section, value_table
from acyclic_planner.views.html.sql import sql_pane
from acyclic_planner.views.markup import Content, Markup, tag


def difference_sections(compared: Comparison) -> Content:
    return [
        section(
            f"How the {phrases.noun_for([result])} differs",
            _evidence(result, compared),
            lead=remark,
        )
        for remark, result in phrases.remarks(compared)
        if result.status == "different"
    ]


def _evidence(result: PlanResult, compared: Comparison) -> Content:
    parts: list[Content] = []
    if example := result.counterexample:
        parts.append(tag("h3", differences.data_caption(example), class_="caption"))
        if example.inserts:
            parts.append(sql_pane("Test data", differences.inserts_script(example)))
        results = differences.both_results(example, result, compared)
        parts.append(tag("div", map(excerpt, results), class_="pair"))
    if result.samples:
        parts.append(excerpt(differences.differing_rows(result, compared)))
    return parts


def excerpt(shown: differences.Excerpt) -> Markup:
    caption, header, rows, marked = shown
    table = value_table(header, rows, marked) if rows else None
    return tag("div", tag("h3", caption, class_="caption"), table)
