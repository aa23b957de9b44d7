"""How a plan's result differs from the original's, and the rows on which it does."""

from acyclic_planner.checking.results import Comparison, PlanResult
from acyclic_planner.views import differences
from acyclic_planner.views.formats import Options
from acyclic_planner.views.text.layout import BLANK, Lines, Page, paragraph, sql
from acyclic_planner.views.text.rows import value_table


def difference(result: PlanResult, compared: Comparison, options: Options) -> Page:
    if example := result.counterexample:
        yield from _caption(differences.data_caption(example), bool(example.inserts), options)
        if example.inserts:  # not indented, which would change a value that has several lines
            yield from sql(differences.inserts_script(example), options)
        for each in differences.both_results(example, result, compared):
            yield from _excerpt(each, options)
    if result.samples:
        yield from _excerpt(differences.differing_rows(result, compared), options)


def _excerpt(excerpt: differences.Excerpt, options: Options) -> Lines:
    caption, header, rows, marked = excerpt
    yield from _caption(caption, bool(rows), options)
    if rows:
        yield from value_table(header, rows, options, indent=2, marked=marked)


def _caption(text: str, introduces: bool, options: Options) -> Lines:
    yield BLANK
    yield from paragraph(text + (":" if introduces else "."), options.width, "bold")
