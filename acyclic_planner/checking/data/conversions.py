"""Text columns that a query reads as numbers or dates. Any other text there would make it fail."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from sqlglot import exp

from acyclic_planner.checking.data.candidates import Bound
from acyclic_planner.checking.data.formulas import Check, ColumnName, argument
from acyclic_planner.checking.data.plausible import Style
from acyclic_planner.checking.data.values import ColumnType

_AS_TEXT = {
    "number": (Style("{code} + 1", is_unique=True), re.compile(r"-?\d{1,9}")),
    "moment": (
        Style("DATE '2020-01-01' + {code}::INTEGER", is_unique=True),
        re.compile(r"\d{4}-\d\d-\d\d( [\d:.]+)?"),
    ),
}


def converted_types(
    types: Mapping[ColumnName, ColumnType],
    checks: Iterable[Bound],
    links: Iterable[Sequence[ColumnName]],
) -> dict[ColumnName, ColumnType]:
    """New types for the columns in `code = 7`, `CAST(day AS DATE)` or a join to a number."""
    uses = [use for bound in checks for use in _uses(*bound)]
    uses += [(name, types[other].family) for link in links for name in link for other in link]
    return {
        name: replace(
            types[name], style=_AS_TEXT[family][0], form=_AS_TEXT[family][1], read_as=family
        )
        for name, family in uses
        if types[name].family == "text" and family in _AS_TEXT
    }


def _uses(check: Check, columns: Sequence[ColumnName]) -> Iterator[tuple[ColumnName, str]]:
    names = {argument(number): name for number, name in enumerate(columns)}
    for column in check.predicate.find_all(exp.Column):
        user = column.parent
        target = user.to.this if type(user) is exp.Cast else None
        sides = user.iter_expressions() if isinstance(user, exp.Predicate) else ()
        if target in exp.DataType.TEMPORAL_TYPES:
            yield names[column], "moment"
        elif target in exp.DataType.NUMERIC_TYPES or any(side.is_number for side in sides):
            yield names[column], "number"
