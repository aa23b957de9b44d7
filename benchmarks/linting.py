"""`check` on the `stack` queries: how many it reads, how many of its traps are real, how fast."""

import argparse
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle, islice

import duckdb

import acyclic_planner as ap
from acyclic_planner.analysis.lint.results import CheckReport
from acyclic_planner.schema.model import ForeignKey
from benchmarks.measuring import duration, print_table, verdict
from benchmarks.workloads import add_folder_argument, connect, stack

_REFERENCES = {
    "Users": """Badges.UserId Posts.OwnerUserId Posts.LastEditorUserId Comments.UserId
        PostHistory.UserId Votes.UserId""",
    "Posts": """Posts.ParentId Posts.AcceptedAnswerId Comments.PostId PostHistory.PostId
        Votes.PostId PostLinks.PostId PostLinks.RelatedPostId PostTags.PostId Tags.ExcerptPostId
        Tags.WikiPostId""",
    "PostTypes": "Posts.PostTypeId",
    "PostHistoryTypes": "PostHistory.PostHistoryTypeId",
    "LinkTypes": "PostLinks.LinkTypeId",
    "VoteTypes": "Votes.VoteTypeId",
    "Tags": "PostTags.TagId",
}
_QUERIES, _SECONDS = 1000, 15


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder_argument(parser)
    parser.add_argument("--details", action="store_true", help="print each doubtful finding")
    args = parser.parse_args()
    workload = stack(args.folder, "")
    pairs = [
        (parent, each.split(".")) for parent, own in _REFERENCES.items() for each in own.split()
    ]
    keys = tuple(ForeignKey(table, (column,), parent, ("Id",)) for parent, (table, column) in pairs)
    with connect(workload, args.folder) as con:
        schema = replace(ap.read_schema(con), foreign_keys=keys)
        started = time.perf_counter()
        for sql in islice(cycle(workload.queries.values()), _QUERIES):
            ap.check(sql, schema)
        seconds = time.perf_counter() - started
        links = [f"{key.table}.{key.columns[0]}={key.parent}.Id" for key in keys]
        counts = Counter[str]()
        for name, sql in workload.queries.items():
            report = ap.check(sql, con, links="keys", extra_links=links, timeout=3)
            counts.update(_outcomes(name, report, con, args.details))
    print_table("Findings", ["Outcome", "Count"], sorted(counts.items()))
    read = 1 - counts["not_analyzed"] / len(workload.queries)
    real = counts["trap, repeats rows"] / (
        counts["trap, repeats rows"] + counts["trap, repeats none"]
    )
    rows = [
        ["Analyzed", f"{read:.1%} of {len(workload.queries)}", "95%", verdict(read >= 0.95)],
        [
            "Traps that repeat rows, of those with any rows",
            f"{real:.1%}",
            "90%",
            verdict(real >= 0.9),
        ],
        [f"{_QUERIES:,} queries", duration(seconds), f"{_SECONDS} s", verdict(seconds <= _SECONDS)],
    ]
    print_table("Targets", ["Measure", "Measured", "Target", "Verdict"], rows)


def _outcomes(
    name: str, report: CheckReport, con: duckdb.DuckDBPyConnection, details: bool
) -> Iterator[str]:
    for each in report.findings:
        outcome = each.kind
        if each.kind in ("fan_trap", "chasm_trap"):
            repeats = "repeats none" if "no row repeats" in each.message else "repeats rows"
            outcome = f"trap, {'not tried' if each.inflation is None else repeats}"
            is_empty = any(
                f"line {each.line} " in n and "no row to count" in n for n in report.notes
            )
            outcome = "trap, on an empty join" if is_empty and each.inflation is None else outcome
        if details and outcome != "trap, repeats rows":
            print(f"{name}:{each.line}: {outcome}: {each.message}")
        yield outcome
    if report.corrected_sql:
        con.execute(f"DESCRIBE {report.corrected_sql}")  # It must at least be valid.
    yield from ["query, corrected"] * bool(report.corrected_sql)
    yield from ["query, not corrected"] * any("not corrected" in each for each in report.notes)


if __name__ == "__main__":
    main()
