"""Keeps a caller's arguments binding when a predicate moves or repeats.

While a query is planned, each placeholder has a name or a number, and may stand anywhere. DuckDB
takes numbers for the same list of arguments. psycopg and Spark bind a list only by position, so
there the finished plan must have the placeholders once each, in their first order.
"""

import re
from dataclasses import dataclass

from sqlglot import exp
from sqlglot.tokenizer_core import Token, TokenType

from acyclic_planner import placeholders
from acyclic_planner.dialects.base import Dialect
from acyclic_planner.errors import UnsupportedError
from acyclic_planner.query.context import Context
from acyclic_planner.query.parameters.hoisting import FilterHoister
from acyclic_planner.query.text.parsing import tokenize
from acyclic_planner.syntax import COMPARISONS

READ_BY_PSYCOPG = re.compile(r"%%|(%(?:\([^)]+\))?[sbt])")


@dataclass(frozen=True)
class Binding:
    """How the caller's text takes its arguments.

    `positional` holds the placeholders that bind by position, as they were spelt. With
    `doubled_percent`, the driver reads `%%` as `%`.
    """

    positional: tuple[str, ...] = ()
    doubled_percent: bool = False


def number_parameters(sql: str, tokens: list[Token], dialect: Dialect) -> str:
    """The text with a name or number for each positional placeholder, and no driver's escapes."""
    if dialect.parameter_style == "numbered":
        found = [token for token in tokens if token.token_type == TokenType.PLACEHOLDER]
        marks = [
            placeholders.Mark(t.start, t.end + 1, str(n), True) for n, t in enumerate(found, 1)
        ]
        return placeholders.replace_marks(sql, marks, lambda mark: f" ${mark.name} ")
    marks = placeholders.find_marks(sql, tokens, dialect.name)
    if dialect.parameter_style == "named":
        return placeholders.replace_marks(sql, marks, lambda mark: f" :{mark.name} ")
    if placeholders.doubles_percent_signs(sql, tokens):
        return placeholders.replace_marks(
            sql, marks, lambda mark: f" %({mark.name})s ", placeholders.single_percent_signs
        )
    return sql


def takes_arguments(sql: str, dialect: Dialect) -> bool:
    tokens = tokenize(sql, dialect)
    if any(each.token_type == TokenType.PARAMETER and each.text == "$" for each in tokens):
        return True
    return number_parameters(sql, tokens, dialect) != sql


def read_binding(sql: str, tokens: list[Token], dialect: Dialect) -> Binding:
    """Raises `UnsupportedError` if no plan could take the same arguments."""
    if dialect.parameter_style == "numbered":
        marks_used = {token.token_type for token in tokens} if "?" in sql else set()
        if marks_used >= {TokenType.PLACEHOLDER, TokenType.PARAMETER}:
            raise UnsupportedError("it mixes ? with numbered placeholders", "parameters")
        return Binding()
    marks = placeholders.find_marks(sql, tokens, dialect.name)
    positional = tuple(sql[mark.start : mark.end] for mark in marks if mark.positional)
    if 0 < len(positional) < len(marks):
        raise UnsupportedError("it mixes named and positional placeholders", "parameters")
    doubled = dialect.parameter_style == "pyformat" and placeholders.doubles_percent_signs(
        sql, tokens
    )
    if doubled and sum(map(bool, READ_BY_PSYCOPG.findall(sql))) > len(marks):
        reason = "psycopg would find a placeholder in a string or a comment"
        raise UnsupportedError(reason, "parameters")
    return Binding(positional, doubled)


def write_for_caller(tree: exp.Expr, binding: Binding, context: Context) -> str:
    """A finished plan's text, which takes the arguments that the caller's took."""
    dialect = context.dialect
    if binding == Binding():
        return dialect.write(tree, pretty=True, copy=False)
    names = [placeholders.positional_name(n) for n in range(1, len(binding.positional) + 1)]
    spelling = dict(zip(names, binding.positional, strict=True))
    hoister, waiting = FilterHoister(tree, context), iter(names)
    while True:
        sql = dialect.write(tree, pretty=True)
        marks = placeholders.find_marks(sql, tokenize(sql, dialect), dialect.name)
        if not names or [mark.name for mark in marks] == names:
            break
        if not any(hoister.hoist(name) for name in waiting):
            reason = "the plan would move or repeat a positional placeholder; name the parameters"
            raise UnsupportedError(reason, "parameters")
    return placeholders.replace_marks(
        sql,
        marks,
        lambda mark: spelling.get(mark.name, sql[mark.start : mark.end]),
        lambda text: text.replace("%", "%%") if binding.doubled_percent else text,
    )


def require_types_independent_of_order(tree: exp.Expr, context: Context) -> None:
    """For PostgreSQL with no server to ask: a parameter has the type of its first use."""
    types: dict[exp.Expr, list[object]] = {}
    for mark in tree.find_all(exp.Placeholder, exp.Parameter):
        types.setdefault(mark, []).append(_type_beside(mark, context))
    if context.dialect.casts_when_binding and any(len(set(each)) > 1 for each in types.values()):
        reason = "a parameter may get another type in the plan; cast it"
        raise UnsupportedError(reason, "parameters")


def _type_beside(mark: exp.Expr, context: Context) -> object:
    """Where the type is not plain to see, something that equals nothing else."""
    user = mark.parent
    if isinstance(user, exp.Cast):
        return context.types(user)
    if isinstance(user, (*COMPARISONS, exp.Between, exp.In)):
        other = user.expression if user.this is mark else user.this
        if isinstance(other, exp.Column):
            return context.types(other)
    return object()


def parameters_in(tree: exp.Expr) -> frozenset[exp.Expr]:
    """The distinct parameters that a tree takes."""
    return frozenset(tree.find_all(exp.Placeholder, exp.Parameter))
