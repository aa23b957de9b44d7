"""The plans of a comparison with their SQL, each under what to make of it."""

from acyclic_planner.checking.batches import chosen_plan, is_kept
from acyclic_planner.checking.results import Comparison, PlanResult
from acyclic_planner.errors import MissingExtraError
from acyclic_planner.views import phrases
from acyclic_planner.views.html.parts import decision, notes, section, tabs
from acyclic_planner.views.html.plans import plan_pictures
from acyclic_planner.views.html.sql import side_by_side, sql_pane
from acyclic_planner.views.markup import Content

_WARNINGS = {
    "different": ("Do not use it", "It does not return what the original does."),
    "failed": ("Do not use it", "It could not be run."),
    "unverified": ("Not verified", "It is not known to return what the original does."),
}


def kept_original(compared: Comparison) -> Content:
    if not is_kept(compared):
        return None
    pane = sql_pane("The query, unchanged", compared.sql)
    return section("Keep the original", pane, lead=phrases.why_kept(compared))


def plans_with_sql(compared: Comparison, most: int, *, rejected: bool) -> Content:
    """The chosen plan, those that went wrong and, with `rejected`, the others, fastest first."""
    first = chosen_plan(compared)

    def is_shown(each: PlanResult) -> bool:
        is_another = each.plan is None or each.plan.rewritten
        return each.status != "equal" or (is_another and (rejected or each is first))

    shown = [each for each in compared.results if not each.same_as and is_shown(each)]
    shown.sort(key=lambda each: (each is not first, each.status == "equal", each.seconds or 0))
    if not shown:
        return None if is_kept(compared) else section("SQL", sql_pane("Original", compared.sql))
    panels = [(phrases.plan_name(each), _plan(each, compared)) for each in shown[:most]]
    if is_kept(compared):
        return section("Plans that were not chosen", tabs("Plan to show", panels))
    return section("SQL", tabs("Plan to show", panels))


def _plan(result: PlanResult, compared: Comparison) -> Content:
    is_rejected = result is not chosen_plan(compared) and not phrases.is_rewrite(result)
    plan, warning = result.plan, _WARNINGS.get(result.status)
    if is_rejected and not warning:
        speed = phrases.speedup_of(result, compared)
        outcome = f", at {speed} the original's speed" if speed else ""
        warning = "Not chosen", f"It was run only to compare{outcome}."
    try:
        pictures: Content = plan_pictures(plan, reasons=not is_rejected) if plan else None
    except MissingExtraError as reason:  # the measurements are too costly to lose for it
        pictures = notes([phrases.sentence(str(reason))])
    return [
        decision(*warning) if warning else None,
        pictures,
        side_by_side(compared.sql, phrases.capitalized(phrases.plan_name(result)), result.sql),
    ]
