"""The time to read a table through an index, on an engine that has them."""

from collections.abc import Iterable
from math import inf, sqrt

from sqlglot import exp

from acyclic_planner.dialects.base import Costs
from acyclic_planner.planning.cardinality.join_sizes import JoinSizes
from acyclic_planner.syntax import bare, free_relations

_SEEKS = (exp.EQ, exp.LT, exp.LTE, exp.GT, exp.GTE, exp.Between, exp.In)


class Indexes:
    """Each time is in nanoseconds, and is infinite where no index helps."""

    def __init__(self, sizes: JoinSizes, costs: Costs) -> None:
        self._sizes, self._costs = sizes, costs
        self._columns = {name: sizes.profiles.indexed(name) for name in sizes.block.relations}

    def leads(self, value: exp.Expr) -> bool:
        value = bare(value)
        return isinstance(value, exp.Column) and value.name in self._columns.get(value.table, ())

    def by_filter(self, name: str) -> float:
        filters = self._sizes.block.relations[name].filters if self._columns[name] else ()
        if not any(sought := [self._seeks(each) for each in filters]):
            return inf
        rows = self._sizes.rows(name)
        fetched = rows if all(sought) else sqrt(rows * self._sizes.stored_rows(name))
        return self._costs.descent + fetched * self._costs.fetch

    def is_joined_by_index(self, name: str, others: Iterable[str]) -> bool:
        keys = self._sizes.classes_of[name] if self._columns[name] else ()
        return any(
            self.leads(k.members[name].value) for k in keys if not k.names.isdisjoint(others)
        )

    def by_key(self, name: str, others: frozenset[str], probes: float, matches: float) -> float:
        """A probe for each of that many rows of the others. The table's own filters come after."""
        if not self.is_joined_by_index(name, others):
            return inf
        fetched = matches * self._sizes.stored_rows(name) / self._sizes.rows(name)
        return probes * self._costs.descent + fetched * self._costs.fetch

    def _seeks(self, condition: exp.Expr) -> bool:
        if not isinstance(condition, _SEEKS):
            return False
        read = [each for each in condition.iter_expressions() if free_relations(each)]
        return len(read) == 1 and self.leads(read[0])
