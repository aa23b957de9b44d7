"""`advise`: which statements of a workload are worth rewriting."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from acyclic_planner.advice.gains import Gain, measured_gain
from acyclic_planner.advice.logs.reading import log_files, read_log
from acyclic_planner.advice.logs.stat_statements import live_statements
from acyclic_planner.advice.ranking import Ranker
from acyclic_planner.advice.results import Advice
from acyclic_planner.advice.traffic import Logged, Traffic, Unread
from acyclic_planner.analysis.wording import counted
from acyclic_planner.api.databases import connection_or_schema, require_timeout
from acyclic_planner.api.planner import try_planning
from acyclic_planner.api.query_files import NamedQuery, named_queries
from acyclic_planner.api.trees import planner_for
from acyclic_planner.checking.results import Progress
from acyclic_planner.engines import engine_for
from acyclic_planner.engines.protocol import Engine
from acyclic_planner.errors import InputError
from acyclic_planner.planning.plan import Plan
from acyclic_planner.query.text.parsing import canonical_dialect, translate
from acyclic_planner.schema.model import Schema
from acyclic_planner.schema.text import FilePath

DEFAULT_TOP = 20
DEFAULT_TIMEOUT = 10.0

_NOTHING_LOGGED = (
    "no statement was found; a PostgreSQL log needs log_min_duration_statement and messages in "
    "English, and an export of pg_stat_statements needs its header"
)


def advise(
    source: object,
    log: FilePath | Iterable[FilePath] | None = None,
    *,
    query: FilePath | Iterable[str | NamedQuery] | None = None,
    measure: bool = False,
    top: int = DEFAULT_TOP,
    timeout: float = DEFAULT_TIMEOUT,
    dialect: str | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Advice:
    """The `top` statements that a plan would speed up, most time saved first.

    `source` is a connection, a `Schema` or a path. The statements are those of `log`, which is a
    PostgreSQL log, a CSV export of `pg_stat_statements`, a folder of those or a list; and those of
    `query`, which is SQL, a file, a folder or a list. With neither, they are those in the server's
    own `pg_stat_statements`.

    No statement is run, unless to `measure` it: then each query and its plan run read-only, for at
    most `timeout` seconds each, and their results are compared.
    """
    require_timeout(timeout)
    if not isinstance(top, int) or top < 1:
        raise InputError(f"the number of suggestions must be 1 or more, not {top}")
    logs = [log] if isinstance(log, str | os.PathLike) else list(log or ())
    listener = progress or (lambda _: None)
    with ExitStack() as resources:
        source = connection_or_schema(source, resources)
        engine = None if isinstance(source, Schema) else engine_for(source)
        if measure and engine is None:
            raise InputError("measuring needs a database with data, and this is only a schema")
        own = "postgres" if logs else engine.dialect if engine else "duckdb"
        spelling, traffic = canonical_dialect(dialect or own), Traffic()
        for each in _statements(engine, logs, query, spelling, listener):
            traffic.add(each)
        if logs and not traffic.calls and not traffic.unread:
            raise InputError(_NOTHING_LOGGED)
        measuring = partial(_measured, engine, spelling, timeout) if engine and measure else None
        planning = partial(try_planning, planner_for(source, spelling))
        advice = Ranker(planning, measuring, listener, spelling).advice(traffic, top)
    return replace(advice, notes=tuple(_notes(traffic, has_data=engine is not None)))


def _statements(
    engine: Engine | None,
    logs: list[FilePath],
    query: FilePath | Iterable[str | NamedQuery] | None,
    dialect: str,
    progress: Callable[[Progress], object],
) -> Iterator[Logged | Unread]:
    if query is not None:
        named = named_queries(query, dialect)
        yield from (Logged(each.sql, name=each.name or "query") for each in named)
    for path in log_files(logs):
        yield from read_log(path, progress)
    if query is None and not logs:
        if engine is None or engine.dialect != "postgres":
            raise InputError("name a log or some queries; only PostgreSQL keeps its own statements")
        yield from live_statements(engine)


def _measured(engine: Engine, dialect: str, timeout: float, plan: Plan) -> Gain | None:
    sql = translate(plan.original, dialect, engine.dialect)
    return measured_gain(engine, sql, plan.sql, timeout)


def _notes(traffic: Traffic, *, has_data: bool) -> Iterator[str]:
    if not has_data:
        yield "There is no data, so gains were estimated from the schema's keys alone."
    if traffic.dropped:
        calls = counted(traffic.dropped, "call")
        yield f"There were too many shapes to keep, so the cheapest were left out: {calls}."
