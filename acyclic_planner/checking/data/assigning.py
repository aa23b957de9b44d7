"""The values in a witness's rows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from random import Random

from sqlglot import exp

from acyclic_planner.checking.data.blueprint import Blueprint
from acyclic_planner.checking.data.constraints import NOT_FALSE
from acyclic_planner.checking.data.formulas import Check, ColumnName, Slot
from acyclic_planner.checking.data.grouping import linked_groups
from acyclic_planner.checking.data.solving import Wish, pick
from acyclic_planner.checking.data.witnesses import Witness

# Text to cast, NULL, or the number of a new value that no other row has. Later ones are larger.
Value = str | int | None

_Wanted = tuple[Check, tuple[bool | None, ...]]
_RANKS = 6


class Assigner:
    """Gives each slot that a witness names a value, and each group a size of at `most` that."""

    def __init__(
        self, blueprint: Blueprint, random: Random, new_values: Iterator[int], most: int
    ) -> None:
        self._blueprint = blueprint
        self._random = random
        self._new_values = new_values
        self._most = most

    def assign(self, witness: Witness, fixed: Mapping[Slot, Value]) -> dict[Slot, Value]:
        """The `fixed` slots keep their values, whatever the witness asks of them."""
        demand = witness.demand
        present = {*witness.relations, *(group.size.relation for group in witness.groups)}
        wanted: list[_Wanted] = [
            (check, (True,) if holds else (False, None))
            for check, holds in (*witness.checks, *witness.spare)
            if all(slot.relation in present for slot in check.slots)
        ]
        lone = [*fixed, *(slot for check, _ in wanted for slot in check.slots)]
        variables = linked_groups([*witness.links, *([slot] for slot in lone)])
        variables = [kept for v in variables if (kept := [s for s in v if s.relation in present])]
        wanted[:0] = self._constraints(witness, variables, wanted)
        known = {slot for variable in variables for slot in variable}
        variables += [[s] for s in dict.fromkeys(_slots(wanted)) if s not in known]

        number_of = {slot: n for n, variable in enumerate(variables) for slot in variable}
        values: dict[int, Value] = {}
        for part in linked_groups([number_of[s] for s in check.slots] for check, _ in wanted):
            own = [each for each in wanted if number_of[each[0].slots[0]] in part]
            checked = {number_of[slot]: slot for slot in reversed(list(_slots(own)))}
            places = [tuple(part.index(number_of[s]) for s in check.slots) for check, _ in own]
            wishes = tuple(
                Wish(check, place, demand.columns_of(check), outcomes)
                for (check, outcomes), place in zip(own, places, strict=True)
            )
            columns = tuple(demand.column_of(checked[number]) for number in part)
            values.update(zip(part, self._solve(columns, wishes), strict=False))
        values |= {number_of[slot]: value for slot, value in fixed.items() if slot in number_of}
        for number in self._random.sample(range(len(variables)), len(variables)):
            if number not in values:
                values[number] = next(self._new_values)
        assigned = {slot: values[number] for slot, number in number_of.items()}
        assigned |= dict.fromkeys(slot for slot in witness.nulls if slot in assigned)
        types = self._blueprint.types
        return {
            slot: value
            for slot, value in assigned.items()
            if value is not None or types[demand.column_of(slot)].nullable
        }

    def _constraints(
        self, witness: Witness, variables: Sequence[Sequence[Slot]], wanted: list[_Wanted]
    ) -> Iterator[_Wanted]:
        """The tables' own checks that bear on the variables. A mere key may simply count."""
        constraints, demand = self._blueprint.constraints, witness.demand
        checked = set(_slots(wanted))
        columns: dict[int, set[str]] = defaultdict(set)
        for variable in variables:
            names = [demand.column_of(slot) for slot in variable]
            if not checked.isdisjoint(variable) or not all(map(constraints.counts_freely, names)):
                for slot in (slot for slot in variable if slot.relation >= 0):
                    columns[slot.relation].add(slot.column)
        for relation, own in columns.items():
            table = demand.relations[relation].name
            bearing = {n for group in constraints.groups(table) if own & set(group) for n in group}
            for check in constraints.of[table]:
                if check.slots[0].column in bearing:
                    yield check.on([Slot(relation, s.column) for s in check.slots]), NOT_FALSE

    def _solve(self, columns: tuple[ColumnName, ...], wishes: tuple[Wish, ...]) -> Sequence[Value]:
        blueprint = self._blueprint
        only_orders = all(len(wish.variables) > 1 and _is_an_order(wish.check) for wish in wishes)
        if only_orders and not blueprint.matched.isdisjoint(columns):
            return self._in_order(len(columns), wishes)
        kinds = blueprint.solver.solutions(columns, wishes, self._most)
        return pick(kinds, self._random) if kinds else ()

    def _in_order(self, count: int, wishes: Sequence[Wish]) -> Sequence[Value]:
        """New values for `a.id < b.id`. Constants there would join all witnesses together."""
        ranks = [self._random.randrange(_RANKS) for _ in range(count)]
        for wish in [*wishes] * count:
            kind = type(wish.check.predicate.unnest())
            low, high = wish.variables[:: 1 if kind in (exp.LT, exp.LTE) else -1]
            is_strict = kind in (exp.LT, exp.GT)
            if True not in wish.outcomes:
                low, high, is_strict = high, low, not is_strict
            ranks[high] = max(ranks[high], ranks[low] + is_strict)
        new = {rank: next(self._new_values) for rank in sorted(set(ranks))}
        return [new[rank] for rank in ranks]


def _slots(wanted: Iterable[_Wanted]) -> Iterator[Slot]:
    return (slot for check, _ in wanted for slot in check.slots)


def _is_an_order(check: Check) -> bool:
    node = check.predicate.unnest()
    return isinstance(node, exp.LT | exp.LTE | exp.GT | exp.GTE) and all(
        isinstance(side.unnest(), exp.Column) for side in (node.left, node.right)
    )
