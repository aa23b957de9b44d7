"""The plans of one query that get checked, and a count of the shapes that they take."""

import re
from contextlib import contextmanager, nullcontext
from unittest import mock

import duckdb

from acyclic_planner.api.planner import Planner
from acyclic_planner.engines import engine_for
from acyclic_planner.engines.duckdb.shortcomings import is_of_a_known_kind
from acyclic_planner.errors import UnsupportedError
from acyclic_planner.planning import optimize
from acyclic_planner.planning.cost.engine_joins import JoinCosts
from acyclic_planner.planning.emit.query import assemble
from acyclic_planner.planning.operators import (
    Group,
    Join,
    Lookup,
    PairJoin,
    RunningTotal,
    SegmentTree,
    Semijoin,
    TopK,
    operators_in,
)
from acyclic_planner.planning.optimize import QueryPlanner
from acyclic_planner.planning.plan import Plan
from acyclic_planner.planning.strategies import STRATEGIES
from acyclic_planner.query.read import read_query
from acyclic_planner.query.rules import BLOCK_RULES, TREE_RULES, UNNESTING_RULES
from acyclic_planner.syntax import UNEQUAL
from tests.differential.fake_statistics import RandomStatistics

OPERATORS = (
    *("Scan", "Join", "Semijoin", "Store", "Group", "Subtract", "Window", "UnionAll", "Result"),
    *("RunningTotal", "SegmentTree", "PairJoin", "TopK", "AnyOf"),
)
RULES = tuple(rule.__name__ for rule in (*TREE_RULES, *BLOCK_RULES, *UNNESTING_RULES))
_FORMS = (
    *("pruning", "pre-grouping", "inlined child", "extreme", "tie-break", "view"),
    *("one bound", "window", "interval", "nearest", "cumulative distinct", "rolling distinct"),
    *("union of joins", "distinct pairs", "cut root", "best of each key", "ranked sum"),
    *("split sum", "count of a key", "both ends", "running tie-break", "padded host"),
    *("points in windows", "intervals at points", "open end", "interval distinct", "kept terms"),
)
SHAPES = (*STRATEGIES, *OPERATORS, *RULES, *_FORMS)
_SHARE_MEASURED = 0.05


class _UncheckedPlanner(QueryPlanner):
    """Does not ask the engine for a plan's columns: running the plan shows them anyway."""

    def _verified(self, sql):
        if is_of_a_known_kind(sql):  # Describing declines what the engine cannot optimize.
            self.query.context.catalog.describe(sql)
        return sql


class PlanSource:
    """Plans most queries with made-up statistics, and the rest as a user would.

    The database must not change while it is in use.
    """

    def __init__(self, connection, most):
        self._catalog = engine_for(connection).catalog()
        self._planner = Planner(connection)
        self._most = most

    def plans(self, sql, rng):
        """`auto`, each named strategy, and every tree and root or else a sample of `most`.

        With `most` at 0, just one of all those.
        """
        # Made-up tables have too few pairs of rows for a running total to pay.
        with (
            mock.patch.object(JoinCosts, "testing", _costly)
            if rng.random() < 0.5
            else nullcontext()
        ):
            yield from list(self._plans(sql, rng))

    def _plans(self, sql, rng):
        try:
            query = read_query(sql, self._catalog)
        except UnsupportedError:
            yield self._planner.plan(sql)
            return
        unchanged = Plan(sql, sql, self._catalog.dialect, False, "original", "")
        # DuckDB 1 cannot run some sound plans, and it is that check which declines them.
        is_quick = self._catalog.dialect == "duckdb" and duckdb.__version__ >= "2"
        planner = _UncheckedPlanner if is_quick else QueryPlanner
        made_up = planner(query, RandomStatistics(rng.random()), unchanged)
        measured = rng.random() < (_SHARE_MEASURED if self._most else _SHARE_MEASURED / 5)

        def plan(*choice):
            return self._planner.plan(sql, *choice) if measured else made_up.plan(*choice)

        blocks = made_up.problems
        if not self._most:
            yield _one_plan(plan, blocks, rng)
            return
        for strategy in ("auto", *STRATEGIES):
            yield plan(strategy, None, None, None)
        shapes = sum(each.trees.count * len(each.block.inner) for each in blocks.values())
        if shapes * 2 <= self._most:  # Few blocks have more than two strategies.
            yield from self._planner.plans(sql) if measured else made_up.plans()
            return
        for _ in range(self._most):
            yield plan(rng.choice([*STRATEGIES, "aggregate"]), *_random_shape(blocks, rng))


def _costly(costs, predicates, *, has_terms=False):
    return 1e4 * sum(not isinstance(each.condition, UNEQUAL) for each in predicates)


def _random_shape(blocks, rng):
    """A tree, a root, and the block that they are for."""
    number = rng.choice(list(blocks))
    return rng.randrange(blocks[number].trees.count), rng.choice(blocks[number].block.inner), number


def _one_plan(plan, blocks, rng):
    """A random choice, or if that rewrites nothing, the first strategy that does."""
    first = rng.choice(["auto", *STRATEGIES, *["aggregate"] * 3])
    steered = blocks and first != "auto" and rng.random() < 0.7
    found = plan(first, *(_random_shape(blocks, rng) if steered else (None, None, None)))
    for strategy in (*rng.sample(["aggregate", "top_k", "pairs"], 3), "semijoin"):
        if not found.rewritten and (steered or strategy != first):
            found = plan(strategy, None, None, None)
    return found


@contextmanager
def counting_shapes(counts):
    """Count, in a Counter, each of `SHAPES` that a written plan has."""

    def spy(query, plans, materialized):
        for block, plan in plans.items():
            counts.update({*query.rules, *block.rules, *_shapes(plan, block)})
        counts.update(["view"] * bool(re.search(r"\bAS y ON|\by ON x", query.sql)))
        return assemble(query, plans, materialized)

    with mock.patch.object(optimize, "assemble", spy):
        yield


def _shapes(plan, block):
    for each in operators_in(plan):
        yield type(each).__name__
        if isinstance(each, Group) and isinstance(each.input, Semijoin):
            yield "pruning"
        if isinstance(each, Join) and each.summaries and len(each.tables) != 1:
            yield "inlined child" if each.tables else "pre-grouping"
        if isinstance(each, Group) and each.exports.extremes:
            yield "tie-break" if each.exports.extremes[1:] else "extreme"
            yield from ["both ends"] * each.exports.both_ends
        if isinstance(each, Group) and any(
            p.key and p.relations == each.scope for p in each.finished
        ):
            yield "count of a key"
        if isinstance(each, RunningTotal):
            yield _kind_of_total(each)
        if isinstance(each, SegmentTree):
            yield from _kinds_of_tree(each)
        if isinstance(each, Lookup) and each.host not in block.inner:
            yield "padded host"
        if isinstance(each, PairJoin):
            yield "union of joins" if each.branches else "distinct pairs"
        if isinstance(each, TopK):
            is_root = any(store.input is each for store in plan.stores)
            yield "cut root" if is_root else "ranked sum" if each.addends else "best of each key"
    for each in plan.requirements.aggregates if plan.input.summaries else ():
        yield from ["split sum"] * (sum(p.kind == "sum" for p in each.partials) > 1)


def _kinds_of_tree(tree):
    if tree.distinct:
        yield "rolling distinct" if tree.slides else "interval distinct"
    else:
        yield "intervals at points" if tree.range.is_own else "points in windows"
    yield from ["open end"] * any(each.is_open_if_null for each in tree.range.bounds)
    yield from ["kept terms"] * bool(tree.kept)


def _kind_of_total(total):
    if total.tie_breaks:
        return "running tie-break"
    if total.distinct:
        return "cumulative distinct"
    if not total.bounds[1:]:
        return "nearest" if total.nearest else "one bound"
    return "window" if total.bounds[0].own == total.bounds[1].own else "interval"
