"""Whether an expression can raise an error on some row.

A plan evaluates filters, keys and partial aggregates on rows that the join would have dropped.
That is allowed only for what cannot fail. Anything not listed here is taken to be able to.
"""

import re

from sqlglot import exp

from acyclic_planner.builders import substitute
from acyclic_planner.dialects.types import SqlType, temporal_rank
from acyclic_planner.query.context import Context
from acyclic_planner.query.properties.constants import PARAMETERS, adds_no_error, fits, is_constant
from acyclic_planner.query.properties.functions import is_built_in
from acyclic_planner.schema.catalog import NONDETERMINISTIC
from acyclic_planner.syntax import (
    COMPARISONS,
    NULL_SAFE_COMPARISONS,
    QUERIES,
    bare,
    clause,
    function_name,
    operands,
)

_HARMLESS = (
    *(exp.Column, exp.Identifier, exp.Literal, exp.Null, exp.Boolean, exp.Var, exp.Star),
    *(exp.Placeholder, exp.Parameter, exp.DataType, exp.DataTypeParam, exp.TryCast, exp.Collate),
    *(exp.Paren, exp.Exists, exp.Tuple, exp.Alias, exp.Distinct),
    *(exp.Select, exp.From, exp.Join, exp.Where, exp.Table, exp.TableAlias),
    *(exp.Group, exp.Having, exp.Order, exp.Ordered, exp.Limit),
)
_ON_TEXT = frozenset(
    {"lower", "upper", "length", "trim", "ltrim", "rtrim", "starts_with", "ends_with"}
    | {"contains", "strpos", "str_position", "replace", "reverse", "md5", "concat"}
    | {"string_split", "str_split", "split", "string_to_array"}
)
_ON_DATES = frozenset(
    {"year", "quarter", "month", "day", "dayofweek", "day_of_week", "dayofmonth", "week"}
)
_PARTS_OF_A_DATE = ("year", "quarter", "month", "week", "day", "dow", "doy")
_PARTS_OF_A_TIME = ("hour", "minute")
_CHOICES = frozenset({"coalesce", "ifnull", "nullif", "least", "greatest"})
_SLICES = frozenset({"substr", "substring", "left", "right"})
_TAKE_MANY_ROWS = (exp.In, exp.Any, exp.All, exp.From, exp.Join)
_FLEXIBLE = (exp.Null, *PARAMETERS)
_VALID_ESCAPE = re.compile(r"\\[\\%_]")
_FIXED_ARRAY = re.compile(r"\[\d+\]")
_MOST_DIGITS = 38


def cannot_fail(value: exp.Expr, context: Context) -> bool:
    pending = [value]
    while pending:
        node = pending.pop()
        if isinstance(node, exp.Column):
            if context.is_computed(node):
                return False
        elif (
            isinstance(node, exp.Literal)
            or function_name(node) == "try"
            or (isinstance(node, exp.Case) and node in context.attempts)
        ):
            continue
        elif not (is_constant(node) and adds_no_error(node, context)):
            if not _is_total(node, context):
                return False
            pending.extend(node.iter_expressions())
    return True


def _is_total(node: exp.Expr, context: Context) -> bool:
    """Whether this one operation is defined on all values of its operands."""
    if isinstance(node, _HARMLESS):
        return True
    parts = list(node.iter_expressions())
    if isinstance(node, exp.And | exp.Or | exp.Not):
        return all(_is_condition(part, context) for part in parts)
    if isinstance(node, exp.Is):
        return isinstance(node.expression, exp.Null) or _is_condition(node.this, context)
    if isinstance(node, exp.Dot):
        is_field = isinstance(node.expression, exp.Identifier) and node.this.find(exp.Column)
        return bool(is_field) and context.types(node.this).sql.upper().startswith("STRUCT")
    if isinstance(node, exp.If):
        return _is_total_branch(node, context)
    if isinstance(node, exp.Case):
        results = [branch.args["true"] for branch in node.args["ifs"]]
        return _have_one_type([*results, node.args.get("default") or exp.Null()], context)
    if isinstance(node, exp.Subquery):
        return isinstance(node.parent, _TAKE_MANY_ROWS) or _gives_one_row(node.this)
    if isinstance(node, (*COMPARISONS, *NULL_SAFE_COMPARISONS, exp.Between, exp.In)):
        return _comparable(parts, context)
    if isinstance(node, exp.Like | exp.ILike):
        is_text = context.is_text(node.this) and _can_be_searched(parts, context)
        return is_text and (
            not context.dialect.like_has_escape or _has_valid_escapes(node, context)
        )
    if isinstance(node, exp.Cast):
        if not context.dialect.is_atomic(context.dialect.spelling_of(node.to)):
            return False  # A domain has checks, and the engine names only its base type.
        if isinstance(bare(node.this), PARAMETERS):
            return context.dialect.casts_when_binding
        return _cast_is_total(context.types(node.this), context.types(node), context)
    if isinstance(node, exp.Div | exp.IntDiv | exp.Mod):
        divisor = bare(node.expression)
        whole = isinstance(divisor, exp.Literal) and divisor.is_int and int(divisor.name) > 0
        family = context.types(node.this).family
        is_safe_float = family == "float" and context.dialect.floats_never_fail
        return whole and (family == "integer" or is_safe_float)
    if isinstance(node, exp.Add | exp.Sub | exp.Mul | exp.Neg):
        floats = context.types(node).family == "float"
        return floats and context.dialect.floats_never_fail and _have_one_type(parts, context)
    if isinstance(node, exp.Any | exp.All):
        return isinstance(bare(node.this), (exp.Subquery, exp.Placeholder, *QUERIES))
    if isinstance(node, exp.DPipe):
        return all(map(context.is_text, parts))
    return _call_is_total(node, parts, context)


def _call_is_total(node: exp.Expr, parts: list[exp.Expr], context: Context) -> bool:
    name = function_name(node) or ""
    return _listed_call_is_total(name, parts, context) and is_built_in(node, context.catalog)


def _listed_call_is_total(name: str, parts: list[exp.Expr], context: Context) -> bool:
    if name == "count":
        return True
    if name in ("min", "max"):
        return len(parts) == 1 and _can_be_ordered(context.types(parts[0]), context)
    if name in _CHOICES:
        compares = name not in ("coalesce", "ifnull")
        return _have_one_type(parts, context) and (not compares or _comparable(parts, context))
    if name == "split" and context.dialect.split_takes_a_pattern:
        is_plain = all(part.is_string and part.name in tuple(" ,;:/-_") for part in parts[1:])
        return is_plain and context.is_text(parts[0])
    if name in _ON_TEXT:
        return all(map(context.is_text, parts)) and _can_be_searched(parts, context)
    if name in _ON_DATES:
        return len(parts) == 1 and context.types(parts[0]).is_temporal
    if name in ("extract", "date_part", "date_trunc") and len(parts) == 2:
        unit = parts[0].name.lower() if isinstance(parts[0], exp.Var | exp.Literal) else ""
        return _unit_is_total(name, unit, context.types(parts[1]), context)
    if name in _SLICES:
        small = all(part.is_int and 0 <= int(part.to_py()) < 2**20 for part in parts[1:])
        return small and context.is_text(parts[0])
    values = [part for part in parts if not isinstance(part, exp.Literal)]
    # Binding checks a format or a pattern that is a literal.
    if name not in context.dialect.total_calls or len(values) != 1:
        return False
    found = context.types(values[0])
    is_first = values[0] is parts[0] or found.is_temporal
    return is_first and found.family in context.dialect.total_calls[name]


def _unit_is_total(function: str, unit: str, found: SqlType, context: Context) -> bool:
    """Truncating makes a timestamp, which cannot hold every date, nor the start of its own year."""
    if function == "date_trunc":
        return found.is_temporal and temporal_rank(found) == 1 and unit in ("day", "hour", "minute")
    # Unlike EXTRACT, PostgreSQL's date_part casts a date first. sqlglot reads both alike.
    casts = context.dialect.date_part_casts_dates and "date_part" in context.words
    if unit in _PARTS_OF_A_TIME or casts:
        return found.family == "timestamp" and unit in (*_PARTS_OF_A_TIME, *_PARTS_OF_A_DATE)
    return found.is_temporal and unit in _PARTS_OF_A_DATE


def _is_condition(value: exp.Expr, context: Context) -> bool:
    return isinstance(bare(value), _FLEXIBLE) or context.types(value).family == "boolean"


def _is_total_branch(branch: exp.If, context: Context) -> bool:
    case = branch.parent
    if not isinstance(case, exp.Case):
        results = [branch.args["true"], branch.args.get("false") or exp.Null()]
        return _is_condition(branch.this, context) and _have_one_type(results, context)
    if case.this is not None:
        return _comparable([case.this, branch.this], context)
    return _is_condition(branch.this, context)


def _gives_one_row(query: exp.Expr) -> bool:
    if not isinstance(query, exp.Select) or query.args.get("group"):
        return False
    return function_name(query.expressions[0].unalias()) in ("count", "min", "max")


def _comparable(values: list[exp.Expr], context: Context) -> bool:
    """Whether comparing the values needs no cast, and no operator, that can fail."""
    values = [bare(_row_compared(value)) for value in values]
    if any(isinstance(value, exp.Tuple) for value in values):
        rows = [_row_of(value) for value in values if not isinstance(value, _FLEXIBLE)]
        return all(_comparable(list(column), context) for column in zip(*rows, strict=False))
    values = [value for value in values if not isinstance(value, _FLEXIBLE)]
    found = {context.types(value) for value in values if not value.is_string}
    if not all(_can_be_ordered(each, context) for each in found):
        return False
    if context.dialect.compares_dates_uncast and all(each.is_temporal for each in found):
        return True
    return _have_one_type(values, context)


def _have_one_type(values: list[exp.Expr], context: Context) -> bool:
    """Whether the values meet in one type without a cast that can fail."""
    values = list(map(bare, values))
    typed = [each for each in values if not each.is_string and not isinstance(each, _FLEXIBLE)]
    found = {context.types(value) for value in typed}
    if any(_FIXED_ARRAY.search(each.sql) for each in found):
        return False  # DuckDB 1 cannot choose among these in a CASE.
    has_parameter = any(isinstance(each, PARAMETERS) for each in values)
    is_cast_late = has_parameter and not context.dialect.casts_when_binding
    if is_cast_late and any(each.family != "text" for each in found):
        return False  # The argument may be text, which is cast only when a row needs it.
    if not all(fits(each, one, context) for each in values if each.is_string for one in found):
        return False
    if found and all(each.family == "text" for each in found):
        return len(typed) == 1 or _collations_agree(typed, context)
    if len(found) <= 1:
        return all(each.sql for each in found) or len(typed) == 1
    if all(each.is_number for each in found):
        return _fit_one_number_type(found)
    if all(each.is_temporal for each in found):
        widest = max(map(temporal_rank, found))
        cast = (each for each in typed if temporal_rank(context.types(each)) < widest)
        return all(is_constant(each) and not each.find(*QUERIES) for each in cast)
    return False


def _can_be_ordered(found: SqlType, context: Context) -> bool:
    """PostgreSQL looks for the operator of a row's fields, or runs the user's, only on a row."""
    if not context.dialect.has_user_operators or found.is_atomic:
        return True
    element = found.sql.removesuffix("[]")
    return context.dialect.is_atomic(element) and element != "JSON"


def _collations(values: list[exp.Expr], context: Context) -> list[str | None]:
    columns = (column for value in values for column in value.find_all(exp.Column))
    texts = (each for each in columns if context.is_text(each) or context.types(each).holds_text)
    return [context.collation(each) for each in texts]


def _collations_agree(values: list[exp.Expr], context: Context) -> bool:
    """PostgreSQL reports two that clash only when it first compares their strings."""
    if not context.dialect.collations_can_fail:
        return True
    named = [each for each in _collations(values, context) if each != ""]
    return len(named) <= 1 or (None not in named and len(set(named)) == 1)


def _can_be_searched(values: list[exp.Expr], context: Context) -> bool:
    """PostgreSQL cannot look for a substring under every collation."""
    if not context.dialect.collations_can_fail:
        return True
    if any(value.find(exp.Collate) for value in values):
        return False
    found = set(_collations(values, context)) - {""}
    return len(found) <= 1 and all(each and not each.startswith(NONDETERMINISTIC) for each in found)


def _has_valid_escapes(like: exp.Expr, context: Context) -> bool:
    """PostgreSQL and Spark reject a pattern that ends in one, and Spark one before a letter."""
    pattern = like.expression
    is_concat = function_name(pattern) == "concat"
    last = (pattern.expressions if is_concat else operands(pattern, exp.DPipe))[-1]
    if last.is_string and last.name[-1:] == "%" and not context.dialect.like_escapes_only_wildcards:
        return True
    literals = pattern.find_all(exp.Literal, exp.RawString)
    plain = (_VALID_ESCAPE.sub("", each.name) for each in literals)
    return not pattern.find(exp.Column) and not any("\\" in each for each in plain)


def _row_compared(value: exp.Expr) -> exp.Expr:
    """For `ALL (SELECT x ...)`, the x; for `ANY(?)`, the placeholder."""
    if not isinstance(value, exp.Any | exp.All):
        return value
    listed: exp.Expr = value.this.unnest()
    if isinstance(listed, exp.Select) and len(listed.expressions) == 1:
        listed = listed.expressions[0].unalias()
    elif not isinstance(listed, exp.Placeholder):
        return value
    return listed


def _row_of(value: exp.Expr) -> list[exp.Expr]:
    inner = value.unnest() if isinstance(value, exp.Subquery) else value
    return [part.unalias() for part in inner.expressions] or [value]


def _fit_one_number_type(found: set[SqlType]) -> bool:
    if all(each.family == "integer" for each in found):
        return True
    if any(each.family == "float" for each in found) and not all(map(_fits_a_float, found)):
        return False
    exact = [each for each in found if each.digits is not None]
    whole_digits = max(((each.digits or 0) - each.scale for each in exact), default=0)
    return whole_digits + max((each.scale for each in exact), default=0) <= _MOST_DIGITS


def _fits_a_float(found: SqlType) -> bool:
    """PostgreSQL's NUMERIC can be too large, or too near zero."""
    return found.family != "decimal" or (found.digits or 999) <= _MOST_DIGITS


def _cast_is_total(source: SqlType, target: SqlType, context: Context) -> bool:
    if source.family == "other":
        return False
    if target.family == "text":
        return "(" not in target.sql
    if target.family == "float":
        return source.is_number and _fits_a_float(source) and target.sql.startswith("DOUBLE")
    if target.family == "integer" and not target.sql.startswith("U"):
        narrower = source.family == "integer" and (source.digits or 0) < (target.digits or 0)
        return narrower or source.family == "boolean"
    has_a_date = temporal_rank(source) < 2 or context.dialect.every_moment_has_a_date
    return target.family == "date" and source.is_temporal and has_a_date


def has_failing_condition(select: exp.Expr, but: exp.Expr | None, context: Context) -> bool:
    """If so, a change to its joins may lead the engine to a row that it used to drop first.

    The part `but` is left out of account.
    """
    clauses = [
        *(join.args.get("on") for join in select.args.get("joins") or ()),
        clause(select, "where"),
    ]
    conditions = (each for one in clauses for each in operands(one, exp.And))
    rest = (
        substitute(each, lambda node: exp.Null() if node is but else None) for each in conditions
    )
    return not all(cannot_fail(each, context) for each in rest)
