"""One block to plan, with all that strategies ask of it. Each is worked out when first needed."""

from functools import cached_property

from acyclic_planner.planning.aggregation.requirements import Requirements, read_requirements
from acyclic_planner.planning.aggregation.terms import Terms
from acyclic_planner.planning.cardinality.estimator import Estimator
from acyclic_planner.planning.cardinality.join_sizes import JoinSizes
from acyclic_planner.planning.cost.model import CostModel
from acyclic_planner.planning.join_trees import BlockTrees
from acyclic_planner.planning.plan import Estimate
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block


class Problem:
    def __init__(self, block: Block, context: Context, estimator: Estimator) -> None:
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
    def original(self) -> Estimate:
        work = self.costs.joins.of_original()
        finishing = self.costs.finishing(self.requirements, work.rows, is_summarised=False)
        return Estimate((work.time + work.risk + finishing) / 1e6, work.largest)
