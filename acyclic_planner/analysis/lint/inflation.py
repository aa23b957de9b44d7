"""A query that shows on the data how far a trap inflates its figure."""

from sqlglot import exp

from acyclic_planner.analysis.lint.copying import Copier
from acyclic_planner.analysis.lint.mistakes import Mistake
from acyclic_planner.analysis.lint.passes import counted_value
from acyclic_planner.analysis.lint.pruning import PrunedJoin
from acyclic_planner.analysis.lint.traps import keys_of
from acyclic_planner.builders import call, clone, number, select_from, when


def inflation_probe(trap: Mistake, copier: Copier) -> exp.Expr | None:
    """It gives how many rows the aggregate sees and should see, and likewise their sums.

    None if the query can see no key of those rows.
    """
    scope, aggregate = trap.scope, trap.aggregates[0]
    if (row_key := copier.key_of(scope, trap.counted)) is None:
        return None
    value = counted_value(scope, aggregate, copier)[1]
    value = when(value, number(1)) if aggregate.counts_matches else value
    value = call("NULLIF", value, number(0)) if aggregate.is_sum else value
    terms = scope.value(aggregate.argument).terms if aggregate.argument else ()
    amount = value if aggregate.is_sum and len(terms) < 2 else number(0)
    figures = {"seen": call("COUNT", value), "total": call("SUM", clone(amount))}
    figures["once"] = call("MAX", clone(amount))
    each = PrunedJoin(scope, copier, None).select(v.as_(name) for name, v in figures.items())
    keys = [copier.within(scope, k) for k in keys_of(scope, aggregate) if scope.sources_in(k)]
    each.set("group", exp.Group(expressions=[*keys, *row_key]) if keys or row_key else None)
    seen, total, once = (exp.column(name) for name in figures)
    sums = [call("SUM", seen), call("COUNT", call("NULLIF", clone(seen), number(0)))]
    probe: exp.Expr = select_from(
        each.subquery("each_row"), *sums, call("SUM", total), call("SUM", once)
    )
    return _with_ctes(probe, scope.select, copier)


def _with_ctes(probe: exp.Expr, select: exp.Expr, copier: Copier) -> exp.Expr:
    """Those that the SELECT can see, outermost first."""
    ctes: list[exp.Expr] = []
    is_recursive, node, inside = False, select, None
    while True:
        if defined := node.args.get("with_"):
            own = defined.expressions
            end = next((at for at, each in enumerate(own) if each is inside), len(own))
            ctes[:0] = map(copier.plainly, own[:end])
            is_recursive |= bool(defined.args.get("recursive"))
        if node.parent is None:
            break
        inside = node if isinstance(node, exp.CTE) else inside
        node = node.parent
    probe.set("with_", exp.With(expressions=ctes, recursive=is_recursive) if ctes else None)
    return probe
