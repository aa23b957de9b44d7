"""The aggregate calls of a SELECT, and what repeated rows do to each."""

import re
from dataclasses import dataclass
from functools import cache

from sqlglot import exp

from acyclic_planner.analysis.lint.scopes import arguments_of
from acyclic_planner.schema.model import Schema
from acyclic_planner.schema.schema_catalog import SchemaCatalog
from acyclic_planner.syntax import AGGREGATE_CLAUSES, function_name, holds, own_nodes

_AFTER_THE_JOIN = ("expressions", "having", "qualify", "order", "distinct", "windows")
_SUMS = ("sum", "total")
_COUNTS = ("count", "count_big", "count_star", "count_if", "countif")
_AVERAGES = re.compile(r"avg|mean|median|stdd?ev\w*|var(iance|_\w+)?")
_IGNORES_REPEATS = re.compile(
    r"m(in|ax)(_by)?|arg_?m(in|ax)|b(ool|it)_(and|or)|every|any_value|first|last|collect_set"
    r"|approx_(count_)?distinct"
)
_OTHERS = re.compile(r"count\w*|list|\w+_?agg|group_concat|collect_\w+|mode")
_LONGEST_SHOWN = 40


@dataclass(frozen=True, eq=False)
class Aggregate:
    """`node` is the `call` with its FILTER. `argument` is None for `count(*)`, or for several."""

    node: exp.Expr
    call: exp.Expr
    name: str
    argument: exp.Expr | None
    is_distinct: bool
    window: exp.Window | None

    @property
    def condition(self) -> exp.Expr | None:
        return self.node.expression.this if isinstance(self.node, exp.Filter) else None

    @property
    def is_sum(self) -> bool:
        return self.name in _SUMS

    @property
    def is_count(self) -> bool:
        return self.name in _COUNTS

    @property
    def counts_matches(self) -> bool:
        return self.name in ("count_if", "countif")

    @property
    def is_average(self) -> bool:
        return bool(_AVERAGES.fullmatch(self.name))

    @property
    def ignores_repeats(self) -> bool:
        return self.is_distinct or bool(_IGNORES_REPEATS.fullmatch(self.name))

    def __str__(self) -> str:
        text = self.call.sql(comments=False, normalize_functions=False)
        return text if len(text) <= _LONGEST_SHOWN else f"{text[: _LONGEST_SHOWN - 2]}…)"


def after_the_join(select: exp.Select) -> list[exp.Expr]:
    parts = (select.args.get(name) or [] for name in _AFTER_THE_JOIN)
    return [each for part in parts for each in (part if isinstance(part, list) else [part])]


def aggregates_in(parts: list[exp.Expr]) -> list[Aggregate]:
    calling = (part for part in parts if holds(part, (exp.Anonymous, exp.AggFunc)))
    return [found for part in calling for each in own_nodes(part) if (found := _aggregate(each))]


def _aggregate(call: exp.Expr) -> Aggregate | None:
    if not isinstance(call, exp.Anonymous | exp.AggFunc):
        return None
    name, arguments = function_name(call) or "", arguments_of(call)
    is_scalar = name in ("min", "max") and len(arguments) > 1  # As in SQLite.
    if is_scalar or not (isinstance(call, exp.AggFunc) or _is_aggregate(name)):
        return None
    node: exp.Expr = call
    while isinstance(node.parent, AGGREGATE_CLAUSES) and node.arg_key == "this":
        node = node.parent
    first = arguments[0].this if arguments and isinstance(arguments[0], exp.Order) else None
    first = first or next(iter(arguments), None)
    if is_distinct := isinstance(first, exp.Distinct):
        arguments = [*first.expressions, *arguments[1:]]
    is_plain = len(arguments) == 1 and not isinstance(arguments[0], exp.Star | exp.Order)
    window = node.parent if isinstance(node.parent, exp.Window) and node.arg_key == "this" else None
    return Aggregate(node, call, name, arguments[0] if is_plain else None, is_distinct, window)


@cache
def _is_aggregate(name: str) -> bool:
    """The names above cover other engines than DuckDB."""
    if name in _SUMS or any(
        each.fullmatch(name) for each in (_AVERAGES, _IGNORES_REPEATS, _OTHERS)
    ):
        return True
    return SchemaCatalog(Schema(()), "duckdb").function_kind(name) == "aggregate"
