"""The commands that look at structure."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

import acyclic_planner as ap
from acyclic_planner.cli import messages, options
from acyclic_planner.cli.options import example, on_a_source
from acyclic_planner.cli.status import Status
from acyclic_planner.views.formats import formats_for

if TYPE_CHECKING:
    from acyclic_planner.cli.job import Job


@click.command(
    epilog=example(
        "analyze sample_schemas/university/schema.sql",
        "analyze sample_schemas/shop/schema.sql \\\n"
        "    --query sample_schemas/shop/queries/inflated_totals.sql",
    )
)
@options.hypergraph
@click.option(
    "--require",
    type=click.Choice(["alpha", "beta", "gamma", "berge"]),
    metavar="CLASS",
    help="Exit with 1 unless it is this acyclic: alpha, beta, gamma or berge (the strictest).",
)
@on_a_source(formats_for("Analysis"))
def analyze(job: "Job", require: str | None = None, **chosen: Any) -> int:
    """Say whether it is acyclic, and what to look at.

    Reports cycles and double paths in a schema. In a query, it also finds sums that a join
    inflates, cross products, and tables that add nothing.
    """
    result = job.each(
        lambda sql: ap.analyze(job.structure, query=sql, dialect=job.dialect, **chosen)
    )
    status = job.deliver(result)
    reports = getattr(result, "results", [result])
    if require and (unmet := [report for report in reports if not report.meets(require)]):
        found = (
            unmet[0].acyclicity
            if not unmet[0].is_acyclic
            else f"only {unmet[0].acyclicity}-acyclic"
        )
        cause = f"the {unmet[0].subject} is {found}"
        if len(reports) > 1:
            cause = f"{len(unmet):,} of {len(reports):,} queries fall short"
        messages.error(f"--require {require} is not met: {cause}")
        return Status.CHECK_FAILED
    return status


@click.command(
    epilog=example(
        "trees sample_schemas/bibliography/schema.sql --count",
        "trees sample_schemas/forum/schema.sql \\\n"
        "    --query sample_schemas/forum/queries/member_activity.sql",
    )
)
@click.option("--count", is_flag=True, help="Print only their exact number.")
@click.option("--limit", type=options.AtLeast(1), metavar="N", help="List N trees (default 10).")
@click.option("--sample", type=options.AtLeast(1), metavar="N", help="Draw N trees at random.")
@click.option("--seed", type=int, metavar="N", help="The seed of the draw (default 0).")
@options.block
@options.hypergraph
@on_a_source(formats_for("TreeListing"))
def trees(job: "Job", count: bool, **chosen: Any) -> int:
    """Count, list or sample the join trees.

    With --query, the cheapest come first. A tree's number is what `plan --tree` takes.
    """
    if count + ("limit" in chosen) + ("sample" in chosen) > 1:
        raise click.UsageError("give only one of --count, --limit and --sample")
    if "seed" in chosen and "sample" not in chosen:
        raise click.UsageError("--seed needs --sample")
    if count:
        chosen["limit"] = 0
    source = job.structure if job.query is None else job.database
    result = job.each(lambda sql: ap.list_trees(source, sql, dialect=job.dialect, **chosen))
    return job.deliver(result, lambda listing: listing.notes)


@click.command(
    epilog=example(
        "connect sample_schemas/shop/schema.sql \\\n    --columns customer.name,product.title"
    )
)
@options.listed(
    "--columns",
    required=True,
    metavar="A.X,B.Y",
    help="The columns to return, or totals such as sum(b.y).",
)
@options.listed("--via", metavar="TABLE_OR_KEY", help="Pass through this, to pick a reading.")
@click.option("--to", metavar="DIALECT", help="Write this dialect; by default, that of queries.")
@options.links
@on_a_source(formats_for("Connection"))
def connect(job: "Job", columns: list[str], to: str | None = None, **chosen: Any) -> int:
    """Write the SQL that connects some columns.

    It joins the fewest tables that will do. Where there are other readings, it lists them. With
    sum, avg, count, min or max, it groups by the other columns, and counts no row twice.
    """
    found = ap.connect_columns(job.schema, columns, to=to or job.dialect, **chosen)
    own = job.source.schema and job.source.schema.dialect
    differs = not (to or job.asked_dialect) and own != found.dialect
    notes = [f"This SQL is for {found.dialect}; use --to {own} for the schema's own dialect."]
    return job.deliver(found, lambda _: notes * differs)


@click.command(epilog=example("atoms sample_schemas/university/schema.sql"))
@options.hypergraph
@on_a_source(formats_for("AtomListing"))
def atoms(job: "Job", **chosen: Any) -> int:
    """Split it into atoms, which confine the cycles.

    Lists each atom with its tables and its neighbours in an atom tree, and the clique minimal
    separators. The JSON also has the atom graph.
    """
    return _decomposed(job, ap.list_atoms, chosen)


@click.command(epilog=example("lattice sample_schemas/star/schema.sql"))
@options.hypergraph
@on_a_source(formats_for("LatticeListing"))
def lattice(job: "Job", **chosen: Any) -> int:
    """Show which groups of tables share which keys.

    Lists the concepts of the Galois lattice, and how they nest.
    """
    return _decomposed(job, ap.list_concepts, chosen)


@click.command(epilog=example("factor sample_schemas/university/schema.sql"))
@options.hypergraph
@on_a_source(formats_for("FactorListing"))
def factor(job: "Job", **chosen: Any) -> int:
    """Find a product structure, such as a grid.

    Lists the prime factors under the Cartesian product, and each vertex's coordinates. A schema or
    a query first loses the columns that join nothing, then its loops and repeated edges.
    """
    return _decomposed(job, ap.list_factors, chosen)


def _decomposed(job: "Job", decompose: Callable[..., object], chosen: dict[str, Any]) -> int:
    result = job.each(lambda sql: decompose(job.structure, sql, dialect=job.dialect, **chosen))
    return job.deliver(result)
