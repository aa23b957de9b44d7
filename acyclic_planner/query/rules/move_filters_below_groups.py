"""Moves a filter on a join's group key into its WHERE, as the engine does. Plans then use it too.

   FROM (SELECT a.k, count(*) FROM a JOIN b ON ... GROUP BY a.k) AS t WHERE t.k = 5
→  FROM (SELECT a.k, count(*) FROM a JOIN b ON ... WHERE a.k = 5 GROUP BY a.k) AS t
"""

from sqlglot import exp

from acyclic_planner.builders import clone, set_where
from acyclic_planner.query.context import Context
from acyclic_planner.query.properties.outer_filters import outer_filters
from acyclic_planner.syntax import clause, operands


def move_filters_below_groups(select: exp.Select, context: Context) -> bool:
    if not select.args.get("joins") or not any(map(select.args.get, ("group", "distinct"))):
        return False
    found = [each for each in outer_filters(select, context) if each.exact]
    conditions = operands(clause(select, "where"), exp.And)
    new = dict.fromkeys(f.condition for f in found if f.condition not in conditions)
    if new:
        set_where(select, [*conditions, *map(clone, new)])
    for each in found:
        if each.written and each.condition in new:
            _remove(each.written)
    return bool(new)


def _remove(condition: exp.Expr) -> None:
    """One of the operands of a WHERE, a HAVING or an ON."""
    while isinstance(condition.parent, exp.Paren):
        condition = condition.parent
    holder = condition.parent
    if isinstance(holder, exp.And):
        holder.replace(holder.expression if holder.this is condition else holder.this)
    elif isinstance(holder, exp.Where | exp.Having):
        holder.pop()
    else:
        condition.replace(exp.true())
