"""A UnionAll as a CTE: the passes' rows one under another, with NULL where one lacks a column."""

from collections.abc import Sequence
from itertools import zip_longest

from sqlglot import exp

from acyclic_planner.builders import all_of, cast, clone, equal, number, select_from, union_all
from acyclic_planner.planning.emit.ctes import CteWriter
from acyclic_planner.planning.emit.from_clause import FromItem, Number
from acyclic_planner.planning.emit.renaming import with_columns
from acyclic_planner.planning.operators import UnionAll


def emit_union_all(union: UnionAll, passes: Sequence[FromItem], out: CteWriter) -> FromItem:
    name, first = out.names.claim("passes"), passes[0]
    rows = [out.outputs(name) for _ in passes]

    def column(found: Sequence[exp.Expr | None], absent: exp.Expr, wish: str = "") -> exp.Expr:
        wish = wish or next(filter(None, found)).name
        pairs = zip_longest(rows, found)
        return [row.add(clone(value or absent), wish) for row, value in pairs][-1]

    def null_like(value: exp.Expr) -> exp.Expr:
        is_inferred = out.dialect.infers_type_of_null
        return exp.Null() if is_inferred else cast(exp.Null(), out.context.types(value).sql)

    values = {
        value: column([each.values.get(value) for each in passes], null_like(value))
        for value in dict.fromkeys(value for each in passes for value in each.values)
    }
    partials = {each: column([value], exp.Null()) for each, value in first.partials.items()}
    count = first.count and Number(column([first.count.value], exp.Null()))
    # Unlike COUNT and SUM of a column, these could notice the other passes' NULLs.
    heedful = {
        each.call: number(at)
        for at, part in enumerate(union.requirements)
        for each in part.aggregates
        if each.method == "as_is" and each.carried
    }
    finished = {}
    if heedful:
        origin = column([number(at) for at in range(len(passes))], exp.Null(), "pass_number")
        for whole, at in heedful.items():
            finished[whole] = _filtered(with_columns(whole, values), equal(origin, at))
    query = union_all(
        select_from(clone(p.source), *r.values) for p, r in zip(passes, rows, strict=True)
    )
    source = out.define(name, query)
    return FromItem(source, first.scope, {}, values, (), None, count, partials, finished)


def _filtered(aggregate: exp.Expr, condition: exp.Expr) -> exp.Expr:
    conditions = [condition]
    if isinstance(aggregate, exp.Filter):
        conditions.append(aggregate.expression.this)
        aggregate = aggregate.this
    return exp.Filter(this=aggregate, expression=exp.Where(this=all_of(conditions)))
