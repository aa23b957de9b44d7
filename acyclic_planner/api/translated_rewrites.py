"""A caller's rewrite that ran in another dialect than it was written in."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from sqlglot import exp

from acyclic_planner.api.databases import Database
from acyclic_planner.checking.results import PlanResult
from acyclic_planner.dialects import get_dialect
from acyclic_planner.engines.protocol import Parameters
from acyclic_planner.errors import LimitError, QueryError
from acyclic_planner.query.text import parsing
from acyclic_planner.schema.model import Column
from acyclic_planner.translation.translating import doubtful_parts

_PARTS_NAMED = 3


def spelled_like(database: Database, original: str, rewrite: str, params: Parameters) -> str:
    """The rewrite in the engine's dialect, without differences that only the translation makes.

    In PostgreSQL `count(*)` and `count(id)` are both named "count", and `sum(qty)` has the type of
    a count. In DuckDB they are not.
    """
    spelled = database.spelled(rewrite)
    if database.dialect == "duckdb" or database.engine.dialect != "duckdb":
        return spelled
    with suppress(QueryError, LimitError):  # The comparison will report it.
        expected = database.engine.describe(database.spelled(original), params)
        actual = database.engine.describe(spelled, params)
        if len(expected) == len(actual) and expected != actual:
            names = [_own_names(sql, database.dialect, len(actual)) for sql in (original, rewrite)]
            columns = [
                Column(
                    want.name if one == other is not None else got.name,
                    want.type if _holds_the_same(want.type, got.type) else got.type,
                )
                for want, got, one, other in zip(expected, actual, *names, strict=True)
            ]
            return with_columns(spelled, columns)
    return spelled


def with_doubts(result: PlanResult, database: Database, original: str, rewrite: str) -> PlanResult:
    """No verdict stands if the queries differ in a part that translating may have changed."""
    if database.dialect == database.engine.dialect or result.status not in ("equal", "different"):
        return result
    one, other = (
        doubtful_parts(sql, database.dialect, database.schema) for sql in (original, rewrite)
    )
    parts = [part for part in (*one, *other) if (part in one) != (part in other)]
    if not parts or result.measurement is None:
        return result
    doubt = (
        f"{' and '.join(parts[:_PARTS_NAMED])} may mean something else in {database.dialect} than"
        f" in {database.engine.dialect}, where this ran"
    )
    found = result.detail if result.status == "different" else "the results agree"
    return replace(result, status="unverified", detail=f"{found}; but {doubt}")


def with_columns(sql: str, columns: Sequence[Column]) -> str:
    """A DuckDB query with other names and types for its columns."""
    places = [f"c{number}" for number in range(len(columns))]
    outputs = (
        exp.cast(exp.column(place), column.type, dialect="duckdb").as_(column.name, quoted=True)
        for place, column in zip(places, columns, strict=True)
    )
    query = sql.rstrip().removesuffix(";")
    return f"{exp.select(*outputs).sql('duckdb')} FROM ({query}\n) AS plan({', '.join(places)})"


def _own_names(sql: str, dialect: str, width: int) -> Sequence[str | None]:
    """The name of each column in the query's own dialect, where that is known."""
    spelling = get_dialect(dialect)
    tokens = parsing.tokenize(sql, spelling)
    with parsing.room_to_recurse(tokens):
        query = parsing.parse(tokens, sql, spelling)
    if not isinstance(query, exp.Query) or query.is_star or len(query.selects) != width:
        return [None] * width
    names = (
        item.args.get("alias") or (item.this if isinstance(item, exp.Column) else None)
        for item in query.selects
    )
    return [
        spelling.stored_name(name)
        if isinstance(name, exp.Identifier)
        else spelling.implicit_name(item)
        for name, item in zip(names, query.selects, strict=True)
    ]


def _holds_the_same(wanted: str, given: str) -> bool:
    """Whether they stand for one type of other engines, and a cast would lose nothing."""
    if {wanted, given} == {"BIGINT", "HUGEINT"}:
        return True
    if given.startswith("DECIMAL") and wanted.startswith("DECIMAL"):
        return int(wanted[:-1].split(",")[1]) >= int(given[:-1].split(",")[1])
    return given.startswith("DECIMAL") and wanted == "DOUBLE"
