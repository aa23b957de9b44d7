"""Makes a derived table of a join in brackets.

   FROM a LEFT JOIN (b JOIN c ON c.j = b.j) ON b.k = a.k
→  FROM a LEFT JOIN (SELECT b.k FROM b JOIN c ON c.j = b.j) AS joined ON joined.k = a.k
"""

from sqlglot import exp

from acyclic_planner.query.binding.resolve import nested_join
from acyclic_planner.query.context import Context
from acyclic_planner.query.derived_tables import as_derived_table
from acyclic_planner.syntax import sources


def enclose_bracketed_joins(select: exp.Select, context: Context) -> bool:
    leading = False
    while first := nested_join(sources(select)[0]) if sources(select) else None:
        leading = True  # Brackets at the start change nothing.
        select.set("joins", [*first.args["joins"], *(select.args.get("joins") or ())])
        first.set("joins", None)
        select.args["from_"].set("this", first)
    nested = [(source, first) for source in sources(select) if (first := nested_join(source))]
    for source, first in nested:
        joins = first.args["joins"]
        first.set("joins", None)
        source.replace(as_derived_table(select, first, joins, context))
    return leading or bool(nested)
