"""Planning a query and running the plan."""

import os
from pathlib import Path
from time import perf_counter
from typing import Any

from acyclic_planner.api.databases import database_for, require_timeout
from acyclic_planner.api.output_files import written_whole
from acyclic_planner.api.planner import Planner
from acyclic_planner.checking.data.filling import DEFAULT_ROWS
from acyclic_planner.checking.results import RunResult
from acyclic_planner.engines.protocol import Parameters, Workspace
from acyclic_planner.errors import InputError, did_you_mean
from acyclic_planner.sources.conventions import Conventions

FORMATS = ("csv", "json", "parquet")


def run(
    sql: str,
    source: object,
    *,
    params: Parameters = None,
    output: str | os.PathLike[str] | None = None,
    format: str | None = None,
    force: bool = False,
    max_rows: int | None = None,
    strategy: str = "auto",
    tree: int | None = None,
    root: str | None = None,
    block: int | None = None,
    dialect: str | None = None,
    timeout: float | None = None,
    rows: int = DEFAULT_ROWS,
    seed: int = 0,
    decimal_mark: str | None = None,
    date_order: str | None = None,
    header: bool | None = None,
) -> RunResult:
    """Plan a query and run the plan, which cannot change the data.

    `source`, `rows` and `seed` are as for `compare`. The result holds the rows, or the first
    `max_rows`. With `output` they go to that file instead, as CSV, JSON or Parquet by `format` or
    by its extension; a file that exists needs `force`. `decimal_mark`, `date_order` and `header`
    are as for `read_schema`.
    """
    require_timeout(timeout)
    if max_rows is not None and max_rows < 0:
        raise InputError(f"the number of rows to return must be 0 or more, not {max_rows}")
    path = None if output is None else Path(output)
    format = _file_format(path, format)
    conventions = Conventions(decimal_mark, date_order, header)
    with database_for(
        source, [sql], params=params, dialect=dialect, rows=rows, seed=seed, conventions=conventions
    ) as database:
        columns = database.describe(database.spelled(sql), params)
        planner = Planner(database.connection, dialect=database.dialect)
        plan = planner.plan(sql, strategy, tree=tree, root=root, block=block)
        found: list[tuple[Any, ...]] = []
        with database.engine.workspace() as workspace:
            started = perf_counter()
            if path is None:
                found, count = _fetch(workspace, plan.sql, params, timeout, max_rows)
            else:
                with written_whole(path, force=force) as draft:
                    count = workspace.export(plan.sql, params, timeout, draft, format)
            seconds = perf_counter() - started
        notes = (*database.notes, *database.notes_on(sql))
        return RunResult(columns, tuple(found), count, seconds, plan, path, notes)


def _file_format(path: Path | None, format: str | None) -> str:
    if path is None:
        if format:
            raise InputError(f"the format {format} needs an output file")
        return ""
    name = (format or path.suffix.removeprefix(".")).lower()
    if name not in FORMATS:
        hint = did_you_mean(name, FORMATS)
        raise InputError(f"cannot write {path}: results are written as csv, json or parquet{hint}")
    return name


def _fetch(
    workspace: Workspace, sql: str, params: Parameters, timeout: float | None, limit: int | None
) -> tuple[list[tuple[Any, ...]], int]:
    """The rows, or the first of them, and how many there are in all."""
    if limit is None:
        rows = workspace.fetch(sql, params, timeout)
        return rows, len(rows)
    stored = workspace.store(sql, params, timeout)
    start = f"SELECT * FROM {stored.relation} AS stored WHERE pos < {int(limit)} ORDER BY pos"
    return [row[1:] for row in workspace.fetch(start, None, timeout)], stored.rows
