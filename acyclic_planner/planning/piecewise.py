"""Plans around what the planner cannot read: each part that stands alone, as a query of its own.

    WITH slow AS (SELECT ... FROM a JOIN b ...) SELECT * FROM slow PIVOT (...)

Here the CTE's text is replaced by its plan, and the rest stays as it was written.
"""

from dataclasses import replace

from acyclic_planner.dialects import get_dialect
from acyclic_planner.errors import LimitError, QueryError, UnsupportedError
from acyclic_planner.planning.optimize import QueryPlanner
from acyclic_planner.planning.plan import Plan
from acyclic_planner.planning.report import plan_of_blocks
from acyclic_planner.query.context import is_table
from acyclic_planner.query.parameters.placeholders import takes_arguments
from acyclic_planner.query.read import Query, read_query
from acyclic_planner.query.text.outline import Outline, Part
from acyclic_planner.query.text.parsing import room_to_recurse
from acyclic_planner.schema.catalog import Catalog
from acyclic_planner.statistics.questions import Statistics

_MOST_PARTS = 32


def is_unread(plan: Plan, query: Query | None) -> bool:
    """Whether some syntax has kept all of a query from being planned."""
    if query is None:
        return plan.code == "unsupported_sql"
    return any(b.code == "unsupported_sql" for b in plan.blocks) and bool(query.misspelling)


class PiecewisePlanner:
    def __init__(self, catalog: Catalog, statistics: Statistics, strategy: str) -> None:
        self._catalog, self._statistics, self._strategy = catalog, statistics, strategy
        self._dialect = get_dialect(catalog.dialect)
        self._known: dict[str, tuple[Plan, set[str]] | None] = {}

    def plan(self, unchanged: Plan) -> Plan:
        found = self._in_parts(unchanged)
        return found[0] if found else unchanged

    def _in_parts(self, unchanged: Plan) -> tuple[Plan, set[str]] | None:
        """The plan, and the tables of any self-join in it that the engine may confuse."""
        outline = Outline(unchanged.sql, self._dialect)
        # Alone, a part would read such a table where it now reads the CTE.
        if any(is_table(each.name, self._catalog) for each in outline.ctes):
            return None
        has_arguments = takes_arguments(unchanged.sql, self._dialect)
        plans: dict[Part, Plan] = {}
        joined: set[str] = set()
        for part in outline.parts():
            if not part.tokens or any(part.cte in each.takes for each in plans):
                continue
            sql = outline.alone(part)
            if takes_arguments(sql, self._dialect) or not (found := self._alone(sql)):
                continue
            others = outline.names_outside(part)
            is_read_twice = part.cte is not None and others[part.cte.name.lower()] > 2
            is_repeated = found[1] and (is_read_twice or not found[1].isdisjoint(others))
            if not is_repeated and not (has_arguments and "%" in found[0].sql):
                plans[part], joined = found[0], joined | found[1]
        if not plans:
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
        return plan_of_blocks(unchanged, sql, blocks, self._statistics.measured), joined

    def _alone(self, sql: str) -> tuple[Plan, set[str]] | None:
        if sql not in self._known and len(self._known) < _MOST_PARTS:
            self._known[sql] = None
            self._known[sql] = self._plan_alone(sql)
        return self._known.get(sql)

    def _plan_alone(self, sql: str) -> tuple[Plan, set[str]] | None:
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
        tables = query.context.tables_behind(query.tree)
        return plan, set(tables) if query.context.has_self_join(query.tree) else set()

    def _has_same_columns(self, sql: str, original: str) -> bool:
        """A part's outputs can have other types among its neighbours, as a bare NULL has."""
        try:
            return self._catalog.describe(sql, may_fail=True) == self._catalog.describe(original)
        except (QueryError, UnsupportedError):
            return False
