"""A Store as a CTE. A bag keeps one alias and one set of columns through all of its Stores.

b_up AS (SELECT b.k, b.y FROM b SEMI JOIN c_up AS c ON b.j = c.j)
"""

from dataclasses import replace

from sqlglot import exp

from acyclic_planner.builders import clone, number
from acyclic_planner.planning.emit.ctes import CteWriter, Outputs
from acyclic_planner.planning.emit.from_clause import FromClause, FromItem
from acyclic_planner.planning.operators import Store


def emit_store(store: Store, rows: FromClause, out: CteWriter) -> FromItem:
    first = rows.items[0]
    tables = store.input.tables or [name for name in out.block.relations if name in store.scope]
    name = out.claim(tables, "reduced" if store.reduced else "up")
    if not store.input.tables:
        alias = first.source.args["alias"].this if first.source.alias else first.source.this
        query = rows.select([exp.Column(this=exp.Star(), table=clone(alias))])
        return replace(first, source=out.define(name, query, alias, store.materialized))
    outputs, item = stored_columns(tables[0], rows, out)
    query = rows.select(outputs.values or [number(1).as_("one")])
    return replace(item, source=out.define(name, query, item.source, store.materialized))


def stored_columns(first: str, rows: FromClause, out: CteWriter) -> tuple[Outputs, FromItem]:
    """All that is read of these rows later, and an item that has only an alias for its source."""
    alias = out.context.sources[first].alias
    outputs = Outputs(alias, out.dialect)
    own = (each for each in out.block.columns_after_join if each.table in rows.scope)
    values: dict[exp.Expr, exp.Expr] = {each: outputs.key(rows.value(each), each) for each in own}
    keys = {variable: outputs.key(value) for variable, value in rows.keys.items()}
    return outputs, FromItem(alias, rows.scope, keys, values, head=out.block.head(rows.scope))
