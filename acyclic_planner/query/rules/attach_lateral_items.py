"""Puts an item that reads just one table beside it in a derived table with that one.

   FROM a, unnest(a.tags) AS t(tag) JOIN b ON ...
→  FROM (SELECT ... FROM a, unnest(a.tags) AS t(tag)) AS joined JOIN b ON ...
"""

from sqlglot import exp

from acyclic_planner.query.context import Context
from acyclic_planner.query.derived_tables import enclose
from acyclic_planner.query.properties.can_fail import cannot_fail
from acyclic_planner.syntax import free_relations, function_name, sources


def attach_lateral_items(select: exp.Select, context: Context) -> bool:
    joins = list(select.args.get("joins") or ())
    if len(joins) < 2 or any(join.method for join in joins):
        return False
    for join in joins:
        if len(select.args["joins"]) < 2 or not free_relations(join.this):
            continue
        read = free_relations(join)
        hosts = [source.parent for source in sources(select) if {source.alias} == read]
        if not hosts or not (host := hosts[0]) or host.args.get("side"):
            continue
        is_first = isinstance(host, exp.From) and join is select.args["joins"][0]
        # Further on, it would now meet rows that the joins before it used to drop.
        if is_first or (_is_plain_unnest(join, context) and not join.args.get("on")):
            enclose(select, host, [join], context)
    return len(select.args["joins"]) < len(joins)


def _is_plain_unnest(join: exp.Join, context: Context) -> bool:
    function = join.this.this
    return function_name(function) == "unnest" and all(
        cannot_fail(argument, context) for argument in function.expressions
    )
