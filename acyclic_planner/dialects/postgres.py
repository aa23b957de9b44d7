"""PostgreSQL, through psycopg."""

from dataclasses import replace

from sqlglot import exp

from acyclic_planner.builders import call, cast, clone, divide, equal
from acyclic_planner.dialects.base import ASCII_LOWER, STANDARD_TYPES, Costs, Dialect, TypeOf
from acyclic_planner.dialects.postgres_limits import attempt, date_as_moment
from acyclic_planner.dialects.types import SqlType
from acyclic_planner.syntax import bare, function_name

LIKE_POSTGRES = f"""{STANDARD_TYPES} int2 int4 int8 float4 float8 double_precision bool text
    bpchar character_varying uuid bytea json bit time timetz timestamptz time_with_time_zone
    time_without_time_zone timestamp_with_time_zone timestamp_without_time_zone"""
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
    has_indexes = True
    parameter_style = "pyformat"
    types_of_literals = _OF_ANY_LENGTH
    interval_has_fields = can_materialize = stores_shared_ctes = has_fetch_with_ties = True
    compares_rows_by_field = subtracts_instants = every_moment_has_a_date = True
    series_function = "GENERATE_SERIES"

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

    def attempt(self, value: exp.Expr, type_of: TypeOf) -> exp.Expr | None:
        return attempt(bare(value), type_of)

    def date_as_moment(self, day: exp.Expr, moment: SqlType, *, splits_before: bool) -> exp.Expr:
        return date_as_moment(day, moment, splits_before=splits_before)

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
