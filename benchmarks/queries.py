"""Speed-ups on DuckDB: the original, the semijoin plan, the chosen plan and the scan-only floor."""

import argparse
import math
import os
from statistics import geometric_mean, median

import duckdb

from benchmarks.measuring import duration, print_table
from benchmarks.running import Result, Runner
from benchmarks.workloads import add_folder_argument, connect, find, workloads

_CHART_ROWS = 20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder_argument(parser)
    parser.add_argument("--only", nargs="+", default=[""], help="workloads whose names start so")
    parser.add_argument("--every", type=int, default=1, help="run only every Nth query")
    parser.add_argument("--no-semijoin", action="store_true", help="skip the semijoin plan")
    parser.add_argument("--best", action="store_true", help="also look for the fastest plan")
    parser.add_argument("--details", action="store_true", help="print a row for each query")
    args = parser.parse_args()
    found = list(workloads(args.folder))
    for start in args.only:
        if not any(each.name.startswith(start) for each in found):
            find(args.folder, start)  # It stops here, and says how to build the workload.
    print(f"DuckDB {duckdb.__version__}, {os.cpu_count()} cores\n")
    results = {}
    for workload in found:
        if workload.name.startswith(tuple(args.only)):
            with connect(workload, args.folder) as connection:
                runner = Runner(connection, workload)
                results[workload.name] = [
                    runner.measure(name, semijoin=not args.no_semijoin, best=args.best)
                    for name in list(workload.queries)[:: args.every]
                ]
            if args.details:
                _print_details(workload.name, results[workload.name])
            _print_chart(workload.name, results[workload.name])
    _print_summary(results)


def _print_summary(results: dict[str, list[Result]]) -> None:
    header = ["Workload", "Rewritten", "Chosen", "With planning", "Semijoin", "Floor"]
    header += ["Total time", "Slower", "Chosen ÷ best", "Unchecked"]
    print_table("Speed-up (geometric mean)", header, (_speed(*each) for each in results.items()))
    header = ["Workload", "Warm planning (median)", "Cold (median)", "Cold (total)"]
    header += ["Peak memory, original", "Peak memory, chosen"]
    print_table("Planning and memory", header, (_overhead(*each) for each in results.items()))


def _speed(name: str, results: list[Result]) -> list[str]:
    def mean(variant: str) -> str:
        ratios = [each.speed_up(variant) for each in results if variant in each.seconds]
        return f"{geometric_mean(ratios):.2f}×" if len(ratios) == len(results) else ""

    before, after = (sum(each.seconds[key] for each in results) for key in ("original", "chosen"))
    planned = (r.seconds["original"] / (r.seconds["chosen"] + r.warm_planning) for r in results)
    gaps = [
        each.seconds["chosen"] / each.seconds["best"] for each in results if "best" in each.seconds
    ]
    return [
        name,
        f"{sum(each.rewritten for each in results)} of {len(results)}",
        mean("chosen"),
        f"{geometric_mean(planned):.2f}×",
        mean("semijoin"),
        mean("floor"),
        f"{duration(before)} → {duration(after)} ({before / after:.1f}×)",
        ", ".join(each.name for each in results if each.is_slower) or "none",
        f"{geometric_mean(gaps):.2f}" if gaps else "",
        ", ".join(each.name for each in results if not each.checked) or "none",
    ]


def _overhead(name: str, results: list[Result]) -> list[str]:
    peaks = (max(each.peak_bytes.get(key, 0) for each in results) for key in ("original", "chosen"))
    return [
        name,
        duration(median(each.warm_planning for each in results)),
        duration(median(each.cold_planning for each in results)),
        duration(sum(each.cold_planning for each in results)),
        *(f"{peak / 1e6:,.0f} MB" for peak in peaks),
    ]


def _print_details(name: str, results: list[Result]) -> None:
    variants = ["original", "chosen", "semijoin", "floor", "best"]
    rows = (
        [
            each.name,
            f"{each.speed_up():.1f}×" if each.rewritten else "kept",
            *(duration(each.seconds[key]) if key in each.seconds else "" for key in variants),
            duration(each.warm_planning),
            duration(each.cold_planning),
        ]
        for each in results
    )
    print_table(name, ["Query", "Speed-up", *variants, "Warm planning", "Cold"], rows)


def _print_chart(name: str, results: list[Result]) -> None:
    """The rewritten queries, best first; ten blocks stand for a factor of ten."""
    ranked = sorted((each for each in results if each.rewritten), key=Result.speed_up, reverse=True)
    step = math.ceil(len(ranked) / _CHART_ROWS) or 1
    print(f"{name}: {len(ranked)} rewritten" + (f", one in {step} shown" if step > 1 else ""))
    for each in ranked[::step]:
        bar = "█" * max(0, round(10 * math.log10(each.speed_up())))
        print(f"  {each.name[:32]:<32}{each.speed_up():>8.1f}× {bar}")
    print(flush=True)


if __name__ == "__main__":
    main()
