"""Plans a whole query, block by block."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from sqlglot import exp

from acyclic_planner.errors import InputError, UnsupportedError, did_you_mean
from acyclic_planner.planning.assembling import assemble
from acyclic_planner.planning.choosing import STRATEGIES, BlockPlanner
from acyclic_planner.planning.cost.derived import Estimator
from acyclic_planner.planning.plan import BlockPlan, Estimate, Plan, RankedTree, plan_of_blocks
from acyclic_planner.planning.strategies import Candidate
from acyclic_planner.planning.verifying import verified
from acyclic_planner.query.blocks import JoinBlock
from acyclic_planner.query.reading import Query
from acyclic_planner.reasons import MEANINGS
from acyclic_planner.statistics.questions import Statistics

# Planning a longer query takes seconds, which is more than most plans would save.
MAX_AUTO_CHARACTERS = 200_000


class QueryPlanner:
    """`unchanged` is the plan to return when nothing is rewritten."""

    def __init__(self, query: Query, statistics: Statistics, unchanged: Plan) -> None:
        self.query = query
        self._statistics = statistics
        self.unchanged = unchanged
        estimator = Estimator(query.context, statistics)
        self.blocks = {
            block.number: BlockPlanner(block, query.context, estimator)
            for block in query.blocks
            if isinstance(block, JoinBlock)
        }

    def plan(self, strategy: str, tree: int | None, root: str | None, block: int | None) -> Plan:
        """`tree` and `root` apply to `block`, or else to the first block that they fit."""
        wanted = self._wanted(block)
        steered, root = self._steered(wanted, tree, root)
        chosen, reasons = {}, {}
        for number in wanted:
            own = (tree, root) if number == steered else (None, None)
            try:
                chosen[number] = self.blocks[number].choose(strategy, *own)
            except UnsupportedError as reason:
                reasons[number] = reason
        return self._build(chosen, reasons, asked=strategy != "auto")

    def plan_to_try(self) -> Plan:
        """`auto`'s plan; or else, whatever the estimates say, the best that each block has."""
        plan = self.plan("auto", None, None, None)
        if plan.rewritten:
            return plan
        chosen = {}
        for number, planner in self.blocks.items():
            with suppress(UnsupportedError):
                chosen[number] = planner.best()
        forced = self._build(chosen, {}, asked=True)
        return forced if forced.rewritten else plan

    def plans(self) -> Iterator[Plan]:
        """Every rewrite of each block in turn, with the other blocks left as they are."""
        for number, planner in self.blocks.items():
            each_strategy = [planner.candidates(strategy) for strategy in STRATEGIES]
            # In turns, so that the first few plans of a query with many trees show both.
            while candidates := [each for rest in each_strategy for each in islice(rest, 1)]:
                for candidate in candidates:
                    plan = self._build({number: candidate}, {}, asked=True)
                    if plan.rewritten:
                        yield plan

    def ranked_trees(self, limit: int, block: int | None) -> tuple[RankedTree, ...]:
        wanted = self._wanted(block)
        return self.blocks[wanted[0]].ranked_trees(limit) if wanted else ()

    def _wanted(self, block: int | None) -> list[int]:
        count = len(self.query.blocks)
        if block is not None and not 0 <= block < count:
            there = f"they are numbered from 0 to {count - 1}" if count else "the query has no join"
            raise InputError(f"there is no block {block}: {there}")
        return [number for number in self.blocks if block in (None, number)]

    def _steered(
        self, wanted: list[int], tree: int | None, root: str | None
    ) -> tuple[int | None, str | None]:
        """The block that `tree` and `root` are for, and the root's name in it."""
        if not wanted or (tree is None and root is None):
            return None, None
        for number in wanted:
            name = None if root is None else _relation_named(root, self.blocks[number].block)
            if root is None or name:
                next(self.blocks[number].trees.shapes(tree, name))  # Checks the tree's number.
                return number, name
        known = [name for number in wanted for name in self.blocks[number].block.inner]
        hint = did_you_mean(root or "", known) or f"; choose from {', '.join(known)}"
        raise InputError(f"{root} cannot be the root{hint}")

    def _build(
        self, chosen: Mapping[int, Candidate], reasons: dict[int, UnsupportedError], *, asked: bool
    ) -> Plan:
        names = self.query.context.fresh.copy()
        rewrites = {}
        for number, candidate in chosen.items():
            try:
                rewrites[number] = candidate.write(names)
            except UnsupportedError as reason:
                reasons[number] = reason
        sql = None
        if rewrites:
            try:
                sql = self._checked_sql(rewrites)
            except UnsupportedError as reason:
                reasons |= dict.fromkeys(rewrites, reason)
        reports = []
        for block in self.query.blocks:
            if not isinstance(block, JoinBlock):
                kept = BlockPlan(block.number, block.label, "original", block.reason)
                reports.append(replace(kept, code=block.code))
            elif block.number in chosen and block.number not in reasons:
                planner, candidate = self.blocks[block.number], chosen[block.number]
                reports.append(planner.report(candidate, _why(candidate, planner.original, asked)))
            else:
                why = reasons.get(
                    block.number, UnsupportedError(MEANINGS["not_asked"], "not_asked")
                )
                kept = self.blocks[block.number].report(None, str(why))
                reports.append(replace(kept, code=why.code))
        return plan_of_blocks(self.unchanged, sql, tuple(reports), self._statistics.measured)

    def _checked_sql(self, rewrites: Mapping[int, exp.Select]) -> str:
        return verified(assemble(self.query, rewrites), self.query)


def _relation_named(wanted: str, block: JoinBlock) -> str | None:
    """An inner relation by its alias, or by its table's name if no other has that table."""
    by_alias = [name for name in block.inner if name.lower() == wanted.lower()]
    by_table = [n for n in block.inner if block.relations[n].source.name.lower() == wanted.lower()]
    found = by_alias or by_table
    return found[0] if len(found) == 1 else None


def _why(candidate: Candidate, original: Estimate, asked: bool) -> str:
    if asked:
        return f"the {candidate.strategy} strategy was asked for"
    how = (
        "grouping each table early"
        if candidate.strategy == "aggregate"
        else "dropping dangling rows"
    )
    gain = original.milliseconds / candidate.estimate.milliseconds
    pace = f"{gain:,.1f} times as fast" if gain >= 1.05 else "a little faster"
    return (
        f"the original builds about {original.largest_intermediate:,.0f} rows; "
        f"{how} is estimated to be {pace}"
    )
