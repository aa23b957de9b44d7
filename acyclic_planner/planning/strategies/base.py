"""What every strategy has."""

from abc import ABC, abstractmethod

from acyclic_planner.planning.join_trees import Node
from acyclic_planner.planning.operators import Result
from acyclic_planner.planning.problem import Problem


class Strategy(ABC):
    """Builds one block's plans. Its constructor raises `UnsupportedError` where none is sound."""

    action: str  # Completes "… is estimated to be 3 times as fast".
    steps = 0  # The joins that it has costed, by which the search spends its budget.

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @abstractmethod
    def plan(self, tree: Node) -> Result | None:
        """Its best plan over a rooted join tree; None if that would be the original over again."""

    def least_time(self) -> float:
        """Nanoseconds that none of its plans beats. No search is made while a rival does."""
        return 0.0
