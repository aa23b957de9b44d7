"""Whether running a query once more could do anything but take time."""

from sqlglot import exp

from acyclic_planner.query.context import Context
from acyclic_planner.query.properties.functions import is_built_in, kind_of


def may_have_effects(tree: exp.Expr, context: Context) -> bool:
    catalog = context.catalog
    for call in tree.find_all(exp.Anonymous):
        kind = "scalar" if isinstance(call.parent, exp.Table) else kind_of(call, catalog)
        if kind == "volatile" or (kind == "unknown" and not is_built_in(call, catalog)):
            return True
    stored = (each.stored for each in context.sources.values())
    return not all(map(catalog.is_repeatable, filter(None, stored)))
