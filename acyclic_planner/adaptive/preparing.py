"""Makes a plan for one statement, with all that is needed to run it again later."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from acyclic_planner.adaptive.driver import Site, Stamp
from acyclic_planner.adaptive.lifting import Lifted
from acyclic_planner.dialects import get_dialect
from acyclic_planner.errors import QueryError, UnsupportedError
from acyclic_planner.placeholders import Mark, fill_numbered, numbered_marks
from acyclic_planner.planning.expansion import expansion_of
from acyclic_planner.planning.optimize import QueryPlanner
from acyclic_planner.planning.plan import Plan
from acyclic_planner.query.parameters.positional import adds_a_bare_percent, with_names
from acyclic_planner.query.properties.effects import may_have_effects
from acyclic_planner.query.read import read_query
from acyclic_planner.query.text.parsing import room_to_recurse, tokenize
from acyclic_planner.reasons import MEANINGS


@dataclass(frozen=True)
class Prepared:
    """A plan, which is right while its `stamp` holds. `gain` and `seconds` are estimates.

    With `names`, it takes the caller's positional arguments by those names. With `marks`, it takes
    the caller's literals there.
    """

    sql: str
    stamp: Stamp
    gain: float
    seconds: float
    names: tuple[str, ...] = ()
    marks: tuple[Mark, ...] = ()

    def arguments(self, params: Any) -> Any:
        if not self.names:
            return params
        if isinstance(params, Mapping | str | bytes) or len(params) != len(self.names):
            raise QueryError("the arguments do not fit the placeholders")
        return dict(zip(self.names, params, strict=True))

    def for_literals(self, lifted: Lifted) -> "Prepared":
        return replace(self, sql=fill_numbered(self.sql, self.marks, lifted.literals), marks=())

    @property
    def size(self) -> int:
        """In bytes, with its key and its stamp."""
        return 4 * len(self.sql) + 8000


def prepare(site: Site, sql: str, params: Any, *, against_estimates: bool) -> Prepared:
    """Raises `UnsupportedError` if there is no plan, or if the query could not safely run twice."""
    dialect = get_dialect(site.dialect)
    named = with_names(sql, dialect) if params else None
    text = named.sql if named else sql
    stamp = site.stamp(sql)
    query = read_query(text, site.catalog(), params or None)
    with room_to_recurse(query.tokens):
        if (query.blocks or expansion_of(query)) and may_have_effects(query.tree, query.context):
            raise UnsupportedError(MEANINGS["volatile"], "volatile")
        unchanged = Plan(text, text, site.dialect, False, "original", "")
        planner = QueryPlanner(query, site.statistics, unchanged)
        plan = (
            planner.plan_to_try() if against_estimates else planner.plan("auto", None, None, None)
        )
    if not plan.rewritten or not plan.estimate or not plan.original_estimate:
        raise UnsupportedError(plan.reason, plan.code or "not_faster")
    if adds_a_bare_percent(text, plan.sql, params, dialect):
        raise UnsupportedError(MEANINGS["parameters"], "parameters")
    milliseconds = plan.estimate.milliseconds
    gain = plan.original_estimate.milliseconds / milliseconds
    names = tuple(named.places) if named else ()
    return Prepared(plan.sql, stamp.with_sources(query), gain, milliseconds / 1000, names)


def prepare_lifted(site: Site, lifted: Lifted, *, against_estimates: bool) -> Prepared:
    found = prepare(site, lifted.sql, lifted.values, against_estimates=against_estimates)
    tokens = tokenize(found.sql, get_dialect(site.dialect))
    return replace(found, marks=tuple(numbered_marks(tokens)))
