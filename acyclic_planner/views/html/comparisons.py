"""The page for a query beside its plans."""

from acyclic_planner.analysis.wording import amount
from acyclic_planner.checking.batches import chosen_plan, is_kept
from acyclic_planner.checking.results import Comparison, Measurement, PlanResult
from acyclic_planner.views import phrases
from acyclic_planner.views.diagrams.comparisons import tables_behind
from acyclic_planner.views.differences import differing_rows
from acyclic_planner.views.html.differences import difference_sections, excerpt
from acyclic_planner.views.html.page import Report, Tone
from acyclic_planner.views.html.parts import bar, notes, pill, section, tiles
from acyclic_planner.views.html.tried_plans import kept_original, plans_with_sql
from acyclic_planner.views.markup import Content, Markup, tag
from acyclic_planner.views.numbers import percentage
from acyclic_planner.views.svg.charts import bar_style, longest_bar

TONES: dict[str, Tone] = {
    "equal": "good",
    "different": "bad",
    "failed": "bad",
    "unverified": "doubtful",
}
_MOST_PLANS_IN_FULL = 6


def comparison_report(compared: Comparison) -> Report:
    plans = plans_with_sql(compared, _MOST_PLANS_IN_FULL, rejected=True)
    body = [_figures(compared), findings(compared), plans]
    return Report(
        phrases.comparison_verdict(compared),
        " ".join(compared.notes),
        body,
        TONES[compared.status],
    )


def _figures(compared: Comparison) -> Content:
    chosen = chosen_plan(compared)
    if chosen is None or chosen.status == "different" or is_kept(compared):
        return None
    runs = compared.original, chosen.measurement
    return tiles(
        ("Speed-up", phrases.speedup_of(chosen, compared)),
        ("Plan", "" if phrases.is_rewrite(chosen) else phrases.plan_name(chosen)),
        ("Time", " → ".join(filter(None, map(phrases.time_of, runs)))),
        ("Peak rows", " → ".join(peaks) if all(peaks := list(map(phrases.peak_of, runs))) else ""),
    )


def findings(compared: Comparison) -> Content:
    """What went wrong or was decided comes before the measurements."""
    return [
        difference_sections(compared),
        kept_original(compared),
        _times(compared),
        _reductions(compared),
    ]


def _times(compared: Comparison) -> Content:
    original = compared.original
    longest = longest_bar(compared)

    def row(name: str, status: Content, run: Measurement | None, kind: str, speedup: str) -> Markup:
        drawn = bar(run.seconds / longest if run else 0, kind)
        return _bar_row(name, status, drawn, phrases.time_of(run), speedup, phrases.peak_of(run))

    rows = [
        row(
            "original", None if original.finished else pill("stopped", "doubtful"), original, "", ""
        )
    ]
    for each in compared.results:
        status, speedup = pill(each.status, TONES[each.status]), phrases.speedup_of(each, compared)
        rows.append(
            row(phrases.plan_name(each), status, each.measurement, bar_style(each), speedup)
        )
    remarks = [
        [notes([remark]), excerpt(differing_rows(result, compared)) if result.samples else None]
        for remark, result in phrases.remarks(compared)
        if not _has_a_section(result, compared)
    ]
    header = [phrases.name_heading(compared).title(), "Result", "", "Time", "Speed-up", "Peak rows"]
    return section("Times", _bar_table(header, rows), remarks)


def _has_a_section(result: PlanResult, compared: Comparison) -> bool:
    if result.status == "equal":
        return result is chosen_plan(compared) and is_kept(compared)
    return result.status == "different"


def _reductions(compared: Comparison) -> Content:
    if not compared.reductions:
        return None
    most, tables = max(each.before for each in compared.reductions) or 1, tables_behind(compared)
    rows = [
        _bar_row(
            [each.table, " ", tag("span", tables.get(each.table), class_="quiet")],
            None,
            bar(each.before / most, inner=each.after / most),
            amount(each.before),
            amount(each.after),
            percentage(each.after / each.before) if each.before else "",
        )
        for each in compared.reductions
    ]
    table = _bar_table(["Table", "", "", "Before", "After", "Left"], rows)
    lead = "The rows that semijoins leave are those that take part in the join."
    return section("Rows before and after reduction", table, lead=lead)


def _bar_row(name: Content, status: Content, drawn: Markup, *figures: str) -> Markup:
    cells = (tag("td", each, class_="number") for each in figures)
    return tag("tr", tag("th", name, scope="row"), tag("td", status), tag("td", drawn), cells)


def _bar_table(header: list[str], rows: list[Markup]) -> Markup:
    head = (
        tag("th", name, scope="col", class_="number" if at > 2 else None)
        for at, name in enumerate(header)
    )
    table = tag("table", tag("thead", tag("tr", head)), tag("tbody", rows), class_="bars")
    return tag("div", table, class_="card")
