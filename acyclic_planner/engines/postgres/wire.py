"""What a session needs from a PostgreSQL driver."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, Protocol

BUSY = "the connection is busy with a pipeline, a stream, a COPY or another thread's statement"
CLOSED = "the connection to PostgreSQL is closed"
FAILED = "the connection's transaction has failed: roll it back first"
SECONDS_TO_WAIT = 10


Rows = list[tuple[Any, ...]]


@dataclass(frozen=True)
class Ask:
    """A statement whose rows are wanted. With statements `before` it, it takes no values."""

    sql: str
    values: Sequence[Any] = ()
    before: Sequence[str] = ()


@dataclass(frozen=True)
class Parse:
    """A query to describe, with the types of its parameters; 0 leaves one to the server."""

    sql: str
    types: Sequence[int] = ()


@dataclass(frozen=True)
class Parsed:
    """The name, type and type modifier of each column, and the type of each parameter."""

    fields: tuple[tuple[str, int, int], ...]
    parameter_types: tuple[int, ...]


class Wire(Protocol):
    """`errors` is the driver's base exception, and `misuses` are those of its own checks."""

    connection: Any
    errors: type[Exception]
    misuses: tuple[type[Exception], ...]

    def exclusive(self) -> AbstractContextManager[None]:
        """Keep other threads off the connection. The other methods need this, and it nests."""

    def is_idle(self) -> bool:
        """Whether no transaction is open. Raises if the connection can run nothing now."""

    def script(self, sql: str) -> list[tuple[Any, ...]]:
        """Run several statements in one round trip, and return the last one's rows."""

    def rows(
        self, sql: str, values: Sequence[Any] = (), *, as_caller: bool = False
    ) -> list[tuple[Any, ...]]:
        """The caller's loaders, which may return any type at all, are used only `as_caller`."""

    def types_of(self, values: Sequence[Any]) -> tuple[int, ...]:
        """The type that each value is sent as; 0 leaves it to the server."""

    def parse(self, sql: str, types: Sequence[int]) -> Parsed:
        """No row is read."""

    def runs_at_once(self, cursor: Any) -> bool:
        """A named cursor's query runs as it is fetched, and a pipeline's when that is flushed."""

    def filler(self, cursor: Any, sql: str, params: Any) -> Callable[[], str] | None:
        """If the cursor puts arguments in the text itself, a function that gives that text."""

    def begin_as_driver(self) -> None:
        """Open the transaction that the driver would open for the caller's next statement."""

    def cancel(self) -> None:
        """Stop the running statement, from another thread."""
