"""What an engine's own planner expects of a whole query. It is evidence beside our estimates."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from sqlglot import exp


@dataclass(frozen=True)
class Forecast:
    """`cost` is in the engine's own units.

    `shares` has, for each alias, the share of the work on it that is done before a LIMIT stops it.
    `joins` has the rows of each set of aliases that it joins. With `repeats_grouping`, a nested
    loop groups the same rows again for each row on its other side.
    """

    cost: float
    shares: Mapping[str, float]
    joins: Mapping[frozenset[str], float]
    repeats_grouping: bool


@runtime_checkable
class Forecasts(Protocol):
    """A catalog whose engine chooses among indexes and join methods, and shows its costs."""

    def forecast(self, sql: str, values: Mapping[str, exp.Expr]) -> Forecast | None:
        """None if the engine cannot plan it. `values` are its known parameters."""

    def indexed_columns(self, source: exp.Expr) -> frozenset[str]:
        """Those that lead an ordered index of all the source's rows."""
