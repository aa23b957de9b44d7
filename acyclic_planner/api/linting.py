"""`check`: the mistakes in a query's joins, and the query that was meant."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from functools import cache, partial

from acyclic_planner.analysis.lint.linter import Linter, Measure
from acyclic_planner.analysis.lint.results import KINDS, TRAPS, CheckReport, CheckReports
from acyclic_planner.api.analyzing import Names, known_tables
from acyclic_planner.api.databases import require_timeout, schema_to_query
from acyclic_planner.api.planner import Planner
from acyclic_planner.api.query_files import Given, query_texts
from acyclic_planner.checking.results import Progress
from acyclic_planner.dialects import get_dialect
from acyclic_planner.engines import engine_for
from acyclic_planner.errors import CancelledError, ConnectionLostError, InputError, PlannerError
from acyclic_planner.query.text.parsing import canonical_dialect, translate
from acyclic_planner.sources.opening import Source, open_source
from acyclic_planner.views.numbers import ratio

DEFAULT_TIMEOUT = 10.0
FINDING_KINDS = tuple(KINDS)

_NO_ROWS = "it has no row to count there"


def check(
    sql: str,
    source: object,
    *,
    dialect: str | None = None,
    links: str | None = None,
    extra_links: Names = (),
    confirm: bool = True,
    timeout: float = DEFAULT_TIMEOUT,
) -> CheckReport:
    """Find the sums that a join inflates, and other mistakes in joins; and correct the sums.

    `sql` has one statement or several, in `dialect`, which by default is the schema's. `source` is
    anything that `read_schema` takes, and `links` and `extra_links` are as for `analyze`. If it has
    data, each trap is tried on that for at most `timeout` seconds, unless `confirm` is false.

    A statement that cannot be read raises nothing: it is a finding of the kind "not_analyzed".

    >>> ddl = "CREATE TABLE a (id INT PRIMARY KEY, x INT); CREATE TABLE b (a INT REFERENCES a)"
    >>> [each.kind for each in check("SELECT sum(x) FROM a JOIN b ON b.a = a.id", ddl).findings]
    ['fan_trap']
    """
    if not isinstance(sql, str):
        raise InputError(f"expected SQL text first, and then a schema; not {type(sql).__name__}")
    with _checking(source, dialect, links, extra_links, confirm, timeout) as (_, lint):
        return lint("", sql)


def check_queries(
    queries: Given | Iterable[Given] | None,
    source: object,
    *,
    dialect: str | None = None,
    links: str | None = None,
    extra_links: Names = (),
    confirm: bool = True,
    timeout: float = DEFAULT_TIMEOUT,
    ignore: Collection[str] = (),
    progress: Callable[[Progress], object] | None = None,
) -> CheckReports:
    """`check` for files, globs and folders; or, with None, for the models of a dbt project.

    Findings of the kinds in `ignore` are neither reported nor corrected.
    """
    with _checking(source, dialect, links, extra_links, confirm, timeout, ignore) as (opened, lint):
        if queries is None and opened.models is None:
            raise InputError("name the queries to check, with --query")
        given = [queries] if isinstance(queries, str | os.PathLike) else queries
        texts = list(
            opened.models() if given is None and opened.models else query_texts(given or ())
        )
        reports = []
        for done, (name, sql) in enumerate(texts):
            if progress:
                progress(Progress(name, done, len(texts)))
            reports.append(lint(name, sql))
    return CheckReports(tuple(reports))


def traps_in(sql: str, schema: object, dialect: str) -> list[str]:
    """A sentence for each sum that is inflated; not for users."""
    return [
        each.message for each in check(sql, schema, dialect=dialect).findings if each.kind in TRAPS
    ]


@contextmanager
def _checking(
    source: object,
    dialect: str | None,
    links: str | None,
    extra_links: Names,
    confirm: bool,
    timeout: float,
    ignore: Collection[str] = (),
) -> Iterator[tuple[Source, Callable[[str, str], CheckReport]]]:
    require_timeout(timeout)
    with open_source(source, dialect) as opened:
        schema = schema_to_query(opened)
        tables = known_tables(schema, links, extra_links)
        spelling = canonical_dialect(dialect or schema.dialect)
        measure: Measure | None = None
        if confirm and opened.has_data:
            planner = cache(lambda: Planner(opened.connection))
            measure = partial(_inflation, opened, planner, spelling, timeout)

        def lint(name: str, sql: str) -> CheckReport:
            return Linter(sql, tables, get_dialect(spelling), measure, ignore).report(name)

        yield opened, lint


def _inflation(
    source: Source, planner: Callable[[], Planner], dialect: str, timeout: float, probe: str
) -> tuple[float, str] | str:
    """The probe blows up where the query does, so it is planned."""
    engine = engine_for(source.connection)
    try:
        sql, _ = planner().rewrite(translate(probe, dialect, engine.dialect))
        [row] = engine.fetch(sql, timeout=timeout)
    except (ConnectionLostError, CancelledError):
        raise
    except PlannerError as error:
        return str(error)
    seen, rows, total, meant = (float(each or 0) for each in row)
    if not seen:
        return _NO_ROWS
    if seen == rows:
        return 1.0, "no row repeats on this data yet"
    if total * meant > 0:
        return total / meant, f"on this data the sum is {ratio(total / meant)} what it should be"
    return seen / rows, f"on this data it sees {seen:,.0f} rows for {rows:,.0f}"
