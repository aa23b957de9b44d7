"""A mistake, as it is found in a query's tree."""

from dataclasses import dataclass

from sqlglot import exp

from acyclic_planner.analysis.lint.aggregates import Aggregate
from acyclic_planner.analysis.lint.rows import Rows
from acyclic_planner.analysis.lint.scopes import Scope


@dataclass(frozen=True, eq=False)
class Mistake:
    """In a trap, the `aggregates` should see each of the `counted` rows once.

    `others` are the rest of the rows that it is about, such as those that repeat them.
    """

    kind: str
    node: exp.Expr
    message: str
    scope: Scope
    counted: tuple[Rows, ...] = ()
    others: tuple[Rows, ...] = ()
    aggregates: tuple[Aggregate, ...] = ()

    @property
    def aliases(self) -> tuple[str, ...]:
        sources = map(self.scope.source_of, (*self.counted, *self.others))
        return tuple(dict.fromkeys(each.alias for each in sources if each.alias))
