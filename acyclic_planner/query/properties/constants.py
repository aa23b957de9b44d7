"""Whether a constant is sure to have a value.

An engine may evaluate a constant only when a row reaches it. So `coalesce(v, CAST('x' AS INT))`
fails on a row with a NULL `v`, and on no other.
"""

import re
from datetime import datetime

from sqlglot import exp

from acyclic_planner.builders import cast, clone
from acyclic_planner.dialects.types import SqlType
from acyclic_planner.query.context import Context
from acyclic_planner.schema.catalog import FoldsConstants
from acyclic_planner.syntax import QUERIES, bare, free_relations, function_name, holds

PARAMETERS = (exp.Placeholder, exp.Parameter)

_MOMENT = re.compile(r"\d{4}-\d\d-\d\d( \d\d:\d\d(:\d\d(\.\d{1,6})?)?)?")
_SHORT_NUMBER = re.compile(r"\d{1,2}")
_SHORT_SPAN = re.compile(r"\d{1,3}( (year|month|week|day|hour|minute|second)s?)?", re.IGNORECASE)
_CLOCKS = (exp.CurrentDate, exp.CurrentTimestamp, exp.Localtimestamp)
_TRUNCATED_TO = ("year", "quarter", "month", "week", "day", "hour", "minute")


def is_constant(node: exp.Expr) -> bool:
    """Whether the node has one value, whatever the rows are."""
    if isinstance(node, (exp.Subquery, *QUERIES)):
        return not free_relations(node)
    if not isinstance(node, exp.Func | exp.Interval | exp.Add | exp.Sub | exp.Mul | exp.Neg):
        return False
    if isinstance(node, exp.Predicate | exp.Connector | exp.If):
        return False
    return not node.find(exp.Column, exp.Star, exp.Mod, exp.IntDiv, exp.Div)


def adds_no_error(constant: exp.Expr, context: Context) -> bool:
    """Whether it has a value, or else fails in the original whichever rows there are."""
    if holds(constant, QUERIES):
        return not _is_in_a_branch(constant)
    if _is_plainly_valid(constant, context):
        return True
    if isinstance(context.catalog, FoldsConstants) and not holds(constant, PARAMETERS):
        return context.catalog.evaluates(context.dialect.write(constant))
    return _is_tested_on_every_row(constant)


def fits(literal: exp.Expr, wanted: SqlType, context: Context) -> bool:
    """Whether a string literal is a value of the type."""
    text = literal.name
    if wanted.family == "text" or context.dialect.casts_when_binding:
        return True
    if wanted.family in ("integer", "float") and _SHORT_NUMBER.fullmatch(text):
        return True
    if wanted.is_temporal and _is_a_moment(text):
        return True
    if not wanted.sql or not isinstance(context.catalog, FoldsConstants):
        return False
    return context.catalog.evaluates(context.dialect.write(cast(clone(literal), wanted.sql)))


def _is_a_moment(text: str) -> bool:
    try:
        return bool(_MOMENT.fullmatch(text) and datetime.fromisoformat(text[:19]))
    except ValueError:
        return False


def _is_plainly_valid(node: exp.Expr, context: Context) -> bool:
    """Literals and the clock, moved by too little to leave any type's range."""
    node = bare(node)
    if isinstance(node, exp.Neg):
        return bare(node.this).is_number
    if isinstance(node, exp.Cast):
        value = bare(node.this)
        is_valid = value.is_string and fits(value, context.types(node), context)
        return (is_valid or isinstance(value, exp.Null)) and context.uses_only_built_ins(node)
    if isinstance(node, exp.Interval):
        is_whole = bool(node.args.get("unit")) != (" " in node.this.name)
        return is_whole and isinstance(node.this, exp.Literal) and _is_short(node.this)
    if isinstance(node, exp.Add | exp.Sub):
        step = bare(node.expression)
        is_step = _is_short(step) if step.is_int else isinstance(step, exp.Interval)
        is_valid = step.is_int or _is_plainly_valid(step, context)
        return is_step and is_valid and _is_about_now(node.this, context)
    if function_name(node) == "date_trunc" and len(node.expressions) == 2:
        unit, moment = node.expressions
        return unit.is_string and unit.name in _TRUNCATED_TO and _is_about_now(moment, context)
    return isinstance(node, _CLOCKS) or (function_name(node) == "now" and not node.expressions)


def _is_about_now(node: exp.Expr, context: Context) -> bool:
    node = bare(node)
    if isinstance(node, exp.Cast):
        return context.types(node).is_temporal and _is_a_moment(bare(node.this).name)
    return not isinstance(node, exp.Neg | exp.Interval) and _is_plainly_valid(node, context)


def _is_short(literal: exp.Expr) -> bool:
    return bool(_SHORT_SPAN.fullmatch(literal.name))


def _is_in_a_branch(node: exp.Expr) -> bool:
    while (parent := node.parent) is not None and not isinstance(parent, QUERIES):
        if isinstance(parent, exp.Case | exp.If) or function_name(parent) in ("coalesce", "ifnull"):
            return True
        node = parent
    return False


def _is_tested_on_every_row(node: exp.Expr) -> bool:
    holder = node.find_ancestor(exp.Where, exp.Join, exp.Or, exp.Filter, *QUERIES)
    is_filter = isinstance(holder, exp.Where | exp.Join) and isinstance(holder.parent, exp.Select)
    return is_filter and not _is_in_a_branch(node)
