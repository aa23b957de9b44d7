"""DuckDB."""

import re
from functools import cache

from sqlglot import exp, parse_one

from acyclic_planner.builders import call, cast, number
from acyclic_planner.dialects.base import Costs, Dialect
from acyclic_planner.dialects.postgres import LIKE_POSTGRES
from acyclic_planner.dialects.types import SqlType
from acyclic_planner.errors import UnsupportedError

# A file in FROM is called by its stem.
_FILE = re.compile(r"([^*?]*[/\\])?(?P<stem>[^*?/\\.]+)\.(csv|tsv|parquet|n?d?jsonl?)(\.\w+)?")
_KEYWORDS: dict[type[exp.Expr], str] = {
    exp.CurrentDate: "current_date",
    exp.CurrentTime: "current_time",
    exp.CurrentTimestamp: "current_timestamp",
    exp.CurrentUser: "current_user",
    exp.Localtime: "localtime",
    exp.Localtimestamp: "localtimestamp",
}
_SYNONYMS = {
    "^@": "starts_with",
    "@": "abs",
    "arg_min": "min_by",
    "argmin": "min_by",
    "arg_max": "max_by",
    "argmax": "max_by",
    "percentile_cont": "quantile_cont",
    "percentile_disc": "quantile_disc",
    "using": "tablesample",
    "sample": "",
    "reservoir": "",
    "system": "",
    "percent": "%",
}
_ON_TIMES = ("hour", "minute", "isodow", "dayname", "monthname", "strftime")
_WITH_A_PATTERN = ("regexp_matches", "regexp_like", "regexp_full_match", "split_part")


class DuckDB(Dialect):
    costs = Costs(
        scan=1.5,
        build=16,
        probe=2.5,
        emit=3,
        group=7,
        new_group=34,
        store=6,
        operator=300_000,  # About half of it is the optimizer's.
        level=700_000,
        text=20,
    )
    reads_plain_sql_of = ("postgres",)
    synonyms = _SYNONYMS
    has_try = has_semi_join = can_materialize = runs_any_full_join = True
    hashes_null_safe_equality = True

    alias_in_having = "wins"
    names_outputs_after_arguments = groups_by_primary_key = False
    lateral_is_implied = numbers_repeated_columns = qualified_calls_are_built_in = True
    sorts_by_input_columns = using_keeps_column_order = True

    atomic_types = f"""{LIKE_POSTGRES} tinyint hugeint utinyint usmallint uinteger ubigint uhugeint
        int1 int128 uint8 uint16 uint32 uint64 uint128 signed long short double string blob
        datetime timestamp_s timestamp_ms timestamp_ns"""
    canonical_types = Dialect.canonical_types | {"TIMESTAMP", "VARCHAR", "DOUBLE"}
    wide_integer = "HUGEINT"
    sums_are_wide = sums_booleans = sums_have_fixed_scale = infers_type_of_null = True

    total_calls = (
        dict.fromkeys(_ON_TIMES, ("date", "timestamp"))
        | dict.fromkeys(_WITH_A_PATTERN, ("text",))
        | dict.fromkeys(("round", "floor", "ceil", "abs"), ("float",))
    )
    floats_never_fail = True
    has_user_operators = collations_can_fail = date_part_casts_dates = False
    like_has_escape = split_takes_a_pattern = False
    decimals_are_finite = True
    any_value_skips_nulls = has_exact_decimal_products = can_weigh_statistics = True

    def mend(self, node: exp.Expr) -> None:
        if isinstance(node, exp.WithinGroup) and isinstance(node.this, exp.Anonymous):
            # sqlglot moves the ORDER BY into the call, where only DuckDB's own name works.
            node.this.set("this", node.this.name.lower().replace("percentile_", "quantile_"))
        elif isinstance(node, exp.EQ) and _sets_an_option(node):
            node.replace(exp.PropertyEQ(this=node.this.this, expression=node.expression))

    def is_misread(self, node: exp.Expr) -> bool:
        if isinstance(node, exp.Anonymous) and node.name.lower() == "columns":
            raise UnsupportedError("COLUMNS() may stand for several columns")
        if isinstance(node, exp.JSONPath) and not node.args.get("escape"):
            return len(node.expressions) > 2 and _splits_json_keys()
        return isinstance(node, exp.Any | exp.All) and isinstance(node.parent, exp.Like | exp.ILike)

    def default_alias(self, table: exp.Identifier) -> exp.Identifier:
        file = _FILE.fullmatch(table.name)
        return self.spell(file["stem"]) if file else table.copy()

    def aliased(self, output: exp.Expr) -> exp.Expr:
        # CURRENT_DATE is a column's name here, which an alias of that name would capture.
        if output.alias.lower() == _KEYWORDS.get(type(output.this)):
            return exp.Var(this=output.alias)
        if output.alias != output.alias.lower():
            output.args["alias"].set("quoted", True)  # A setting folds unquoted names.
        return output

    def can_weigh(self, summed: SqlType) -> bool:
        return summed.fits_products

    def average(self, total: exp.Expr, count: exp.Expr, summed: SqlType) -> exp.Expr:
        # Divide whole numbers, as DuckDB does, to round only once; if the total has room for it.
        if summed.scale and (summed.digits or 0) + summed.scale <= 24:
            total = exp.Mul(this=total, expression=number(10**summed.scale))
            count = exp.Mul(this=count, expression=number(10**summed.scale))
        return super().average(total, count, summed)

    def repeater(self, times: exp.Expr, alias: exp.Identifier) -> exp.Join:
        series = call("RANGE", cast(times, "BIGINT"))
        return exp.Join(this=exp.Table(this=series, alias=exp.TableAlias(this=alias)), kind="CROSS")


def _sets_an_option(equality: exp.Expr) -> bool:
    """`header = true` in a table function names no column."""
    function = equality.parent
    in_from = isinstance(function, exp.Anonymous) and isinstance(function.parent, exp.Table)
    return in_from and isinstance(equality.this, exp.Column) and not equality.this.table


@cache
def _splits_json_keys() -> bool:
    """Whether this sqlglot turns `j -> 'a.b'` into a path, which reads the dot as a step."""
    return len(list(parse_one("j -> 'a.b'", dialect="duckdb").find_all(exp.JSONPathKey))) > 1
