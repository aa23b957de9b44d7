"""Checking plans by running them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import islice

from sqlglot import exp

from acyclic_planner.api.databases import Database, database_for, require_timeout
from acyclic_planner.api.generating import generate_for
from acyclic_planner.api.planner import Planner, probes_for
from acyclic_planner.checking.comparison import Candidate, run_comparison
from acyclic_planner.checking.data.filling import DEFAULT_ROWS, require_row_count
from acyclic_planner.checking.results import Comparison, PlanResult, Progress
from acyclic_planner.engines import engine_for
from acyclic_planner.engines.protocol import Parameters
from acyclic_planner.errors import InputError, PlannerError
from acyclic_planner.planning.plan import Plan
from acyclic_planner.query.text.parsing import translate
from acyclic_planner.schema.model import Column

DEFAULT_TIMEOUT = 30.0
MAX_PLANS = 200

# Callers unpack these three. `auto` has any other that pays, and `all_plans` has them all.
_STRATEGIES = ("auto", "semijoin", "aggregate")
_RUNAWAY_ROWS = 1e9
_SECOND_TRY_ROWS = 200
_SECOND_TRY_LEAST_SECONDS = 5.0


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
) -> Comparison:
    """Run a query and its plans, and check that each returns what the query returns.

    `source` is a connection, a `Schema` or a path. Its data is never changed; if it has none,
    `rows` rows a table are generated from `seed`. The plans are those of the three strategies;
    with `all_plans`, every tree and root, up to `max_plans`; with `against`, the caller's own.
    `timeout` is in seconds for each query. `measure=False` checks faster: it times each query
    once, and does not count the tables' rows.

    Raises `QueryError` if `sql` is invalid or fails, or if any statement given is not a query.
    """
    require_timeout(timeout)
    require_row_count(rows)
    if max_plans < 1:
        raise InputError(f"the number of plans must be 1 or more, not {max_plans}")
    rewrites = [against] if isinstance(against, str) else list(against or ())
    with database_for(
        source, [sql, *rewrites], params=params, dialect=dialect, rows=rows, seed=seed
    ) as database:
        original = database.spelled(sql)
        database.describe(original, params)
        planner = Planner(database.connection, dialect=database.dialect)
        candidates = _rewrites(database, rewrites)
        notes = [database.note] if database.note else []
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
        comparison = run_comparison(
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
        comparison = replace(
            comparison, generated_data=bool(database.note), notes=(*notes, *comparison.notes)
        )
        return _with_second_try(comparison, database, params, timeout, rows, seed)


def _is_runaway(plan: Plan, timeout: float | None) -> bool:
    """Whether the original is expected to blow up, and to outlast the time limit."""
    estimate = plan.original_estimate
    if not estimate or not timeout:
        return False
    return estimate.largest_intermediate > _RUNAWAY_ROWS and estimate.milliseconds > 1000 * timeout


def _rewrites(database: Database, rewrites: Sequence[str]) -> list[Candidate]:
    names = [f"against {number}" for number in range(1, len(rewrites) + 1)]
    return [
        Candidate(name if len(names) > 1 else "against", database.spelled(sql))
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


def _with_second_try(
    comparison: Comparison,
    database: Database,
    params: Parameters,
    timeout: float | None,
    rows: int,
    seed: int,
) -> Comparison:
    """Try the plans that were not verified on a small generated copy of the database."""
    waiting = [r for r in comparison.results if r.status == "unverified"]
    waiting = [result for result in waiting if result.same_as != "original"]
    if not waiting:
        return comparison
    rows = min(rows // 5 + 1 if comparison.generated_data else rows, _SECOND_TRY_ROWS)
    is_translated = database.engine.dialect != "duckdb"

    def in_duckdb(sql: str) -> str:
        return translate(sql, database.engine.dialect, "duckdb", is_plan=True)

    try:
        original = in_duckdb(comparison.sql)
        texts = [original, *(in_duckdb(result.sql) for result in waiting if not result.plan)]
        with generate_for(database.engine.schema(), texts, params, rows, seed) as connection:
            engine = engine_for(connection)
            candidates = [Candidate(result.name, in_duckdb(result.sql)) for result in waiting]
            if is_translated:
                columns = engine.describe(original, params)
                candidates = [replace(c, sql=_with_columns(c.sql, columns)) for c in candidates]
            limit = timeout and max(timeout, _SECOND_TRY_LEAST_SECONDS)
            second = run_comparison(engine, original, candidates, params=params, timeout=limit)
    except PlannerError as error:
        notes = [f"Generated data could not stand in for what was not verified: {error}."]
        return replace(comparison, notes=(*comparison.notes, *notes))
    outcomes = {result.name: result for result in second.results}
    notes = [f"What was not verified was also tried on generated data, about {rows} rows a table."]
    notes += ["That ran in DuckDB, where a translation may differ by itself."] * is_translated
    notes += [note.replace("this data", "that data") for note in second.notes]
    return replace(
        comparison,
        results=tuple(
            _combined(r, outcomes.get(r.name), is_translated) for r in comparison.results
        ),
        notes=(*comparison.notes, *notes),
    )


def _with_columns(sql: str, columns: Sequence[Column]) -> str:
    """DuckDB names and types results in its own way; the real engine has compared those."""
    places = [f"c{number}" for number in range(len(columns))]
    outputs = (
        exp.cast(exp.column(place), column.type, dialect="duckdb").as_(column.name, quoted=True)
        for place, column in zip(places, columns, strict=True)
    )
    query = sql.rstrip().removesuffix(";")
    return f"{exp.select(*outputs).sql('duckdb')} FROM ({query}\n) AS plan({', '.join(places)})"


def _combined(first: PlanResult, second: PlanResult | None, is_translated: bool) -> PlanResult:
    """A difference on any data is a difference, unless translating may have made it.

    Equality on other data verifies nothing here.
    """
    if second is None:
        return first
    if second.status == "different" and not is_translated:
        detail = f"on generated data, {second.detail}"
        first = replace(first, status="different", detail=detail, samples=second.samples)
    else:
        first = replace(first, detail=f"{first.detail}; {second.status} on generated data")
    return replace(first, on_generated_data=second.status)
