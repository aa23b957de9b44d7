"""Puts a block's own clauses (SELECT, GROUP BY, ORDER BY and the rest) over a new join."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from sqlglot import exp

from acyclic_planner.errors import UnsupportedError
from acyclic_planner.query.blocks import JoinBlock, Relation
from acyclic_planner.query.context import Context
from acyclic_planner.query.functions import unpredictable_call
from acyclic_planner.query.safety import cannot_fail
from acyclic_planner.query.syntax import (
    clause,
    clone,
    free_relations,
    selects_in,
    sources,
)

_JOIN_CLAUSES = ("with_", "from_", "joins", "where")
_LATER_CLAUSES = ("group", "having", "qualify", "distinct", "order", "limit", "offset")


def require_movable(block: JoinBlock, context: Context) -> None:
    """Raise `UnsupportedError` if the block's rows may not be met in another way or order."""
    select = block.select
    if len(block.relations) == 1:
        raise UnsupportedError(
            "only one table gives it rows; the others only filter them", "no_join"
        )
    for name, part in select.args.items():
        if part and name not in (*_JOIN_CLAUSES, *_LATER_CLAUSES, "expressions", "windows"):
            raise UnsupportedError(f"it has a {name.strip('_').upper()} clause")
    conditions = [join.args.get("on") for join in select.args.get("joins") or ()]
    own = [
        part
        for part in select.iter_expressions()
        if part.arg_key not in ("with_", "from_", "joins")
    ]
    for part in filter(None, [*own, *conditions]):
        if function := unpredictable_call(part, context.catalog):
            raise UnsupportedError(
                f"it calls {function}(), which may be volatile or read other rows", "volatile"
            )
    for source in sources(select):
        if free_relations(source):
            raise UnsupportedError(
                f"its FROM item {source.alias} reads the query around it", "join_kind"
            )
    # The engine makes a join of a correlated subquery, and which rows that meets is up to its plan.
    risky = [each.condition for each in block.residuals if each.can_fail]
    if any(_has_failing_correlation(each, context) for each in [*risky, *_filters_above(select)]):
        raise UnsupportedError("a subquery can fail, on rows that the engine picks", "can_fail")
    if risky and any(each.correlated for each in block.residuals):
        raise UnsupportedError(
            "it reads the query around it, and has a condition that can fail", "can_fail"
        )
    if context.ctes.recursive and context.ctes.is_recursive_step(select):
        raise UnsupportedError("it is the step of a recursive CTE", "join_kind")


def _has_failing_correlation(condition: exp.Expr, context: Context) -> bool:
    correlated = filter(free_relations, selects_in(condition))
    parts = (part for each in correlated for part in _conditions(each))
    return not all(cannot_fail(part, context) for part in parts)


def _conditions(select: exp.Expr) -> list[exp.Expr]:
    on = (join.args.get("on") for join in select.args.get("joins") or ())
    return list(filter(None, [*on, clause(select, "where")]))


def _filters_above(select: exp.Expr) -> Iterator[exp.Expr]:
    """The conditions that the block's rows go on to meet."""
    while (outer := select.find_ancestor(exp.Select)) is not None:
        yield from _conditions(outer)
        select = outer


def finish(
    query: exp.Select,
    block: JoinBlock,
    ctes: Sequence[exp.CTE],
    rewrite: Callable[[exp.Expr], exp.Expr],
) -> exp.Select:
    """Give `query`, which has the new FROM and WHERE, the block's other clauses."""
    select = block.select
    for name in ("expressions", "windows"):
        query.set(name, [rewrite(part) for part in select.args.get(name) or ()])
    for name in _LATER_CLAUSES:
        if part := select.args.get(name):
            query.set(name, rewrite(part))
    own = select.args.get("with_")
    holder = clone(own) if own else exp.With(expressions=[])
    holder.set("expressions", [*holder.expressions, *ctes])
    query.set("with_", holder)
    return query


def group_also_by(query: exp.Select, columns: Iterable[exp.Expr]) -> None:
    for column in columns:
        query.args["group"].append("expressions", column)


def name_stem(relation: Relation, block: JoinBlock) -> str:
    """What to name a relation's CTEs after: its table, or its alias if the table is used twice."""
    tables = [each.source.name for each in block.relations.values()]
    table = relation.source.name if isinstance(relation.source, exp.Table) else ""
    return (table if table.isidentifier() and tables.count(table) == 1 else relation.name).lower()


def column_name(value: exp.Expr) -> str:
    """A name for a CTE's column that holds `value`."""
    if isinstance(value, exp.Column):
        return value.name
    column = value.find(exp.Column)
    return f"{column.name}_value" if column else "value"
