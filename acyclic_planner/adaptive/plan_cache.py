"""Finds the plan for a statement in the memory, or makes it."""

from collections.abc import Mapping

from acyclic_planner.adaptive.driver import Call, Site
from acyclic_planner.adaptive.lifting import Lifted, lift_literals
from acyclic_planner.adaptive.memory import Scope, Store
from acyclic_planner.adaptive.preparing import Prepared, prepare, prepare_lifted
from acyclic_planner.errors import CancelledError, PlannerError, QueryError, UnsupportedError


class Plans:
    """The plans of one call. A plan is kept under its exact text, or that with literals lifted."""

    def __init__(self, store: Store, scope: Scope, shape: int, call: Call, dialect: str) -> None:
        self.sql = _text_of(call)
        self.params = None if call.fill_in else call.params
        self.was_made_for_these_literals = False
        self._store = store
        self._scope = scope
        self._shape = shape
        self._dialect = dialect

    def known(self) -> Prepared | None:
        if found := self._store.plans.get(self._key(self.sql, exact=True)):
            return found
        if not (lifted := self._lifted()):
            return None
        found = self._store.plans.get(self._key(lifted.sql, exact=False))
        return found.for_literals(lifted) if found else None

    def make(self, site: Site, *, for_any_literals: bool, against_estimates: bool) -> Prepared:
        site.statistics.share(self._store.statistics, self._scope)
        if for_any_literals and (lifted := self._lifted()):
            try:
                found = prepare_lifted(site, lifted, against_estimates=against_estimates)
            except CancelledError:
                raise
            except PlannerError:
                pass  # A query can have a plan with its literals that it lacks with parameters.
            else:
                self._store.plans.put(self._key(lifted.sql, exact=False), found, found.size)
                return found.for_literals(lifted)
        found = prepare(site, self.sql, self.params, against_estimates=against_estimates)
        self._store.plans.put(self._key(self.sql, exact=True), found, found.size)
        self.was_made_for_these_literals = for_any_literals and not self.params
        return found

    def forget(self) -> None:
        """Every plan of the shape, and the statistics that they were chosen by."""
        self._store.plans.forget(lambda key: key[:2] == (self._scope, self._shape))
        self._store.statistics.forget(lambda key: key[0] == self._scope)

    def _lifted(self) -> Lifted | None:
        if self.params is not None or "$" in self.sql or "?" in self.sql:
            return None
        lifted = lift_literals(self.sql, self._dialect)
        return lifted if lifted.literals else None

    def _key(self, sql: str, *, exact: bool) -> tuple[Scope, int, str]:
        """Without arguments, psycopg reads `%` in another way."""
        kind = "lifted" if not exact else "bare" if self.params is None else "bound"
        return self._scope, self._shape, f"{kind} {sql}"


def _text_of(call: Call) -> str:
    if not isinstance(call.params, list | tuple | Mapping | None):
        raise UnsupportedError("its arguments are neither a list nor a dict", "parameters")
    try:
        return call.fill_in() if call.fill_in else call.sql
    except Exception as error:  # The driver raises it again when the original runs.
        raise QueryError("the arguments do not fit the placeholders") from error
