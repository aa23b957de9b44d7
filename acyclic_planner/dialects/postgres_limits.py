"""PostgreSQL has no TRY, so a value that could leave its type's range is tested against that."""

import re

from sqlglot import exp

from acyclic_planner.builders import any_of, call, cast, clone, when
from acyclic_planner.dialects.base import TypeOf
from acyclic_planner.dialects.types import SqlType, temporal_rank
from acyclic_planner.syntax import bare, function_name

_TIMES = ("4714-11-24 00:00:00+00 BC", "294276-12-31 23:59:59.999999+00")
_LIMITS = {
    "INTEGER": (str(-(2**31)), str(2**31 - 1)),
    "BIGINT": (str(-(2**63)), str(2**63 - 1)),
    "DATE": ("4714-11-24 BC", "5874897-12-31"),
    "TIMESTAMP WITHOUT TIME ZONE": _TIMES,
    "TIMESTAMP WITH TIME ZONE": _TIMES,
}
_FIRST_WHOLE = {
    "year": "4713-01-01 BC",
    "quarter": "4713-01-01 BC",
    "month": "4714-12-01 BC",
    "week": _TIMES[0],
}
_SPAN = re.compile(r"\d{1,4} (year|month)s?|\d{1,6} (week|day|hour|minute|second)s?", re.IGNORECASE)


def attempt(value: exp.Expr, type_of: TypeOf) -> exp.Expr | None:
    """For a column that is shifted or truncated."""
    if function_name(value) == "date_trunc":
        return _truncated(value, type_of(value.expressions[1]))
    return _shifted(value, type_of) if isinstance(value, exp.Add | exp.Sub) else None


def date_as_moment(day: exp.Expr, moment: SqlType, *, splits_before: bool) -> exp.Expr:
    """A date that no timestamp can hold is compared as if between them all and an infinity."""
    first, last = (_constant(each, moment) for each in _TIMES)
    early, late = (_TIMES[0], "infinity") if splits_before else ("-infinity", _TIMES[1])
    fits = exp.Between(this=clone(day), low=clone(first), high=clone(last))
    result = _if_in_range(cast(clone(day), moment.sql), day, fits)
    for test, limit, stand_in in ((exp.GT, last, late), (exp.LT, first, early)):
        is_outside = test(this=clone(day), expression=limit)
        result.append("ifs", exp.If(this=is_outside, true=_constant(stand_in, moment)))
    return result


def _shifted(value: exp.Expr, type_of: TypeOf) -> exp.Expr | None:
    found = type_of(value)
    column, step, adds = bare(value.this), bare(value.expression), isinstance(value, exp.Add)
    limits = _LIMITS.get(found.sql.upper())
    if not limits or not isinstance(column, exp.Column) or not _can_be_undone(step, found, adds):
        return None
    is_cast = type_of(column) != found
    if is_cast and (type_of(column).family, found.family) != ("date", "timestamp"):
        return None
    last = (exp.Sub if adds else exp.Add)(
        this=_constant(limits[adds], found), expression=clone(step)
    )
    fits: exp.Expr = (exp.LTE if adds else exp.GTE)(this=clone(column), expression=last)
    if is_cast and not adds:
        can_be_cast = exp.LTE(this=clone(column), expression=_constant(limits[1], found))
        fits = exp.And(this=fits, expression=can_be_cast)
    return _if_in_range(value, column, fits) if found.is_temporal else when(fits, clone(value))


def _can_be_undone(step: exp.Expr, found: SqlType, adds: bool) -> bool:
    """Whether the limit, moved back by the step, is the last value that fits."""
    if found.family != "timestamp":
        return isinstance(step, exp.Literal) and step.is_int and len(step.name) < 7
    if not isinstance(step, exp.Interval | exp.Cast) or not step.this.is_string:
        return False
    span = _SPAN.fullmatch(f"{step.this.name} {step.text('unit')}".strip())
    # Months differ in length. The last moment ends one, but not in every time zone.
    return span is not None and not (span[1] and adds and temporal_rank(found) > 1)


def _truncated(value: exp.Expr, found: SqlType) -> exp.Expr | None:
    unit, moment = value.expressions
    first = _FIRST_WHOLE.get(unit.name.lower())
    if found.family != "timestamp" or not first:
        return None
    if first == _TIMES[0] and temporal_rank(found) > 1:
        return None  # Whether the very first week is whole depends on the time zone.
    fits = exp.GTE(this=clone(moment), expression=_constant(first, found))
    return _if_in_range(value, moment, fits)


def _if_in_range(value: exp.Expr, moment: exp.Expr, fits: exp.Expr) -> exp.Expr:
    return when(any_of([fits, exp.Not(this=call("isfinite", clone(moment)))]), clone(value))


def _constant(text: str, found: SqlType) -> exp.Expr:
    return cast(exp.Literal.string(text), found.sql)
