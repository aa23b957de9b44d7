"""The command that checks queries for sums that a join inflates."""

from typing import TYPE_CHECKING, Any

import click

import acyclic_planner as ap
from acyclic_planner.cli import messages, options
from acyclic_planner.cli.options import example, on_a_source
from acyclic_planner.cli.settings import with_settings
from acyclic_planner.cli.status import Status
from acyclic_planner.errors import InputError, did_you_mean
from acyclic_planner.views.formats import Options, formats_for

if TYPE_CHECKING:
    from acyclic_planner.cli.job import Job


class _WithSettings(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        is_idle = ctx.resilient_parsing or {"-h", "--help"} & {*args}
        return super().parse_args(ctx, args if is_idle else with_settings(self, args))


@click.command(
    cls=_WithSettings,
    epilog=example(
        "check sample_schemas/star/schema.sql \\\n    --query sample_schemas/star/queries --fix"
    ),
)
@options.query(help="What to check")
@options.listed("--fail-on", metavar="KINDS", help="Exit with 1 only for these kinds, or none.")
@options.listed("--ignore", metavar="KINDS", help="Do not report these kinds.")
@click.option("--fix", is_flag=True, help="Also print the corrections, as a diff.")
@click.option("--write", is_flag=True, help="With --fix, change the files.")
@click.option("--no-confirm", is_flag=True, help="Do not try traps on the source's data.")
@click.option("--timeout", type=float, metavar="S", help="Seconds to try each trap (default 10).")
@options.links
@on_a_source(formats_for("CheckReports"))
def check(
    job: "Job",
    fail_on: list[str],
    ignore: list[str],
    fix: bool,
    write: bool,
    no_confirm: bool,
    **chosen: Any,
) -> int:
    """Find sums that a join inflates, and correct them.

    It also finds joins on the wrong key, LEFT JOINs that WHERE cancels, and cross products. It
    exits with 1 on a finding. The SOURCE may be a dbt project, whose models are then the queries.
    Arguments that are left out come from [tool.acyclic-planner.check] in pyproject.toml.
    """
    from acyclic_planner.api.corrected_files import write_correction
    from acyclic_planner.api.linting import FINDING_KINDS as KINDS

    for kind in (*fail_on, *ignore):
        if kind not in KINDS and (kind, fail_on) != ("none", ["none"]):
            hint = did_you_mean(kind, KINDS) or f"; use {', '.join(KINDS)}"
            raise InputError(f"there is no kind of finding {kind!r}{hint}")
    if "not_analyzed" in ignore:
        raise InputError("not_analyzed is always reported; leave it out of --fail-on instead")
    if write and not fix:
        raise click.UsageError("--write needs --fix")
    if write and not job.query:
        raise click.UsageError("--write cannot change a dbt model; correct it from the diff")
    with messages.progress_bar() as progress:
        found = ap.check_queries(
            job.query,
            job.source,
            dialect=job.asked_dialect,
            confirm=not no_confirm,
            progress=progress,
            ignore=ignore,
            **chosen,
        )
    job.output.show(found, Options(verbose=job.verbose, explain=fix))
    for report in found.reports:
        for note in report.notes:
            if fix or note not in report.uncorrected:
                messages.note(f"{report.name}: {note}".removeprefix(": "))
        if write and report.corrected_sql:
            write_correction(report)
            messages.note(f"{report.name}: corrected")
    has_failed = any(each.kind in (fail_on or KINDS) for each in found.findings)
    return Status.CHECK_FAILED if has_failed else Status.DONE
