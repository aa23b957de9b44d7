"""Checking plans by running them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

import duckdb

from acyclic_planner.api.databases import Database, database_for, require_timeout
from acyclic_planner.api.other_data import OtherData
from acyclic_planner.api.planner import Planner, probes_for
from acyclic_planner.api.translated_rewrites import spelled_like, with_doubts
from acyclic_planner.checking.comparison import Candidate, run_comparison
from acyclic_planner.checking.data.filling import DEFAULT_ROWS, require_row_count
from acyclic_planner.checking.data.tables import remove_rows
from acyclic_planner.checking.results import Comparison, Progress
from acyclic_planner.engines.protocol import Parameters
from acyclic_planner.errors import InputError, QueryError
from acyclic_planner.planning.plan import Plan
from acyclic_planner.sources.conventions import Conventions

DEFAULT_TIMEOUT = 30.0
MAX_PLANS = 200

# Callers unpack these three. `auto` has any other that pays, and `all_plans` has them all.
_STRATEGIES = ("auto", "semijoin", "aggregate")
_RUNAWAY_ROWS = 1e9


def compare(
    sql: str,
    source: object,
    *,
    params: Parameters = None,
    against: str | Iterable[str] | None = None,
    all_plans: bool = False,
    max_plans: int = MAX_PLANS,
    dialect: str | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
    rows: int = DEFAULT_ROWS,
    seed: int = 0,
    measure: bool = True,
    progress: Callable[[Progress], object] | None = None,
    decimal_mark: str | None = None,
    date_order: str | None = None,
    header: bool | None = None,
) -> Comparison:
    """Run a query and its plans, and check that each returns what the query returns.

    `source` is a connection, a `Schema` or a path. Its data is never changed; if it has none,
    `rows` rows a table are generated from `seed`. The plans are those of the three strategies;
    with `all_plans`, every tree and root, up to `max_plans`; with `against`, the caller's own,
    which on generated data are also tried on many small databases aimed at likely slips.
    `timeout` is in seconds for each query. `measure=False` checks faster: it times each query
    once, and does not count the tables' rows. `decimal_mark`, `date_order` and `header` are as
    for `read_schema`.

    Raises `QueryError` if `sql` is invalid or fails, or if any statement given is not a query.
    """
    require_timeout(timeout)
    require_row_count(rows)
    if max_plans < 1:
        raise InputError(f"the number of plans must be 1 or more, not {max_plans}")
    rewrites = [against] if isinstance(against, str) else list(against or ())
    with database_for(
        source,
        [sql, *rewrites],
        params=params,
        dialect=dialect,
        rows=rows,
        seed=seed,
        conventions=Conventions(decimal_mark, date_order, header),
    ) as database:
        original = database.spelled(sql)
        database.describe(original, params)
        planner = Planner(database.connection, dialect=database.dialect)
        candidates = _rewrites(database, sql, rewrites, params)
        notes = list(database.notes)
        with_plans = all_plans or not rewrites
        if all_plans:
            plans = list(islice(planner.plans(sql), max_plans + 1))
            candidates += _every_plan(planner.plan(sql), plans[:max_plans])
            if len(plans) > max_plans:
                notes.append(f"There are more plans than the limit of {max_plans:,} to compare.")
        elif with_plans:
            candidates += [_candidate(name, planner.plan(sql, name)) for name in _STRATEGIES]
        runaway = database.engine.dialect == "spark" and _is_runaway(planner.plan(sql), timeout)
        if runaway:
            notes.append("Broadcast joins were off, since Spark cannot stop one that blows up.")
        run = partial(
            run_comparison,
            database.engine,
            original,
            candidates,
            params=params,
            timeout=timeout,
            probes=probes_for(planner, sql) if measure and with_plans else (),
            repeat=measure,
            runaway=runaway,
            progress=progress,
        )
        try:
            comparison = run()
        except QueryError as error:
            if with_plans or not database.is_to_blame_for(error):
                raise
            notes[0] = (
                f"Only small databases were generated, as the query fails on a large one: {error}"
            )
            assert isinstance(database.connection, duckdb.DuckDBPyConnection)
            remove_rows(database.connection, database.engine.schema())
            comparison = run()
        comparison = replace(
            comparison, generated_data=database.is_generated, notes=(*notes, *comparison.notes)
        )
        comparison = OtherData(database, params, timeout, rows, seed).applied_to(comparison)
        own = zip(comparison.results, rewrites, strict=False)
        results = [with_doubts(result, database, (sql, rewrite), params) for result, rewrite in own]
        return replace(comparison, results=(*results, *comparison.results[len(results) :]))


def _is_runaway(plan: Plan, timeout: float | None) -> bool:
    """Whether the original is expected to blow up, and to outlast the time limit."""
    estimate = plan.original_estimate
    if not estimate or not timeout:
        return False
    return estimate.largest_intermediate > _RUNAWAY_ROWS and estimate.milliseconds > 1000 * timeout


def _rewrites(
    database: Database, original: str, rewrites: Sequence[str], params: Parameters
) -> list[Candidate]:
    names = [f"against {number}" for number in range(1, len(rewrites) + 1)]
    return [
        Candidate(
            name if len(names) > 1 else "against", spelled_like(database, original, sql, params)
        )
        for name, sql in zip(names, rewrites, strict=True)
    ]


def _candidate(name: str, plan: Plan) -> Candidate:
    return Candidate(name, plan.sql, plan)


def _every_plan(chosen: Plan, plans: Sequence[Plan]) -> list[Candidate]:
    candidates = [_candidate("auto", chosen)]
    for plan in plans:
        if plan.rewritten:
            changed = [block for block in plan.blocks if block.strategy != "original"]
            block = f", block {changed[0].number}" if len(plan.blocks) > len(changed) == 1 else ""
            name = f"{plan.strategy}{block}, tree {plan.tree}, root {plan.root}"
            candidates.append(_candidate(name, plan))
    return candidates
