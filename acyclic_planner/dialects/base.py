"""The base dialect. It assumes the least, and an engine overrides what is known of it."""

import re
import string
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import sqlglot
from sqlglot import ErrorLevel, errors, exp

from acyclic_planner.builders import call, cast, clone, divide, equal, number
from acyclic_planner.dialects.types import HOLD_TEXT, Family, SqlType, atomic_type
from acyclic_planner.errors import UnsupportedError

TypeOf = Callable[[exp.Expr], SqlType]

ASCII_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)
_PLAIN = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
# Reserved by some engine, but not keywords to sqlglot's tokenizer.
_ALSO_RESERVED = """
    analyse asymmetric at authorization binary both by cast check collation concurrently
    current_role deferrable do foreign freeze group initially lambda leading order placing primary
    symmetric trailing to unpack user variadic verbose
"""
_SIZES = re.compile(r"\s*\([\d\s,]*\)")
_ARRAY_SUFFIX = re.compile(r"(\s*\[\d*\])+$")
STANDARD_TYPES = """smallint int integer bigint decimal dec numeric real float boolean char
    character varchar date timestamp interval"""


@dataclass(frozen=True)
class Costs:
    """Nanoseconds of elapsed time for each row, except for `operator`, which is paid once.

    `level` is paid for each summary that must wait for another, where the rest run side by side.
    `text` is for one operation on strings, such as LIKE. `descent` finds a key in an index, and
    `fetch` reads one row through it.
    """

    scan: float
    build: float
    probe: float
    emit: float
    group: float
    new_group: float
    store: float
    operator: float
    level: float = 0.0
    text: float = 100.0
    descent: float = 1500.0
    fetch: float = 300.0


class Dialect:
    """Where a trait can be assumed or not, its default is the one that lets a plan do less."""

    costs = Costs(scan=1, build=1, probe=1, emit=1, group=1, new_group=1, store=1, operator=0)
    least_gain = 1.0  # How many times as fast as the original a plan must be expected to be.
    has_indexes = False  # That its joins use.

    # Syntax.
    parameter_style: Literal["numbered", "named", "pyformat"] = "numbered"  # $1, :a or %(a)s.
    reads_plain_sql_of: tuple[str, ...] = ()  # Dialects whose simplest queries need no translation.
    synonyms: Mapping[str, str] = {}  # Words that sqlglot may write in place of others.
    interval_has_fields = False  # In `INTERVAL '1' DAY`, DAY is a part of the type.
    types_of_literals: Mapping[str, str] = {}  # Where `CHAR 'ab'` is no cast to CHAR.
    has_try = has_semi_join = can_materialize = runs_any_full_join = False
    hashes_null_safe_equality = has_fetch_with_ties = False
    stores_shared_ctes = False  # Unless told NOT MATERIALIZED.
    compares_rows_by_field = False  # `(1, NULL) > (1, 2)` is NULL.
    series_function = "RANGE"  # Counts up from its first argument to about its second.

    # Names.
    alias_in_having: Literal["wins", "loses", "unknown"] = "unknown"  # Against a column's name.
    has_hidden_columns = True  # A bare name may be `rowid`, a file's `filename` or a whole row.
    has_macros = True  # A function may see the CTEs of the query that calls it.
    names_outputs_after_arguments = True
    groups_by_primary_key = True  # A query may select the columns that a grouped key fixes.
    lateral_is_implied = False
    numbers_repeated_columns = False  # A derived table's second `k` may be read as `k_1`.
    qualified_calls_are_built_in = False
    sorts_by_input_columns = False  # ORDER BY may name `t.x`, whatever the SELECT does.
    using_keeps_column_order = False  # Else `*` shows the shared columns first.
    using_widens_types = False  # A shared column has the wider of its two types.

    # Types. Any type but the `atomic_types` may be the user's, whatever sqlglot takes it for.
    atomic_types = STANDARD_TYPES
    canonical_types = frozenset({"INTEGER", "BIGINT", "SMALLINT", "BOOLEAN", "DATE"})
    text_type = "VARCHAR"
    unbounded_decimal: str | None = None  # The type of all arithmetic on decimals, if there is one.
    wide_integer = "DECIMAL(38, 0)"  # For counts, which can outgrow BIGINT on dangling rows.
    sums_are_wide = sums_booleans = sums_have_fixed_scale = False
    subtracts_instants = False  # The difference of two times does not depend on the time zone.
    infers_type_of_null = False  # Of a bare one in a UNION, from any later branch.

    # What can fail.
    total_calls: Mapping[str, tuple[Family, ...]] = {}  # On one value of these, and literals.
    casts_when_binding = False  # Literals and parameters get their types before any row is read.
    floats_never_fail = False  # They overflow to infinity, and underflow to zero.
    compares_dates_uncast = False
    every_moment_has_a_date = False  # In any time zone.
    has_user_operators = True  # Even on the engine's own types.
    collations_can_fail = date_part_casts_dates = like_has_escape = split_takes_a_pattern = True
    like_escapes_only_wildcards = True  # Then an escape before any other character fails.
    confuses_self_joins = True  # See `planning.emit.self_joins`.

    # Aggregates.
    decimals_are_finite = False  # Never NaN, so that sums of them can be subtracted.
    any_value_skips_nulls = has_exact_decimal_products = False
    can_weigh_statistics = False  # Medians and variances, from values and their counts.

    def __init__(self, name: str) -> None:
        self.name = name
        self.sqlglot = sqlglot.Dialect.get_or_raise(name)
        self.parse_type = lru_cache(maxsize=1024)(self._parse_type)
        self.is_atomic = lru_cache(maxsize=1024)(self._is_atomic)
        reserved = self.sqlglot.generator_class.RESERVED_KEYWORDS
        words = [*self.sqlglot.tokenizer_class.KEYWORDS, *reserved, *_ALSO_RESERVED.split()]
        self._keywords = frozenset(map(str.lower, words))

    def write(self, tree: exp.Expr, *, pretty: bool = False, copy: bool = True) -> str:
        """The SQL text of a tree. With `copy=False` the tree may be spoilt."""
        try:
            return self.sqlglot.generate(
                tree,
                copy=copy,
                pretty=pretty,
                comments=False,
                normalize_functions=False,
                unsupported_level=ErrorLevel.RAISE,
            )
        except errors.UnsupportedError as error:
            raise UnsupportedError(f"sqlglot cannot write this query back: {error}") from None

    def with_semicolons(self, script: str) -> str:
        """The script, just as long, with `;` for whatever else ends a statement."""
        return script

    def mend_parsed(self, tree: exp.Expr) -> None:
        """Undo, in place, what sqlglot's parser is known to get wrong in this dialect."""

    def mend(self, node: exp.Expr) -> None:
        """Give a node, in place, a form that keeps its meaning in a plan."""

    def is_misread(self, node: exp.Expr) -> bool:
        """Whether sqlglot would write this node back with another meaning."""
        return False

    def stored_name(self, identifier: exp.Identifier) -> str:
        """The name that a column gets from this alias."""
        return identifier.name

    def fold(self, identifier: exp.Identifier) -> str:
        """The form in which a name that a query spells is compared."""
        return self.fold_stored(self.stored_name(identifier))

    def fold_stored(self, name: str) -> str:
        """The form in which a name that the catalog holds is compared."""
        return name.translate(ASCII_LOWER)

    def spell(self, name: str) -> exp.Identifier:
        """An identifier that means exactly `name`, quoted only if it must be."""
        is_plain = _PLAIN.fullmatch(name) and name.lower() not in self._keywords
        return exp.Identifier(this=name, quoted=not is_plain)

    def default_alias(self, table: exp.Identifier) -> exp.Identifier:
        return table.copy()

    def implicit_name(self, output: exp.Expr) -> str | None:
        """The name of a computed output with no alias, or None if it cannot be foretold."""
        return None

    def aliased(self, output: exp.Expr) -> exp.Expr:
        """An output with an alias, as it must be written to get just that name."""
        return output

    def spelling_of(self, type_: exp.Expr) -> str:
        kind = type_.args.get("kind")
        return kind if isinstance(kind, str) else type_.sql(self.name)

    def _parse_type(self, sql: str) -> SqlType:
        if self.is_atomic(sql):
            return atomic_type(sql, self.name)
        if sql.startswith("ENUM(") and sql.endswith(")"):
            return SqlType(sql, "plain")
        element = _ARRAY_SUFFIX.sub("", sql)
        holds_text = not self.is_atomic(element) or bool(HOLD_TEXT.search(element))
        return SqlType(sql, "other", is_atomic=False, holds_text=holds_text)

    def _is_atomic(self, sql: str) -> bool:
        words = _SIZES.sub("", sql).lower().split()
        is_interval = words[:1] == ["interval"] and "[" not in sql
        return is_interval or "_".join(words) in self.atomic_types.split()

    def attempt(self, value: exp.Expr, type_of: TypeOf) -> exp.Expr | None:
        """A copy of a value that is NULL just where it would fail, if there is one."""
        return call("TRY", clone(value)) if self.has_try else None

    def date_as_moment(self, day: exp.Expr, moment: SqlType, *, splits_before: bool) -> exp.Expr:
        """A date in the type of the moments that it is compared with, to the same effect.

        `moment < day` and `moment >= day` are the comparisons that split the moments before it.
        """
        return cast(clone(day), moment.sql)

    def same(self, left: exp.Expr, right: exp.Expr) -> exp.Expr:
        """IS NOT DISTINCT FROM for two values of one atomic type, in a form that is hashed."""
        return equal(left, right, null_safe=True)

    def can_weigh(self, summed: SqlType) -> bool:
        """Whether value × count is sure to fit the type that SUM returns."""
        return False

    def widen(self, value: exp.Expr, found: SqlType) -> exp.Expr:
        """The value in a type with room for products."""
        if found.family == "float":
            return value if found.sql.startswith("DOUBLE") else cast(value, "DOUBLE")
        wide = f"DECIMAL(38, {found.scale})" if found.family == "decimal" else self.wide_integer
        return cast(value, wide)

    def wide_sum(self, value: exp.Expr, found: SqlType) -> exp.Expr:
        """The plain sum of a value, in a type with room for products."""
        return call("SUM", value if self.sums_are_wide else self.widen(value, found))

    def total(self, weighted_sum: exp.Expr, summed: SqlType) -> exp.Expr:
        """A sum of wide values, in the type that SUM gives for the original ones."""
        return weighted_sum

    def average(self, total: exp.Expr, count: exp.Expr, summed: SqlType) -> exp.Expr:
        return divide(cast(total, "DOUBLE"), cast(count, "DOUBLE"))

    def series(self, count: int, alias: exp.Identifier) -> tuple[exp.Expr, exp.Expr]:
        """A source of at least that many whole numbers from 0 on, and its column."""
        named = exp.TableAlias(this=alias, columns=[exp.to_identifier("i")])
        numbers = call(self.series_function, number(0), number(count))
        return exp.Table(this=numbers, alias=named), exp.column("i", alias)

    def repeater(self, times: exp.Expr, alias: exp.Identifier) -> exp.Join:
        """A join that repeats each row `times` times."""
        series = call("GENERATE_SERIES", number(1), cast(times, "BIGINT"))
        return exp.Join(this=exp.Table(this=series, alias=exp.TableAlias(this=alias)), kind="CROSS")
