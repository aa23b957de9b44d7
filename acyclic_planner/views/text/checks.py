"""Findings as a linter prints them, one to a line, and corrections as a diff."""

from difflib import unified_diff

from acyclic_planner.analysis.lint.results import CheckReport, CheckReports
from acyclic_planner.views.formats import Options
from acyclic_planner.views.literal import literal
from acyclic_planner.views.text.layout import BAD, DOUBTFUL, GOOD, Page, line

_NO_LAST_LINE_END = "\\ No newline at end of file"


def check_reports(found: CheckReports, options: Options) -> Page:
    """With `explain`, the diffs follow all the findings, where `git apply` reads past those."""
    for report in found.reports:
        yield from _findings(report)
    for report in found.reports if options.explain else ():
        yield from _diff(report, options)


def check_report(report: CheckReport, options: Options) -> Page:
    return check_reports(CheckReports((report,)), options)


def _findings(report: CheckReport) -> Page:
    for each in report.findings:
        place = f"{report.name or 'query'}:{each.line}:{each.column}: "
        yield line((place, "bold"), (each.kind, DOUBTFUL), f": {each.message}")


def _diff(report: CheckReport, options: Options) -> Page:
    if report.corrected_sql is None:
        return
    name, (before, after) = report.name or "query", map(_lines, (report.sql, report.corrected_sql))
    for each in unified_diff(before, after, f"a/{name}", f"b/{name}"):
        text = each.removesuffix("\n")
        text = literal(text, keep="\t") if options.terminal else text
        yield line((text, {"+": GOOD, "-": BAD}.get(text[:1], ""))) if options.colour else text
        if not each.endswith("\n"):
            yield _NO_LAST_LINE_END


def _lines(text: str) -> list[str]:
    *whole, last = text.split("\n")
    return [f"{each}\n" for each in whole] + [last] * bool(last)
