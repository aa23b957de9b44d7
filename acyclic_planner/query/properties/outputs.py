"""Whether a query's outputs can fail. An engine skips those that nothing reads; a plan may not."""

from sqlglot import exp

from acyclic_planner.query.context import Context
from acyclic_planner.query.properties.can_fail import cannot_fail
from acyclic_planner.query.properties.functions import is_aggregate, is_built_in
from acyclic_planner.syntax import function_name, selects_in


def has_failing_output(node: exp.Expr, context: Context) -> bool:
    """In any SELECT of the node, or of a CTE that it reads."""
    selects = (each for part in [node, *context.ctes.needed_by(node)] for each in selects_in(part))
    values = (output.unalias() for each in selects for output in each.expressions)
    return not all(
        is_total_aggregate(each, context)
        if is_aggregate(each, context.catalog)
        else cannot_fail(each, context)
        for each in values
    )


def is_total_aggregate(aggregate: exp.Expr, context: Context) -> bool:
    function = aggregate.this if isinstance(aggregate, exp.Filter) else aggregate
    name, arguments = function_name(function), list(function.iter_expressions())
    tests = [aggregate.expression.this] if isinstance(aggregate, exp.Filter) else []
    if not is_built_in(function, context.catalog) or not all(
        cannot_fail(each, context) for each in [*arguments, *tests]
    ):
        return False
    if name in ("sum", "avg"):
        return len(arguments) == 1 and context.types(arguments[0]).fits_products
    return name in ("count", "count_star", "min", "max") and len(arguments) < 2
