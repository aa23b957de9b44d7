"""Turns a CTE that is read once, and only joins and filters, into a derived table.

   WITH t AS (SELECT k FROM b WHERE y > 0) SELECT ... FROM a JOIN t ON t.k = a.k
→  SELECT ... FROM a JOIN (SELECT k FROM b WHERE y > 0) AS t ON t.k = a.k
"""

from sqlglot import exp

from acyclic_planner.query.context import Context
from acyclic_planner.query.rules.merge_derived_tables import only_joins_and_filters
from acyclic_planner.syntax import sources


def inline_ctes(select: exp.Select, context: Context) -> bool:
    ctes, before = context.ctes, len(context.ctes.definitions)
    for table in sources(select):
        if not (cte := ctes.read_by(table)) or ctes.readers[cte.alias] > 1:
            continue
        is_plain = (
            not any(map(table.args.get, ("joins", "sample"))) and not table.alias_column_names
        )
        if (
            is_plain
            and not cte.args.get("materialized")
            and only_joins_and_filters(cte.this, context)
        ):
            del ctes.definitions[cte.alias]
            holder = cte.parent
            cte.pop()
            if holder is not None and not holder.expressions:
                holder.pop()
            table.replace(exp.Subquery(this=cte.this, alias=table.args["alias"]))
    return len(ctes.definitions) < before
