"""The one-token slips that can be made in a query."""

from collections.abc import Callable, Iterator

import sqlglot
from sqlglot import exp

_Edit = Callable[[exp.Expr], object]

_OTHER_COMPARISONS = {
    exp.LT: (exp.LTE, exp.GT),
    exp.LTE: (exp.LT, exp.GTE),
    exp.GT: (exp.GTE, exp.LT),
    exp.GTE: (exp.GT, exp.LTE),
    exp.EQ: (exp.NEQ, exp.GTE, exp.LTE),
    exp.NEQ: (exp.EQ, exp.GT, exp.LT),
}


def slips(sql: str) -> Iterator[tuple[str, str]]:
    """Each slip's kind, and the query with that slip in it."""
    tree = sqlglot.parse_one(sql, "duckdb")
    for place, node in enumerate(tree.walk()):
        for kind, edit in _edits(node):
            copy = tree.copy()
            edit(list(copy.walk())[place])
            yield kind, copy.sql("duckdb")


def _edits(node: exp.Expr) -> Iterator[tuple[str, _Edit]]:
    for other in _OTHER_COMPARISONS.get(type(node), ()):
        yield "comparison", _changed_to(other)
    if isinstance(node, exp.And | exp.Or):
        yield "AND or OR", _changed_to(exp.Or if isinstance(node, exp.And) else exp.And)
        for kept, dropped in (("this", node.right), ("expression", node.left)):
            if type(dropped) is not type(node):
                yield "dropped condition", lambda own, kept=kept: own.replace(own.args[kept])
    if isinstance(node, exp.Where | exp.Having) and not isinstance(node.this, exp.Connector):
        yield "dropped condition", lambda own: own.pop()
    if isinstance(node, exp.Join) and node.args.get("on"):
        yield "join kind", _with_other_side
    if isinstance(node, exp.Min | exp.Max):
        yield "min or max", _changed_to(exp.Max if isinstance(node, exp.Min) else exp.Min)
    if isinstance(node, exp.Select):
        distinct = None if node.args.get("distinct") else exp.Distinct()
        yield "DISTINCT", lambda own: own.set("distinct", distinct)
    if isinstance(node, exp.Count | exp.Sum) and not isinstance(node.this, exp.Star):
        yield "DISTINCT", _with_other_distinct


def _changed_to(kind: type[exp.Expr]) -> _Edit:
    return lambda node: node.replace(kind(**node.args))


def _with_other_side(join: exp.Expr) -> None:
    join.set("side", None if join.args.get("side") else "LEFT")
    join.set("kind", None)


def _with_other_distinct(call: exp.Expr) -> None:
    value = call.this
    is_distinct = isinstance(value, exp.Distinct)
    call.set("this", value.expressions[0] if is_distinct else exp.Distinct(expressions=[value]))
