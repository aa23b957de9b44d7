"""Makes a derived table of a part of a FROM clause, for the rules that flatten it."""

from collections.abc import Iterable

from sqlglot import exp

from acyclic_planner.builders import clone, number, select_from
from acyclic_planner.errors import UnsupportedError
from acyclic_planner.query.binding.fresh_names import FreshNames
from acyclic_planner.query.binding.scopes import Source
from acyclic_planner.query.context import Context
from acyclic_planner.query.properties.can_fail import cannot_fail


def enclose(select: exp.Select, start: exp.Expr, joins: list[exp.Join], context: Context) -> None:
    """Replace the source of `start`, a FROM or a join, and the `joins` by one derived table."""
    start.set("this", as_derived_table(select, start.this, joins, context))
    moved = set(map(id, joins))
    select.set("joins", [join for join in select.args["joins"] if id(join) not in moved])


def as_derived_table(
    select: exp.Select, first: exp.Expr, joins: list[exp.Join], context: Context
) -> exp.Expr:
    """Make a derived table of a part of the FROM clause, and point the rest of `select` at it."""
    require_safe_conditions(joins, context)
    inner = select_from(clone(first))
    inner.set("joins", [clone(join) for join in joins])
    inside = {alias.name for alias in inner.find_all(exp.TableAlias)}
    moved = {id(first), *map(id, joins)}
    outside = select.dfs(prune=lambda node: id(node) in moved)
    read = [each for each in outside if isinstance(each, exp.Column) and each.table in inside]
    source, columns = derived_table("joined", inner, read, context)
    for column in read:
        column.replace(clone(columns[column]))
    return source


def require_safe_conditions(joins: list[exp.Join], context: Context) -> None:
    if not all(cannot_fail(join.args["on"], context) for join in joins if join.args.get("on")):
        # A plan may run that part where the original, with another table empty, skips it.
        reason = "a condition in or before a RIGHT, FULL or bracketed join can fail"
        raise UnsupportedError(reason, "can_fail")


def derived_table(
    wish: str, select: exp.Select, values: Iterable[exp.Expr], context: Context
) -> tuple[exp.Expr, dict[exp.Expr, exp.Expr]]:
    """Give a SELECT those outputs. Returns it as a source, and the column that reads each."""
    dialect, names = context.dialect, FreshNames()
    source = Source(dialect.spell(context.fresh.claim(wish)), {})
    columns: dict[exp.Expr, exp.Expr] = {}
    for value in dict.fromkeys(values):
        name = names.claim(value.name if isinstance(value, exp.Column) else "value")
        source.columns[name] = context.types(value)
        columns[clone(value)] = source.column(name, dialect)
        select.append("expressions", exp.Alias(this=clone(value), alias=dialect.spell(name)))
    if not columns:
        select.append("expressions", number(1).as_("one"))
    context.sources[source.alias.name] = source
    return exp.Subquery(this=select, alias=exp.TableAlias(this=clone(source.alias))), columns
