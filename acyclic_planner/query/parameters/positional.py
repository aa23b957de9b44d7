"""Gives positional placeholders names for planning, and positions again afterwards.

    a.x > %s AND b.y > %s   →   a.x > %(_1)s AND b.y > %(_2)s

A plan may move and repeat a named placeholder, so its arguments are then put in the new order.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from acyclic_planner import placeholders
from acyclic_planner.dialects.base import Dialect
from acyclic_planner.query.parameters.placeholders import READ_BY_PSYCOPG, number_parameters
from acyclic_planner.query.text.parsing import tokenize


@dataclass(frozen=True)
class Named:
    """`sql` with names. `places` has each name's place among the arguments; or is empty."""

    sql: str
    places: dict[str, int]


def with_names(sql: str, dialect: Dialect, merged: Sequence[object] | None = None) -> Named:
    """Arguments that are equal in `merged` share a name, as in a key that GROUP BY repeats."""
    tokens = tokenize(sql, dialect)
    if dialect.parameter_style == "numbered":  # A number takes the same list.
        return Named(sql if "$" in sql else number_parameters(sql, tokens, dialect), {})
    marks = placeholders.find_marks(sql, tokens, dialect.name)
    if not all(mark.positional for mark in marks):
        return Named(sql, {})
    places = {mark.name: at for at, mark in enumerate(marks)}

    def spelling(mark: placeholders.Mark) -> str:
        name = marks[_first_equal(merged, places[mark.name])].name if merged else mark.name
        return (
            f":{name} " if dialect.parameter_style == "named" else f"%({name}){sql[mark.end - 1]}"
        )

    return Named(placeholders.replace_marks(sql, marks, spelling), places)


def with_positions(sql: str, named: Named, dialect: Dialect) -> tuple[str, list[int]]:
    """The text, and the place among the first arguments of each that it takes."""
    marks = placeholders.find_marks(sql, tokenize(sql, dialect), dialect.name)
    sign = "?" if dialect.parameter_style == "named" else "%s"
    return (
        placeholders.replace_marks(sql, marks, lambda _: sign),
        [named.places[mark.name] for mark in marks],
    )


def adds_a_bare_percent(sql: str, plan: str, params: object, dialect: Dialect) -> bool:
    """Given any arguments, even none, psycopg rejects a `%` that a column's name brings along."""
    before, after = ("%" in READ_BY_PSYCOPG.sub("", each) for each in (sql, plan))
    return dialect.parameter_style == "pyformat" and params is not None and after and not before


def _first_equal(values: Sequence[object], at: int) -> int:
    value = values[at]
    if type(value) not in (str, int, bool):
        return at
    return next(n for n, each in enumerate(values) if type(each) is type(value) and each == value)
