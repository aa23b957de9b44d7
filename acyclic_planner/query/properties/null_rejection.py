"""What an expression does on the row of NULLs that an outer join pads with."""

from sqlglot import exp

from acyclic_planner.query.context import Context
from acyclic_planner.syntax import COMPARISONS, bare, function_name, operands

# A relation whose columns are all NULL, or one value that is.
Nulled = str | exp.Expr
_STRICT_OPERATORS = (
    *COMPARISONS,
    *(exp.Add, exp.Sub, exp.Mul, exp.Div, exp.IntDiv, exp.Mod, exp.Neg, exp.Not, exp.Cast),
    *(exp.Like, exp.ILike, exp.Extract, exp.DPipe, exp.StrPosition),
)
_STRICT_FUNCTIONS = frozenset(
    {"lower", "upper", "length", "trim", "abs", "year", "month", "day", "date_trunc", "try"}
    | {"replace", "contains", "strpos"}
)
_NO_PLAIN_OPERANDS = (exp.Any, exp.All, exp.Null, exp.Array, exp.Tuple, exp.Struct)


def is_null_without(value: exp.Expr, relation: Nulled, context: Context) -> bool:
    """Whether the value is surely NULL when all of the relation's columns are.

    Only the engine's own operators on atomic types are known to be strict: `NULL + [9]` is `[9]`.
    """
    value = bare(value)
    if isinstance(value, exp.Column):
        return _is_nulled(value, relation)
    return _passes_null_on(value, relation, context) and context.uses_only_built_ins(value)


def _is_nulled(node: exp.Expr, nulled: Nulled) -> bool:
    if isinstance(nulled, str):
        return isinstance(node, exp.Column) and node.table == nulled
    return type(node) is type(nulled) and node == nulled


def _passes_null_on(value: exp.Expr, relation: Nulled, context: Context) -> bool:
    pending = [value]
    while pending:
        node = bare(pending.pop())
        if _is_nulled(node, relation):
            return True
        if isinstance(node, exp.Case | exp.If):
            if _case_is_null_without(node, relation, context):
                return True
        elif isinstance(node, exp.Between) or (isinstance(node, exp.In) and node.expressions):
            pending.append(node.this)
        elif _is_strict(node, context):
            pending.extend(node.iter_expressions())
    return False


def _is_strict(node: exp.Expr, context: Context) -> bool:
    if not isinstance(node, _STRICT_OPERATORS):
        return function_name(node) in _STRICT_FUNCTIONS
    parts = list(map(bare, node.iter_expressions()))
    # `NULL > ALL (no rows)` is true, and a setting can make `= NULL` mean IS NULL.
    if any(isinstance(each, _NO_PLAIN_OPERANDS) for each in parts):
        return False
    if not context.dialect.has_user_operators or not isinstance(node, exp.Binary):
        return True
    # An operator between text or a boolean and anything else can only be the user's own.
    typed = [each for each in parts if isinstance(each, exp.Column) or each.is_number]
    families = {context.types(each).family for each in typed}
    return len(families) < 2 or families.isdisjoint({"text", "boolean"})


def _case_is_null_without(case: exp.Case | exp.If, relation: Nulled, context: Context) -> bool:
    def is_null(result: exp.Expr | None) -> bool:
        is_absent = result is None or isinstance(result, exp.Null)
        return is_absent or (result is not None and is_null_without(result, relation, context))

    def is_skipped(branch: exp.Expr) -> bool:
        if isinstance(case, exp.Case) and case.this is not None:
            is_plain = not isinstance(bare(branch.this), exp.Null)
            return is_plain and is_null_without(case.this, relation, context)
        return rejects_nulls(branch.this, relation, context)

    branches = case.args.get("ifs") or [case]
    return is_null(case.args.get("default") or case.args.get("false")) and all(
        is_null(branch.args["true"]) or is_skipped(branch) for branch in branches
    )


def is_zero_without(value: exp.Expr, relation: Nulled, context: Context) -> bool:
    """Whether the value is never NULL, and is 0 when all of the relation's columns are NULL."""
    value = bare(value)
    if function_name(value) in ("coalesce", "ifnull") and len(value.expressions) == 2:
        first, fallback = value.expressions
        return _is_zero(fallback, context) and is_null_without(first, relation, context)
    if not isinstance(value, exp.Case) or value.this is not None:
        return False
    return _is_zero(value.args.get("default"), context) and all(
        branch.args["true"].is_number and rejects_nulls(branch.this, relation, context)
        for branch in value.args["ifs"]
    )


def _is_zero(value: exp.Expr | None, context: Context) -> bool:
    """On PostgreSQL, adding `0.00` gives a sum two decimal places."""
    zeros = "0." if context.dialect.sums_have_fixed_scale else "0"
    return isinstance(value, exp.Literal) and value.is_number and not value.name.strip(zeros)


def rejects_nulls(condition: exp.Expr, relation: Nulled, context: Context) -> bool:
    """Whether the condition is surely not true when all of the relation's columns are NULL."""
    condition = bare(condition)
    if isinstance(condition, exp.And | exp.Or):
        parts = operands(condition, type(condition))
        each = (rejects_nulls(part, relation, context) for part in parts)
        return any(each) if isinstance(condition, exp.And) else all(each)
    tested, is_null = null_test(condition) or (condition, False)
    return not is_null and is_null_without(tested, relation, context)


def null_test(condition: exp.Expr) -> tuple[exp.Expr, bool] | None:
    """For `x IS NULL`, (x, True); for `x IS NOT NULL`, (x, False)."""
    negated = isinstance(condition, exp.Not)
    test = bare(condition.this) if negated else condition
    if isinstance(test, exp.Is) and isinstance(test.expression, exp.Null):
        return bare(test.this), negated == bool(test.args.get("negate"))
    return None
