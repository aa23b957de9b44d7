"""Partial aggregates on a row of joined summaries, which stands for many rows of the full join."""

from collections.abc import Iterable

from sqlglot import exp

from acyclic_planner.builders import (
    all_of,
    bracketed,
    call,
    cast,
    clone,
    count_star,
    has_a_value,
    is_not_null,
    number,
    when,
)
from acyclic_planner.planning.aggregation.partial_aggregates import Partial
from acyclic_planner.planning.emit.from_clause import FromClause, FromItem, Number
from acyclic_planner.query.context import Context


class Weights:
    """Builds the aggregate calls of one Group, or of the Result."""

    def __init__(self, rows: FromClause, context: Context) -> None:
        self._rows, self._inputs = rows, rows.items
        self._context, self._dialect = context, context.dialect

    def comes_from_below(self, partial: Partial) -> bool:
        return any(partial in each.partials for each in self._inputs)

    @property
    def has_counts(self) -> bool:
        return any(each.count for each in self._inputs)

    def row_weight(self) -> exp.Expr:
        """How many rows of the full join this row stands for."""
        return self._product(self._counts(self._inputs)) or number(1)

    def count_rows(self) -> exp.Expr:
        return call("SUM", self.row_weight()) if self.has_counts else count_star()

    def aggregate(self, partial: Partial) -> exp.Expr:
        """The call that computes a partial aggregate over the groups of these rows."""
        below = [each for each in self._inputs if partial in each.partials]
        covered = frozenset().union(*(each.scope for each in below))
        own = [term.value for term in partial.factors if self._is_own(term.relation, covered)]
        columns = [clone(each.partials[partial]) for each in below]
        if partial.kind == "merge":
            return call(partial.function.upper(), *columns, *map(clone, own))
        if partial.kind == "distinct":
            if below:  # Every row of a group holds the same finished value, or padding.
                return call("MAX", *columns)
            value = self._rows.value(partial.factors[0].value)
            is_unique = partial.key and self._rows.scope == partial.relations
            return call(
                partial.function.upper(), value if is_unique else exp.Distinct(expressions=[value])
            )
        wide = self._dialect.sums_are_wide and partial.kind == "sum"
        others = self._counts(each for each in self._inputs if partial not in each.partials)
        numbers = [*(Number(column, wide) for column in columns), *others]
        if partial.kind == "count":
            return self._count(own, numbers)
        floating = any(self._context.types(t.value).family == "float" for t in partial.factors)
        return self._sum(own, numbers, floating=floating, scaled=bool(below))

    def count_values(self, value: exp.Expr) -> exp.Expr:
        """COUNT of a value that is computed here, from carried terms."""
        return self._count([value], self._counts(self._inputs))

    def sum_values(self, value: exp.Expr) -> exp.Expr:
        floating = self._context.types(value).family == "float"
        return self._sum([value], self._counts(self._inputs), floating=floating, scaled=False)

    def _is_own(self, relation: str, covered: frozenset[str]) -> bool:
        return relation in self._rows.scope and relation not in covered

    def _count(self, values: list[exp.Expr], numbers: list[Number]) -> exp.Expr:
        if len(values) == 1 and not numbers:
            return call("COUNT", self._rows.value(values[0]))
        present = all_of(map(self._is_counted, values))
        weight = self._product(numbers) or number(1)
        return call("SUM", when(present, weight) if present else weight)

    def _is_counted(self, value: exp.Expr) -> exp.Expr:
        """COUNT counts a row value with a NULL field, of which IS NOT NULL is false."""
        test = is_not_null if self._context.types(value).is_atomic else has_a_value
        return test(self._rows.value(value))

    def _sum(
        self, values: list[exp.Expr], numbers: list[Number], *, floating: bool, scaled: bool
    ) -> exp.Expr:
        types = [self._context.types(value) for value in values]
        own = [self._rows.value(value) for value in values]
        if len(own) == 1 and not numbers:
            return self._dialect.wide_sum(own[0], types[0])
        # Below, each value was widened before it was summed, so a partial sum is wide too.
        has_room = (scaled or any(each.wide for each in numbers)) and not floating
        if not has_room:
            own = [self._dialect.widen(*pair) for pair in zip(own, types, strict=True)]
        ordered = [each.value for each in sorted(numbers, key=lambda each: not each.wide)]
        return call("SUM", _multiply([*ordered, *own] if has_room else [*own, *ordered]))

    def _counts(self, inputs: Iterable[FromItem]) -> list[Number]:
        """An unmatched LEFT JOIN still leaves one row."""
        counts = []
        for each in inputs:
            if count := each.count:
                value = clone(count.value)
                padded = call("COALESCE", value, number(1)) if each.head else value
                counts.append(Number(padded, count.wide, count.small))
        return counts

    def _product(self, numbers: list[Number]) -> exp.Expr | None:
        if not numbers:
            return None
        values = [each.value for each in sorted(numbers, key=lambda each: not each.wide)]
        small = all(each.small for each in numbers)
        # Where SUM keeps to BIGINT, the sum of the products must fit as well.
        fits = len(numbers) <= int(small) + int(self._dialect.sums_are_wide)
        if not fits and not any(each.wide for each in numbers):
            values[0] = cast(values[0], self._dialect.wide_integer)
        return _multiply(values)


def _multiply(values: list[exp.Expr]) -> exp.Expr:
    product = values[0] if len(values) == 1 else bracketed(values[0])
    for value in values[1:]:
        product = exp.Mul(this=product, expression=bracketed(value))
    return product
