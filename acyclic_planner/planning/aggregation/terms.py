"""Which values a condition or an output needs from each relation."""

from collections.abc import Callable, Iterable

from sqlglot import exp

from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, Term
from acyclic_planner.query.properties.can_fail import cannot_fail
from acyclic_planner.query.properties.functions import kind_of
from acyclic_planner.query.properties.null_rejection import is_null_without
from acyclic_planner.syntax import (
    COMPARISONS,
    QUERIES,
    bare,
    free_relations,
    function_name,
    operands,
)

_COMPUTED = (
    *COMPARISONS,
    *(exp.And, exp.Or, exp.Not, exp.Is, exp.In, exp.Between, exp.Like, exp.ILike, exp.Case),
    *(exp.If, exp.DPipe),
    *(exp.Anonymous, exp.Cast, exp.Extract, exp.Substring, exp.Trim, exp.Mod, exp.IntDiv),
)
_STAYS_IN_PLACE = (*QUERIES, exp.Placeholder, exp.Parameter, exp.Window, exp.Filter, exp.Star)
_ARITHMETIC = (exp.Paren, exp.Add, exp.Sub, exp.Mul, exp.Neg)
_BLIND_TO_THE_SIGN_OF_ZERO = (*COMPARISONS, exp.Between, exp.In, exp.Is, exp.Ordered, exp.Distinct)


class Terms:
    def __init__(self, block: Block, context: Context) -> None:
        self._block = block
        self._context = context

    def of(self, value: exp.Expr) -> list[Term]:
        """The largest parts of `value` that a relation can compute early.

        `year(day)` or `price > 9` has far fewer values to carry than the column in it.
        """
        found, pending = [], [value]
        while pending:
            node = pending.pop()
            if isinstance(node, (exp.Column, exp.Lambda, *QUERIES)):
                found += self.columns_of(node)
            elif term := self._computed(node):
                found.append(term)
            elif isinstance(node, exp.And | exp.Or):
                pending += reversed(operands(node, type(node)))
            else:
                pending.extend(node.iter_expressions(reverse=True))
        return found

    def columns_of(self, value: exp.Expr) -> list[Term]:
        return [Term(each.table, each) for each in self._block.columns_in([value])]

    def early_relation(
        self,
        value: exp.Expr,
        suits_padding: Callable[[exp.Expr, str, Context], bool] = is_null_without,
    ) -> str | None:
        """The relation on whose rows `value` can be computed before any join."""
        relations = free_relations(value)
        name = min(relations, default="")
        if len(relations) != 1 or name not in self._block.relations:
            return None
        if value.find(*_STAYS_IN_PLACE) or not cannot_fail(value, self._context):
            return None
        # Padding turns the computed value into NULL, so it must have been NULL anyway.
        padded = self._block.relations[name].optional
        return None if padded and not suits_padding(value, name, self._context) else name

    def computed_columns(self) -> frozenset[Term]:
        """Those that run an expression when read, and so must be read only after the join."""
        own = self._block.columns_after_join
        return frozenset(Term(each.table, each) for each in own if self._context.is_computed(each))

    def spoilt_by_grouping(self, uses: Iterable[Term]) -> frozenset[Term]:
        """Those that GROUP BY would merge with an equal value that the query can tell apart."""
        return frozenset(
            term
            for term in uses
            if not self._context.equal_means_identical(term.value) and not self._is_blind(term)
        )

    def _computed(self, node: exp.Expr) -> Term | None:
        if not isinstance(node, _COMPUTED) or isinstance(node.parent, exp.Dot | exp.Escape):
            return None
        if node.arg_key == "ifs":  # A WHEN is no value.
            return None
        relation = self.early_relation(node)
        if relation is None or any(map(self._aggregates, node.find_all(exp.Func))):
            return None
        return Term(relation, node) if self._context.equal_means_identical(node) else None

    def _aggregates(self, function: exp.Expr) -> bool:
        """True also under a FILTER or an OVER."""
        return kind_of(function, self._context.catalog) == "aggregate"

    def _is_blind(self, term: Term) -> bool:
        """Whether this one use of the term treats equal values alike."""
        node = bare(term.value)
        if self._context.types(node).family not in ("float", "decimal"):
            return False
        is_float = self._context.types(node).family == "float"
        while node.parent and (
            isinstance(node.parent, _ARITHMETIC) or (is_float and _zero_stays_zero(node))
        ):
            node = node.parent
        user = node.parent
        return isinstance(user, _BLIND_TO_THE_SIGN_OF_ZERO) or (
            is_float
            and isinstance(user, exp.Func)
            and (user.name if isinstance(user, exp.Anonymous) else user.key).lower() in _NUMERIC
        )


def _zero_stays_zero(node: exp.Expr) -> bool:
    """Whether the sign of a zero here changes no more than that of a zero one level up."""
    parent = node.parent
    if isinstance(parent, exp.If | exp.Case):
        return node.arg_key != "this"
    if isinstance(parent, exp.Div):
        return node.arg_key == "this"
    return parent is not None and function_name(parent) in _KEEP_ZERO


_KEEP_ZERO = frozenset({"coalesce", "ifnull", "nullif", "least", "greatest", "abs", "round"})
_NUMERIC = frozenset(
    {"sum", "avg", "count", "min", "max", "median", "stddev", "stddev_samp", "stddev_pop"}
    | {"variance", "var_samp", "var_pop", "quantile", "percentilecont", "percentiledisc", "corr"}
)
