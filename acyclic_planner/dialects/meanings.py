"""Where a dialect gives the same SQL another meaning than DuckDB, and sqlglot lets it pass."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Meaning:
    """Each default is what DuckDB does. sqlglot itself knows where `7 / 2` is 3."""

    like_ignores_case: bool = False
    like_escape: str = ""  # Makes the next character of a pattern stand for itself.
    like_has_ranges: bool = False  # `[a-c]` matches one of three letters.
    text_ignores_case: bool = False  # In comparisons, unless a column's collation says otherwise.
    truncates_to_integers: bool = False  # `CAST(1.9 AS INT)` is 1.
    truncates_text: bool = False  # `CAST('abc' AS VARCHAR(2))` is 'ab'.
    plain_decimal: str = "DECIMAL(18, 3)"  # What stands for DECIMAL with no digits given.
    sums_bigints_as_decimals: bool = False  # So that dividing the sum leaves a fraction.
    extracts_decimals: bool = False  # Likewise for EXTRACT.
    averages_integers_as_integers: bool = False
    groups_by_primary_key: bool = False  # A query may select the columns that a grouped key fixes.
    divides_decimals_exactly: bool = False
    rounds_floats_to_even: bool = False  # 2.5 becomes 2.
    orders_enums_by_place: bool = False  # When one is compared with a text.
    has_one_integer_type: bool = False  # For the results of queries, truth values included.
    has_typed_dates: bool = True  # Else they are text, and functions on them give text.
    # sqlglot's names of more functions that its translation is known to keep the meaning of.
    kept_functions: str = ""


_MEANINGS = {
    "postgres": Meaning(
        like_escape="\\",
        truncates_text=True,
        plain_decimal="DECIMAL(38, 10)",
        sums_bigints_as_decimals=True,
        extracts_decimals=True,
        divides_decimals_exactly=True,
        rounds_floats_to_even=True,
        orders_enums_by_place=True,
        groups_by_primary_key=True,
        kept_functions="""Array ArrayAgg Concat ConcatWs Corr CovarPop CovarSamp Exp Greatest
            GroupConcat Least Left Length Ln Log LogicalAnd LogicalOr MD5 Pad PercentileCont
            PercentileDisc RegexpILike RegexpLike Repeat Reverse Right SplitPart StartsWith Stddev
            StddevPop StddevSamp StrPosition TimestampTrunc Variance VariancePop""",
    ),
    "sqlite": Meaning(
        like_ignores_case=True,
        truncates_to_integers=True,
        groups_by_primary_key=True,
        has_one_integer_type=True,
        has_typed_dates=False,
        kept_functions="Greatest GroupConcat Least Length StrPosition",
    ),
    "mysql": Meaning(
        like_escape="\\",
        text_ignores_case=True,
        truncates_text=True,
        plain_decimal="DECIMAL(10, 0)",
        divides_decimals_exactly=True,
        has_one_integer_type=True,
        groups_by_primary_key=True,
        kept_functions="Concat ConcatWs Date DateDiff Greatest Least Left Right TsOrDsToDate",
    ),
    "tsql": Meaning(
        like_has_ranges=True,
        text_ignores_case=True,
        truncates_to_integers=True,
        truncates_text=True,
        plain_decimal="DECIMAL(18, 0)",
        averages_integers_as_integers=True,
        divides_decimals_exactly=True,
        kept_functions="Concat DateAdd Left Right TimeStrToTime TsOrDsToDate",
    ),
    "spark": Meaning(
        like_escape="\\",
        truncates_to_integers=True,
        plain_decimal="DECIMAL(10, 0)",
        kept_functions="Concat Greatest Least Length TsOrDsToDate",
    ),
}


def meaning_of(dialect: str) -> Meaning:
    return _MEANINGS.get(dialect, Meaning())
