"""Every error that the package raises. Each message is one line that a user can act on."""

from collections.abc import Iterable
from difflib import get_close_matches

from acyclic_planner.reasons import Code

# Messages name the library itself: the user may have no checkout, and we are on no package index.
_EXTRAS = {
    "pictures": "pygraphviz>=2",
    "postgres": "psycopg[binary]>=3.2",
    "spark": "pyspark[connect]>=4.1",
}


class PlannerError(Exception):
    """The base of every error that this package raises."""


class InputError(PlannerError, ValueError):
    """A file, schema, hypergraph or argument cannot be used as given."""


class QueryError(InputError):
    """A query is not valid SQL, or does not fit the schema."""


class NotAQueryError(QueryError):
    """A statement that could change something was given where only a query will do."""


class CyclicError(PlannerError):
    """The hypergraph has no join tree. `witness` shows why."""

    witness: object

    def __init__(self, message: str, witness: object = None) -> None:
        super().__init__(message)
        self.witness = witness


class LimitError(PlannerError):
    """The input is past a documented limit, which the message names."""


class UnsupportedError(PlannerError):
    """A valid query that cannot be read or rewritten. `plan` turns this into its reason."""

    code: Code

    def __init__(self, message: str, code: Code = "unsupported_sql") -> None:
        super().__init__(message)
        self.code = code


class EngineError(PlannerError):
    """The database could not do what was asked."""


class TimeLimitError(EngineError):
    """A query was cancelled because it ran out of time."""


class CancelledError(EngineError):
    """Someone cancelled the query."""


class BusyError(EngineError):
    """The connection cannot take a statement of ours just now."""


class NoRightError(EngineError):
    """The database's user may not do what was asked."""


class ResourceError(EngineError):
    """The database ran out of memory or disk."""


class WriteError(ResourceError):
    """There was no room for a file."""

    def __init__(self, file: object, cause: str) -> None:
        super().__init__(file, cause)
        self.file, self.cause = file, cause

    def __str__(self) -> str:
        return f"cannot write {self.file or 'a file'}: {self.cause}"


class ConnectionLostError(EngineError):
    """The connection, or the caller's transaction on it, can run nothing more."""


class MissingExtraError(PlannerError, ImportError):
    """An optional dependency is not installed."""

    def __init__(self, purpose: str, extra: str) -> None:
        command = f'pip install "{_EXTRAS[extra]}"'
        super().__init__(f"{purpose} needs the '{extra}' extra: run {command}")


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A suggestion to append to a message, or "" when nothing is close."""
    by_lowercase = {candidate.lower(): candidate for candidate in known}
    close = get_close_matches(name.lower(), by_lowercase, n=1)
    return f"; did you mean {by_lowercase[close[0]]}?" if close else ""
