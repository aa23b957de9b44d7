"""The strategies. Under `auto`, all that are sound for a block compete."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from acyclic_planner.planning.strategies.base import Strategy

# Each module, with its class. They load when first used, so that `--help` can list them quickly.
STRATEGIES = {
    "semijoin": "SemijoinStrategy",
    "aggregate": "AggregateStrategy",
    "top_k": "TopKStrategy",
    "pairs": "PairsStrategy",
}


def strategy_named(name: str) -> "type[Strategy]":
    found: type[Strategy] = getattr(import_module(f"{__name__}.{name}"), STRATEGIES[name])
    return found
