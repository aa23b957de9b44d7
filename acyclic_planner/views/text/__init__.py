"""Results as text for a terminal, a pipe or a file."""

from collections.abc import Callable, Iterator
from typing import Any

from rich.console import Console
from rich.text import Text

from acyclic_planner.checking.batches import Batch
from acyclic_planner.views.formats import Options
from acyclic_planner.views.text import (
    advice,
    analyses,
    checks,
    comparisons,
    decompositions,
    demo,
    memories,
    plans,
    rows,
)
from acyclic_planner.views.text.layout import BAD, BLANK, Page, comment
from acyclic_planner.views.text.trees import tree_listing


def render(result: object, options: Options) -> Iterator[str]:
    console = Console(color_system="standard", force_terminal=True, no_color=False)
    for line in _page(result, options):
        if isinstance(line, Text):
            line = _coloured(line, console) if options.colour else line.plain
        yield line + "\n"


def _page(result: object, options: Options) -> Page:
    return _VIEWS[type(result).__name__](result, options)


def _batch(batch: Batch[object], options: Options) -> Page:
    """Headings are SQL comments, so that several plans are still a script."""
    for place, outcome in enumerate(batch.outcomes):
        if place:
            yield BLANK
        yield from comment(outcome.name, options.width, "bold")
        if outcome.error is None:
            yield from _page(outcome.result, options)
        else:
            yield from comment(f"error: {outcome.error}", options.width, BAD)


def _coloured(line: Text, console: Console) -> str:
    segments = line.render(console)
    return "".join(style.render(text) if style else text for text, style, _ in segments)


_VIEWS: dict[str, Callable[[Any, Options], Page]] = {
    "Advice": advice.advice,
    "Analysis": analyses.analysis,
    "AtomListing": decompositions.atom_listing,
    "Batch": _batch,
    "CheckReport": checks.check_report,
    "CheckReports": checks.check_reports,
    "Comparison": comparisons.comparison,
    "Comparisons": comparisons.comparisons,
    "Connection": plans.connection,
    "Demo": demo.demo,
    "FactorListing": decompositions.factor_listing,
    "GeneratedDatabase": rows.generated_database,
    "LatticeListing": decompositions.lattice_listing,
    "MemoryReport": memories.memory_report,
    "Plan": plans.plan,
    "RunResult": rows.run_result,
    "TreeListing": tree_listing,
}
