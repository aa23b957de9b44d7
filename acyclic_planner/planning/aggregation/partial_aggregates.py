"""Decides, for each aggregate call, how much of it can be computed below the last join."""

from dataclasses import dataclass, field, replace
from typing import Literal

from sqlglot import exp

from acyclic_planner.builders import bracketed, cast, clone, number, when
from acyclic_planner.dialects.types import UNKNOWN, SqlType
from acyclic_planner.planning.aggregation.products import factorise, split_sum
from acyclic_planner.planning.aggregation.terms import Terms
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Term
from acyclic_planner.query.properties.functional_dependencies import key_among
from acyclic_planner.query.properties.functions import is_built_in
from acyclic_planner.query.properties.null_rejection import is_zero_without
from acyclic_planner.syntax import bare, function_name, operands

_IDEMPOTENT = frozenset(
    {"min", "max", "bool_and", "bool_or", "every", "bit_and", "bit_or", "any_value"}
)
_ALSO_BLIND_TO_DUPLICATES = frozenset(
    {"arbitrary", "first", "last", "arg_min", "arg_max", "min_by", "max_by", "collect_set"}
)
SPREADS = {
    "stddev": ("root", 1),
    "stddev_samp": ("root", 1),
    "stddev_pop": ("root", 0),
    "variance": ("square", 1),
    "var_samp": ("square", 1),
    "var_pop": ("square", 0),
}

Method = Literal["count", "sum", "avg", "merge", "as_is", "median", "spread", "repeat"]


@dataclass(frozen=True)
class Partial:
    """A partial aggregate that Groups pass upward.

    "sum" adds up the product of the `factors` over the join, and "count" counts the rows in which
    none is NULL. "merge" applies `function`, which duplicates do not affect. "distinct" is a
    finished DISTINCT aggregate, which a Group computes once its rows are the result's groups.
    If its argument is a primary `key`, that table's own rows need no DISTINCT.
    """

    kind: Literal["sum", "count", "merge", "distinct"]
    factors: tuple[Term, ...]
    function: str = ""
    may_overflow: bool = False
    key: str | None = None
    relations: frozenset[str] = field(init=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "relations", frozenset(term.relation for term in self.factors))


@dataclass(frozen=True, eq=False)
class Aggregate:
    """One call, and how to finish it.

    With no `partials`, its `argument` is computed at the top. `condition` is a FILTER that is
    applied at the top. `carried` are the terms that those two need. A `never_null` sum is 0
    where it has rows but its partials are all NULL.
    """

    call: exp.Expr
    method: Method
    argument: exp.Expr | None = None
    condition: exp.Expr | None = None
    partials: tuple[Partial, ...] = ()
    carried: tuple[Term, ...] = ()
    type: SqlType = UNKNOWN
    never_null: bool = False

    @property
    def unfiltered(self) -> exp.Expr | None:
        """The argument, with any FILTER that is not in `condition` folded in."""
        folded = isinstance(self.call, exp.Filter) and self.condition is None
        return self.partials[0].factors[0].value if folded else self.argument

    @property
    def is_blind_to_rows(self) -> bool:
        """Whether it needs only the set of values that it reads, as a DISTINCT one does."""
        return self.method == "as_is" and bool(self.carried or self.partials)

    @property
    def picks_a_row(self) -> bool:
        function = self.call.this if isinstance(self.call, exp.Filter) else self.call
        return function_name(function) in _ALSO_BLIND_TO_DUPLICATES

    @property
    def counts_duplicates(self) -> bool:
        return self.method not in ("merge", "as_is")


class AggregateReader:
    def __init__(self, terms: Terms, context: Context) -> None:
        self._terms = terms
        self._context = context
        self._dialect = context.dialect

    def read(self, whole: exp.Expr) -> Aggregate:
        function, condition = whole, None
        if isinstance(whole, exp.Filter):
            function, condition = whole.this, whole.expression.this
        name = function_name(function) or ""
        if not is_built_in(function, self._context.catalog):
            return self.on_carried_rows(whole, "repeat")
        arguments = list(function.iter_expressions())
        name = "count" if name == "count_star" else name  # As DuckDB stores it in a view.
        argument = bare(arguments[0]) if len(arguments) == 1 else None
        if name == "count" and (not arguments or isinstance(argument, exp.Star | exp.Literal)):
            return self._count_rows(whole, condition)
        first = arguments[0] if arguments else None
        if isinstance(first.this if isinstance(first, exp.Order) else first, exp.Distinct):
            return self._distinct(whole, name, argument, condition)
        found = None
        if argument is not None and not isinstance(argument, exp.Order | exp.IgnoreNulls):
            found = self._of_one_value(whole, name, argument, condition)
        blind = (name in _IDEMPOTENT and argument is not None) or (
            name in _ALSO_BLIND_TO_DUPLICATES and len(arguments) <= 2
        )
        return found or self.on_carried_rows(whole, "as_is" if blind else "repeat")

    def on_carried_rows(self, whole: exp.Expr, method: Method) -> Aggregate:
        """The call unchanged, with all that it reads carried to the top."""
        return Aggregate(whole, method, carried=tuple(self._terms.of(whole)))

    def _of_one_value(
        self, whole: exp.Expr, name: str, argument: exp.Expr, condition: exp.Expr | None
    ) -> Aggregate | None:
        found = self._context.types(argument)
        if name in ("sum", "count_if", "countif") and found.family == "boolean":
            if not self._dialect.sums_booleans:
                return None
            name, argument = "sum", cast(clone(argument), "INTEGER")
            found = self._context.types(argument)
        if name == "count":
            return self._weighted(whole, "count", argument, condition)
        if name in ("sum", "avg", "mean") and self._can_weigh(argument, found):
            if name == "sum" and not condition and (padded := self._sum_of_padded(whole, argument)):
                return padded
            return self._weighted(whole, "sum" if name == "sum" else "avg", argument, condition)
        if (
            name == "sum"
            and not condition
            and found.family == "decimal"
            and self._dialect.has_exact_decimal_products
        ):
            # A partial sum could overflow on dangling rows, so each value waits for its count.
            return self._aggregate(whole, "sum", argument, None)
        if name == "any_value" and not self._dialect.any_value_skips_nulls:
            return None  # It may pick a NULL, such as one that stands for a filtered row.
        if name in _IDEMPOTENT and (
            found.is_number or self._context.equal_means_identical(argument)
        ):
            if early := self._early(argument, condition):
                partial = Partial("merge", (early[0],), name)
                return self._aggregate(whole, "merge", argument, early[1], (partial,))
        elif condition is None and self._dialect.can_weigh_statistics:
            # DuckDB takes the mean of two middle DECIMALs through a DOUBLE, even if they are equal.
            rounds = found.family == "decimal" and (found.digits or 0) > 15
            if name == "median" and found.is_number and not rounds:
                return self._aggregate(whole, "median", argument, None)
            if name in SPREADS and found.family == "integer" and (found.digits or 0) <= 19:
                return self._aggregate(whole, "spread", argument, None)
        return None

    def _sum_of_padded(self, whole: exp.Expr, argument: exp.Expr) -> Aggregate | None:
        """In `sum(coalesce(x, 0))`, a LEFT JOIN's padding only turns a sum of nothing into 0.

        Several such terms are summed one by one.
        """
        addends, partials = operands(argument, exp.Add), []
        if self._terms.early_relation(argument) or (
            addends[1:] and not self._adds_exactly(argument)
        ):
            return None
        for each in addends:
            relation = self._terms.early_relation(each, is_zero_without)
            if not relation or not is_zero_without(each, relation, self._context):
                return None
            partials.append(Partial("sum", (Term(relation, each),)))
        found = self._aggregate(whole, "sum", argument, None, tuple(partials))
        return replace(found, never_null=True)

    def _adds_exactly(self, value: exp.Expr) -> bool:
        context = self._context
        return context.types(value).is_exact_number and not context.catalog.hides_overflow()

    def _can_weigh(self, argument: exp.Expr, found: SqlType) -> bool:
        """A product's type may be much wider than its factors can fill."""
        if isinstance(argument, exp.Mul) and found.family == "decimal" and found.scale <= 6:
            product = factorise(argument, self._terms, self._context)
            if product and not product.may_overflow and self._dialect.has_exact_decimal_products:
                return True
        return self._dialect.can_weigh(found)

    def _count_rows(self, whole: exp.Expr, condition: exp.Expr | None) -> Aggregate:
        flag = when(clone(condition), number(1)) if condition else None
        if flag and (relation := self._terms.early_relation(flag)):
            return Aggregate(
                whole, "count", flag, None, (Partial("count", (Term(relation, flag),)),)
            )
        return self._aggregate(whole, "count", None, condition)

    def _distinct(
        self, whole: exp.Expr, name: str, argument: exp.Expr | None, condition: exp.Expr | None
    ) -> Aggregate:
        carried = self._terms.of(whole)
        if (
            name in ("count", "sum")
            and isinstance(argument, exp.Distinct)
            and len(argument.expressions) == 1
        ):
            value = bare(argument.expressions[0])
            countable = name == "count" or self._dialect.can_weigh(self._context.types(value))
            term = carried[0] if [each.value for each in carried] == [value] else None
            if condition is not None:
                early = self._context.equal_means_identical(value) and self._early(value, condition)
                term = early[0] if early and early[1] is None else None
            if countable and term:
                key = key_among(term.relation, [term.value], self._context)
                partial = Partial("distinct", (term,), name, key=key)
                return Aggregate(whole, "as_is", term.value, None, (partial,))
        return Aggregate(whole, "as_is", carried=tuple(carried))

    def _weighted(
        self, whole: exp.Expr, method: Method, argument: exp.Expr, condition: exp.Expr | None
    ) -> Aggregate:
        factors: tuple[Term, ...] = ()
        may_overflow, signs = False, []
        early = self._early(argument, condition)
        if early:
            factors, condition = (early[0],), early[1]
        elif method != "count" and (products := split_sum(argument, self._terms, self._context)):
            parts = [Partial("sum", each) for each in products]
            parts += [Partial("count", products[0])] if method == "avg" else []
            return self._aggregate(whole, method, argument, condition, tuple(parts))
        elif method != "count" and not _is_single_precision(self._context.types(argument)):
            product = factorise(argument, self._terms, self._context)
            if product:
                factors = tuple(Term(*factor) for factor in product.factors.items())
                may_overflow = product.may_overflow
            if len(factors) > 1 and self._may_be_infinite(argument):
                # ∞ × (2 − 1) is ∞, but ∞ × 2 − ∞ × 1 is NaN; so keep unlike signs apart.
                signs = [Term(each.relation, self._sign(each.value)) for each in factors]
        kinds: tuple[Literal["sum", "count"], ...] = (
            ("sum", "count") if method == "avg" else ("sum",) if method == "sum" else ("count",)
        )
        partials = tuple(
            Partial(kind, factors, may_overflow=may_overflow and kind == "sum")
            for kind in kinds
            if factors
        )
        return self._aggregate(whole, method, argument, condition, partials, signs)

    def _may_be_infinite(self, product: exp.Expr) -> bool:
        """PostgreSQL's NUMERIC has an infinity too, where it has no declared precision."""
        read = map(self._context.types, product.find_all(exp.Column))
        is_unbounded = any(each.family == "decimal" and each.digits is None for each in read)
        return is_unbounded or self._context.types(product).family == "float"

    def _sign(self, value: exp.Expr) -> exp.Expr:
        """True, false, or NULL for zero."""
        nonzero = exp.NEQ(this=bracketed(clone(value)), expression=number(0))
        return when(nonzero, exp.GT(this=bracketed(clone(value)), expression=number(0)))

    def _early(
        self, argument: exp.Expr, condition: exp.Expr | None
    ) -> tuple[Term, exp.Expr | None] | None:
        """The argument as one relation's term, and the FILTER if it could not be folded in."""
        if condition is not None:
            filtered = when(clone(condition), clone(argument))
            if relation := self._terms.early_relation(filtered):
                return Term(relation, filtered), None
        relation = self._terms.early_relation(argument)
        return (Term(relation, argument), condition) if relation else None

    def _aggregate(
        self,
        whole: exp.Expr,
        method: Method,
        argument: exp.Expr | None,
        condition: exp.Expr | None,
        partials: tuple[Partial, ...] = (),
        also_carried: list[Term] | None = None,
    ) -> Aggregate:
        at_top = filter(None, [None if partials else argument, condition])
        carried = [
            *(term for part in at_top for term in self._terms.of(part)),
            *(also_carried or ()),
        ]
        found = self._context.types(argument) if argument and method != "count" else UNKNOWN
        return Aggregate(whole, method, argument, condition, partials, tuple(carried), found)


def _is_single_precision(found: SqlType) -> bool:
    """The original rounds each such product to 7 digits, which a factorised sum would not."""
    return found.family == "float" and not found.sql.startswith("DOUBLE")
