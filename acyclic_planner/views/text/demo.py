"""The demo: two measured rewrites and a corrected sum, on about one screen."""

from dataclasses import replace

from acyclic_planner.analysis.rooting import JoinConditions
from acyclic_planner.analysis.wording import counted
from acyclic_planner.checking.batches import Demo, chosen_plan
from acyclic_planner.checking.results import Comparison
from acyclic_planner.views.formats import Options
from acyclic_planner.views.numbers import ratio
from acyclic_planner.views.text.comparisons import STATUS_STYLES, plan_table
from acyclic_planner.views.text.layout import (
    BLANK,
    GOOD,
    NAME,
    QUIET,
    Lines,
    Page,
    line,
    paragraph,
    sql,
    tree,
)

_INDENT = 3
_IDEAS = {
    "semijoin": "drops the rows that join nothing, and then joins",
    "aggregate": "counts from the leaves to the root, and never builds the join",
}


def demo(story: Demo, options: Options) -> Page:
    for part in (_many_to_many, _running_total, _fan_trap):
        yield from part(story, options)
        yield BLANK
    if not options.verbose:
        yield line(("See the plans: ", QUIET), "acyclic-planner demo --verbose")
    yield line(("Try your own:  ", QUIET), "acyclic-planner compare my.duckdb --query my.sql")


def _many_to_many(story: Demo, options: Options) -> Page:
    width, compared = options.width, story.comparison
    data = f"{story.rows:,} generated rows"
    yield from _step(1, f"A query with many-to-many joins, on a {story.sample} of {data}", width)
    yield from sql(compared.sql, options, _INDENT)
    yield BLANK
    count = counted(story.trees.count, "join tree")
    yield from _step(2, f"It is acyclic, and has {count}. This one is the cheapest", width)
    for cheapest in story.trees.trees:
        yield from tree(cheapest, JoinConditions(story.trees.links), width, _INDENT)
    yield BLANK
    yield from _step(3, "A tree gives two plans, each one SELECT, which were just run", width)
    for name, idea in _IDEAS.items():
        yield from paragraph(idea, width, lead=(f"{name:<11}", NAME), indent=_INDENT)
    first_of_each = {each.sql: each for each in reversed(compared.results)}
    shown = tuple(each for each in compared.results if first_of_each[each.sql] is each)
    yield from plan_table(replace(compared, results=shown), indent=_INDENT)
    yield from _outcome(compared, options)


def _running_total(story: Demo, options: Options) -> Page:
    yield from _step(4, "A join on an inequality becomes a running total", options.width)
    yield from sql(story.running_total.sql, options, _INDENT)
    yield from _outcome(story.running_total, options)


def _fan_trap(story: Demo, options: Options) -> Page:
    width, report, (inflated, corrected) = options.width, story.fan_trap, story.sums
    yield from _step(5, "`check` corrects a fan trap: a sum that a join inflates", width)
    yield from sql(report.sql, options, _INDENT)
    effect = f"counts a member once for each badge, and gives {inflated:,}. The correction"
    yield from paragraph(effect, width, QUIET, indent=_INDENT)
    compact = " ".join((report.corrected_sql or "").split()).replace("( ", " (").replace(" )", ")")
    yield from sql(compact.replace(" WHERE", "\nWHERE", 1), options, _INDENT)
    effect = f"counts each of those members once, and gives {corrected:,}."
    yield from paragraph(effect, width, f"bold {GOOD}", indent=_INDENT)


def _step(number: int, text: str, width: int) -> Lines:
    return paragraph(text, width, "bold", lead=(f"{number}. ", f"bold {NAME}"))


def _outcome(compared: Comparison, options: Options) -> Page:
    if options.verbose and (chosen := chosen_plan(compared)):
        yield BLANK
        yield from sql(chosen.sql, options, _INDENT)
        yield BLANK
    style = f"bold {STATUS_STYLES[compared.status]}"
    yield from paragraph(_verdict(compared), options.width, style, indent=_INDENT)


def _verdict(compared: Comparison) -> str:
    chosen = chosen_plan(compared)
    if not compared.ok or not chosen or not chosen.speedup:
        return f"The check did not pass: a plan is {compared.status}."
    rows, speedup = counted(compared.original.rows or 0, "row"), ratio(chosen.speedup)
    return f"The chosen plan returns the same {rows}, {speedup} as fast."
