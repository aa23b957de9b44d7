"""Runs every benchmark in turn, each under a time cap and a memory cap, and saves its output.

A benchmark that has finished is not run again, so the same command goes on where it stopped.
"""

import argparse
import shlex
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.capped import OUT_OF_MEMORY, OUT_OF_TIME
from benchmarks.measuring import duration
from benchmarks.workloads import DEFAULT_FOLDER, ROOT

# A script of this package and its arguments. FOLDER stands for the folder of workloads.
BENCHMARKS = {
    "accelerating": "accelerating FOLDER --details",
    "adapters": "adapters FOLDER --details",
    "advising": "advising FOLDER",
    "dbt_project": "dbt_project",
    "linting": "linting FOLDER --details",
    "slips-wrong": "slips FOLDER --details --only slips",
    "slips-sede": "slips FOLDER --details --only sede",
    "slips-job": "slips FOLDER --details --only job traps",
    **{
        f"queries-{name}": f"queries FOLDER --details --only {name}"
        for name in ("stats", "graph", "social", "blowups", "generated")
    },
    **{
        f"queries-{name}": f"queries FOLDER --details --no-semijoin --only {name}"
        for name in ("stack", "misjudged", "tpch", "tpcds")
    },
    "reported-cases": "reported --only cases",
    "reported-storm": "reported FOLDER --only storm",
    "kinds-duckdb": "kinds --details",
    "kinds-postgres": "kinds --details --engine postgres",
    "regret-duckdb": "regret",
    "regret-postgres": "regret --engine postgres",
    "postgres-ceb": "postgres FOLDER",
    "postgres-app": "postgres FOLDER --workload app",
    "spark": "spark FOLDER",
    "planning": "planning FOLDER",
    "large_sources": "large_sources",
    "join_trees": "join_trees",
    "acyclicity_classes": "acyclicity_classes",
    "decompositions": "decompositions",
    "dumps": "dumps",
    "analysis": "analysis",
    "reports": "reports",
    "limits": "limits",
    "strategies": "strategies FOLDER",
    "duckdb_versions": "duckdb_versions FOLDER",
}
# dbt cannot share an environment with our other tools; `make bench-all` installs it there.
_OTHER_PYTHON = {"dbt_project": ROOT / "build" / "tools" / "bin" / "python"}
_OUTCOMES = {0: "done", OUT_OF_TIME: "out of time", OUT_OF_MEMORY: "out of memory"}


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"Names: {' '.join(BENCHMARKS)}")
    parser.add_argument("names", nargs="*", help="only these; `kinds` stands for every `kinds-…`")
    parser.add_argument("--workloads", type=Path, default=DEFAULT_FOLDER, help="their folder")
    parser.add_argument("--into", type=Path, default=ROOT / "build" / "results", help="for output")
    parser.add_argument("--again", action="store_true", help="also run those that have finished")
    parser.add_argument("--minutes", type=float, default=60, help="for each; 60 by default")
    parser.add_argument("--gigabytes", type=float, default=16, help="for each; 16 by default")
    args = parser.parse_args(arguments)
    names = []
    for wanted in args.names or BENCHMARKS:
        found = [name for name in BENCHMARKS if wanted in (name, name.split("-")[0])]
        names += found or parser.error(f"there is no benchmark {wanted}; --help lists them")
    args.into.mkdir(parents=True, exist_ok=True)
    failed = [name for name in dict.fromkeys(names) if not _run(name, args)]
    if failed:
        print(f"Not finished: {' '.join(failed)}")
    return 1 if failed else 0


def _run(name: str, args: argparse.Namespace) -> bool:
    """The output is NAME.unfinished.md until the benchmark succeeds, and then NAME.md."""
    script, *words = BENCHMARKS[name].split()
    words = [str(args.workloads.resolve()) if each == "FOLDER" else each for each in words]
    command = ["-m", f"benchmarks.{script}", *words]
    heading = f"`python {shlex.join(command)}`\n\n"
    result, draft = args.into / f"{name}.md", args.into / f"{name}.unfinished.md"
    print(f"{name}: ", end="", flush=True)
    # The heading tells a result for another folder of workloads from one for this folder.
    if not args.again and result.exists() and result.read_text("utf-8").startswith(heading):
        print(f"done earlier, {result}")
        return True
    result.unlink(missing_ok=True)
    caps = [f"--minutes={args.minutes}", f"--gigabytes={args.gigabytes}"]
    capped = [sys.executable, "-m", "benchmarks.capped", *caps]
    python, started = _OTHER_PYTHON.get(script, sys.executable), time.monotonic()
    with draft.open("w", encoding="utf-8") as output:
        print(heading, end="", file=output, flush=True)
        line = [*capped, python, "-u", *command]
        # Unlike `run`, this does not kill it on Ctrl-C, before it has stopped the benchmark.
        status = subprocess.Popen(line, cwd=ROOT, stdout=output, stderr=subprocess.STDOUT).wait()
    saved = draft if status else draft.rename(result)
    print(
        f"{_OUTCOMES.get(status, 'failed')} after {duration(time.monotonic() - started)}, {saved}"
    )
    return not status


if __name__ == "__main__":
    sys.exit(main())
