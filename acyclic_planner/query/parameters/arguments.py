"""The values of a query's parameters, as literals. They only ever sharpen estimates."""

from collections.abc import Mapping, Sequence
from datetime import date, time
from decimal import Decimal
from uuid import UUID

from sqlglot import exp

from acyclic_planner import placeholders
from acyclic_planner.builders import clone, substitute
from acyclic_planner.errors import InputError

Arguments = Sequence[object] | Mapping[str, object] | None

_LONGEST_TEXT = 10_000


def literals_by_name(params: Arguments) -> dict[str, exp.Expr]:
    """Under each name that a placeholder may have. A value with no plain literal is left out."""
    if isinstance(params, str | bytes) or not isinstance(params, Sequence | Mapping | None):
        raise InputError(f"params must be a list or a dict, not {type(params).__name__}")
    named = dict(params) if isinstance(params, Mapping) else {}
    for number, value in enumerate(params if isinstance(params, Sequence) else (), 1):
        named[str(number)] = named[placeholders.positional_name(number)] = value
    literals = {name: _literal(value) for name, value in named.items()}
    return {name: literal for name, literal in literals.items() if literal is not None}


def with_values(condition: exp.Expr, values: Mapping[str, exp.Expr]) -> exp.Expr:
    def value_of(node: exp.Expr) -> exp.Expr | None:
        is_known = isinstance(node, exp.Placeholder | exp.Parameter) and node.name in values
        return clone(values[node.name]) if is_known else None

    return substitute(condition, value_of) if values else condition


def _literal(value: object) -> exp.Expr | None:
    if value is None:
        return exp.Null()
    if isinstance(value, bool):
        return exp.Boolean(this=value)
    if isinstance(value, int | float | Decimal):
        is_finite = (
            value.bit_length() < 128 if isinstance(value, int) else Decimal(value).is_finite()
        )
        text = str(int(value) if isinstance(value, int) else value)
        return exp.Paren(this=exp.Literal(this=text, is_string=False)) if is_finite else None
    if isinstance(value, str | date | time | UUID):
        text = str.__str__(value) if isinstance(value, str) else str(value)
        is_plain = len(text) <= _LONGEST_TEXT and text.isprintable()
        return exp.Literal.string(text) if is_plain else None
    return None
