"""Where `accelerate` and `rewrite` run a statement as it is, since planning it went wrong."""

import logging

from acyclic_planner.errors import (
    BusyError,
    InputError,
    LimitError,
    PlannerError,
    UnsupportedError,
)
from acyclic_planner.reasons import Code

log = logging.getLogger("acyclic_planner")


def code_for(error: Exception) -> Code:
    """An error that is not one of ours is a bug, and is logged as an error with its traceback."""
    if isinstance(error, UnsupportedError):
        return error.code
    if not isinstance(error, PlannerError):
        log.error("planning failed, which is a bug worth reporting", exc_info=error)
        return "internal_error"
    if isinstance(error, LimitError):
        return "too_large"
    if isinstance(error, BusyError):
        return "busy"
    return "invalid_sql" if isinstance(error, InputError) else "engine_error"
