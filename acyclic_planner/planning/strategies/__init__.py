"""The strategies. Under `auto`, all that are sound for a block compete."""

from acyclic_planner.planning.strategies.aggregate import AggregateStrategy
from acyclic_planner.planning.strategies.base import Strategy
from acyclic_planner.planning.strategies.semijoin import SemijoinStrategy

STRATEGIES: dict[str, type[Strategy]] = {
    "semijoin": SemijoinStrategy,
    "aggregate": AggregateStrategy,
}
