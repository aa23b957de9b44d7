"""The two steps of a translation to DuckDB: mend what can be mended, and name what cannot."""

from collections.abc import Callable

from sqlglot import exp

from acyclic_planner.query.text import parsing
from acyclic_planner.schema.model import Schema
from acyclic_planner.translation.doubts import doubts
from acyclic_planner.translation.known import Known
from acyclic_planner.translation.mends import mend


def translate(
    sql: str, source: str, target: str, schema: Callable[[], Schema], *, is_plan: bool = False
) -> str:
    """A user's query in another dialect. For any target but DuckDB it is sqlglot's best effort."""
    if target != "duckdb":
        return parsing.translate(sql, source, target, is_plan=is_plan)
    return parsing.translate(
        sql,
        source,
        target,
        is_plan=is_plan,
        mend=lambda tree: mend(tree, Known(tree, source, schema)),
    )


def doubtful_parts(sql: str, source: str, schema: Callable[[], Schema]) -> tuple[str, ...]:
    """What may mean something else in the query's translation to DuckDB."""
    found: list[str] = []

    def look(tree: exp.Expr) -> bool:
        found.extend(doubts(tree, Known(tree, source, schema)))
        return False

    parsing.translate(sql, source, "duckdb", mend=look)
    return tuple(dict.fromkeys(found))
