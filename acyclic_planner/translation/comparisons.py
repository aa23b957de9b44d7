"""Comparisons that DuckDB decides otherwise than other engines: of rows, enums and quotients."""

import csv
import re
from collections.abc import Iterator

from sqlglot import exp

from acyclic_planner.builders import all_of, any_of, bracketed
from acyclic_planner.dialects.meanings import Meaning
from acyclic_planner.schema.column_types import duckdb_type
from acyclic_planner.translation.edits import Edit, cast_to, wrapping
from acyclic_planner.translation.known import FLOATS, FRACTIONS, Known

_STRICT: dict[type[exp.Expr], type[exp.Expr]] = {
    exp.LT: exp.LT,
    exp.LTE: exp.LT,
    exp.GT: exp.GT,
    exp.GTE: exp.GT,
}
_ORDERS = (*_STRICT, exp.Between)
_STEPS = (*_ORDERS, exp.EQ, exp.NEQ, exp.Round, exp.Floor, exp.Ceil)


def comparing(node: exp.Expr, known: Known, meaning: Meaning) -> Iterator[Edit]:
    if isinstance(node, (*_STRICT, exp.EQ, exp.NEQ)) and _compares_rows(node):
        yield lambda: node.replace(bracketed(_field_by_field(node)))
    elif isinstance(node, exp.EQ) and (items := _listed_in_braces(node.right)):
        yield lambda: node.replace(exp.In(this=node.left, expressions=items))
    elif isinstance(node, exp.Cast) and node.to.this == exp.DType.USERDEFINED:
        if node.this.is_string:  # An enum's label. DuckDB does not know the type by its name.
            yield lambda: node.replace(node.this)
    elif isinstance(node, _STEPS):
        if meaning.orders_enums_by_place and isinstance(node, _ORDERS):
            yield from _ordering_enums(node, known)
        if meaning.divides_decimals_exactly:
            yield from _settling_quotients(node, known)


def _compares_rows(node: exp.Expr) -> bool:
    sides = node.this, node.expression
    are_rows = all(isinstance(side, exp.Tuple) for side in sides)
    return are_rows and len(sides[0].expressions) == len(sides[1].expressions) > 0


def _field_by_field(node: exp.Expr) -> exp.Expr:
    """`(a, b) > (1, 2)` is NULL where `a` is. DuckDB takes NULL for the largest value."""
    pairs = list(zip(node.this.expressions, node.expression.expressions, strict=True))

    def compared(kind: type[exp.Expr], place: int) -> exp.Expr:
        left, right = (bracketed(side.copy()) for side in pairs[place])
        return kind(this=left, expression=right)

    def decided_at(place: int) -> exp.Expr:
        kind = type(node) if place == len(pairs) - 1 else _STRICT[type(node)]
        equal = (compared(exp.EQ, earlier) for earlier in range(place))
        return all_of([*equal, compared(kind, place)]) or exp.true()

    if isinstance(node, exp.EQ):
        return all_of(compared(exp.EQ, place) for place in range(len(pairs))) or exp.true()
    if isinstance(node, exp.NEQ):
        return any_of(compared(exp.NEQ, place) for place in range(len(pairs)))
    return any_of(map(decided_at, range(len(pairs))))


def _listed_in_braces(side: exp.Expr) -> list[exp.Expr]:
    """The items of `ANY ('{1,2}')`."""
    array = side.this.unnest() if isinstance(side, exp.Any) else side
    array = array.this if isinstance(array, exp.Cast) else array
    text = array.name if isinstance(side, exp.Any) and array.is_string else ""
    if not text.startswith("{") or "{" in text[1:] or "NULL" in text.upper():
        return []
    items = next(csv.reader([text[1:-1]], escapechar="\\", skipinitialspace=True))
    return [exp.Literal.string(item) for item in items]


def _ordering_enums(node: exp.Expr, known: Known) -> Iterator[Edit]:
    """DuckDB compares an enum with a text as texts."""
    sides = list(node.iter_expressions())
    labels = [s for s in sides if s.is_string or (isinstance(s, exp.Cast) and s.this.is_string)]
    # A date is no label, and is not worth reading the schema for.
    labels = [label for label in labels if not re.match(r"\d{4}-\d\d-", label.name)]
    columns = [side for side in sides if isinstance(side, exp.Column)] if labels else []
    types = {
        duckdb_type(c.type, known.schema.dialect) for s in columns for c in known.columns_in(s)
    }
    enums = [type_ for type_ in types if type_.startswith("ENUM")]
    for label in labels if len(enums) == len(types) == 1 else ():
        yield wrapping(label, lambda own: cast_to(own, enums[0]))


def _settling_quotients(node: exp.Expr, known: Known) -> Iterator[Edit]:
    """In floating point, 110 / 1.1 is just under 100. Ten decimals put it on the right side."""
    sides = [node.this] if isinstance(node, exp.Func) else list(node.iter_expressions())
    if not any(side.find(exp.Div) for side in sides):
        return
    casts = (cast.to.this for side in sides for cast in side.find_all(exp.Cast))
    stored = (duckdb_type(column.type, known.schema.dialect) for column in known.columns_in(node))
    if not {*FLOATS, "DOUBLE", "FLOAT"}.isdisjoint([*casts, *stored]):
        return
    for side in sides:
        if side.find(exp.Div, exp.Avg) and known.has_type(side, *FRACTIONS):
            yield wrapping(side, lambda quotient: cast_to(quotient, "DECIMAL(38, 10)"))
