"""The program and its commands."""

import click

from acyclic_planner.cli import advising, examining, executing, linting

NAME = "acyclic-planner"


class _InOrder(click.Group):
    """Lists the commands in the order in which people come to need them."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    NAME,
    cls=_InOrder,
    commands=[
        executing.demo,
        examining.analyze,
        linting.check,
        examining.trees,
        examining.connect,
        executing.plan,
        executing.run,
        executing.compare,
        advising.advise,
        executing.generate,
        examining.atoms,
        examining.lattice,
        examining.factor,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="""\b
Start with:
  acyclic-planner demo
""",
)
@click.version_option(package_name=NAME, message="%(prog)s %(version)s")
def program() -> None:
    """Find the join trees of a schema or a query, turn them into faster SQL, and check it.

    A SOURCE is one or more DDL files, a folder of migrations, a DuckDB or SQLite file, a folder of
    Parquet or CSV files, a postgresql:// or Spark URL, or a hypergraph (.hg, .json, .cxt).

    Exit status: 0 done; 1 a check failed; 2 bad input; 3 something is unverified.
    """
