"""Turns a RIGHT JOIN around, and makes one derived table of a FULL JOIN among other joins.

FROM a RIGHT JOIN b ON p               →   FROM b LEFT JOIN a ON p
FROM a FULL JOIN b ON p JOIN c ON q    →   FROM (SELECT ... a FULL JOIN b ON p) JOIN c ON q
"""

from sqlglot import exp

from acyclic_planner.query.binding.resolve import is_comma
from acyclic_planner.query.context import Context
from acyclic_planner.query.derived_tables import enclose, require_safe_conditions


def remove_right_and_full_joins(select: exp.Select, context: Context) -> bool:
    joins = list(select.args.get("joins") or ())
    if any(join.method for join in joins):
        return False  # An ASOF join cannot be turned around.
    # A comma binds more loosely than JOIN, so an outer join reaches back only to the last one.
    start: exp.Expr | None = select.args.get("from_")
    chain: list[exp.Join] = []
    changed = False
    for join in joins:
        if is_comma(join):
            start, chain = join, []
            continue
        if start and (join.side == "RIGHT" or (join.side == "FULL" and len(joins) > 1)):
            changed = True
            if chain:
                require_safe_conditions([join], context)
                enclose(select, start, chain, context)
                chain = []
            if join.side == "RIGHT":
                left, right = start.this, join.this
                start.set("this", right)
                join.set("this", left)
                join.set("side", "LEFT")
            elif len(select.args["joins"]) > 1:
                enclose(select, start, [join], context)
                continue
        chain.append(join)
    return changed
