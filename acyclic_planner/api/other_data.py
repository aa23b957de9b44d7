"""Trying rewrites and plans on other data than that of the comparison itself."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import duckdb

from acyclic_planner.api.databases import Database
from acyclic_planner.api.generating import generate_for
from acyclic_planner.api.translated_rewrites import with_columns
from acyclic_planner.checking.comparison import PROVES_LITTLE, Candidate, run_comparison
from acyclic_planner.checking.counterexamples.laboratory import Laboratory
from acyclic_planner.checking.counterexamples.search import Finding, Search
from acyclic_planner.checking.data.blueprint import Blueprint
from acyclic_planner.checking.data.query_trees import read_queries
from acyclic_planner.checking.data.views import part_read_by
from acyclic_planner.checking.joins import empty_tables
from acyclic_planner.checking.results import Comparison, PlanResult
from acyclic_planner.engines import engine_for
from acyclic_planner.engines.duckdb.faults import guarded
from acyclic_planner.engines.protocol import Parameters
from acyclic_planner.errors import ConnectionLostError, PlannerError
from acyclic_planner.translation.translating import translate

_SECOND_TRY_ROWS = 200
_SECOND_TRY_LEAST_SECONDS = 5.0
_LABORATORY: dict[str, Any] = {"threads": 1, "memory_limit": "1GB", "temp_directory": ""}


@dataclass(frozen=True)
class OtherData:
    """`rows` and `seed` are those of the comparison's own generated data."""

    database: Database
    params: Parameters
    timeout: float | None
    rows: int
    seed: int

    def applied_to(self, comparison: Comparison) -> Comparison:
        if not comparison.generated_data:
            comparison = self._unless_tables_are_empty(comparison)
        comparison = self._with_second_try(comparison)
        notes, results = list(comparison.notes), []
        for result in comparison.results:
            try:
                results.append(self._searched(result, comparison, notes))
            except ConnectionLostError:
                raise
            except PlannerError as error:
                notes.append(f"Small databases could not be tried: {error}.")
                results.append(result)
        return replace(comparison, results=tuple(results), notes=tuple(dict.fromkeys(notes)))

    @property
    def _is_translated(self) -> bool:
        return self.database.engine.dialect != "duckdb"

    def _in_duckdb(self, sql: str) -> str:
        database = self.database
        return translate(sql, database.engine.dialect, "duckdb", database.schema, is_plan=True)

    def _unless_tables_are_empty(self, comparison: Comparison) -> Comparison:
        """On tables with no rows, a wrong rewrite agrees with the original too."""
        rewrites = [r for r in comparison.results if _is_a_rewrite(r) and r.status == "equal"]
        if not rewrites or (comparison.original.rows or 0) > 1:
            return comparison
        empty, has_others = empty_tables(self.database.engine, comparison.sql)
        if not empty or (has_others and comparison.original.rows and not comparison.empty_join):
            return comparison
        detail = f"{', '.join(empty)} {'has' if len(empty) == 1 else 'have'} no rows"
        doubt = f"the results agree, but {detail}"
        results = (
            replace(r, status="unverified", detail=doubt) if r in rewrites else r
            for r in comparison.results
        )
        return replace(comparison, results=tuple(results))

    def _with_second_try(self, comparison: Comparison) -> Comparison:
        """Try what was not verified on a small generated copy of the database."""
        waiting = [r for r in comparison.results if r.status == "unverified"]
        waiting = [result for result in waiting if result.same_as != "original"]
        if not waiting:
            return comparison
        rows = min(self.rows // 5 + 1 if comparison.generated_data else self.rows, _SECOND_TRY_ROWS)
        params, limit = self.params, self.timeout and max(self.timeout, _SECOND_TRY_LEAST_SECONDS)
        try:
            original = self._in_duckdb(comparison.sql)
            texts = [original, *(self._in_duckdb(r.sql) for r in waiting if not r.plan)]
            connection, _ = generate_for(self.database.schema(), texts, params, rows, self.seed)
            with connection:
                sqls = self._as_original(connection, original, [result.sql for result in waiting])
                candidates = [Candidate(r.name, sql) for r, sql in zip(waiting, sqls, strict=True)]
                engine = engine_for(connection)
                second = run_comparison(engine, original, candidates, params=params, timeout=limit)
        except PlannerError as error:
            notes = [f"Generated data could not stand in for what was not verified: {error}."]
            return replace(comparison, notes=(*comparison.notes, *notes))
        outcomes = {result.name: result for result in second.results}
        notes = [
            f"What was not verified was also tried on generated data, about {rows} rows a table."
        ]
        if self._is_translated:
            notes.append("That ran in DuckDB, where a translation may differ by itself.")
        notes += [note.replace("this data", "that data") for note in second.notes]
        results = (self._combined(r, outcomes.get(r.name)) for r in comparison.results)
        return replace(comparison, results=tuple(results), notes=(*comparison.notes, *notes))

    def _as_original(
        self, connection: duckdb.DuckDBPyConnection, original: str, others: Sequence[str]
    ) -> list[str]:
        """DuckDB names and types results in its own way; the real engine has compared those."""
        if not self._is_translated:
            return list(others)
        columns = engine_for(connection).describe(original, self.params)
        return [with_columns(self._in_duckdb(sql), columns) for sql in others]

    def _combined(self, first: PlanResult, second: PlanResult | None) -> PlanResult:
        """A difference on any data is a difference, unless translating may have made it.

        Equality on other data verifies nothing here.
        """
        if second is None:
            return first
        if second.status == "different" and not self._is_translated:
            detail = f"on generated data, {second.detail}"
            first = replace(first, status="different", detail=detail, samples=second.samples)
        else:
            detail = first.detail.removesuffix(f"; {first.on_generated_data} on generated data")
            first = replace(first, detail=f"{detail}; {second.status} on generated data")
        return replace(first, on_generated_data=second.status, counterexample=second.counterexample)

    def _searched(self, result: PlanResult, comparison: Comparison, notes: list[str]) -> PlanResult:
        """A rewrite gets many more databases, and any difference its fewest rows."""
        is_different = result.status == "different" and result.measurement is not None
        is_open = _is_a_rewrite(result) and result.status in ("equal", "unverified")
        if not (is_different or is_open):
            return result
        if comparison.generated_data:
            with self._search(comparison.sql, result) as search:
                if not search.tables:
                    return result
                found = search.through_small_databases(self.seed)
                if not found.is_difference and (is_different or not found.telling):
                    found += search.through_rows_of(self.database.engine)
            return _concluded(result, found, notes)
        if result.on_generated_data is not None:  # The caller's own data settled nothing.
            with self._search(comparison.sql, result) as search:
                found = search.through_small_databases(self.seed)
            return self._combined(result, found.worst) if found.is_difference else result
        if is_different and not self._is_translated:
            with self._search(comparison.sql, result) as search:
                shown = search.through_rows_of(self.database.engine).worst
            return replace(result, counterexample=shown.counterexample if shown else None)
        return result

    @contextmanager
    def _search(self, original: str, result: PlanResult) -> Iterator[Search]:
        original = self._in_duckdb(original)
        texts = [original, *([] if result.plan else [self._in_duckdb(result.sql)])]
        trees = [tree for text in texts for tree in read_queries(text, "duckdb", self.params)]
        schema = part_read_by(trees, self.database.schema(), parents=not result.plan)
        with duckdb.connect(config=_LABORATORY) as connection, guarded(connection):
            laboratory = Laboratory(connection, Blueprint(connection, schema, trees), self.params)
            [rewrite] = self._as_original(connection, original, [result.sql])
            yield Search(laboratory, original, rewrite, self.database.dialect, self.timeout)


def _is_a_rewrite(result: PlanResult) -> bool:
    return result.plan is None and result.same_as != "original"


def _concluded(result: PlanResult, found: Finding, notes: list[str]) -> PlanResult:
    """The verdict on generated data, now that small databases were tried too."""
    worst = found.worst
    if worst and (found.is_difference or result.status == "equal"):
        detail = worst.detail if found.is_difference else f"on a small database, {worst.detail}"
        return replace(
            result,
            status=worst.status,
            detail=detail,
            samples=worst.samples,
            counterexample=worst.counterexample,
        )
    if result.status != "equal":
        return result
    if not found.telling:
        doubt = "no generated rows got into either result, so their agreement proves nothing"
        return replace(result, status="unverified", detail=doubt)
    notes[:] = [note for note in notes if not note.endswith(PROVES_LITTLE)]
    notes.append(f"The results also agree on {found.databases:,} small generated databases.")
    return result
