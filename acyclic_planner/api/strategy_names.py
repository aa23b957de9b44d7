"""What a `strategy` argument may be."""

from acyclic_planner.planning.strategies import STRATEGIES

STRATEGY_NAMES = ("auto", *STRATEGIES)
