"""Recognises a query that reads a data frame by the name of the caller's Python variable.

DuckDB finds such a variable only in the function that runs the query, so never in ours.
"""

import inspect
import re

from acyclic_planner.errors import QueryError, UnsupportedError

_MISSING_TABLE = re.compile(r'Table with name "?(\w+)"? does not exist')
_LIBRARIES = frozenset({"pandas", "polars", "pyarrow", "numpy", "duckdb", "_duckdb"})


def require_no_variable(error: QueryError) -> None:
    """Raise `UnsupportedError` if the table that the engine misses is a caller's data frame."""
    missing = _MISSING_TABLE.search(str(error))
    frame = inspect.currentframe()
    while missing and frame:
        name = missing[1]
        value = frame.f_locals.get(name, frame.f_globals.get(name))
        is_ours = frame.f_globals.get("__name__", "").startswith("acyclic_planner.")
        libraries = {kind.__module__.partition(".")[0] for kind in type(value).__mro__}
        if not is_ours and libraries & _LIBRARIES:
            raise UnsupportedError(
                f"{name} is a Python variable; to plan it, call register({name!r}, {name}) "
                "on the connection",
                "python_variable",
            ) from None
        frame = frame.f_back
