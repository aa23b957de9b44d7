"""Queries that DuckDB binds, but then cannot plan. A rewrite must not turn into one of them.

Known kinds: a CTE in a correlated subquery; a computed join key that statistics show to be
constant; and in DuckDB 1 also a CTE in a branch of a sorted UNION, a SEMI JOIN in a lateral
subquery, and a subquery in the ON of a SEMI JOIN. Which of them fail varies by release.
"""

import re

import duckdb

from acyclic_planner.engines.duckdb.faults import guarded
from acyclic_planner.engines.duckdb.serialized import OPTIMIZE_PLAN, failure_in
from acyclic_planner.errors import UnsupportedError

_HAS_SHORTCOMINGS = duckdb.__version__.startswith("1.")
# In a select list, what is written twice is computed once, and outside any TRY around it.
TRY_LEAKS = _HAS_SHORTCOMINGS
_OPENS_A_SUBQUERY = re.compile(r"(?<!\bAS )\(\s*(SELECT|WITH)\b|\(\s*WITH\b")
_AS_IN_A_PLAN = re.compile(r"\bWITH\b|\b(SEMI|ANTI) JOIN\b")
_BEFORE_AN_INNER_WITH = re.compile(r"(\b\w+|[^\w\s(])[\s(]*\(\s*WITH\b")
_TAKES_A_TABLE = {"FROM", "JOIN", "AS", "MATERIALIZED", "UNION", "ALL", "EXCEPT", "INTERSECT"}
_EQUALS = r" (=|IS NOT DISTINCT FROM) "
_COMPUTED_KEY = re.compile(rf"(\)|\bEND){_EQUALS}[^\d'$]|{_EQUALS}(CASE\b|\((?!\s*SELECT))")
_NULL_TEST_AS_KEY = re.compile(
    rf"\bIS (NOT )?NULL\s*\){_EQUALS}(?!true|false)|{_EQUALS}\([^()]*\bIS (NOT )?NULL\s*\)", re.I
)
_INEQUALITY = re.compile(r"[<>]|!=|\bIS DISTINCT\b|\bNOT [\w.]+ =", re.I)
_PARAMETER = re.compile(r"\$\w")


def require_plannable(connection: duckdb.DuckDBPyConnection, sql: str) -> None:
    """It runs nothing, and cannot abort a transaction."""
    if is_of_a_known_kind(sql):
        _ask_optimizer(connection, sql)
    if not _HAS_SHORTCOMINGS and _NULL_TEST_AS_KEY.search(sql) and _INEQUALITY.search(sql):
        # It fails only while it runs, so the optimizer cannot be asked.
        raise UnsupportedError(
            "DuckDB 2 may fail on a join on IS NULL beside an inequality", "engine_limit"
        )


def _ask_optimizer(connection: duckdb.DuckDBPyConnection, sql: str) -> None:
    if _HAS_SHORTCOMINGS and _has_cte_in_expression(sql) and _PARAMETER.search(sql):
        # Without their values the optimizer cannot be asked.
        raise UnsupportedError(
            "DuckDB 1 may fail on a CTE in a subquery, given parameters", "engine_limit"
        )
    with guarded(connection):
        [(answer,)] = connection.execute(OPTIMIZE_PLAN, [sql]).fetchall()
    if (failure := failure_in(answer)) is None:
        return
    cause = failure.message.partition("\n")[0]
    if failure.kind not in ("internal", "not implemented") or "serializ" in cause.lower():
        return
    if not _can_be_explained(connection, sql):  # Serializing also fails on some sound plans.
        raise UnsupportedError(
            f"DuckDB {duckdb.__version__} could not run it ({cause})", "engine_limit"
        )


def is_of_a_known_kind(sql: str) -> bool:
    """A quick look at the text, which errs towards yes: asking the optimizer takes milliseconds."""
    if not _AS_IN_A_PLAN.search(sql):
        return False
    nested = _HAS_SHORTCOMINGS and _OPENS_A_SUBQUERY.search(sql)
    return bool(nested or _COMPUTED_KEY.search(sql)) or _has_cte_in_expression(sql)


def _has_cte_in_expression(sql: str) -> bool:
    nested = re.search(r"\(\s*WITH\b", sql)
    return bool(nested) and not _TAKES_A_TABLE.issuperset(_BEFORE_AN_INNER_WITH.findall(sql))


def _can_be_explained(connection: duckdb.DuckDBPyConnection, sql: str) -> bool:
    """On a cursor, which has its own transaction to lose, but sees no temporary table."""
    try:
        with connection.cursor() as cursor:
            query, *others = cursor.extract_statements(sql)
            nulls = dict.fromkeys(query.named_parameters) or None
            return not others and bool(cursor.execute(f"EXPLAIN {sql}", nulls).fetchall())
    except duckdb.Error:
        return False
