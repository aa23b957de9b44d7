"""Checks the plans of random queries against the queries themselves."""

import random
import re
import traceback
import warnings
from collections import Counter
from dataclasses import dataclass, field

import sqlglot
from sqlglot import exp

from tests.differential.drawn import Drawer, drawn_database
from tests.differential.plans import PlanSource, counting_shapes
from tests.differential.queries import Case, random_case
from tests.differential.results import difference
from tests.differential.tables import random_database
from tests.differential.targets import DrawsFromItsCatalog

QUERIES_PER_DATABASE = 40
_DRAWN_ONE_IN = 3
# Of all plans. More would mean that an excuse hides a fault.
MOST_EXCUSED = 0.001
_PARAMETER = re.compile(r"\?|\$\w+|%(\(\w+\))?s|:p\d+")
_QUOTED_VALUE = re.compile(r"'[^']*'|\"[^\"]*\"|[-\d.]+| when casting.*")


@dataclass(frozen=True)
class Failure:
    seed: int
    number: int
    setup: tuple[str, ...]
    case: Case
    plans: int
    plan: str
    fault: str

    def __str__(self):
        parts = [
            f"-- Replay with: --seed {self.seed} --first {self.number} --queries 1 "
            f"--plans {self.plans}",
            *(f"{statement};" for statement in self.setup),
            f"-- Original, with arguments {self.case.arguments}\n{self.case.sql};",
            f"-- Plan\n{self.plan};",
            f"-- Fault: {self.fault}",
        ]
        return "\n".join(parts)


@dataclass
class Tally:
    """`queries` counts those whose original ran; `plans`, the distinct rewrites of those."""

    queries: int = 0
    skipped: int = 0
    rewritten: int = 0
    with_rows: int = 0
    plans: int = 0
    excused: int = 0
    shapes: Counter = field(default_factory=Counter)
    declines: Counter = field(default_factory=Counter)
    failures: list[Failure] = field(default_factory=list)

    def __str__(self):
        return (
            f"{self.queries:,} queries ({self.rewritten / max(1, self.queries):.1%} rewritten, "
            f"{self.with_rows / max(1, self.queries):.1%} with rows), {self.plans:,} plans, "
            f"{len(self.failures)} failures; {self.skipped:,} more queries raise or are huge, and "
            f"{self.excused:,} plans are excused by what the engine does to the original"
        )


def check(target, profile, seed, numbers, most_plans=12, tally=None):
    """Check the queries with those `numbers`. Each depends only on the seed and its number."""
    tally = tally or Tally()
    loaded = None
    with warnings.catch_warnings(), counting_shapes(tally.shapes):
        warnings.simplefilter("error")
        for number in numbers:
            if loaded != (loaded := number // QUERIES_PER_DATABASE):
                rng = random.Random(f"{seed} data {loaded}")
                is_drawn = loaded % _DRAWN_ONE_IN == 1 and isinstance(target, DrawsFromItsCatalog)
                database = (
                    drawn_database(rng, target.vocabulary)
                    if is_drawn
                    else random_database(rng, profile)
                )
                target.load(database.setup)
                if database.exported:
                    target.export(database.exported)
                source = PlanSource(target.connection, most_plans)
            rng = random.Random(f"{seed} query {number}")
            if is_drawn:
                tables = {table.name: table.columns for table in database.tables}
                case = Drawer(rng, target.vocabulary, target, tables).case()
            else:
                case = random_case(rng, database, profile)
            if found := first_fault(target, case, source.plans(case.sql, rng), tally):
                failure = Failure(seed, number, database.setup, case, most_plans, *found)
                tally.failures.append(failure)
    return tally


def first_fault(target, case, plans, tally):
    """The SQL of the first wrong plan and what is wrong with it, or None."""
    expected = _expected(target, case.sql, case.arguments)
    unlimited = case.unlimited and _expected(target, case.unlimited, case.arguments)
    if expected is None or (case.unlimited and unlimited is None):
        tally.skipped += 1
        return None
    tally.queries += 1
    tally.with_rows += any(any(row) for row in expected.rows)
    try:
        plans = list(plans)
    except Exception:  # noqa: BLE001  A crash is reported with its query, like any other fault.
        return "", traceback.format_exc()
    rewrites = dict.fromkeys(plan.sql for plan in plans if plan.rewritten)
    tally.rewritten += bool(rewrites)
    tally.shapes.update(plan.strategy for plan in plans if plan.rewritten)
    if not rewrites:
        tally.declines[plans[-1].reason] += 1

    def fault_of(run, sql):
        try:
            return difference(case, expected, run(sql, case.arguments), unlimited)
        except target.errors as error:
            return _raises(error)

    for sql in rewrites:
        tally.plans += 1
        if not (fault := fault_of(target.run, sql)):
            continue
        own = fault_of(target.run, case.sql)
        if (own and _kind(own) == _kind(fault)) or _was_spared_by_luck(target, case, fault):
            tally.excused += 1
            continue
        return sql, fault if fault_of(target.reference, sql) else f"only when optimized, {fault}"
    return None


def _raises(error):
    return f"raises {type(error).__name__}: {error}"


def _kind(fault):
    """An error without the value that it met first; any other fault as it is."""
    if not fault.startswith("raises"):
        return fault
    return _QUOTED_VALUE.sub("", fault.partition("\n")[0])


def _was_spared_by_luck(target, case, fault):
    """Whether the query as it is written, or a subquery of it alone, raises just this error.

    Then only the engine's shortcuts spare the original: it drops an expression that it does not
    need, or skips a block when another table is empty. A plan that tries a filter early raises an
    error of its own in place of the engine's.
    """
    if not fault.startswith("raises"):
        return False
    alone = ((sql, None) for sql in _subqueries(case.sql, target.dialect))
    for sql, arguments in [(case.sql, case.arguments), *alone]:
        try:
            target.reference(sql, arguments)
        except target.errors as error:
            is_ours = "a row of the join makes this fail" in fault and sql == case.sql
            if is_ours or _kind(_raises(error)) == _kind(fault):
                return True
    return False


def _subqueries(sql, dialect):
    """Each with the query's CTEs, and with 1 for every parameter."""
    tree = sqlglot.parse_one(_PARAMETER.sub("1", sql).replace("%%", "%"), dialect=dialect)
    ctes = tree.args.get("with_")
    for select in tree.find_all(exp.Select):
        if select is not tree:
            start = ctes.sql(dialect) if ctes else ""
            yield f"{start} SELECT * FROM ({select.sql(dialect)}) AS alone"


def _expected(target, sql, arguments):
    for run in (target.reference, target.run):
        try:
            return run(sql, arguments)
        except target.errors:
            continue
    return None
