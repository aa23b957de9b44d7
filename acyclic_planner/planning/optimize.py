"""Plans a whole query, block by block."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import islice

from acyclic_planner.errors import InputError, UnsupportedError, did_you_mean
from acyclic_planner.planning.cardinality.estimator import Estimator
from acyclic_planner.planning.choose import (
    Candidate,
    candidate,
    cheapest_first,
    faster_than_original,
    sound_strategies,
)
from acyclic_planner.planning.emit.query import assemble
from acyclic_planner.planning.evidence import (
    forecast,
    require_engine_agrees,
    with_summaries_run_once,
)
from acyclic_planner.planning.expansion import expansion_of
from acyclic_planner.planning.gate import require_room_to_gain
from acyclic_planner.planning.operators import Result
from acyclic_planner.planning.plan import Plan, RankedTree
from acyclic_planner.planning.problem import Problem
from acyclic_planner.planning.ranking import ranked_trees
from acyclic_planner.planning.report import kept_block, plan_of_blocks, rewritten_block
from acyclic_planner.planning.soundness import (
    require_movable,
    require_safe_to_keep,
    require_writable,
)
from acyclic_planner.planning.strategies import STRATEGIES
from acyclic_planner.planning.verify import bound_sql, verified
from acyclic_planner.query.model import Block, UnreadBlock
from acyclic_planner.query.read import Query
from acyclic_planner.reasons import MEANINGS
from acyclic_planner.statistics.questions import Statistics

# Planning a longer query takes seconds, which is more than most plans would save.
MAX_AUTO_CHARACTERS = 200_000
_NOT_ASKED = UnsupportedError(MEANINGS["not_asked"], "not_asked")


class QueryPlanner:
    """`unchanged` is the plan to return when nothing is rewritten."""

    def __init__(self, query: Query, statistics: Statistics, unchanged: Plan) -> None:
        self.query = query
        self._statistics = statistics
        self.unchanged = unchanged
        self._expansions: dict[frozenset[tuple[str, int]], QueryPlanner | None] = {}
        estimator = Estimator(query, statistics)
        self.problems = {
            block.number: Problem(
                block, query.context, estimator, partial(forecast, query, query.sql)
            )
            for block in query.blocks
            if isinstance(block, Block)
        }

    def plan(self, strategy: str, tree: int | None, root: str | None, block: int | None) -> Plan:
        """`tree` and `root` apply to `block`, or else to the first block that they fit."""
        if (tree, root, block) == (None, None, None):
            return self._best_form(lambda each: each._plan(strategy), by_cost=strategy == "auto")
        own = self if self.query.blocks else self._expanded(frozenset()) or self
        return own._plan(strategy, tree, root, block)

    def _plan(
        self,
        strategy: str,
        tree: int | None = None,
        root: str | None = None,
        block: int | None = None,
    ) -> Plan:
        wanted = self._wanted(block)
        steered, root = self._steered(wanted, tree, root)
        ranked = {
            number: self.candidates(number, strategy, *((tree, root) if number == steered else ()))
            for number in wanted
        }
        return self._build(ranked, asked=strategy != "auto")

    def plan_to_try(self) -> Plan:
        """`auto`'s plan; or else, whatever the estimates say, the best that each block has."""
        plan = self.plan("auto", None, None, None)
        if plan.rewritten:
            return plan
        forced = self._best_form(QueryPlanner._forced_plan, by_cost=False)
        return forced if forced.rewritten else plan

    def _forced_plan(self) -> Plan:
        return self._build({n: self.candidates(n, None) for n in self.problems}, asked=True)

    def plans(self) -> Iterator[Plan]:
        """Every rewrite of each block in turn, with the other blocks left as they are."""
        yield from self._plans(self.problems)
        if expanded := self._expanded(frozenset()):
            known = {frozenset(each.block.relations) for each in self.problems.values()}
            new = {
                n: p
                for n, p in expanded.problems.items()
                if frozenset(p.block.relations) not in known
            }
            yield from expanded._plans(new)

    def _best_form(self, plan_of: Callable[["QueryPlanner"], Plan], *, by_cost: bool) -> Plan:
        """The plan of the query as it is written, or of its expansion if that gains more.

        A view or a subquery that ends up in no rewritten block is put back as it was.
        """
        plan, but = plan_of(self), frozenset[tuple[str, int]]()
        while expanded := self._expanded(but):
            other = plan_of(expanded)
            if not (idle := expanded._unnested_in_vain(other)):
                return other if _gain(other, by_cost) > _gain(plan, by_cost) else plan
            but |= idle
        return plan

    def _unnested_in_vain(self, plan: Plan) -> set[tuple[str, int]]:
        done = [self.problems[b.number].block for b in plan.blocks if b.strategy != "original"]
        aliases = {name for block in done for name in block.relations}
        return {at for at, made in self.query.unnested.items() if made.isdisjoint(aliases)}

    def _expanded(self, but: frozenset[tuple[str, int]]) -> "QueryPlanner | None":
        if but not in self._expansions:
            query = expansion_of(self.query, but)
            self._expansions[but] = (
                type(self)(query, self._statistics, self.unchanged) if query else None
            )
        return self._expansions[but]

    def _plans(self, problems: Mapping[int, Problem]) -> Iterator[Plan]:
        for number, problem in problems.items():
            try:
                require_movable(problem.block, self.query.context)
                require_writable(self.query)
                strategies = sound_strategies(problem, STRATEGIES)
            except UnsupportedError:
                continue
            for tree in problem.trees.rooted_trees():
                for each in filter(None, (candidate(*named, tree) for named in strategies.items())):
                    if (plan := self._build({number: iter([each])}, asked=True)).rewritten:
                        yield plan

    def candidates(
        self, number: int, strategy: str | None, tree: int | None = None, root: str | None = None
    ) -> Iterator[Candidate]:
        """A block's plans, best first, and then `UnsupportedError`. None is for any strategy."""
        problem = self.problems[number]
        require_movable(problem.block, self.query.context)
        if strategy == "auto":
            require_room_to_gain(problem)
        found = cheapest_first(
            problem, [strategy] if strategy in STRATEGIES else STRATEGIES, tree, root
        )
        if strategy != "auto":
            require_writable(self.query)
            yield from found
            return
        for each in faster_than_original(found, problem):
            require_writable(self.query)  # It costs more than a search, which may find nothing.
            yield each

    def ranked_trees(self, limit: int, block: int | None) -> tuple[RankedTree, ...]:
        for number in self._wanted(block):
            require_movable(self.problems[number].block, self.query.context)
            return ranked_trees(self.problems[number], limit)
        return ()

    def _wanted(self, block: int | None) -> list[int]:
        count = len(self.query.blocks)
        if block is not None and not 0 <= block < count:
            there = f"they are numbered from 0 to {count - 1}" if count else "the query has no join"
            raise InputError(f"there is no block {block}: {there}")
        return [number for number in self.problems if block in (None, number)]

    def _steered(
        self, wanted: list[int], tree: int | None, root: str | None
    ) -> tuple[int | None, str | None]:
        """The block that `tree` and `root` are for, and the root's name in it."""
        if not wanted or (tree is None and root is None):
            return None, None
        for number in wanted:
            name = None if root is None else _relation_named(root, self.problems[number].block)
            if root is None or name:
                trees = self.problems[number].trees
                next(trees.rooted_trees(tree, name))  # Checks the tree's number.
                return number, name
        known = [name for number in wanted for name in self.problems[number].block.inner]
        hint = did_you_mean(root or "", known) or f"; choose from {', '.join(known)}"
        raise InputError(f"{root} cannot be the root{hint}")

    def _build(self, ranked: Mapping[int, Iterator[Candidate]], *, asked: bool) -> Plan:
        """Takes each block's best plan; or its runner-up, if the engine objects to the best."""
        reasons: dict[int, UnsupportedError] = {}
        sql = None
        while sql is None and (chosen := _next_of_each(ranked, reasons)):
            try:
                require_safe_to_keep(self.query, chosen)
                plans = {self.problems[number].block: each.plan for number, each in chosen.items()}
                stored = partial(self._written, plans, materialized=True)
                text = with_summaries_run_once(self.query, self._written(plans), stored)
                if not asked:
                    estimates = {self.problems[n]: each.estimate for n, each in chosen.items()}
                    require_engine_agrees(self.query, text, estimates)
                sql = text
            except UnsupportedError as reason:
                reasons = dict.fromkeys(chosen, reason) | reasons
        reports = []
        for block in self.query.blocks:
            problem = self.problems.get(block.number)
            if problem and block.number in chosen:
                reports.append(rewritten_block(problem, chosen[block.number], asked=asked))
            elif isinstance(block, UnreadBlock):
                reports.append(kept_block(block, None, UnsupportedError(block.reason, block.code)))
            else:
                reports.append(kept_block(block, problem, reasons.get(block.number, _NOT_ASKED)))
        return plan_of_blocks(self.unchanged, sql, tuple(reports), self._statistics.measured)

    def _written(self, plans: Mapping[Block, Result], *, materialized: bool = False) -> str:
        return self._verified(bound_sql(assemble(self.query, plans, materialized), self.query))

    def _verified(self, sql: str) -> str:
        return verified(sql, self.query)


def _gain(plan: Plan, by_cost: bool) -> float:
    """The time that it saves, or else the number of blocks that it rewrites."""
    done = [(each.original_estimate, each.estimate) for each in plan.blocks]
    saved = [before.milliseconds - after.milliseconds for before, after in done if before and after]
    return sum(saved) if by_cost else len(saved)


def _next_of_each(
    ranked: Mapping[int, Iterator[Candidate]], reasons: dict[int, UnsupportedError]
) -> dict[int, Candidate]:
    chosen: dict[int, Candidate] = {}
    for number, candidates in ranked.items():
        try:
            chosen.update((number, each) for each in islice(candidates, 1))
        except UnsupportedError as reason:
            reasons.setdefault(number, reason)
    return chosen


def _relation_named(wanted: str, block: Block) -> str | None:
    """An inner relation by its alias, or by its table's name if no other has that table."""
    by_alias = [name for name in block.inner if name.lower() == wanted.lower()]
    by_table = [n for n in block.inner if block.relations[n].source.name.lower() == wanted.lower()]
    found = by_alias or by_table
    return found[0] if len(found) == 1 else None
