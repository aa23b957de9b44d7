"""A TopK as two CTEs.

b_ranked AS (SELECT b.k, b.y, ROW_NUMBER() OVER (PARTITION BY b.k ORDER BY b.y) AS place FROM b),
b_first AS (SELECT b.k, b.y FROM b_ranked AS b WHERE b.place <= 10)
"""

from dataclasses import replace
from functools import reduce

from sqlglot import exp

from acyclic_planner.builders import (
    any_of,
    call,
    cast,
    clone,
    exists,
    number,
    over,
    select_from,
    set_where,
    sort_key,
)
from acyclic_planner.planning.emit.ctes import CteWriter
from acyclic_planner.planning.emit.from_clause import FromClause, FromItem
from acyclic_planner.planning.emit.store import stored_columns
from acyclic_planner.planning.operators import TopK
from acyclic_planner.query.model import RowLimit, Term

_ENDLESS = 2**61  # Two of these fit a BIGINT.


def emit_top_k(top: TopK, rows: FromClause, out: CteWriter) -> FromItem:
    first = next(name for name in out.block.relations if name in top.scope)
    outputs, item = stored_columns(first, rows, out)
    alias, most = item.source, _rows_wanted(top.limit)
    columns: list[exp.Expr] = [
        exp.Column(this=clone(each.args["alias"]), table=clone(alias)) for each in outputs.values
    ]
    partition, order = list(map(rows.value, top.partition)), list(map(rows.value, top.order))
    partition += [rows.keys[each] for each in top.variables]
    if not partition and _can_be_fetched(top, out):
        query = rows.select(outputs.values or [number(1).as_("one")])
        options = exp.LimitOptions(rows=True, with_ties=True)
        fetch = exp.Fetch(direction="FIRST", count=exp.Paren(this=most), limit_options=options)
        query.set("order", exp.Order(expressions=order))
        query.set(
            "limit", exp.Limit(expression=clone(most)) if top.ranking == "row_number" else fetch
        )
        return replace(item, source=out.define(out.claim([first], "first"), query, alias))
    orders = (
        [order]
        if top.tie_order is None or not top.addends
        else [order, list(map(rows.value, top.tie_order))]
    )
    ranks = (
        over(
            call(top.ranking.upper()),
            partition,
            each or [sort_key(exp.Subquery(this=exp.Select(expressions=[number(1)])))],
        )
        for each in orders
    )
    tests: list[exp.Expr] = [
        exp.LTE(this=outputs.add(each, "place"), expression=clone(most)) for each in ranks
    ]
    tests += [_has_null(each, out) for each in top.addends if top.tie_order is None]
    ranked = out.define(out.claim([first], "ranked"), rows.select(outputs.values), alias)
    query = select_from(ranked, *(columns or [number(1).as_("one")]))
    set_where(query, [any_of(tests)])
    return replace(item, source=out.define(out.claim([first], "first"), query, alias))


def _can_be_fetched(top: TopK, out: CteWriter) -> bool:
    """A LIMIT needs no full sort, and can follow an index."""
    if not top.order or top.addends or top.ranking == "dense_rank":
        return False
    is_literal = _rows_wanted(top.limit).is_int
    if out.dialect.has_fetch_with_ties:
        return is_literal or not top.limit.bounds_a_rank
    return is_literal and top.ranking == "row_number"


def _rows_wanted(limit: RowLimit) -> exp.Expr:
    """NULL as a LIMIT is no limit, and LEAST passes over it."""
    parts = list(filter(None, [limit.count, limit.skipped]))
    if all(each.is_int for each in parts):
        return number(min(_ENDLESS, sum(int(each.name) for each in parts)))
    if limit.bounds_a_rank:
        return clone(limit.count)
    values = [cast(clone(each), "BIGINT") for each in parts]
    values[1:] = [call("COALESCE", each, number(0)) for each in values[1:]]
    capped = (call("LEAST", each, number(_ENDLESS)) for each in values)
    return reduce(lambda left, right: exp.Add(this=left, expression=right), capped)


def _has_null(addend: Term, out: CteWriter) -> exp.Expr:
    relation = out.block.relations[addend.relation]
    is_null = exp.Is(this=clone(addend.value), expression=exp.Null())
    return exists(relation.source, [*relation.filters, is_null])
