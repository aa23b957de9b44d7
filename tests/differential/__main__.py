"""The long mode: python -m tests.differential --queries 100000 --seed 1 [--engine postgres]"""

import argparse
import gc
import sys
from contextlib import contextmanager

import psycopg

from benchmarks.postgres_server import NOT_INSTALLED, find_programs, running_server
from tests.differential.claims import false_claims
from tests.differential.plans import SHAPES
from tests.differential.runner import MOST_EXCUSED, QUERIES_PER_DATABASE, Tally, check
from tests.differential.targets import DuckDBTarget
from tests.engines.targets import PostgresTarget

_ENOUGH_FOR_EVERY_SHAPE = 20_000
_BATCH = 25 * QUERIES_PER_DATABASE
_PLANS_HELP = "most trees and roots for a query; 0 checks one plan of each, chosen at random"
_CLAIMS_HELP = "instead, check the planner's claims about expressions, on N databases"


def main():
    parser = argparse.ArgumentParser(description="Check the plans of random queries.")
    parser.add_argument("--engine", choices=["duckdb", "postgres"], default="duckdb")
    parser.add_argument("--queries", type=int, default=100_000, help="how many to check")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--first", type=int, default=0, help="the number of the first query")
    parser.add_argument("--plans", type=int, default=12, help=_PLANS_HELP)
    parser.add_argument("--claims", type=int, metavar="N", help=_CLAIMS_HELP)
    options = parser.parse_args()
    gc.freeze()
    gc.set_threshold(200_000)  # Syntax trees are cyclic, and keep the collector busy.
    with _target(options.engine) as target:
        if not options.claims:
            return _check_queries(target, options)
        false, tested = false_claims(target, options.seed, options.claims)
        print(*false, f"-- {len(false)} false among {dict(tested)}", sep="\n")
        return bool(false)


@contextmanager
def _target(engine):
    if engine == "duckdb":
        yield DuckDBTarget()
        return
    programs = find_programs() or sys.exit(NOT_INSTALLED)
    with (
        running_server(programs, fsync="off", jit="off", statement_timeout="10s") as url,
        psycopg.connect(url, autocommit=True) as connection,
    ):
        yield PostgresTarget(connection)


def _check_queries(target, options):
    tally, start = Tally(), options.first
    while (missing := options.queries - tally.queries) > 0:
        numbers, shown = range(start, start + min(missing, _BATCH)), len(tally.failures)
        check(target, target.profile, options.seed, numbers, options.plans, tally)
        print(*tally.failures[shown:], f"-- {tally} {dict(tally.shapes)}", sep="\n\n", flush=True)
        start = numbers.stop
    for reason, count in tally.declines.most_common(10):
        print(f"-- Left alone {count} times: {reason}")
    is_too_lenient = tally.excused > MOST_EXCUSED * tally.plans
    unseen = set(SHAPES) - set(tally.shapes) - set(target.profile.lacks)
    if unseen and tally.queries >= _ENOUGH_FOR_EVERY_SHAPE:
        print(f"-- No plan had {', '.join(sorted(unseen))}")
        return True
    return bool(tally.failures) or is_too_lenient or tally.rewritten < 0.8 * tally.queries


if __name__ == "__main__":
    sys.exit(main())
