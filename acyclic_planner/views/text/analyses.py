"""The report on a schema, a query or a hypergraph."""

from acyclic_planner.analysis.results import Analysis, Finding
from acyclic_planner.analysis.rooting import JoinConditions, rooted, vertices_by_edge
from acyclic_planner.analysis.wording import counted
from acyclic_planner.views.formats import Options
from acyclic_planner.views.phrases import map_lines
from acyclic_planner.views.text.layout import (
    BLANK,
    DOUBTFUL,
    GOOD,
    NAME,
    QUIET,
    Lines,
    line,
    names,
    paragraph,
    table,
    tree,
)

_SCREEN_LINES = 28


def analysis(report: Analysis, options: Options) -> Lines:
    width = options.width
    colour = GOOD if report.is_acyclic else DOUBTFUL
    lines = [
        each
        for label, text in map_lines(report)
        for each in paragraph(text, width, lead=(f"{label}: ", "bold"))
    ]
    lines += [BLANK] * bool(lines)
    lines += [
        *paragraph(report.verdict, width, f"bold {colour}"),
        *paragraph(report.meaning, width),
    ]
    if report.subject == "schema":
        lines += paragraph(report.link_reason + ".", width, QUIET, lead=("Links: ", QUIET))
    shown = [each for each in report.findings if options.verbose or not each.verbose_only]
    in_full = len(shown)
    body = list(_findings(shown, in_full, options))
    while len(lines) + len(body) > _SCREEN_LINES and in_full > 1 and not options.verbose:
        in_full -= 1
        body = list(_findings(shown, in_full, options))
    yield from lines + body
    if options.verbose or len(lines) + len(body) + len(report.tables) <= _SCREEN_LINES:
        yield from _join_tree(report, width)
    if options.verbose:
        yield from _blocks(report)
        yield from _links(report, width)
    elif (hidden := len(report.findings) - len(shown)) or in_full < len(shown):
        more = f" and {counted(hidden, 'more finding')}" if hidden else ""
        yield BLANK
        yield line((f"--verbose shows every detail{more}.", QUIET))


def _findings(findings: list[Finding], in_full: int, options: Options) -> Lines:
    """The first few with their details, and the rest as a list of headlines."""
    for place, finding in enumerate(findings):
        if place <= in_full:
            yield BLANK
        mark = ("! ", f"bold {DOUBTFUL}") if finding.severity == "warning" else ("· ", NAME)
        style = "bold" if place < in_full else ""
        yield from paragraph(finding.headline, options.width, style, lead=mark)
        if place < in_full:
            yield from _details(finding, options)


def _details(finding: Finding, options: Options) -> Lines:
    width = options.width
    yield from paragraph(finding.detail, width, indent=2)
    if not options.verbose:
        return
    for item in finding.items:
        yield from paragraph(item, width, lead=("- ", QUIET), indent=2)
    lists = {"Tables": finding.tables, "Keys": finding.keys, "For a query to skip": finding.fix}
    said = f"{finding.headline} {finding.detail} {' '.join(finding.items)}"
    for label, items in lists.items():
        if any(str(item) not in said for item in items):
            yield from paragraph(names(items), width, lead=(f"{label}: ", QUIET), indent=2)


def _join_tree(report: Analysis, width: int) -> Lines:
    if report.join_tree and report.join_tree.edges:
        drawn = rooted(0, report.join_tree.edges, vertices_by_edge(report.hypergraph))
        conditions = JoinConditions(report.links if report.subject == "query" else ())
        yield BLANK
        yield line(("The join tree" if report.join_trees == 1 else "One join tree", "bold"))
        yield from tree(drawn, conditions, width)


def _blocks(report: Analysis) -> Lines:
    if len(report.blocks) > 1:
        rows = [
            (str(block.number), str(len(block.tables)), block.acyclicity, block.label)
            for block in report.blocks
        ]
        yield BLANK
        yield from table([("block", "tables", "class", "place"), *rows], right=(0, 1))


def _links(report: Analysis, width: int) -> Lines:
    if report.links:
        yield BLANK
        yield line(("Links", "bold"))
    for link in report.links:
        marks = [link.origin] * (link.origin in ("inferred", "given")) + ["role"] * link.role
        yield from paragraph(f"{link} ({names(marks)})" if marks else str(link), width, indent=2)
