"""Times one query on DuckDB: the original, its plans and the floor, interleaved."""

import json
import math
import time
from dataclasses import dataclass
from itertools import islice
from statistics import median

import duckdb
from sqlglot import exp

import acyclic_planner as ap
from acyclic_planner.builders import call, clone
from acyclic_planner.engines import engine_for
from acyclic_planner.errors import TimeLimitError, UnsupportedError
from acyclic_planner.planning.emit.from_clause import FromClause, table_item
from acyclic_planner.query.model import Block
from acyclic_planner.query.read import read_query
from benchmarks.measuring import elapsed_seconds
from benchmarks.workloads import Workload

_ROUNDS = 5
_SECONDS_OF_REPEATS = 1.5
_PLANS_TRIED = 200
_SECONDS_TO_CHECK = 15


@dataclass(frozen=True)
class Result:
    """Times are in seconds. `peak_bytes` lacks any variant that was stopped."""

    name: str
    rewritten: bool
    checked: bool
    seconds: dict[str, float]
    peak_bytes: dict[str, float]
    cold_planning: float
    warm_planning: float

    def speed_up(self, variant: str = "chosen") -> float:
        return self.seconds["original"] / self.seconds[variant]

    @property
    def is_slower(self) -> bool:
        return self.seconds["chosen"] > 1.2 * self.seconds["original"] + 0.005


class Runner:
    def __init__(self, connection: duckdb.DuckDBPyConnection, workload: Workload) -> None:
        self._connection = connection
        self._engine = engine_for(connection)
        self._planner = ap.Planner(connection)
        self._workload = workload

    def measure(self, name: str, *, semijoin: bool, best: bool) -> Result:
        sql = self._workload.queries[name]
        cold = elapsed_seconds(lambda: self._planner.plan(sql))
        warm = median(elapsed_seconds(lambda: self._planner.plan(sql)) for _ in range(3))
        plan = self._planner.plan(sql)
        variants = {"original": sql, "chosen": plan.sql}
        if semijoin:
            # A planner of its own, so that its probes do not warm the other's statistics.
            variants["semijoin"] = ap.Planner(self._connection).plan(sql, "semijoin").sql
        if floor := self._floor(sql):
            variants["floor"] = floor
        first = {text: self._profiled(text) for text in dict.fromkeys(variants.values())}
        finished = {text: run for text, run in first.items() if run}
        rivals = (
            self._fastest_plans(sql, finished[plan.sql][1]) if best and plan.sql in finished else []
        )
        times = self._interleaved(
            {text: run[1] for text, run in finished.items()} | dict.fromkeys(rivals, 0.0)
        )
        seconds = {each: times.get(text, self._workload.limit) for each, text in variants.items()}
        if best:
            seconds["best"] = min(
                seconds["original"], seconds["chosen"], *map(times.__getitem__, rivals)
            )
        answers = {text: run[0] for text, run in finished.items() if text != floor}
        peaks = {each: finished[text][2] for each, text in variants.items() if text in finished}
        checked = self._check(name, plan, answers)
        return Result(name, plan.rewritten, checked, seconds, peaks, cold, warm)

    def _profiled(self, sql: str) -> tuple[list[tuple], float, float] | None:
        """The warm-up run: rows, seconds and peak memory beyond the cached tables."""
        self._connection.execute("SET enable_profiling = 'no_output'")
        try:
            start = time.perf_counter()
            rows = self._engine.fetch(sql, timeout=self._workload.limit)
            seconds = time.perf_counter() - start
            peak = json.loads(self._connection.get_profiling_information())["system"]
        except TimeLimitError:
            return None
        finally:
            self._connection.execute("RESET enable_profiling")
        [(cached,)] = self._engine.fetch("SELECT sum(memory_usage_bytes) FROM duckdb_memory()")
        return rows, seconds, max(0, peak["peak_buffer_memory"] - cached)

    def _interleaved(self, warm_up: dict[str, float]) -> dict[str, float]:
        """The median of up to five runs; a slow query runs once more only."""
        times: dict[str, list[float]] = {text: [] for text in warm_up}
        for _ in range(_ROUNDS):
            for text, own in times.items():
                if not own or sum(own) + warm_up[text] < _SECONDS_OF_REPEATS:
                    own.append(
                        elapsed_seconds(lambda text=text: self._connection.execute(text).fetchall())
                    )
        return {text: min(self._workload.limit, median(own)) for text, own in times.items()}

    def _fastest_plans(self, sql: str, to_beat: float) -> list[str]:
        """Of the plans that `compare --all` would run, the three that were fastest in one run."""
        times = {}
        for text in dict.fromkeys(
            plan.sql for plan in islice(self._planner.plans(sql), _PLANS_TRIED)
        ):
            try:
                times[text] = elapsed_seconds(
                    lambda text=text: self._engine.fetch(text, timeout=1.5 * to_beat)
                )
            except TimeLimitError:
                continue
        return sorted(times, key=times.__getitem__)[:3]

    def _check(self, name: str, plan: ap.Plan, answers: dict[str, list[tuple]]) -> bool:
        """Stop on a wrong answer. Return False if there was nothing to check against."""
        sql = plan.original
        if name in self._workload.expected:
            right = [(self._workload.expected[name],)]
        elif sql in answers:
            right = answers[sql]
        else:
            try:
                right = self._engine.fetch(sql, timeout=_SECONDS_TO_CHECK)
            except TimeLimitError:
                return False
        is_checked = plan.sql in answers
        for text in (text for text, rows in answers.items() if not same_rows(rows, right)):
            # Rows may differ and still be right, as with ties at a LIMIT.
            status = ap.compare(sql, self._connection, against=text, measure=False).status
            if status in ("different", "failed"):
                raise SystemExit(f"{name}: WRONG ANSWER from\n{text}")
            is_checked &= status == "equal"
        return is_checked

    def _floor(self, sql: str) -> str | None:
        """A query that only reads each table's filtered join columns; None for nested queries."""
        try:
            query = read_query(sql, self._engine.catalog())
        except UnsupportedError:
            return None
        block = query.blocks[0] if len(query.blocks) == 1 else None
        if not isinstance(block, Block) or len(list(query.tree.find_all(exp.Select))) > 1:
            return None
        scans, dialect = [], query.context.dialect
        for name, relation in block.relations.items():
            keys = [clone(v.members[name].value) for v in block.variables if name in v.members]
            read = call("bit_xor", call("hash", *keys)) if keys else call("count", exp.Star())
            scan = FromClause([table_item(relation, block)], block, dialect).select([read])
            scans.append(dialect.write(scan))
        return " UNION ALL ".join(scans)


def same_rows(rows: list[tuple], others: list[tuple]) -> bool:
    def close(a, b) -> bool:
        return a == b or (isinstance(a, float) and isinstance(b, float) and math.isclose(a, b))

    pairs = zip(sorted(rows, key=repr), sorted(others, key=repr), strict=False)
    return len(rows) == len(others) and all(all(map(close, *pair)) for pair in pairs)
