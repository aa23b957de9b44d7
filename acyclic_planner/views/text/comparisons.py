"""Plans beside the original: whether they are equal, and how fast they are."""

from acyclic_planner.analysis.wording import amount
from acyclic_planner.checking.batches import Comparisons, chosen_plan
from acyclic_planner.checking.results import Comparison, PlanResult
from acyclic_planner.views import phrases
from acyclic_planner.views.formats import Options
from acyclic_planner.views.numbers import duration
from acyclic_planner.views.text.differences import difference
from acyclic_planner.views.text.layout import (
    BAD,
    BLANK,
    DOUBTFUL,
    GOOD,
    QUIET,
    Lines,
    Page,
    Part,
    line,
    paragraph,
    table,
)

STATUS_STYLES = {"equal": GOOD, "different": BAD, "failed": BAD, "unverified": DOUBTFUL}


def comparison(compared: Comparison, options: Options) -> Page:
    yield from paragraph(
        phrases.comparison_verdict(compared),
        options.width,
        f"bold {STATUS_STYLES[compared.status]}",
    )
    yield BLANK
    yield from plan_table(compared, estimates=options.explain)
    yield from _remarks(compared, options)
    if compared.reductions:
        rows = [
            (each.table, amount(each.before), amount(each.after)) for each in compared.reductions
        ]
        yield BLANK
        yield from table([("table", "rows", "after semijoins"), *rows], right=(1, 2))


def comparisons(batch: Comparisons, options: Options) -> Page:
    rows: list[list[Part]] = [["query", "result", "plan", "original", "time", "speed-up"]]
    for outcome in batch.outcomes:
        compared = outcome.result
        if compared is None or (chosen := chosen_plan(compared)) is None:
            rows.append([outcome.name, ("error", BAD), "", "", "", ""])
            continue
        rows.append(
            [
                outcome.name,
                (compared.status, STATUS_STYLES[compared.status]),
                phrases.strategy_of(chosen),
                phrases.time_of(compared.original),
                phrases.time_of(chosen.measurement),
                _speedup(chosen, compared),
            ]
        )
    yield from table(rows, right=(3, 4, 5))
    for outcome in batch.outcomes:
        if outcome.result and (options.verbose or not outcome.result.ok):
            yield BLANK
            yield line((outcome.name, "bold underline"))
            yield from comparison(outcome.result, options)
    yield BLANK
    yield from _summary(batch, options.width)


def plan_table(compared: Comparison, *, estimates: bool = False, indent: int = 0) -> Lines:
    def estimate(seconds: float | None) -> str:
        return duration(seconds) if estimates and seconds is not None else ""

    original = compared.original
    rows: list[list[Part]] = [
        [phrases.name_heading(compared), "result", "estimated", "time", "speed-up", "peak rows"],
        [
            "original",
            "" if original.finished else ("stopped", DOUBTFUL),
            estimate(compared.original_estimated_seconds),
            phrases.time_of(original),
            "",
            phrases.peak_of(original),
        ],
    ]
    for result in compared.results:
        rows.append(
            [
                phrases.plan_name(result),
                (result.status, STATUS_STYLES[result.status]),
                estimate(result.estimated_seconds),
                phrases.time_of(result.measurement),
                _speedup(result, compared),
                phrases.peak_of(result.measurement),
            ]
        )
    return table(rows, right=(2, 3, 4, 5), indent=indent)


def _remarks(compared: Comparison, options: Options) -> Page:
    is_apart = True
    for remark, result in phrases.remarks(compared):
        yield from [BLANK] * is_apart
        style = QUIET if result.status == "equal" else ""
        yield from paragraph(remark, options.width, style, lead=("· ", QUIET))
        yield from difference(result, compared, options)
        is_apart = bool(result.samples or result.counterexample)


def _summary(batch: Comparisons, width: int) -> Lines:
    style = BAD if batch.errors else STATUS_STYLES[batch.status]
    yield from paragraph(phrases.batch_verdict(batch), width, f"bold {style}")
    if mean := phrases.mean_speedup(batch):
        yield line(f"Speed-up, geometric mean: {mean}")
    if kept := phrases.kept_queries(batch):
        yield from (BLANK, line("Kept as written:"))
        for each in kept:
            yield from paragraph(each, width, QUIET, lead=("· ", QUIET))


def _speedup(result: PlanResult, compared: Comparison) -> Part:
    speedup = result.speedup or 1
    style = f"bold {GOOD}" if speedup >= 1.2 else QUIET if speedup < 1 else ""
    return phrases.speedup_of(result, compared), style
