"""One block to plan, with all that strategies ask of it. Each is worked out when first needed."""

from collections.abc import Callable
from functools import cached_property
from math import prod

from acyclic_planner.planning.aggregation.requirements import Requirements, read_requirements
from acyclic_planner.planning.aggregation.terms import Terms
from acyclic_planner.planning.cardinality.estimator import Estimator
from acyclic_planner.planning.cardinality.join_sizes import JoinSizes
from acyclic_planner.planning.cost.model import CostModel
from acyclic_planner.planning.join_trees import BlockTrees
from acyclic_planner.planning.plan import Estimate
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block
from acyclic_planner.query.properties.outer_filters import outer_filters
from acyclic_planner.statistics.forecasts import Forecast
from acyclic_planner.syntax import free_relations

INSURANCE_MILLISECONDS = 5.0


class Problem:
    """`forecast` gives what the engine expects of the whole query as it was written."""

    def __init__(
        self,
        block: Block,
        context: Context,
        estimator: Estimator,
        forecast: Callable[[], Forecast | None],
    ) -> None:
        self._forecast = forecast
        self.block = block
        self.context = context
        self.estimator = estimator
        self.terms = Terms(block, context)

    @cached_property
    def trees(self) -> BlockTrees:
        return BlockTrees(self.block, self.context)

    @cached_property
    def requirements(self) -> Requirements:
        return read_requirements(self.block, self.terms, self.context)

    @cached_property
    def sizes(self) -> JoinSizes:
        return self.estimator.sizes(self.block, self.estimator.outer_rows(self.block))

    @cached_property
    def costs(self) -> CostModel:
        return CostModel(self.sizes, self.context.dialect.costs)

    @cached_property
    def wanted_share(self) -> float:
        """What is left of the join by the filters that the engine pushes into it, and we cannot."""
        tests = (f.condition for f in outer_filters(self.block.select, self.context) if not f.exact)
        reading = ((each, free_relations(each)) for each in tests)
        guessed = self.sizes.profiles.guessed_share
        return prod(
            guessed(each, min(read))
            for each, read in reading
            if read <= self.block.relations.keys()
        )

    @cached_property
    def share_run(self) -> float:
        """How much of the join the engine expects to run before a LIMIT stops it."""
        shares = found.shares if (found := self._forecast()) else {}
        return max((shares[name] for name in self.block.relations if name in shares), default=1.0)

    @cached_property
    def original_times(self) -> tuple[float, float]:
        """In milliseconds: if the engine joins in a good order, and with the risk of a bad one."""
        joins = self.costs.joins
        work, reading = joins.of_original(), joins.least_reading()
        finishing = self.costs.finishing(self.requirements, work.rows, is_summarised=False)
        joining = max(0.0, work.time + finishing - reading) * self.wanted_share
        best = reading + joining * self.share_run
        return best / 1e6, (best + work.risk * self.wanted_share * self.share_run) / 1e6

    @cached_property
    def original(self) -> Estimate:
        """A bad order of joins can cost seconds, but is insured against only so far."""
        best, expected = self.original_times
        largest = self.costs.joins.of_original().largest * self.wanted_share
        return Estimate(min(expected, best + INSURANCE_MILLISECONDS), largest)
