"""Holds a plan against the engine's own costs, where it shows them.

The engine knows its indexes, its nested loops and where it stops early. It does not know skew, so
its cost for the original is raised by as much as it underestimates the join.
"""

from collections.abc import Callable, Mapping

from acyclic_planner.errors import UnsupportedError
from acyclic_planner.planning.plan import Estimate
from acyclic_planner.planning.problem import INSURANCE_MILLISECONDS, Problem
from acyclic_planner.query.read import Query
from acyclic_planner.statistics.forecasts import Forecast, Forecasts

# Its costs are rough, so they must differ clearly. The trifle is in its units: a few milliseconds.
_CLEARLY = 2.0
_TRIFLE = 300.0
_STOPS_EARLY = 0.5
# It prices each row that an index finds as a read from disk, so a trifling plan may cost this much.
_TRIFLE_FROM_DISK = 4000.0


def forecast(query: Query, sql: str) -> Forecast | None:
    catalog = query.context.catalog
    return catalog.forecast(sql, query.context.values) if isinstance(catalog, Forecasts) else None


def with_summaries_run_once(query: Query, sql: str, materialized: Callable[[], str]) -> str:
    """The plan, with MATERIALIZED if a loop would repeat a summary and storing it costs little.

    Storing keeps the engine from pushing a filter into the summary, and from stopping it early.
    """
    plain = forecast(query, sql)
    if not plain or not plain.repeats_grouping or (other := materialized()) == sql:
        return sql
    stored = forecast(query, other)
    return other if stored and stored.cost < _CLEARLY * plain.cost + _TRIFLE else sql


def require_engine_agrees(query: Query, sql: str, chosen: Mapping[Problem, Estimate]) -> None:
    """Raises `UnsupportedError` if the engine expects the plan to be clearly slower."""
    if not (before := forecast(query, query.sql)) or not (after := forecast(query, sql)):
        return
    is_trifling = sum(each.milliseconds for each in chosen.values()) < INSURANCE_MILLISECONDS
    trifle = _TRIFLE_FROM_DISK if is_trifling else _TRIFLE
    if all(each.block.is_correlated or each.share_run < _STOPS_EARLY for each in chosen):
        # The size of the whole join says little of its first rows, or of a probe's first match.
        original, margin = before.cost, 1.0
    else:
        original, margin = before.cost * max(_underestimate(p, before) for p in chosen), _CLEARLY
    if after.cost > margin * original + trifle:
        figures = f"{after.cost:,.0f} against {original:,.0f}, in its own units"
        reason = f"the engine expects the best plan to cost more than the original ({figures})"
        raise UnsupportedError(reason, "not_faster")


def _underestimate(problem: Problem, original: Forecast) -> float:
    """How many times as many rows we expect of the widest join that it shows of the block."""
    block = problem.block
    own = [scope for scope in original.joins if scope and scope <= block.relations.keys()]
    if not own or block.is_correlated:
        return 1.0
    widest = max(own, key=len)
    ours = problem.sizes.joined(widest) * problem.sizes.late_share(widest) * problem.wanted_share
    return max(1.0, ours / max(1.0, original.joins[widest]))
