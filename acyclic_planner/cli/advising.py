"""The command that says which statements of a workload would gain."""

from typing import TYPE_CHECKING, Any

import click

import acyclic_planner as ap
from acyclic_planner.cli import messages, options
from acyclic_planner.cli.options import example, on_a_source
from acyclic_planner.views.formats import Options, formats_for

if TYPE_CHECKING:
    from acyclic_planner.cli.job import Job


@click.command(
    epilog=example(
        "advise sample_schemas/forum/schema.sql \\\n    --query sample_schemas/forum/queries"
    )
)
@click.option(
    "--log",
    "logs",
    type=options.PATH_OR_TEXT,
    multiple=True,
    metavar="FILE",
    help="A PostgreSQL log (text, CSV or JSON), a CSV export of pg_stat_statements, or a folder "
    "of those. Repeatable.",
)
@options.query(help="Rank these queries")
@click.option("--measure", is_flag=True, help="Run each query and its plan, and compare them.")
@click.option("--timeout", type=float, metavar="S", help="Seconds for each run (default 10).")
@click.option("--top", type=options.AtLeast(1), metavar="N", help="List N queries (default 20).")
@on_a_source(formats_for("Advice"))
def advise(job: "Job", logs: tuple[str, ...], **chosen: Any) -> int:
    """Rank the queries of a log by the time that plans would save.

    With neither --log nor --query, it reads the server's pg_stat_statements. It runs no logged
    statement without --measure, and then only queries, read-only.
    """
    if "timeout" in chosen and not chosen["measure"]:
        raise click.UsageError("--timeout needs --measure")
    dialect = job.asked_dialect if logs else job.dialect
    queries = job.each_query or None
    with messages.progress_bar() as progress:
        advice = ap.advise(
            job.database, logs, query=queries, dialect=dialect, progress=progress, **chosen
        )
    job.output.show(advice, Options(title=job.source.label, verbose=job.verbose))
    return 0
