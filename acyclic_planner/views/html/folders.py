"""The page for a folder of queries: a chart of their speed-ups, and a table to sort."""

from collections.abc import Collection

from acyclic_planner.analysis.wording import listed
from acyclic_planner.checking.batches import Comparisons, Outcome, chosen_plan, is_kept
from acyclic_planner.checking.results import Comparison, PlanResult
from acyclic_planner.views import phrases
from acyclic_planner.views.html.comparisons import TONES, findings
from acyclic_planner.views.html.page import Report
from acyclic_planner.views.html.parts import notes, pill, section, tiles
from acyclic_planner.views.html.tables import Row, sortable_table
from acyclic_planner.views.html.tried_plans import plans_with_sql
from acyclic_planner.views.markup import Content, Markup, tag
from acyclic_planner.views.numbers import duration
from acyclic_planner.views.svg.charts import speedup_chart

_CHART_WIDTHS = {"wide": 1100, "narrow": 340}
_MOST_PLANS_IN_A_ROW = 3


def folder_report(batch: Comparisons) -> Report:
    timed = [
        (each, chosen) for each in batch.results if (chosen := chosen_plan(each)) and chosen.speedup
    ]
    before = sum(each.original.seconds for each, _ in timed)
    after = sum(chosen.seconds or 0 for _, chosen in timed)
    stopped = "> " * any(not each.original.finished for each, _ in timed)
    rewritten = sum(not is_kept(each) for each in batch.results)
    figures = tiles(
        ("Speed-up, geometric mean", phrases.mean_speedup(batch)),
        ("Total time", f"{stopped}{duration(before)} → {duration(after)}" if timed else ""),
        ("Rewritten", f"{rewritten:,} of {len(batch.outcomes):,}"),
    )
    common = (note for each in batch.results for note in each.notes)
    general = [n for n in dict.fromkeys(common) if all(n in each.notes for each in batch.results)]
    kept = notes(phrases.kept_queries(batch))
    body = [
        figures,
        _chart(batch),
        kept and section("Kept as written" if rewritten else "No query was rewritten", kept),
        section("Queries", _query_table(batch, general)),
    ]
    tone = "bad" if batch.errors else TONES[batch.status]
    return Report(phrases.batch_verdict(batch), " ".join(general), body, tone)


def _chart(batch: Comparisons) -> Content:
    """Drawn twice, since a chart that is scaled down to a phone has no readable labels."""
    charts = [
        tag(
            "svg",
            chart.elements,
            class_=f"picture {name}",
            viewBox=f"0 0 {chart.width} {chart.height}",
            role="img",
            aria_label="The speed-ups in the table below",
        )
        for name, width in _CHART_WIDTHS.items()
        if (chart := speedup_chart(batch, width))
    ]
    lead = "Each rewritten query, on a logarithmic scale. Choose a bar to see its query."
    return charts and section("Speed-ups", tag("div", charts, class_="chart card"), lead=lead)


def _query_table(batch: Comparisons, general: Collection[str]) -> Markup:
    """The `general` notes head the page, so no row repeats them."""
    columns = {
        "Query": None,
        "Result": None,
        "Plan": "optional",
        "Original": "number optional",
        "Time": "number optional",
        "Speed-up": "number",
    }
    return sortable_table(columns, (_query_row(each, general) for each in batch.outcomes))


def _status(compared: Comparison, chosen: PlanResult) -> Content:
    """The worst of the query's plans, which is named unless it is the chosen one."""
    worst = (phrases.plan_name(each) for each in compared.results if each.status == compared.status)
    about = "" if chosen.status == compared.status else f" {listed(worst, 1)}"
    return [
        pill(compared.status, TONES[compared.status]),
        tag("span", about, class_="quiet optional"),
    ]


def _query_row(outcome: Outcome[Comparison], general: Collection[str]) -> Row:
    compared = outcome.result
    cells: list[tuple[Content, float | None]] = []
    if compared and (chosen := chosen_plan(compared)):
        speedup = phrases.speedup_of(chosen, compared)
        cells += [
            (_status(compared, chosen), None),
            (phrases.strategy_of(chosen), None),
            (phrases.time_of(compared.original), compared.original.seconds),
            (phrases.time_of(chosen.measurement), chosen.seconds),
            (speedup, chosen.speedup if speedup else None),
        ]
        details = [
            notes(note for note in compared.notes if note not in general),
            findings(compared),
            plans_with_sql(compared, _MOST_PLANS_IN_A_ROW, rejected=False),
        ]
    else:
        cells += [(pill("error", "bad"), None), *[(None, None)] * 4]
        details = [notes([outcome.error or ""])]
    return Row(outcome.name, cells, details)
