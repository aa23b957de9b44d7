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
    first, block = rows.items[0], out.block
    tables = store.input.tables or [name for name in block.relations if name in store.scope]
    name = out.claim(tables, "reduced" if store.reduced else "up")
    if not store.input.tables:
        alias = first.source.args["alias"].this if first.source.alias else first.source.this
        query = rows.select([exp.Column(this=exp.Star(), table=clone(alias))])
        return replace(first, source=out.define(name, query, alias, store.materialized))
    alias = out.context.sources[tables[0]].alias
    outputs = Outputs(alias, out.dialect)
    own = (each for each in block.columns_after_join if each.table in store.scope)
    columns = {value: outputs.key(value) for value in [*own, *rows.keys.values()]}
    query = rows.select(outputs.values or [number(1).as_("one")])
    keys = {variable: columns[value] for variable, value in rows.keys.items()}
    values = {value: each for value, each in columns.items() if value.key == "column"}
    source = out.define(name, query, alias, store.materialized)
    return FromItem(source, store.scope, keys, values, head=first.head)
