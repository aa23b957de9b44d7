"""A Subtract: the rows with `b.y <> a.x` are all of the key's rows, less those with `b.y = a.x`.

SUM(total.n - COALESCE(same.n, 0))
FROM a JOIN total ON total.k = a.k LEFT JOIN same ON same.k = a.k AND same.y = a.x
"""

from dataclasses import replace

from sqlglot import exp

from acyclic_planner.builders import call, clone, equal, is_not_null, number
from acyclic_planner.planning.emit.ctes import CteWriter, Outputs
from acyclic_planner.planning.emit.from_clause import FromClause, FromItem, Number
from acyclic_planner.planning.emit.renaming import with_columns
from acyclic_planner.planning.operators import Subtract
from acyclic_planner.query.model import Predicate
from acyclic_planner.syntax import bare


def emit_totals(subtract: Subtract, by_value: FromItem, out: CteWriter) -> FromItem:
    """The counts by key alone. Under `<>`, a row with a NULL on its side does not count."""
    assert by_value.count is not None
    unequal, below, head = subtract.unequal, subtract.term.value, by_value.head
    name = out.names.claim(f"{by_value.source.name}_total")
    outputs = out.outputs(name)
    keys = {variable: outputs.key(key) for variable, key in by_value.keys.items()}
    values = {term: outputs.key(each) for term, each in by_value.values.items() if term != below}
    count = Number(_total(by_value.count.value, outputs), out.dialect.sums_are_wide)
    partials = {each: _total(column, outputs) for each, column in by_value.partials.items()}
    rows = out.join(by_value)
    if not _is_null_safe(unequal):
        rows.require(is_not_null(rows.value(below)))
    if head:
        present = exp.true() if _is_null_safe(unequal) else is_not_null(clone(_above(subtract)))
        match = (replace(p, condition=present) if p is unequal else p for p in head.match)
        head = replace(head, match=tuple(match))
    source = out.define(name, outputs.grouped_select(rows))
    return FromItem(source, by_value.scope, keys, values, (), head, count, partials)


def less_the_equal(
    subtract: Subtract, totals: FromItem, by_value: FromItem, rows: FromClause
) -> FromItem:
    """Join the equal rows to `rows`, and return the totals without them."""
    assert totals.count is not None and by_value.count is not None
    null_safe, above = _is_null_safe(subtract.unequal), rows.value(_above(subtract))
    on = [equal(key, rows.keys[v], v.null_safe) for v, key in by_value.keys.items()]
    on += [
        with_columns(each.condition, {**rows.values, **by_value.values})
        for each in (by_value.head.match if by_value.head else ())
        if each is not subtract.unequal
    ]
    on.append(equal(by_value.values[subtract.term.value], above, null_safe))
    rows.left_join(by_value.source, on)
    difference = _less(totals.count.value, by_value.count.value)
    if by_value.head:  # With no row left, it is as if the LEFT JOIN had found no match.
        difference = call("NULLIF", difference, number(0))
    else:
        rows.require(*([] if null_safe else [is_not_null(above)]))
        rows.require(exp.GT(this=clone(difference), expression=number(0)))
    partials = {each: _less(n, by_value.partials[each]) for each, n in totals.partials.items()}
    return replace(totals, count=Number(difference, totals.count.wide), partials=partials)


def _total(column: exp.Expr, outputs: Outputs) -> exp.Expr:
    return outputs.add(call("SUM", clone(column)), column.name)


def _less(total: exp.Expr, equal_ones: exp.Expr) -> exp.Expr:
    return exp.Sub(this=clone(total), expression=call("COALESCE", clone(equal_ones), number(0)))


def _is_null_safe(unequal: Predicate) -> bool:
    return isinstance(unequal.condition, exp.NullSafeNEQ)


def _above(subtract: Subtract) -> exp.Expr:
    condition = subtract.unequal.condition
    left, right = bare(condition.this), bare(condition.expression)
    return right if left == subtract.term.value else left
