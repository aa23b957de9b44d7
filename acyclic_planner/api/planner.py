"""The Planner: SQL in, a plan out."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from threading import RLock
from time import monotonic
from typing import Any

from acyclic_planner.api.rewriting import rewritten
from acyclic_planner.api.strategy_names import STRATEGY_NAMES
from acyclic_planner.dialects import PLANNED, get_dialect
from acyclic_planner.engines import engine_for
from acyclic_planner.errors import (
    BusyError,
    InputError,
    LimitError,
    QueryError,
    UnsupportedError,
    did_you_mean,
)
from acyclic_planner.fallbacks import code_for, log
from acyclic_planner.planning.optimize import MAX_AUTO_CHARACTERS, QueryPlanner
from acyclic_planner.planning.piecewise import PiecewisePlanner, is_unread
from acyclic_planner.planning.plan import Plan, RankedTree, ReductionProbe, Tried
from acyclic_planner.planning.reduction_probes import reduction_probes
from acyclic_planner.planning.strategies import STRATEGIES
from acyclic_planner.query.parameters.arguments import Arguments
from acyclic_planner.query.parameters.positional import adds_a_bare_percent, with_names
from acyclic_planner.query.properties.effects import may_have_effects
from acyclic_planner.query.read import read_query
from acyclic_planner.query.text.embedded_queries import Embedded, embedded_query
from acyclic_planner.query.text.parsing import canonical_dialect, room_to_recurse, translate
from acyclic_planner.query.text.statements import (
    NOT_A_QUERY,
    QUERY_WORDS,
    first_word,
    is_query,
    may_join,
)
from acyclic_planner.schema.catalog import Catalog, ExpandsViews, TypesParameters
from acyclic_planner.schema.model import Schema
from acyclic_planner.schema.schema_catalog import SchemaCatalog
from acyclic_planner.statistics.from_keys import GuessesFromKeys
from acyclic_planner.statistics.questions import Statistics
from acyclic_planner.statistics.translated import TranslatedStatistics
from acyclic_planner.translation import translating

_CHOICES = f"{', '.join(STRATEGY_NAMES[:-1])} or {STRATEGY_NAMES[-1]}"
_MAY_BE_PLANNED = (*QUERY_WORDS, "create", "insert", "copy")
_SECONDS_TO_KEEP_VIEWS = 10.0
_TOO_LONG_FOR_AUTO = (
    f"the query is longer than auto's limit of {MAX_AUTO_CHARACTERS:,} characters; "
    "a named strategy has a higher one"
)


class Planner:
    """Plans queries for one database.

    `source` is a connection, or a `Schema` when there is no data. `dialect` says how queries are
    spelled, and `to` how plans are; both default to the engine's, which for a Schema is DuckDB.

    Statistics are measured when first needed and then kept. The catalog is read anew for each
    query. Threads may share a Planner: it runs one statement at a time on the connection, which
    discards any result that is still waiting to be fetched there.
    """

    def __init__(self, source: object, dialect: str | None = None, to: str | None = None) -> None:
        self._source = source if isinstance(source, Schema) else engine_for(source)
        engine = None if isinstance(self._source, Schema) else self._source
        native = engine.dialect if engine else "duckdb"
        self._dialect = canonical_dialect(dialect or native)
        self._to = canonical_dialect(to or native)
        # Plans for other dialects are translated from PostgreSQL's, which is nearest the standard.
        self._planned_in = self._to if self._to in PLANNED else "postgres"
        self._spelling = get_dialect(self._dialect)
        self._lock = RLock()
        self._views, self._views_expire = frozenset[str](), 0.0
        self._context: Callable[[], tuple[Catalog, Statistics]]
        self._statistics: Statistics | None = None
        if engine and native == self._planned_in:
            statistics = self._statistics = engine.statistics()
            self._context = lambda: (engine.catalog(), statistics)
        elif engine:
            statistics = self._statistics = engine.statistics()
            translated = TranslatedStatistics(statistics, self._planned_in)
            self._context = lambda: (offline_catalog(engine.schema(), self._planned_in), translated)
        elif isinstance(source, Schema):
            catalog = offline_catalog(source, self._planned_in)
            self._context = lambda: (catalog, GuessesFromKeys(catalog))

    def plan(
        self,
        sql: str,
        strategy: str = "auto",
        tree: int | None = None,
        root: str | None = None,
        block: int | None = None,
        params: Arguments = None,
        statements: bool = False,
    ) -> Plan:
        """The plan for a query. A query that cannot be improved comes back unchanged, with why.

        "auto" takes the cheapest plan if it is expected to be clearly faster than the original; a
        named strategy rewrites wherever that is sound. `tree` is a join tree's number and `root` a
        table's alias. With `block`, only the SELECT of that number is planned. Raises `QueryError`
        for invalid SQL.

        `params` sharpen the estimates; the plan is right for any values. With `statements`, the
        query inside CREATE TABLE AS, INSERT or COPY is planned too.
        """
        if strategy not in STRATEGY_NAMES:
            hint = did_you_mean(str(strategy), STRATEGIES) or f"; use {_CHOICES}"
            raise InputError(f"unknown strategy {strategy!r}{hint}")
        for name, value, kind in (("tree", tree, int), ("block", block, int), ("root", root, str)):
            if value is not None and not isinstance(value, kind):
                raise InputError(f"{name} must be {kind.__name__} or None, not {value!r}")
        if statements and (parts := self._embedded(sql)):
            return self._in_statement(
                self.plan(parts.query, strategy, tree, root, block, params), parts, sql
            )
        planner = self._read(sql, params, is_auto=(strategy, tree, root) == ("auto", None, None))
        plan, query = (
            (planner, None) if isinstance(planner, Plan) else (planner.unchanged, planner.query)
        )
        try:
            if not isinstance(planner, Plan):
                with self._working_on(planner):
                    plan = self._translated(planner.plan(strategy, tree, root, block))
            is_steered = (tree, root, block) != (None, None, None)
            return (
                plan if is_steered or not is_unread(plan, query) else self._in_parts(plan, strategy)
            )
        except BusyError as reason:
            return replace(plan, reason=str(reason), code="busy")

    def rewrite(self, sql: str, params: Any = None) -> tuple[str, Any]:
        """Any statement and its arguments, faster if a plan helps, and else just as they came.

        Positional arguments may come back in another order, or repeated. It never raises for a
        statement: the engine will, when that is run.
        """
        if not isinstance(sql, str):
            return sql, params
        try:
            if self._dialect == self._to and not may_join(sql) and not self._names_a_view(sql):
                return sql, params
            text, values, found = rewritten(
                sql, params, self._spelling, self._plan_statement, self._takes_alike
            )
        except Exception as error:  # noqa: BLE001  The caller's statement must still run.
            log.info("not rewritten [%s]", code_for(error))
            return sql, params
        if adds_a_bare_percent(sql, text, params, self._spelling):
            log.info("not rewritten [parameters]")
            return sql, params
        log.info("rewritten" if found.rewritten else f"not rewritten [{found.code}]")
        return text, values

    def plans(self, sql: str) -> Iterator[Plan]:
        """Every rewritten plan, lazily: each strategy, tree and root, for each block in turn."""
        planner = self._read(sql)
        return iter(()) if isinstance(planner, Plan) else self._each_plan(planner)

    def ranked_trees(
        self, sql: str, limit: int = 20, block: int | None = None
    ) -> tuple[RankedTree, ...]:
        """The cheapest join trees of a block (by default the first), each with its best root.

        Raises `UnsupportedError` for a statement that `plan` could not rewrite by any strategy.
        """
        planner = self._read(sql)
        if isinstance(planner, Plan):
            message = f"cannot list the query's trees: {planner.reason}"
            raise UnsupportedError(message, planner.code or "unsupported_sql")
        with self._working_on(planner):
            return planner.ranked_trees(limit, block)

    def refresh(self) -> None:
        """Forget the statistics, as after loading data. Stale ones never make a plan wrong."""
        self._views_expire = 0.0
        if self._statistics:
            self._statistics.refresh()

    def _in_parts(self, unchanged: Plan, strategy: str) -> Plan:
        if self._planned_in != self._to:
            return unchanged
        with self._lock:
            return PiecewisePlanner(*self._context(), strategy).plan(unchanged)

    def _names_a_view(self, sql: str) -> bool:
        """The names are kept for a while, so that most statements with no join ask nothing."""
        if "from" not in (lowered := sql.lower()) or first_word(sql) not in _MAY_BE_PLANNED:
            return False
        with self._lock:
            if monotonic() > self._views_expire:
                catalog, _ = self._context()
                self._views = (
                    catalog.view_names() if isinstance(catalog, ExpandsViews) else frozenset()
                )
                self._views_expire = monotonic() + _SECONDS_TO_KEEP_VIEWS
            return any(name in lowered for name in self._views)

    def _each_plan(self, planner: QueryPlanner) -> Iterator[Plan]:
        plans = planner.plans()
        while True:
            with self._working_on(planner):
                plan = next(plans, None)
            if plan is None:
                return
            yield self._translated(plan)

    def _plan_statement(self, sql: str, params: Arguments) -> Plan:
        return self.plan(sql, params=params, statements=True)

    def _takes_alike(self, named: str, positional: str, names: Sequence[str]) -> bool:
        with self._lock:
            catalog, _ = self._context()
            if not isinstance(catalog, TypesParameters):
                return True
            parts = [self._embedded(each) for each in (named, positional)]
            if any(part and "%" in part.before + part.after for part in parts):
                return False
            try:
                before, after = (
                    catalog.parameter_types(part.query if part else whole)
                    for part, whole in zip(parts, (named, positional), strict=True)
                )
            except (QueryError, UnsupportedError):
                return False
        return [before[name] for name in names] == list(after.values())

    def _embedded(self, sql: str) -> Embedded | None:
        """A statement is not translated, and a plan numbers every `?` of its own query."""
        if not isinstance(sql, str) or self._dialect != self._to or len(sql) > MAX_AUTO_CHARACTERS:
            return None
        parts = embedded_query(sql, self._spelling)
        if (
            parts
            and self._spelling.parameter_style == "numbered"
            and "?" in parts.before + parts.after
        ):
            return embedded_query(with_names(sql, self._spelling).sql, self._spelling)
        return parts

    def _in_statement(self, plan: Plan, parts: Embedded, statement: str) -> Plan:
        sql = parts.around(plan.sql) if plan.rewritten else statement
        return replace(plan, sql=sql, original=statement)

    def _read(
        self, sql: str, params: Arguments = None, *, is_auto: bool = False
    ) -> QueryPlanner | Plan:
        """A planner for the query, or the query unchanged if it cannot be read."""
        if not isinstance(sql, str):
            raise InputError(f"expected SQL text, not {type(sql).__name__}")
        unchanged = Plan(sql, sql, self._to, False, "original", NOT_A_QUERY, code="not_a_query")
        if not is_query(sql):
            return unchanged
        spelled = translating.translate(sql, self._dialect, self._to, self._schema)
        unchanged = replace(unchanged, sql=spelled)
        if is_auto and len(sql) > MAX_AUTO_CHARACTERS:
            return replace(unchanged, reason=_TOO_LONG_FOR_AUTO, code="too_large")
        same = self._planned_in == self._to
        with self._lock:
            try:
                catalog, statistics = self._context()
                text = unchanged.sql if same else translate(sql, self._dialect, self._planned_in)
                return QueryPlanner(read_query(text, catalog, params), statistics, unchanged)
            except (UnsupportedError, LimitError, BusyError) as reason:
                return replace(unchanged, reason=str(reason), code=code_for(reason))

    def _schema(self) -> Schema:
        if isinstance(self._source, Schema):
            return self._source
        with self._lock:
            return self._source.schema()

    @contextmanager
    def _working_on(self, planner: QueryPlanner) -> Iterator[None]:
        with self._lock, room_to_recurse(planner.query.tokens):
            yield

    def _translated(self, plan: Plan) -> Plan:
        if not plan.rewritten:
            return plan
        return replace(plan, sql=translate(plan.sql, self._planned_in, self._to, is_plan=True))


def probes_for(planner: Planner, sql: str) -> tuple[ReductionProbe, ...]:
    """Queries that count each table's rows before and after reduction; not for users."""
    read = planner._read(sql)
    if isinstance(read, Plan):
        return ()
    with planner._working_on(read):
        return tuple(probe for each in read.problems.values() for probe in reduction_probes(each))


def try_planning(planner: Planner, sql: str) -> Tried:
    """The best plan for a statement, even against the estimates; not for users."""
    parts = planner._embedded(sql)
    read = planner._read(parts.query if parts else sql, is_auto=True)
    if isinstance(read, Plan):
        plan = planner._in_parts(read, "auto") if is_unread(read, None) else read
        is_chosen = has_effects = True  # Nothing is known of what could not be read.
    else:
        with planner._working_on(read):
            plan = read.plan("auto", None, None, None)
            is_chosen = plan.rewritten
            plan = planner._translated(plan if is_chosen else read.plan_to_try())
            has_effects = plan.rewritten and may_have_effects(read.query.tree, read.query.context)
    return Tried(plan, parts.around(plan.sql) if parts else plan.sql, is_chosen, has_effects)


def offline_catalog(schema: Schema, dialect: str) -> SchemaCatalog:
    """The best catalog for a Schema with no engine behind it."""
    if dialect != "duckdb":
        return SchemaCatalog(schema, dialect)
    from acyclic_planner.engines.duckdb.offline import OfflineDuckDBCatalog

    return OfflineDuckDBCatalog(schema)
