"""The commands that plan queries, run them, and make data for them."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import click

import acyclic_planner as ap
from acyclic_planner.cli import messages, options
from acyclic_planner.cli.options import example, on_a_source
from acyclic_planner.cli.status import status_of
from acyclic_planner.views.formats import Options, formats_for
from acyclic_planner.views.literal import literal

if TYPE_CHECKING:
    from acyclic_planner.cli.job import Job

_ROWS_ON_A_TERMINAL = 40
_ROWS_IN_A_TABLE = 10_000
_FORUM_QUERY = (
    "sample_schemas/forum/schema.sql \\\n    --query sample_schemas/forum/queries/reach.sql"
)


@click.command(epilog=example("demo"))
@options.output(formats_for("Demo"))
@click.option("-v", "--verbose", is_flag=True, help="Show the chosen plan's SQL too.")
def demo(format: str | None, path: Path | None, force: bool, verbose: bool) -> int:
    """See one query analyzed, planned, run and checked."""
    from acyclic_planner.api.demo import run_demo

    output = options.checked_output(format, path, formats_for("Demo"), (), force)
    with messages.progress_bar() as progress:
        story = run_demo(progress)
    output.show(story, Options(title="demo", verbose=verbose))
    return status_of(story)


@click.command(epilog=example(f"plan {_FORUM_QUERY} --explain"))
@options.query(required=True, help="What to plan")
@options.steering
@click.option("--to", metavar="DIALECT", help="Write the plan in this dialect: any of sqlglot's.")
@click.option("--explain", is_flag=True, help="Put the tree and the reasons first, as comments.")
@click.option(
    "--statements", is_flag=True, help="Also plan the query in CREATE TABLE AS, INSERT and COPY."
)
@on_a_source(formats_for("Plan"))
def plan(job: "Job", explain: bool, to: str | None = None, **chosen: Any) -> int:
    """Print faster SQL for a query.

    The plan is one SELECT that returns what the query returns. A query that cannot be improved
    comes back as it is. With no data, the plan is chosen from the schema's keys.
    """
    from acyclic_planner.api.linting import traps_in
    from acyclic_planner.api.trees import planner_for

    result = job.each(partial(planner_for(job.database, job.dialect, to).plan, **chosen))
    status = job.deliver(result, explain=True) if explain else job.deliver(result, _plan_notes)
    for query in job.each_query:
        for trap in traps_in(query.sql, job.schema, job.dialect):
            advice = "A plan keeps that result; if it is not meant, see `check --fix`"
            messages.warn(f"{query.name}: {trap}. {advice}".removeprefix(": "))
    return status


def _plan_notes(plan: "ap.Plan") -> Iterator[str]:
    if not plan.rewritten:
        yield f"Not rewritten: {plan.reason}."
    if plan.blocks and not plan.from_data:
        yield "There is no data, so this was decided from the schema's keys alone."


@click.command(epilog=example(f"run {_FORUM_QUERY} --format csv"))
@options.query(required=True, help="What to run")
@click.option(
    "--limit",
    type=options.AtLeast(0),
    metavar="N",
    help=f"Show N rows, as text or JSON. Text has {_ROWS_ON_A_TERMINAL} on a terminal, and "
    f"{_ROWS_IN_A_TABLE} elsewhere.",
)
@click.option("--timeout", type=float, metavar="S", help="Stop after this many seconds.")
@options.steering
@options.test_data
@on_a_source([*formats_for("RunResult"), "csv", "parquet"])
def run(job: "Job", limit: int | None = None, **chosen: Any) -> int:
    """Plan a query, run the plan, and write its rows.

    It never changes the data. A source with no data gets generated data.
    """
    execute = partial(ap.run, source=job.database, dialect=job.dialect, **chosen)
    if job.output.format in ("csv", "parquet"):
        if limit is not None:
            raise click.UsageError(
                f"--limit is not for {job.output.format}; put LIMIT in the query"
            )
        return _export(job, execute)
    if limit is None and job.output.format == "text":
        limit = _ROWS_ON_A_TERMINAL if job.output.is_terminal else _ROWS_IN_A_TABLE
    return job.deliver(job.each(partial(execute, max_rows=limit)), _run_notes)


def _export(job: "Job", execute: "partial[Any]") -> int:
    """The engine writes the file, so the rows never pass through Python."""
    path, format = job.output.file, job.output.format
    if isinstance(job.queries, tuple):
        raise click.UsageError(f"a {format} file holds the rows of one query, not of several")
    if path:
        result = job.each(partial(execute, output=path, format=format, force=job.force))
    elif format == "parquet":
        raise click.UsageError("parquet needs --output FILE")
    else:
        with TemporaryDirectory(prefix="acyclic-planner-") as folder:
            draft = Path(folder, "rows.csv")
            result = job.each(partial(execute, output=draft))
            with draft.open(encoding="utf-8", newline="") as lines:
                shown = (literal(line, keep="\n\t") for line in lines)
                job.output.write(shown if job.output.is_terminal else lines)
    for note in _run_notes(result):
        messages.note(note)
    return 0


def _run_notes(result: Any) -> Iterator[str]:
    from acyclic_planner.views.text.rows import run_summary

    yield from result.notes
    yield run_summary(result)


@click.command(epilog=example(f"compare {_FORUM_QUERY} --all"))
@options.query(required=True, help="What to check")
@click.option(
    "--all", "all_plans", is_flag=True, help="Try every tree and root, and show the estimates."
)
@click.option(
    "--max-plans", type=options.AtLeast(1), metavar="N", help="With --all, stop at N (default 200)."
)
@click.option(
    "--against", type=options.PATH_OR_TEXT, metavar="Q2", help="Check your own rewrite instead."
)
@click.option("--timeout", type=float, metavar="S", help="Seconds for each plan (default 30).")
@options.test_data
@on_a_source(formats_for("Comparison"))
def compare(job: "Job", against: str | None = None, **chosen: Any) -> int:
    """Run a query and its plans; check and time them.

    Exits with 1 if a plan differs or fails, and with 3 if one could not be verified. It
    never changes the data. A source with no data gets generated data.
    """
    several = job.queries if isinstance(job.queries, tuple) else None
    if several and against is not None:
        raise click.UsageError("--against needs a single query in --query")
    if "max_plans" in chosen and not chosen["all_plans"]:
        raise click.UsageError("--max-plans needs --all")
    chosen |= {"against": job.texts(against), "dialect": job.dialect}
    with messages.progress_bar() as progress:
        if several:
            result = ap.compare_queries(several, job.database, progress=progress, **chosen)
        else:
            result = job.each(partial(ap.compare, source=job.database, progress=progress, **chosen))
    return job.deliver(result, lambda compared: compared.notes, explain=chosen["all_plans"])


@click.command(
    epilog=example(
        "generate sample_schemas/shop/schema.sql \\\n    --output shop.duckdb --rows 5000"
    )
)
@options.query(help="Plant rows that pass the filters of this query")
@options.test_data
@on_a_source(formats_for("GeneratedDatabase"), writes_database=True)
def generate(job: "Job", path: Path | None = None, **chosen: Any) -> int:
    """Write test data for a schema: a DuckDB file, INSERTs or Parquet.

    The data obeys types, keys, NOT NULL and CHECK, and has skew, duplicates, NULLs and dangling
    rows.
    """
    if path is None or path == Path("-"):
        raise click.UsageError("name the file to write with --output")
    queries = job.texts(job.query)
    with messages.progress_bar():
        database = ap.generate(
            job.schema, path, query=queries, dialect=job.dialect, force=job.force, **chosen
        )
    return job.deliver(database, lambda made: made.notes)
