"""The names that engines give to outputs without an alias, for when there is none to ask."""

from sqlglot import exp

from acyclic_planner.errors import UnsupportedError
from acyclic_planner.query.context import Context
from acyclic_planner.query.syntax import bare, function_name

_POSTGRES_WRAPPERS = (exp.Cast, exp.Collate, exp.Filter, exp.Window, exp.WithinGroup, exp.Paren)
# Calls that keep the name they were written with; sqlglot gives others a name of its own.
_POSTGRES_CALLS = (exp.Anonymous, exp.Min, exp.Max, exp.Extract, exp.Exists, exp.Floor)
_POSTGRES_OPERATORS = (exp.Binary, exp.Unary, exp.Predicate, exp.Literal, exp.Null, exp.Boolean)
_SPARK_CALLS = frozenset(
    """count sum avg min max stddev stddev_pop stddev_samp variance var_pop var_samp bool_and
    bool_or count_if year month day abs lower upper length coalesce""".split()  # noqa: SIM905
)
_SPARK_OPERATORS: dict[type[exp.Expr], str] = {
    exp.Add: "+",
    exp.Sub: "-",
    exp.Mul: "*",
    exp.Div: "/",
    exp.Mod: "%",
    exp.EQ: "=",
    exp.GT: ">",
    exp.GTE: ">=",
    exp.LT: "<",
    exp.LTE: "<=",
}


def implicit_name(output: exp.Expr, dialect: str) -> str | None:
    """The name of a resolved output, or None if it cannot be foretold."""
    output = bare(output)
    if isinstance(output, exp.Column):
        return output.name
    if isinstance(output, exp.Dot) and isinstance(output.expression, exp.Identifier):
        return output.expression.name
    if dialect == "postgres":
        return _postgres_name(output)
    return _spark_name(output) if dialect == "spark" else None


def require_foretold_names(outputs: list[exp.Expr], context: Context) -> None:
    """With no engine to ask, a plan that had to make up an output's name would change it."""
    for position, output in enumerate(outputs, 1):
        name = output.alias.lower()
        if not name or (name in context.fresh and name not in context.words):
            raise UnsupportedError(
                f"only the engine knows the name of output {position}; give it an alias"
            )


def require_fixed_names(tree: exp.Expr, dialect: str) -> None:
    """Spark names `x + :step` after the argument's value, which no alias can follow."""
    for select in tree.find_all(exp.Select) if dialect == "spark" else ():
        is_named = select.find_ancestor(exp.Where, exp.Having) is None
        unnamed = (output for output in select.expressions if not isinstance(output, exp.Alias))
        if is_named and any(output.find(exp.Placeholder) for output in unnamed):
            raise UnsupportedError(
                "an output is named after a parameter's value; give it an alias", "parameters"
            )


def _postgres_name(output: exp.Expr) -> str | None:
    """A cast of something nameless is named after its type, whose spelling sqlglot has lost."""
    inner, is_cast = output, False
    while isinstance(inner, (*_POSTGRES_WRAPPERS, exp.Case)):
        if isinstance(inner, exp.Case):
            name = _postgres_name(inner.args.get("default") or exp.Null())
            return name if name != "?column?" else None if is_cast else "case"
        inner, is_cast = inner.this, is_cast or isinstance(inner, exp.Cast)
    if isinstance(inner, exp.Column):
        return inner.name
    if isinstance(inner, _POSTGRES_CALLS):
        return function_name(inner)
    if isinstance(inner, exp.GroupConcat):
        return "string_agg"
    is_operator = isinstance(inner, _POSTGRES_OPERATORS) and not isinstance(inner, exp.Dot)
    return "?column?" if is_operator and not is_cast else None


def _spark_name(output: exp.Expr) -> str | None:
    """Spark prints the analyzed expression, without its tables."""
    output = bare(output)
    if isinstance(output, exp.Column):
        return output.name
    if isinstance(output, exp.Literal):
        return output.name if output.is_string or output.name == str(output.to_py()) else None
    if isinstance(output, exp.Star):
        return "1"
    parts = [_spark_name(part) or "" for part in output.iter_expressions()]
    if not parts or not all(parts):
        return None
    if isinstance(output, exp.Distinct):
        return f"DISTINCT {', '.join(parts)}"
    if type(output) in _SPARK_OPERATORS:
        return f"({parts[0]} {_SPARK_OPERATORS[type(output)]} {parts[1]})"
    name = function_name(output)
    return f"{name}({', '.join(parts)})" if name in _SPARK_CALLS else None
