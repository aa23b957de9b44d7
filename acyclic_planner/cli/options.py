"""The arguments and options that several commands share."""

from collections.abc import Callable, Sequence
from functools import wraps
from pathlib import Path
from typing import Any

import click

from acyclic_planner.api.strategy_names import STRATEGY_NAMES
from acyclic_planner.cli.output import Output, choose_output, require_replaceable
from acyclic_planner.errors import InputError

Function = Callable[..., int]
Decorator = Callable[[Any], Any]

# Text that is often a path: the shell completes it as one, and the library checks it.
PATH_OR_TEXT = click.Path(readable=False, allow_dash=True)
_FILE = click.Path(readable=False, dir_okay=False, allow_dash=True, path_type=Path)


class AtLeast(click.types.IntParamType):
    """A whole number. Unlike click's own range, it adds no formula to the help."""

    def __init__(self, least: int) -> None:
        self._least = least

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        if not str(value).isdecimal() or int(value) < self._least:
            self.fail(f"expected a whole number, {self._least} or more, not {value!r}", param, ctx)
        return int(value)


def _together(*decorators: Decorator) -> Decorator:
    def apply(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def listed(name: str, *declarations: str, **attributes: Any) -> Decorator:
    """An option that takes names with commas between, and may be repeated."""

    def split(context: click.Context, option: click.Parameter, values: Sequence[str]) -> list[str]:
        return [each.strip() for value in values for each in _split(value) if each.strip()]

    return click.option(name, *declarations, multiple=True, callback=split, **attributes)


def _split(text: str) -> list[str]:
    """At the commas that are outside quotes and brackets."""
    parts, closing = [""], ""
    for character in text:
        if character == "," and not closing:
            parts.append("")
            continue
        parts[-1] += character
        if closing:
            closing = "" if character == closing else closing
        else:
            closing = {'"': '"', "`": "`", "[": "]", "(": ")"}.get(character, "")
    return parts


def query(*, required: bool = False, help: str = "Look at this query") -> Decorator:
    text = f"{help}: SQL text, a file, a glob, a folder, or - for stdin. Repeatable."
    return click.option(
        "-q", "--query", type=PATH_OR_TEXT, metavar="Q", required=required, multiple=True, help=text
    )


links = _together(
    click.option(
        "--links",
        type=click.Choice(["keys", "inferred", "names"]),
        metavar="MODE",
        help="Which columns join: keys (declared), inferred (guessed from names) or names (equal "
        "names). By default, the first that finds any.",
    ),
    click.option(
        "--link", "extra_links", multiple=True, metavar="A.X=B.Y", help="Add a link. Repeatable."
    ),
)
hypergraph = _together(
    query(),
    listed("--tables", metavar="A,B", help="Look at these tables only; * matches any text."),
    links,
)
block = click.option(
    "--block", type=AtLeast(0), metavar="B", help="Only the SELECT with this number."
)
steering = _together(
    click.option(
        "--strategy",
        type=click.Choice(STRATEGY_NAMES),
        default="auto",
        metavar="S",
        help=f"auto (the cheapest plan, the original included), {', '.join(STRATEGY_NAMES[1:])}.",
    ),
    click.option(
        "--tree",
        type=AtLeast(0),
        metavar="K",
        help="Use this join tree, as `trees` numbers it.",
    ),
    click.option("--root", metavar="T", help="Root the tree at this table or alias."),
    block,
)
test_data = _together(
    click.option(
        "--rows",
        type=int,
        metavar="N",
        help="Rows a table, where data is generated (default 1000).",
    ),
    click.option("--seed", type=int, metavar="N", help="The seed of generated data (default 0)."),
)

csv_conventions = _together(
    click.option(
        "--decimal-mark",
        type=click.Choice([".", ","]),
        metavar="MARK",
        help="'.' or ',': how to read a CSV number such as 1.200.",
    ),
    click.option(
        "--date-order",
        type=click.Choice(["dmy", "mdy", "ymd"], case_sensitive=False),
        metavar="ORDER",
        help="dmy, mdy or ymd: how to read a CSV date such as 3/1/2024.",
    ),
    click.option(
        "--header/--no-header",
        default=None,
        help="Whether a CSV file's first row names its columns, where that is in doubt.",
    ),
)


def output(
    formats: Sequence[str], help: str = "Write here; the extension sets the format."
) -> Decorator:
    return _together(
        click.option(
            "-f",
            "--format",
            type=click.Choice(formats, case_sensitive=False),
            metavar="FORMAT",
            help=f"One of {', '.join(formats)}.",
        ),
        click.option("-o", "--output", "path", type=_FILE, metavar="FILE", help=help),
        click.option("--force", is_flag=True, help="Let --output replace data or an input."),
    )


def checked_output(
    format: str | None,
    path: Path | None,
    formats: Sequence[str],
    inputs: Sequence[str],
    force: bool,
) -> Output:
    chosen = choose_output(format, path, formats)
    if chosen.path:
        require_replaceable(chosen.path, inputs, force)
    return chosen


def on_a_source(
    formats: Sequence[str], *, writes_database: bool = False
) -> Callable[[Function], Function]:
    """Add what every command with a SOURCE takes. The command gets it all as a `Job`.

    For one that `writes_database`, --output is that database, and the report goes to stdout.
    """

    def decorate(command: Function) -> Function:
        @wraps(command)
        def opened(
            sources: tuple[str, ...],
            dialect: str | None,
            query_dialect: str | None,
            format: str | None,
            path: Path | None,
            force: bool,
            verbose: bool,
            decimal_mark: str | None,
            date_order: str | None,
            header: bool | None,
            query: tuple[str, ...] = (),
            **own: Any,
        ) -> int:
            from acyclic_planner.api.query_files import holds_queries
            from acyclic_planner.cli.job import Job, warn_of_query_files
            from acyclic_planner.sources.conventions import Conventions
            from acyclic_planner.sources.opening import open_source

            given = (*sources, *query, own.get("against"), *own.get("logs", ()))
            inputs = [each for each in given if each]
            if inputs.count("-") > 1:
                raise InputError("standard input (-) can stand for only one input")
            if writes_database:
                own["path"], path = path, None
            chosen = checked_output(format, path, formats, inputs, force)
            if query:  # A shell makes sources of all but the first file of `-q *.sql`.
                strays = tuple(filter(holds_queries, sources))
                sources, query = tuple(s for s in sources if s not in strays), query + strays
            conventions = Conventions(decimal_mark, date_order, header)
            with open_source(sources, dialect, conventions) as source:
                job = Job(source, chosen, query or None, query_dialect or dialect, verbose, force)
                job.warn_of_unread_statements()
                if not query:
                    warn_of_query_files(sources)
                return command(
                    job, **{name: value for name, value in own.items() if value is not None}
                )

        decorated: Function = _together(
            click.argument(
                "sources", nargs=-1, required=True, type=PATH_OR_TEXT, metavar="SOURCE..."
            ),
            click.option(
                "--dialect", metavar="NAME", help="The dialect of the DDL; guessed if absent."
            ),
            click.option(
                "--query-dialect",
                metavar="NAME",
                help="The dialect of queries: by default --dialect, or else the engine's.",
            ),
            csv_conventions,
            output(formats, "A .duckdb or .sql file, or a .parquet folder.  [required]")
            if writes_database
            else output(formats),
            click.option("-v", "--verbose", is_flag=True, help="Show everything, not one screen."),
        )(opened)
        return decorated

    return decorate


def example(*commands: str) -> str:
    """The end of a command's help. Each example runs as it is in a checkout."""
    lines = "\n".join(f"  acyclic-planner {command}" for command in commands)
    return f"\b\nExample{'s' * (len(commands) > 1)}:\n{lines}"
