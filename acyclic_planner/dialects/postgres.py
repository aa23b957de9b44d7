"""PostgreSQL, through psycopg."""

import re
from dataclasses import replace

from sqlglot import exp

from acyclic_planner.builders import any_of, call, cast, clone, divide, equal, when
from acyclic_planner.dialects.base import ASCII_LOWER, STANDARD_TYPES, Costs, Dialect
from acyclic_planner.dialects.types import SqlType, temporal_rank
from acyclic_planner.syntax import bare, function_name

LIKE_POSTGRES = f"""{STANDARD_TYPES} int2 int4 int8 float4 float8 double_precision bool text
    bpchar character_varying uuid bytea json bit time timetz timestamptz time_with_time_zone
    time_without_time_zone timestamp_with_time_zone timestamp_without_time_zone"""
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
_FIXED_SPAN = re.compile(r"\d{1,6} (week|day|hour|minute|second)s?", re.IGNORECASE)
_LONGEST_NAME = 63  # In bytes.
_WRAPPERS = (exp.Cast, exp.Collate, exp.Filter, exp.Window, exp.WithinGroup, exp.Paren)
# Calls that keep the name they were written with; sqlglot gives others a name of its own.
_CALLS = (exp.Anonymous, exp.Min, exp.Max, exp.Extract, exp.Exists, exp.Floor)
_OPERATORS = (exp.Binary, exp.Unary, exp.Predicate, exp.Literal, exp.Null, exp.Boolean)
# Without a length, these take any length in a literal, but one character in a cast.
_OF_ANY_LENGTH = {"CHAR": "BPCHAR", "CHARACTER": "BPCHAR", "NCHAR": "BPCHAR", "BIT": '"bit"'}


class Postgres(Dialect):
    costs = Costs(
        scan=40, build=140, probe=45, emit=32, group=90, new_group=800, store=100, operator=100_000
    )
    # Parallel workers share a join of tables, but each repeats a grouped subquery in full.
    least_gain = 2.4
    parameter_style = "pyformat"
    types_of_literals = _OF_ANY_LENGTH
    interval_has_fields = can_materialize = stores_shared_ctes = has_fetch_with_ties = True

    alias_in_having = "loses"
    has_hidden_columns = has_macros = names_outputs_after_arguments = False
    sorts_by_input_columns = using_widens_types = True

    atomic_types = f"""{LIKE_POSTGRES} jsonb inet cidr macaddr money oid bit_varying varbit
        smallserial serial bigserial"""
    text_type = "TEXT"
    unbounded_decimal = wide_integer = "NUMERIC"
    sums_are_wide = casts_when_binding = compares_dates_uncast = any_value_skips_nulls = True
    split_takes_a_pattern = like_escapes_only_wildcards = confuses_self_joins = False

    def stored_name(self, identifier: exp.Identifier) -> str:
        name = identifier.name if identifier.quoted else identifier.name.translate(ASCII_LOWER)
        return name.encode()[:_LONGEST_NAME].decode(errors="ignore")

    def fold_stored(self, name: str) -> str:
        return name

    def spell(self, name: str) -> exp.Identifier:
        return super().spell(name) if name == name.lower() else exp.to_identifier(name, quoted=True)

    def implicit_name(self, output: exp.Expr) -> str | None:
        """A cast of something nameless is named after its type, whose spelling sqlglot has lost."""
        inner, is_cast = output, False
        while isinstance(inner, (*_WRAPPERS, exp.Case)):
            if isinstance(inner, exp.Case):
                name = self.implicit_name(inner.args.get("default") or exp.Null())
                return name if name != "?column?" else None if is_cast else "case"
            inner, is_cast = inner.this, is_cast or isinstance(inner, exp.Cast)
        if isinstance(inner, exp.Column):
            return inner.name
        if isinstance(inner, _CALLS):
            return function_name(inner)
        if isinstance(inner, exp.GroupConcat):
            return "string_agg"
        is_operator = isinstance(inner, _OPERATORS) and not isinstance(inner, exp.Dot)
        return "?column?" if is_operator and not is_cast else None

    def _parse_type(self, sql: str) -> SqlType:
        found = super()._parse_type(sql)  # The catalog marks an enum as ENUM(its name).
        return replace(found, sql=sql[5:-1]) if sql.startswith("ENUM(") else found

    def attempt(self, value: exp.Expr, found: SqlType) -> exp.Expr | None:
        """With no TRY, a column that is shifted or truncated is tested against its type's limit."""
        if function_name(value) == "date_trunc":
            return _attempted_truncation(value, found)
        value, limits = bare(value), _LIMITS.get(found.sql.upper())
        if not limits or not isinstance(value, exp.Add | exp.Sub):
            return None
        column, step = bare(value.this), bare(value.expression)
        is_step = _is_fixed_span(step) if found.family == "timestamp" else _is_small_count(step)
        if not isinstance(column, exp.Column) or not is_step:
            return None
        adds = isinstance(value, exp.Add)
        limit = cast(exp.Literal.string(limits[adds]), found.sql)
        last = (exp.Sub if adds else exp.Add)(this=limit, expression=clone(step))
        fits: exp.Expr = (exp.LTE if adds else exp.GTE)(this=clone(column), expression=last)
        if found.is_temporal:
            fits = exp.Or(this=fits, expression=exp.Not(this=call("isfinite", clone(column))))
        return when(fits, clone(value))

    def same(self, left: exp.Expr, right: exp.Expr) -> exp.Expr:
        """Arrays are hashed, and their NULLs are equal."""
        return equal(exp.Array(expressions=[clone(left)]), exp.Array(expressions=[clone(right)]))

    def can_weigh(self, summed: SqlType) -> bool:
        return summed.is_number

    def widen(self, value: exp.Expr, found: SqlType) -> exp.Expr:
        return cast(value, "DOUBLE PRECISION" if found.family == "float" else "NUMERIC")

    def wide_sum(self, value: exp.Expr, found: SqlType) -> exp.Expr:
        """INTEGERs add up to a BIGINT, much faster than as NUMERICs; REALs stay REAL."""
        if found.family == "float":
            return call("SUM", self.widen(value, found))
        return self.widen(call("SUM", value), found)

    def total(self, weighted_sum: exp.Expr, summed: SqlType) -> exp.Expr:
        if summed.family == "float":
            return cast(weighted_sum, summed.sql)
        small = summed.family == "integer" and (summed.digits or 0) <= 10
        return cast(weighted_sum, "BIGINT" if small else "NUMERIC")

    def average(self, total: exp.Expr, count: exp.Expr, summed: SqlType) -> exp.Expr:
        return divide(self.widen(total, summed), self.widen(count, summed), typed=True)


def _is_small_count(step: exp.Expr) -> bool:
    return isinstance(step, exp.Literal) and step.is_int and len(step.name) < 7


def _is_fixed_span(step: exp.Expr) -> bool:
    """A month has no fixed length, so the limit less a month is not the last value that fits."""
    is_span = isinstance(step, exp.Interval | exp.Cast) and step.this.is_string
    return is_span and bool(_FIXED_SPAN.fullmatch(f"{step.this.name} {step.text('unit')}".strip()))


def _attempted_truncation(value: exp.Expr, found: SqlType) -> exp.Expr | None:
    unit, moment = value.expressions
    first = _FIRST_WHOLE.get(unit.name.lower())
    if (
        found.family != "timestamp"
        or not first
        or (first == _TIMES[0] and temporal_rank(found) > 1)
    ):
        return None  # Whether the very first week is whole depends on the time zone.
    fits = exp.GTE(this=clone(moment), expression=cast(exp.Literal.string(first), found.sql))
    return when(any_of([fits, exp.Not(this=call("isfinite", clone(moment)))]), clone(value))
