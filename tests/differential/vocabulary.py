"""Types, values, functions and operators, as an engine's own catalog lists them."""

import re
from dataclasses import dataclass

# Each is offered to every type, and kept for those that take it.
_TAME = r"0|1|2|-1|1.0|1.50|0.00|a|A|ab|a |é||%|true|false|101|2020-01-05|2021-06-30 12:00:00|12:00"
_TAME += r"|1 day|24 hours|1 month|30 min|{}|[]|[1,2]|[1,NULL]|[a]|[A]|{1,2}|{1,NULL}|{a}|{A}|[1,3)"
_TAME += r"|(a,1)|(A,1)|(a,)|(,)|{s: a, z: 1}|{s: A, z: NULL}|{a=1}|10.0.0.1|{\"a\": 1}"
_EXTREME = r"127|-128|255|32767|-32768|2147483647|-2147483648|9223372036854775807|4294967295"
_EXTREME += r"|-9223372036854775808|18446744073709551615|1e37|-1e37|3e38|1e308|5e-324|1e400|-0.0"
_EXTREME += r"|9999.99|NaN|Infinity|-Infinity|5000000-01-01|294247-01-10 04:00:54|0001-01-01"
_EXTREME += r"|294276-12-31 23:59:59|4714-11-24 BC|290309-12-22 (BC) 00:00:00|1677-09-22|24:00:00"
_EXTREME += r"|178000000 years|-2147483647 days|a\|(|[|00000000-0000-0000-0000-000000000001"

# Their results grow with an argument, or they stop the engine on purpose.
_UNBOUNDED = re.compile(
    r"^_|^pg_|^icu_|^duckdb|repeat|pad$|range|series|resize|^bar$|bitstring|format|printf|factorial"
    r"|^!|fill|sleep|^error|serializ|^stats$|vector_type|^alias$|_log|^write|^parse_duckdb|send$|out$"
    r"|^numeric_|^<<|^struct_pack|get_type|^ts_|^make_type"
)

_OWN_TYPES = {
    "duckdb": (
        "CREATE TYPE number AS INTEGER",
        "CREATE TYPE mood AS ENUM ('a', 'A', '1')",
    ),
    "postgres": (
        "CREATE TYPE pair AS (s text, z int)",
        "CREATE TYPE mood AS ENUM ('a', 'A', '1')",
        "CREATE DOMAIN number AS int CHECK (VALUE >= 0)",
    ),
}
_WITH_ICU = (
    "CREATE COLLATION blind (provider = icu, locale = 'und-u-ks-level2', deterministic = false)",
    "CREATE DOMAIN word AS text COLLATE blind",
    "CREATE TYPE worded AS (s text COLLATE blind, z int)",
)
_COMPOSED = {
    "duckdb": """number; mood; DECIMAL(6, 2); DECIMAL(38, 10); INTEGER[]; VARCHAR[]; INTEGER[2];
        STRUCT(s VARCHAR, z INTEGER); MAP(VARCHAR, INTEGER); VARCHAR COLLATE nocase;
        VARCHAR COLLATE noaccent""",
    "postgres": """number; mood; pair; numeric(6, 2); numeric(500, 2); integer[]; text[]; json[];
        char(2); varchar(1); text COLLATE "C"; text COLLATE "POSIX"; interval day; bit(3)""",
}
_COMPOSED_WITH_ICU = "word; worded; text COLLATE blind; text[] COLLATE blind"
_TYPES = {
    "duckdb": "SELECT DISTINCT lower(type_name) FROM duckdb_types() WHERE internal",
    "postgres": """SELECT DISTINCT unnest(ARRAY[typname::text, format_type(oid, NULL)]) FROM pg_type
        WHERE typnamespace = 'pg_catalog'::regnamespace AND typtype IN ('b', 'r')
          AND typcategory <> 'A' AND typname !~ '^(reg|pg_|.id$|xid8|acl|refc|gts|txid)'""",
}
_CALLS = {
    "duckdb": """SELECT DISTINCT function_name, function_type = 'aggregate',
            greatest(len(parameters), (varargs IS NOT NULL)::INT * 2)
        FROM duckdb_functions()
        WHERE function_type IN ('scalar', 'aggregate') AND stability = 'CONSISTENT'""",
    "postgres": """SELECT proname::text, prokind = 'a', pronargs FROM pg_proc
        WHERE pronamespace = 'pg_catalog'::regnamespace AND provolatile = 'i' AND NOT proretset
          AND prokind IN ('f', 'a') AND oid NOT IN (SELECT oprcode FROM pg_operator)
          AND NOT 'internal'::regtype = ANY (proargtypes)
          AND proname !~ 'cmp$' -- Only the sign of such a result is fixed.
        UNION SELECT oprname::text, false, 1 + (oprleft <> 0)::int FROM pg_operator""",
}


@dataclass(frozen=True)
class Type:
    """`sql` may end in a COLLATE clause. The values are the texts of string literals."""

    sql: str
    tame: tuple[str, ...]
    extreme: tuple[str, ...]

    @property
    def name(self):
        return self.sql.partition(" COLLATE")[0]


@dataclass(frozen=True)
class Vocabulary:
    """`setup` makes the user's own types. A call is a name and a number of arguments."""

    setup: tuple[str, ...]
    types: tuple[Type, ...]
    calls: tuple[tuple[str, int], ...]
    aggregates: tuple[str, ...]


def read_vocabulary(target):
    """Empties the target's database."""
    dialect, composed = target.dialect, _COMPOSED[target.dialect]
    setup = _OWN_TYPES[dialect]
    target.load(setup)
    if dialect == "postgres" and all(map(target.accepts, _WITH_ICU)):
        setup, composed = setup + _WITH_ICU, f"{composed}; {_COMPOSED_WITH_ICU}"
    names = sorted(name for (name,) in target.run(_TYPES[dialect], None).rows)
    types = [_with_values(target, name.strip()) for name in [*names, *composed.split(";")]]
    calls = [each for each in target.run(_CALLS[dialect], None).rows if 1 <= each[2] <= 3]
    calls = sorted(each for each in calls if not _UNBOUNDED.search(each[0]))
    return Vocabulary(
        setup,
        tuple(each for each in types if each.tame),
        tuple((name, arity) for name, aggregates, arity in calls if not aggregates),
        tuple(name for name, aggregates, arity in calls if aggregates and arity == 1),
    )


def _with_values(target, sql):
    name = Type(sql, (), ()).name

    def taken(texts):
        found = (text.replace('\\"', '"') for text in texts.split("|"))
        return tuple(
            text
            for text in found
            if target.accepts(f"SELECT CAST(CAST('{text}' AS {name}) AS VARCHAR)")
        )

    if not target.accepts(f"CREATE TABLE stored (v {sql}); DROP TABLE stored"):
        return Type(sql, (), ())
    return Type(sql, taken(_TAME), taken(_EXTREME))
