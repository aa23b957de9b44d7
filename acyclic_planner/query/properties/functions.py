"""Which calls are aggregates, and which may give another answer each time."""

from collections.abc import Iterable, Iterator

from sqlglot import exp

from acyclic_planner.dialects import get_dialect
from acyclic_planner.schema.catalog import Catalog, FunctionKind
from acyclic_planner.syntax import (
    AGGREGATE_CLAUSES,
    CALL_CLAUSES,
    QUERIES,
    function_name,
    nodes_in,
    own_nodes,
)

_COMMON_AGGREGATES = frozenset(
    {"count", "sum", "avg", "min", "max", "percentile_cont", "percentile_disc"}
)
_SYNTAX = frozenset(
    {"array", "coalesce", "nullif", "grouping", "grouping_id", "try", "ifnull", "row"}
)
_ROW_MAKERS = ("unnest", "unlist", "explode", "posexplode", "inline", "stack", "generate_s")


def kind_of(node: exp.Expr, catalog: Catalog) -> FunctionKind:
    if not isinstance(node, exp.Anonymous):
        return "aggregate" if isinstance(node, exp.AggFunc) else "scalar"
    name = node.name.lower()
    if name in _COMMON_AGGREGATES:
        return "aggregate"
    return "scalar" if name in _SYNTAX else catalog.function_kind(name)


def is_built_in(call: exp.Expr, catalog: Catalog) -> bool:
    """Whether the call is surely to the engine's own function."""
    if not isinstance(call, exp.Anonymous):
        return True
    name = call.name.lower()
    is_qualified = isinstance(call.parent, exp.Dot)
    if is_qualified and not get_dialect(catalog.dialect).qualified_calls_are_built_in:
        return False
    return name in _SYNTAX or catalog.is_built_in(name)


def makes_rows(node: exp.Expr) -> bool:
    """Whether the node is a call that turns one row into several, such as `unnest`."""
    name = function_name(node) or ""
    return name.startswith(_ROW_MAKERS) or name.endswith(("_to_table", "_elements", "_each"))


def is_aggregate(node: exp.Expr, catalog: Catalog) -> bool:
    """True of a whole aggregate call with its FILTER, and false of one that has an OVER."""
    if isinstance(node.parent, CALL_CLAUSES) and node.arg_key == "this":
        return False
    while isinstance(node, AGGREGATE_CLAUSES):
        if isinstance(node, exp.WithinGroup):
            return True
        node = node.this
    return isinstance(node, exp.Func) and kind_of(node, catalog) == "aggregate"


def aggregates_in(node: exp.Expr, catalog: Catalog) -> Iterator[exp.Expr]:
    """The aggregate calls of an expression, leaving out those of its subqueries."""
    pending = [node]
    while pending:
        current = pending.pop()
        if is_aggregate(current, catalog):
            yield current
        elif not isinstance(current, QUERIES):
            pending.extend(current.iter_expressions(reverse=True))


def summarising_clauses(select: exp.Expr) -> list[exp.Expr]:
    """The parts of a SELECT that may hold aggregates and windows."""
    named = (select.args.get(name) for name in ("having", "qualify", "distinct", "order"))
    return [*select.expressions, *filter(None, named), *(select.args.get("windows") or ())]


def is_aggregated(select: exp.Expr, catalog: Catalog) -> bool:
    group = select.args.get("group")
    # GROUP BY ALL does nothing where every output is a constant.
    has_keys = group and (
        not group.args.get("all") or any(each.find(exp.Column) for each in select.expressions)
    )
    return bool(
        has_keys
        or select.args.get("having")
        or any(next(aggregates_in(part, catalog), None) for part in summarising_clauses(select))
    )


def has_window(parts: Iterable[exp.Expr]) -> bool:
    return any(isinstance(node, exp.Window) for part in parts for node in own_nodes(part))


def unpredictable_call(node: exp.Expr, catalog: Catalog) -> str | None:
    """The name of a volatile or unknown function in the node, if there is one."""
    for function in (each for each in nodes_in(node) if isinstance(each, exp.Anonymous)):
        is_source = isinstance(function.parent, exp.Table)
        if not is_source and kind_of(function, catalog) in ("volatile", "unknown"):
            return function.name
    return None
