"""Plans around what the planner cannot read: each part that stands alone, as a query of its own.

    WITH slow AS (SELECT ... FROM a JOIN b ...) SELECT * FROM slow PIVOT (...)

Here the CTE's text is replaced by its plan, and the rest stays as it was written.
"""

from dataclasses import dataclass, replace

from acyclic_planner.dialects import get_dialect
from acyclic_planner.errors import LimitError, QueryError, UnsupportedError
from acyclic_planner.planning.optimize import QueryPlanner
from acyclic_planner.planning.plan import Plan
from acyclic_planner.planning.report import plan_of_blocks
from acyclic_planner.query.context import is_table
from acyclic_planner.query.parameters.placeholders import takes_arguments
from acyclic_planner.query.properties.outputs import has_failing_output
from acyclic_planner.query.read import Query, read_query
from acyclic_planner.query.text.outline import Outline, Part
from acyclic_planner.query.text.parsing import room_to_recurse
from acyclic_planner.schema.catalog import Catalog
from acyclic_planner.statistics.questions import Statistics

_MOST_PARTS = 32


@dataclass(frozen=True)
class _Planned:
    """`self_joined` are its tables, if the engine may confuse a self-join of them with another.

    If `can_fail`, it may compute an output that the engine would have skipped.
    """

    plan: Plan
    self_joined: set[str]
    can_fail: bool


def is_unread(plan: Plan, query: Query | None) -> bool:
    """Whether some syntax has kept all of a query from being planned."""
    if query is None:
        return plan.code == "unsupported_sql"
    return any(b.code == "unsupported_sql" for b in plan.blocks) and bool(query.misspelling)


class PiecewisePlanner:
    def __init__(self, catalog: Catalog, statistics: Statistics, strategy: str) -> None:
        self._catalog, self._statistics, self._strategy = catalog, statistics, strategy
        self._dialect = get_dialect(catalog.dialect)
        self._known: dict[str, _Planned | None] = {}

    def plan(self, unchanged: Plan) -> Plan:
        found = self._in_parts(unchanged)
        return found.plan if found else unchanged

    def _in_parts(self, unchanged: Plan) -> _Planned | None:
        outline = Outline(unchanged.sql, self._dialect)
        # Alone, a part would read such a table where it now reads the CTE.
        if any(is_table(each.name, self._catalog) for each in outline.ctes):
            return None
        has_arguments = takes_arguments(unchanged.sql, self._dialect)
        done: dict[Part, _Planned] = {}
        for part in outline.parts():
            if not part.tokens or any(part.cte in each.takes for each in done):
                continue
            sql = outline.alone(part)
            if takes_arguments(sql, self._dialect) or not (found := self._alone(sql)):
                continue
            if self._fits(found, part, outline) and not (has_arguments and "%" in found.plan.sql):
                done[part] = found
        if not (plans := {part: each.plan for part, each in done.items()}):
            return None
        sql = outline.with_parts({part: each.sql for part, each in plans.items()})
        if not self._has_same_columns(sql, unchanged.sql):
            return None
        labelled = (
            replace(block, label=block.label.replace("the main query", part.label))
            for part in sorted(plans, key=lambda each: each.tokens.start)
            for block in plans[part].blocks
        )
        blocks = tuple(replace(each, number=at) for at, each in enumerate(labelled))
        return _Planned(
            plan_of_blocks(unchanged, sql, blocks, self._statistics.measured),
            {table for each in done.values() for table in each.self_joined},
            any(each.can_fail for each in done.values()),
        )

    def _fits(self, found: _Planned, part: Part, outline: Outline) -> bool:
        others = outline.names_outside(part)
        is_read_twice = part.cte is not None and others[part.cte.name.lower()] > 2
        if found.self_joined and (is_read_twice or not found.self_joined.isdisjoint(others)):
            return False
        columns = (found.can_fail and self._catalog.describe(found.plan.original)) or ()
        return outline.reads_all(part, (each.name for each in columns))

    def _alone(self, sql: str) -> _Planned | None:
        if sql not in self._known and len(self._known) < _MOST_PARTS:
            self._known[sql] = None
            self._known[sql] = self._plan_alone(sql)
        return self._known.get(sql)

    def _plan_alone(self, sql: str) -> _Planned | None:
        unchanged = Plan(sql, sql, self._dialect.name, False, "original", "")
        try:
            if not self._catalog.describe(sql, may_fail=True):
                return None
            query = read_query(sql, self._catalog)
        except (QueryError, LimitError):
            return None  # As when it reads a CTE that other parts read too.
        except UnsupportedError as reason:
            return self._in_parts(unchanged) if reason.code == "unsupported_sql" else None
        with room_to_recurse(query.tokens):
            planner = QueryPlanner(query, self._statistics, unchanged)
            plan = planner.plan(self._strategy, None, None, None)
        if not plan.rewritten:
            return self._in_parts(unchanged) if is_unread(plan, query) else None
        context, tree = query.context, query.tree
        tables = context.tables_behind(tree) if context.has_self_join(tree) else ()
        return _Planned(plan, set(tables), has_failing_output(tree, context))

    def _has_same_columns(self, sql: str, original: str) -> bool:
        """A part's outputs can have other types among its neighbours, as a bare NULL has."""
        try:
            return self._catalog.describe(sql, may_fail=True) == self._catalog.describe(original)
        except (QueryError, UnsupportedError):
            return False
