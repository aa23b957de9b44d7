"""Which syntax sqlglot writes back with the meaning that it had.

A plan is generated from the parsed tree, so a query that holds anything else is left alone.
"""

import re

from sqlglot import exp

from acyclic_planner.builders import call
from acyclic_planner.dialects.base import Dialect
from acyclic_planner.errors import UnsupportedError
from acyclic_planner.syntax import COMPARISONS, NULL_SAFE_COMPARISONS, nodes_in

_FAITHFUL = frozenset(
    """
    Select From Join Where Group Having Qualify Order Ordered Limit LimitOptions Offset Fetch
    Distinct With CTE Union Intersect Except Subquery Table TableAlias TableSample Values Alias
    Rollup Cube GroupingSets Window WindowSpec Filter WithinGroup IgnoreNulls RespectNulls
    Column Identifier Star Dot Var Literal RawString Boolean Null Placeholder Parameter Interval
    DataType DataTypeParam ColumnDef Cast TryCast Collate AtTimeZone
    And Or Not Paren EQ NEQ GT GTE LT LTE NullSafeEQ NullSafeNEQ Is In Between Exists Any All
    Like ILike Escape Glob SimilarTo RegexpLike RegexpILike RegexpFullMatch StartsWith Case If
    Add Sub Mul Div IntDiv Mod Neg Pow DPipe
    BitwiseAnd BitwiseOr BitwiseXor BitwiseNot BitwiseLeftShift BitwiseRightShift
    Tuple Array Struct PropertyEQ Kwarg Bracket Slice Lambda
    ArrayContainsAll ArrayContainedBy ArrayOverlaps ToMap Lateral Unnest
    JSONExtract JSONExtractScalar JSONBExtract JSONBExtractScalar
    JSONPath JSONPathRoot JSONPathKey JSONPathSubscript
    Anonymous Min Max ArgMin ArgMax GroupConcat Quantile PercentileCont PercentileDisc
    Extract Substring Trim StrPosition Floor Ceil Chr Initcap Overlay Abs DayOfWeek
    CurrentDate CurrentTime CurrentTimestamp CurrentUser Localtime Localtimestamp
    """.split()  # noqa: SIM905
)
_LOOSER_THAN_NOT = (exp.And, exp.Or, exp.Not, exp.Paren)
_TIGHTER_THAN_NOT = (exp.Binary, exp.Unary, exp.In, exp.Between)
_PLAIN_JSON_KEY = re.compile(r"[A-Za-z_][\w .-]*")
_TESTS = (*COMPARISONS, *NULL_SAFE_COMPARISONS)


def require_faithful(tree: exp.Expr, dialect: Dialect) -> None:
    """Raise `UnsupportedError` unless the tree can be written back; mend what can be mended."""
    for node in nodes_in(tree):
        kind = type(node).__name__
        if kind in ("Identifier", "Column", "Literal", "And", "TableAlias"):
            continue
        if kind not in _FAITHFUL or dialect.is_misread(node) or _is_misread(node):
            words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", kind).upper()
            this = "this " if kind in _FAITHFUL else ""
            raise UnsupportedError(f"the planner does not read {this}{words} syntax")
        dialect.mend(node)
        if kind == "Not" and _would_swallow_its_parent(node):
            _wrap(node, exp.Paren())
        elif kind in ("Unnest", "Lateral"):
            _make_table_function(node)
        elif node.args.get("joins") and kind != "Select":
            _place_joins(node)


def _is_misread(node: exp.Expr) -> bool:
    """The forms of otherwise faithful syntax that sqlglot gets wrong."""
    if isinstance(node, _TESTS):  # Some versions read `a = b IS NULL` as `a = (b IS NULL)`.
        return isinstance(node.expression, exp.Is) or isinstance(node.this, NULL_SAFE_COMPARISONS)
    if isinstance(node, exp.Subquery):  # The names in `((SELECT ...) ORDER BY x)` have no scope.
        holds_queries = isinstance(node.parent, exp.CTE | exp.SetOperation | None)
        return bool(node.args.get("order")) and not holds_queries
    if isinstance(node, exp.JSONPathKey):
        return not _PLAIN_JSON_KEY.fullmatch(str(node.this))
    if isinstance(node, exp.Lambda):  # `upper(doc -> 'key')` is none.
        used = {each.name.lower() for each in node.this.find_all(exp.Identifier)}
        return not node.args.get("colon") and not any(
            each.name.lower() in used for each in node.expressions
        )
    if isinstance(node, exp.Unnest | exp.Lateral):
        numbered = any(map(node.args.get, ("offset", "ordinality", "view", "cross_apply")))
        in_from = isinstance(node.parent, exp.From | exp.Join | exp.Lateral | exp.Subquery)
        return numbered or not in_from
    return False


def _make_table_function(node: exp.Expr) -> None:
    """A function in FROM is lateral without saying so, and UNNEST is one like any other."""
    function = node.this if isinstance(node, exp.Lateral) else node
    if isinstance(function, exp.Subquery) or isinstance(node.parent, exp.Lateral):
        return
    if isinstance(function, exp.Unnest):
        function = call("unnest", *function.expressions)
    table = exp.Table(this=function, alias=node.args.get("alias"), joins=node.args.get("joins"))
    node.replace(table)
    if table.args["joins"]:
        _place_joins(table)


def _place_joins(source: exp.Expr) -> None:
    """sqlglot hangs joins on a source after a leading FROM, and in `a JOIN b JOIN c ON p ON q`."""
    holder = source.parent
    if isinstance(holder, exp.Join):
        _wrap(source, exp.Subquery())
    elif isinstance(holder, exp.From) and (select := holder.parent):
        joins = [*source.args["joins"], *(select.args.get("joins") or ())]
        source.set("joins", None)
        select.set("joins", joins)


def _wrap(node: exp.Expr, brackets: exp.Expr) -> None:
    node.replace(brackets)
    brackets.set("this", node)


def _would_swallow_its_parent(negation: exp.Expr) -> bool:
    """`a NOT IN (1) = b` is written as `NOT a IN (1) = b`."""
    parent = negation.parent
    return isinstance(parent, _TIGHTER_THAN_NOT) and not isinstance(parent, _LOOSER_THAN_NOT)
