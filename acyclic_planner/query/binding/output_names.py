"""The names that engines give to outputs without an alias, for when there is none to ask."""

from sqlglot import exp

from acyclic_planner.dialects.base import Dialect
from acyclic_planner.errors import UnsupportedError
from acyclic_planner.query.context import Context
from acyclic_planner.syntax import bare


def implicit_name(output: exp.Expr, dialect: Dialect) -> str | None:
    """The name of a resolved output, or None if it cannot be foretold."""
    output = bare(output)
    if isinstance(output, exp.Column):
        return output.name
    if isinstance(output, exp.Dot) and isinstance(output.expression, exp.Identifier):
        return output.expression.name
    return dialect.implicit_name(output)


def require_foretold_names(outputs: list[exp.Expr], context: Context) -> None:
    """With no engine to ask, a plan that had to make up an output's name would change it."""
    for position, output in enumerate(outputs, 1):
        name = output.alias.lower()
        if not name or (name in context.fresh and name not in context.words):
            reason = f"only the engine knows the name of output {position}; give it an alias"
            raise UnsupportedError(reason)


def require_fixed_names(tree: exp.Expr, dialect: Dialect) -> None:
    """Spark names `x + :step` after the argument's value, which no alias can follow."""
    for select in tree.find_all(exp.Select) if dialect.names_outputs_after_arguments else ():
        is_named = select.find_ancestor(exp.Where, exp.Having) is None
        unnamed = (output for output in select.expressions if not isinstance(output, exp.Alias))
        if is_named and any(output.find(exp.Placeholder) for output in unnamed):
            reason = "an output is named after a parameter's value; give it an alias"
            raise UnsupportedError(reason, "parameters")
