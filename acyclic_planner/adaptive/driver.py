"""What the accelerator needs from an engine and its driver."""

from collections.abc import Callable
from operator import call
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol

from acyclic_planner.adaptive.memory import Scope
from acyclic_planner.query.read import Query
from acyclic_planner.schema.catalog import Catalog
from acyclic_planner.statistics.cache import CachedStatistics

if TYPE_CHECKING:
    from acyclic_planner.adaptive.preparing import Prepared

Send = Callable[[str], object]


class Call(NamedTuple):
    """One `execute` of the caller's. `send(sql, params)` runs any text on the caller's cursor.

    Where the client puts the arguments in the text, `fill_in` gives that text. `aside(work)` calls
    what takes long to compute, in another thread if this one has an event loop to run.
    """

    sql: str
    params: Any
    send: Callable[[str, Any], object]
    fill_in: Callable[[], str] | None = None
    aside: Callable[..., Any] = call


class AbandonedError(Exception):
    """An attempt has left no trace, and something else must run in its place."""

    def __init__(self, why: Literal["late", "stale", "failed"]) -> None:
        self.why = why


class Stamp(Protocol):
    """The state of all that a query reads in the catalog."""

    def with_sources(self, query: Query) -> "Stamp":
        """Also cover the sources whose columns can change while the catalog does not."""


class Site(Protocol):
    """A connection to plan on."""

    dialect: str
    statistics: CachedStatistics

    def catalog(self) -> Catalog: ...

    def stamp(self, sql: str) -> Stamp:
        """Take it before planning, so that a change meanwhile shows later."""


class Driver(Site, Protocol):
    """`look` brings `scope` and `can_restart` up to date. `is_cancelled` is set by the caller.

    With `holds_result`, a statement of ours would discard the rows that wait to be fetched.
    """

    scope: Scope
    can_restart: bool
    holds_result: bool
    is_cancelled: bool

    def look(self) -> None:
        """Raises a `PlannerError` if no plan can run now."""

    def run_plan(self, sql: str, send: Send, stamp: Any, cutoff: float | None) -> None:
        """Raises `AbandonedError`. The cutoff holds only where stopping is safe."""

    def can_cut_off(self) -> bool: ...

    def estimated_cost(self, sql: str, params: Any) -> float | None:
        """The engine's own estimate, if it has one that depends on the values."""

    def was_stopped(self, error: BaseException) -> bool:
        """Whether the error is for lack of time, memory or patience, and not the query's own."""

    def raise_cancelled(self) -> None:
        """Fail as the caller's statement would have, had it been running."""


class Restarts(Driver, Protocol):
    """A driver that can stop an original, outside a transaction."""

    def run_until(self, run: Callable[[], object], cutoff: float, stamp: Any) -> bool:
        """Whether it finished. It is stopped only while the stamp shows that it has no effects."""

    def run_beside(
        self,
        run: Callable[[], object],
        after: float,
        prepare: Callable[[Site], "Prepared | None"],
    ) -> "Prepared | None":
        """Call `prepare` in another thread if it lasts; and if that gives a plan, stop it."""
