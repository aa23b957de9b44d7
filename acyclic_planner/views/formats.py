"""From a result and a format's name to text.

To add a format, write a module with `render(result, options)`, which returns the text whole or in
pieces, and give it a line in FORMATS. The command line then offers it for those results. This
module names the others without importing them, so that `--help` stays quick.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from pathlib import PurePath

from acyclic_planner.errors import InputError, did_you_mean


@dataclass(frozen=True)
class Options:
    """How to show a result. A format ignores what does not apply to it.

    `title` says what the result is about, such as the source's label. On a `terminal`, control
    characters are spelled out even inside SQL.
    """

    title: str = ""
    verbose: bool = False
    explain: bool = False
    width: int = 80
    terminal: bool = False
    colour: bool = False


@dataclass(frozen=True)
class Format:
    """`results` holds the names of the classes that `module` can show."""

    module: str
    extensions: tuple[str, ...]
    results: tuple[str, ...]


_PICTURED = (
    "Analysis",
    "AtomListing",
    "Batch",
    "Comparison",
    "Comparisons",
    "Connection",
    "FactorListing",
    "LatticeListing",
    "Plan",
    "TreeListing",
)
_CHECKED = ("CheckReport", "CheckReports")
_WRITTEN = (
    *_PICTURED,
    "Advice",
    *_CHECKED,
    "Demo",
    "GeneratedDatabase",
    "MemoryReport",
    "RunResult",
)
_DRAWN = (*_PICTURED, "JoinTree", "ListedTree", "QueryReport", "RankedTree")

FORMATS = {
    "text": Format("acyclic_planner.views.text", (".txt", ".sql"), _WRITTEN),
    "json": Format("acyclic_planner.views.json", (".json",), _WRITTEN),
    "dot": Format("acyclic_planner.views.dot", (".dot", ".gv"), _DRAWN),
    "mermaid": Format("acyclic_planner.views.mermaid", (".mmd", ".mermaid"), _DRAWN),
    "svg": Format("acyclic_planner.views.svg.sheet", (".svg",), _DRAWN),
    "html": Format("acyclic_planner.views.html", (".html", ".htm"), (*_DRAWN, "Advice")),
    "sarif": Format("acyclic_planner.views.sarif", (".sarif",), _CHECKED),
}


def formats_for(result_class: str) -> list[str]:
    """The formats that can show a result of the class with this name."""
    return [name for name, format in FORMATS.items() if result_class in format.results]


def format_of_file(path: PurePath) -> str | None:
    """The format that a file's extension stands for."""
    extension = path.suffix.lower()
    return next((name for name, each in FORMATS.items() if extension in each.extensions), None)


def render(result: object, format: str = "text", options: Options | None = None) -> str:
    """A result as text in one of the FORMATS."""
    return "".join(render_pieces(result, format, options or Options()))


def render_pieces(result: object, format: str, options: Options) -> Iterable[str]:
    """The same in pieces, so that a long listing starts at once and needs little memory."""
    possible = formats_for(type(result).__name__)
    if not possible:
        raise InputError(
            f"expected a result, such as an analysis or a plan, not {type(result).__name__}"
        )
    if format not in possible:
        hint = did_you_mean(format, possible) or f"; use {', '.join(possible)}"
        raise InputError(f"this result cannot be shown as {format}{hint}")
    text: str | Iterable[str] = import_module(FORMATS[format].module).render(result, options)
    return [text] if isinstance(text, str) else text
