"""The `app` workload through Django's ORM and through SQLAlchemy, with and without our adapters."""

import argparse
import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from statistics import geometric_mean, median

import django
import psycopg
import sqlalchemy as sa
from django.conf import settings
from django.db import connections

import acyclic_planner as ap
from acyclic_planner.adapters import django as for_django
from acyclic_planner.adapters import sqlalchemy as for_sqlalchemy
from benchmarks.measuring import duration, print_table, verdict
from benchmarks.postgres_server import NOT_INSTALLED, find_programs, running_server
from benchmarks.running import same_rows
from benchmarks.workloads import add_folder_argument, app, load_app

Page = Callable[[], list[tuple]]
Sides = tuple[Page, Page]

_GAIN, _LOOKUP_COST = 3, 1.1
_REPEATED_BELOW, _REPEATS, _LOOKUPS = 0.3, 3, 3000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder_argument(parser)
    parser.add_argument("--details", action="store_true", help="print a row for each query")
    args = parser.parse_args()
    programs = find_programs() or parser.error(NOT_INSTALLED)
    with running_server(programs) as url, psycopg.connect(url, autocommit=True) as con:
        load_app(con, args.folder)
        tools = {"Django": _django(con.info.host)}
        for driver in ("psycopg", "psycopg2"):
            address = url.replace("postgresql", f"postgresql+{driver}", 1)
            tools[f"SQLAlchemy, {driver}"] = _sqlalchemy(address, app(args.folder).queries)
        rows = [[name, *_measured(name, pages, args.details)] for name, pages in tools.items()]
        connections["default"].close_pool()
    header = ["Through", "Third run", "Total time", "Slower", "A key lookup", "Targets"]
    print_table("With a new pooled connection each time", header, rows)


def _django(host: str) -> Callable[[], Mapping[str, Sides]]:
    """The bare side has no wrapper of ours at all."""
    server = {"ENGINE": "django.db.backends.postgresql", "OPTIONS": {"pool": {"min_size": 2}}}
    server |= {"HOST": host, "NAME": "postgres", "USER": "postgres"}
    settings.configure(
        DATABASES={"default": server},
        INSTALLED_APPS=["benchmarks.shop", "acyclic_planner.adapters.django"],
        DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
        TIME_ZONE="UTC",
    )
    django.setup()
    from benchmarks.shop.pages import PAGES

    def request(page: Page, is_bare: bool) -> list[tuple]:
        connection = connections["default"]
        connection.ensure_connection()
        if is_bare:
            connection.execute_wrappers.clear()
        try:
            return page()
        finally:
            connection.close()

    def afresh() -> Mapping[str, Sides]:
        for_django.hook.shared_memory = ap.Memory()
        return {
            n: (partial(request, p, True), partial(request, p, False)) for n, p in PAGES.items()
        }

    return afresh


def _sqlalchemy(url: str, queries: Mapping[str, str]) -> Callable[[], Mapping[str, Sides]]:
    options = {"prepare_threshold": None} if "psycopg:" in url else {}
    bare, ours = (sa.create_engine(url, connect_args=options) for _ in range(2))

    def request(engine: sa.Engine, statement: sa.TextClause) -> list[tuple]:
        with engine.connect() as connection:
            return list(map(tuple, connection.execute(statement)))

    def afresh() -> Mapping[str, Sides]:
        for_sqlalchemy.accelerate(ours, ap.Memory())
        texts = {name: sa.text(sql.replace(":", r"\:")) for name, sql in queries.items()}
        return {n: (partial(request, bare, t), partial(request, ours, t)) for n, t in texts.items()}

    return afresh


def _measured(tool: str, afresh: Callable[[], Mapping[str, Sides]], details: bool) -> list[str]:
    """Each pass has a new Memory. A short query takes part in several, and medians are compared."""
    runs: dict[str, list[tuple[float, float]]] = {}
    for _ in range(_REPEATS):
        for name, sides in sorted(afresh().items()):
            if name not in runs or runs[name][0][0] < _REPEATED_BELOW:
                runs.setdefault(name, []).append(_third_run(name, sides))
    times = {name: tuple(map(median, zip(*own, strict=True))) for name, own in runs.items()}
    if details:
        rows = ([n, duration(a), duration(b), f"{a / b:.2f}×"] for n, (a, b) in times.items())
        print_table(tool, ["Query", "Bare", "Accelerated", "Speed-up"], rows)
    gain = geometric_mean(a / b for a, b in times.values())
    slower = [name for name, (a, b) in times.items() if b > 1.2 * a + 0.005]
    totals = " → ".join(duration(sum(each)) for each in zip(*times.values(), strict=True))
    before, after = map(median, zip(*_lookups(afresh()["pk_lookup"]), strict=True))
    lookup = f"{duration(before)} → {duration(after)} ({after / before:.2f}×)"
    is_met = gain >= _GAIN and not slower and after <= _LOOKUP_COST * before
    return [f"{gain:.2f}×", totals, ", ".join(slower) or "none", lookup, verdict(is_met)]


def _third_run(name: str, sides: Sides) -> tuple[float, float]:
    bare, ours = sides
    earlier = [ours(), ours()]
    (before, right), (after, rows) = _timed(bare), _timed(ours)
    if not all(same_rows(each, right) for each in (*earlier, rows)):
        raise SystemExit(f"{name}: WRONG ANSWER")
    return before, after


def _lookups(sides: Sides) -> Iterator[tuple[float, ...]]:
    for number in range(_LOOKUPS):
        step = 1 if number % 2 else -1
        yield tuple(_timed(each)[0] for each in sides[::step])[::step]


def _timed(page: Page) -> tuple[float, list[tuple]]:
    started = time.perf_counter()
    rows = page()
    return time.perf_counter() - started, rows


if __name__ == "__main__":
    main()
