"""What a SELECT groups by, and its aggregates."""

from sqlglot import exp

from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Grouping
from acyclic_planner.query.properties.functions import (
    aggregates_in,
    is_aggregated,
    summarising_clauses,
)
from acyclic_planner.syntax import bare, position

_GROUPING_SETS = (exp.Rollup, exp.Cube, exp.GroupingSets)


def read_grouping(select: exp.Select, context: Context) -> Grouping | None:
    catalog, group = context.catalog, select.args.get("group")
    if not is_aggregated(select, catalog):
        return None
    outputs = [bare(output.unalias()) for output in select.expressions]
    keys, fixed = [], []
    if group and group.args.get("all"):
        rowwise = (each for each in outputs if not any(aggregates_in(each, catalog)))
        keys = fixed = [each for each in rowwise if not each.find(exp.Window)]
    pending = [(key, True) for key in group.iter_expressions(reverse=True)] if group else []
    while pending:
        key, is_fixed = pending.pop()
        if isinstance(key := bare(key), (*_GROUPING_SETS, exp.Tuple)):
            pending += [(each, False) for each in key.iter_expressions(reverse=True)]
        else:
            keys.append(key if (index := position(key)) is None else outputs[index])
            fixed += keys[-1:] * is_fixed
    has_sets = bool(group and (group.find(*_GROUPING_SETS) or group.args.get("totals")))
    calls = (each for part in summarising_clauses(select) for each in aggregates_in(part, catalog))
    return Grouping(group, tuple(keys), tuple(fixed), has_sets, tuple(dict.fromkeys(calls)))
