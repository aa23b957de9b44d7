"""What the generator may use on an engine: column types with nasty values, and forms of SQL."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ColumnType:
    """`values` are SQL literals. `kind` tells the generator what it may do with the column."""

    kind: str
    sql: str
    values: tuple[str, ...]


@dataclass(frozen=True)
class Profile:
    """`forms` are among `FORMS`. `spellings` overrides entries of `SPELLINGS`.

    `placeholders` are the driver's; `{number}` counts the arguments, and `{name}` names them.
    Some databases get one of the `settings`. No plan has the rules and operators that it `lacks`.
    """

    dialect: str
    types: tuple[ColumnType, ...]
    forms: frozenset[str]
    spellings: tuple[tuple[str, str], ...] = ()
    placeholders: tuple[str, ...] = ("?", "${number}", "${name}")
    settings: tuple[str, ...] = ()
    lacks: tuple[str, ...] = ()

    def spell(self, template: str, *arguments: str) -> str:
        return dict(self.spellings).get(template, SPELLINGS[template]).format(*arguments)


FORMS = frozenset(
    {
        "constraints",
        "distinct_on",
        "failing_expressions",
        "full_join",
        "group_by_all",
        "holistic_aggregates",
        "lateral",
        "mixed_key_types",
        "parameters",
        "qualify",
        "semi_join",
        "sum_of_booleans",
        "text_meets_number",
        "unnest",
        "views",
    }
)
_DUCKDB_FORMS = frozenset(
    {"alias_as_key", "distinct_lists", "frames_and_files"}
    | {"quantifiers", "row_values", "samples", "table_functions"}
)
SPELLINGS = {
    "as_text": "CAST({} AS VARCHAR)",
    "halve": "({} // 2)",
    "median": "median({})",
    "quantile": "quantile_disc({}, 0.25)",
    "quoted": '"{}"',
    "sorted_list": "list_sort(list({}))",
    "joined_text": "string_agg({0}, ',' ORDER BY {0})",
}


def _typed(kind, sql, values):
    return ColumnType(kind, sql, tuple(values.split(";")))


# Floats are dyadic and small, so that their sums are exact in any order. "edge" floats meet
# BIGINTs that they cannot tell apart, and are never summed.
PORTABLE_TYPES = (
    _typed("int", "INTEGER", "1;1;1;2;2;2;3;0"),
    _typed("int", "BIGINT", "1;1;1;2;2;2;3;-1"),
    _typed("int", "SMALLINT", "1;1;1;2;2;2;3;4"),
    _typed("big", "BIGINT", "1;2;9007199254740992;9007199254740993;9223372036854775807"),
    _typed("big", "BIGINT", "1;2;-9223372036854775807;9223372036854775807"),
    _typed("big", "INTEGER", "1;2;2147483647;-2147483647"),
    _typed("decimal", "DECIMAL(6, 2)", "1;2;1.25;-0.5;9999.99"),
    _typed("decimal", "DECIMAL(18, 3)", "1;2;0.001;999999999999999.999"),
    _typed("decimal", "DECIMAL(38, 10)", "1;2;0.0000000001;-1.25"),
    _typed("float", "DOUBLE PRECISION", "1;2;0;'-0.0';1.5;-2.25"),
    _typed("float", "DOUBLE PRECISION", "1;2;0;'-0.0';-1;'NaN';'Infinity';'-Infinity'"),
    _typed("float", "REAL", "1;2;0;'-0.0';0.5"),
    _typed("edge", "DOUBLE PRECISION", "1;2;9007199254740992"),
    _typed("text", "VARCHAR", "'a';'a';'A';'b';'';'ab'"),
    _typed("digits", "VARCHAR", "'1';'1';'01';'2';'3'"),
    _typed("digits", "VARCHAR", "'1';'1';'2';'2';'3';'x'"),
    _typed("date", "DATE", "'2020-01-01';'2020-01-01';'2020-01-02';'2021-06-30'"),
    _typed("date", "TIMESTAMP", "'2020-01-01';'2020-01-01 12:00:00';'2020-01-02'"),
    _typed("bool", "BOOLEAN", "true;false"),
)
DUCKDB = Profile(
    "duckdb",
    (
        *PORTABLE_TYPES,
        _typed("int", "UTINYINT", "1;1;2;2;3;0"),
        _typed("big", "TINYINT", "1;2;127;-128"),
        _typed("big", "UBIGINT", "1;2;18446744073709551615"),
        _typed("big", "HUGEINT", "1;2;10000000000000000000000000000000000000"),
        _typed("nocase", "VARCHAR COLLATE NOCASE", "'a';'A';'b';'B'"),
        _typed("span", "INTERVAL", "'1 month';'30 days';'1 day';'24 hours'"),
    ),
    FORMS | _DUCKDB_FORMS,
    settings=(
        "SET GLOBAL integer_division = true",
        "SET GLOBAL ieee_floating_point_ops = false",
        "SET GLOBAL preserve_identifier_case = false",
        "SET GLOBAL default_order = 'DESC'",
        "SET GLOBAL default_null_order = 'NULLS_FIRST'",
        "SET GLOBAL old_implicit_casting = true",
        "SET GLOBAL TimeZone = 'America/New_York'",
    ),
)
