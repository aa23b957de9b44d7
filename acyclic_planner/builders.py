"""Small builders of sqlglot trees."""

from collections.abc import Callable, Iterable, Mapping
from functools import reduce

from sqlglot import exp

from acyclic_planner.syntax import holds


def substitute(node: exp.Expr, replace: Callable[[exp.Expr], exp.Expr | None]) -> exp.Expr:
    """A copy in which each outermost part that `replace` has an answer for is that answer."""
    if (whole := replace(node)) is not None:
        return whole
    result = _shell(node)
    pending = [(node, result)]
    while pending:
        original, copy = pending.pop()
        for key, value in original.args.items():
            items = []
            for item in value if isinstance(value, list) else (value,):
                made = item
                if isinstance(item, exp.Expr) and (made := replace(item)) is None:
                    made = _shell(item)
                    pending.append((item, made))
                items.append(made)
            if value is not None:
                copy.set(key, items if isinstance(value, list) else items[0])
    return result


def _shell(node: exp.Expr) -> exp.Expr:
    shell = type(node)()
    if isinstance(node, exp.Select):
        shell.meta.update(node.meta)
    return shell


def clone(node: exp.Expr) -> exp.Expr:
    """A copy, without the comments and source positions that make `copy()` slow."""
    return substitute(node, lambda _: None)


def with_parts(node: exp.Expr, parts: Mapping[exp.Expr, exp.Expr]) -> exp.Expr:
    """A copy in which each of the keys is its value."""
    return substitute(node, lambda each: clone(parts[each]) if each in parts else None)


def bracketed(node: exp.Expr) -> exp.Expr:
    """The node, safe to use as any operator's operand."""
    loose = isinstance(node, exp.Binary | exp.Unary | exp.Predicate | exp.AtTimeZone | exp.Interval)
    return exp.Paren(this=node) if loose and not isinstance(node, exp.Paren) else node


def all_of(conditions: Iterable[exp.Expr]) -> exp.Expr | None:
    """The conditions joined by AND, or None if there are none. They are not copied."""
    result = None
    for condition in conditions:
        part = exp.Paren(this=condition) if isinstance(condition, exp.Or) else condition
        result = part if result is None else exp.And(this=result, expression=part)
    return result


def any_of(conditions: Iterable[exp.Expr]) -> exp.Expr:
    return reduce(lambda left, right: exp.Or(this=left, expression=right), conditions)


def set_where(select: exp.Expr, conditions: Iterable[exp.Expr]) -> None:
    condition = all_of(conditions)
    select.set("where", condition and exp.Where(this=condition))


def call(name: str, *arguments: exp.Expr) -> exp.Expr:
    return exp.Anonymous(this=name, expressions=list(arguments))


def count_star() -> exp.Expr:
    return call("COUNT", exp.Star())


def number(value: int) -> exp.Expr:
    return exp.Literal(this=str(value), is_string=False)


def when(condition: exp.Expr, value: exp.Expr) -> exp.Expr:
    """`value` where the condition holds, and NULL elsewhere."""
    return exp.Case(ifs=[exp.If(this=condition, true=value)])


def short_circuiting(condition: exp.Expr) -> exp.Expr:
    """The condition as a value. DuckDB skips the rest of an AND or OR only where it tests rows."""
    return when(condition, exp.true()) if holds(condition, (exp.Connector,)) else condition


def select_from(source: exp.Expr, *outputs: exp.Expr) -> exp.Select:
    return exp.Select(expressions=list(outputs), from_=exp.From(this=source))


def is_not_null(value: exp.Expr) -> exp.Expr:
    return exp.Is(this=bracketed(value), expression=exp.Null(), negate=True)


def has_a_value(value: exp.Expr) -> exp.Expr:
    """Unlike IS NOT NULL, this does not look at the fields of a row."""
    return exp.NullSafeNEQ(this=bracketed(value), expression=exp.Null())


def divide(dividend: exp.Expr, divisor: exp.Expr, *, typed: bool = False) -> exp.Expr:
    """`typed` tells sqlglot that the dialect's own `/` is meant, so that it adds no cast."""
    return exp.Paren(
        this=exp.Div(this=bracketed(dividend), expression=bracketed(divisor), typed=typed)
    )


def type_node(sql: str) -> exp.DataType:
    """A type that sqlglot writes just as it is spelt."""
    return exp.DataType(this=exp.DataType.Type.USERDEFINED, kind=sql)


def cast(value: exp.Expr, type_name: str) -> exp.Expr:
    return exp.Cast(this=value, to=type_node(type_name))


def exists(source: exp.Expr, conditions: Iterable[exp.Expr], *, negated: bool = False) -> exp.Expr:
    matches = select_from(clone(source), number(1))
    set_where(matches, map(clone, conditions))
    test = exp.Exists(this=matches)
    return exp.Not(this=test) if negated else test


def equal(left: exp.Expr, right: exp.Expr, null_safe: bool = False) -> exp.Expr:
    operator = exp.NullSafeEQ if null_safe else exp.EQ
    return operator(this=bracketed(clone(left)), expression=bracketed(clone(right)))


def over(
    function: exp.Expr,
    partition: Iterable[exp.Expr],
    order: Iterable[exp.Expr] = (),
    *,
    so_far: bool = False,
) -> exp.Expr:
    """A window. With `so_far`, its frame ends at the current row, and leaves out its peers."""
    keys = list(map(clone, order))
    return exp.Window(
        this=function,
        partition_by=list(map(clone, partition)),
        order=exp.Order(expressions=keys) if keys else None,
        spec=exp.WindowSpec(kind="ROWS", start="UNBOUNDED", start_side="PRECEDING")
        if so_far
        else None,
        over="OVER",
    )


def sort_key(value: exp.Expr, *, descending: bool = False) -> exp.Ordered:
    """With its direction spelled out, since a setting can change the default. NULLs come last."""
    return exp.Ordered(this=clone(value), desc=descending, nulls_first=False)


def union_all(queries: Iterable[exp.Expr]) -> exp.Expr:
    return reduce(lambda a, b: exp.Union(this=a, expression=b, distinct=False), queries)
