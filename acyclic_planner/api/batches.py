"""Doing the same for each of several queries. One that fails does not stop the others."""

import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from acyclic_planner.api.comparing import compare
from acyclic_planner.api.query_files import NamedQuery, named_queries
from acyclic_planner.checking.batches import Batch, Comparisons, Outcome
from acyclic_planner.checking.results import Progress
from acyclic_planner.errors import (
    ConnectionLostError,
    LimitError,
    PlannerError,
    QueryError,
    UnsupportedError,
)

Result = TypeVar("Result")
Listener = Callable[[Progress], object] | None


def compare_queries(
    queries: str | os.PathLike[str] | Iterable[str | NamedQuery],
    source: object,
    *,
    progress: Listener = None,
    **options: Any,
) -> Comparisons:
    """`compare`, with its `options`, for each query in a folder, a file, a text or a list."""
    named = named_queries(queries, options.get("dialect") or "duckdb")
    batch = for_each(named, lambda sql: compare(sql, source, **options), progress)
    return Comparisons(batch.outcomes)


def for_one(query: NamedQuery, work: Callable[[str], Result]) -> Result:
    """The result for one query. An error in the query names its file."""
    try:
        return work(query.sql)
    except (QueryError, LimitError, UnsupportedError) as error:
        if not query.name:
            raise
        raise type(error)(f"{query.name}: {error}") from error


def for_each(
    queries: Sequence[NamedQuery], work: Callable[[str], Result], progress: Listener = None
) -> Batch[Result]:
    outcomes: list[Outcome[Result]] = []
    for done, query in enumerate(queries):
        if progress:
            progress(Progress(query.name, done, len(queries)))
        try:
            outcomes.append(Outcome(query.name, work(query.sql)))
        except ConnectionLostError:
            raise
        except PlannerError as error:
            outcomes.append(Outcome(query.name, None, query.placed(str(error))))
    return Batch(tuple(outcomes))
