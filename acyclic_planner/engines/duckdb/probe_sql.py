"""The parts that DuckDB's probes are built from."""

from collections.abc import Callable
from typing import Any

from sqlglot import exp

from acyclic_planner.statistics.questions import Key, Selection

Fetch = Callable[[str], list[tuple[Any, ...]]]

SAMPLED_KEYS = 256
HASHES = 2**64


def select(selection: Selection, *outputs: exp.Expr) -> exp.Select:
    query = exp.select(*outputs).from_(selection.source.copy(), copy=False)
    if selection.ctes:
        query.set("with_", exp.With(expressions=[cte.copy() for cte in selection.ctes]))
    return query.where(*(condition.copy() for condition in selection.filters), copy=False)


def are_columns(key: Key) -> bool:
    return all(isinstance(each, exp.Column) for each in key)


def or_null(value: exp.Expr) -> exp.Expr:
    return exp.Anonymous(this="try", expressions=[value.copy()])


def key_hash(key: Key) -> exp.Expr:
    present = exp.and_(*(exp.paren(part).is_(exp.null()).not_() for part in key))
    return exp.case().when(present, hashed(*(part.copy() for part in key)))


def hashed(*values: exp.Expr) -> exp.Expr:
    """Hashed twice, because DuckDB hashes 0 to 0."""
    inner = exp.Anonymous(this="hash", expressions=list(values))
    return exp.Anonymous(this="hash", expressions=[exp.BitwiseNot(this=inner)])


def sql_of(query: exp.Expr) -> str:
    return query.sql("duckdb", copy=False, comments=False)


def end_biased(sample: list[tuple[int, float]]) -> tuple[dict[int, float], dict[int, float]]:
    """Frequencies and chances, from the keys with the highest frequency over hash, in that order.

    The first key that is left out sets the bar that the others cleared.
    """
    bar = sample[-1][1] / (sample[-1][0] + 1) * HASHES if len(sample) > SAMPLED_KEYS else 1
    kept = dict(sample[:SAMPLED_KEYS])
    return kept, {key: min(1.0, frequency / bar) for key, frequency in kept.items()}
