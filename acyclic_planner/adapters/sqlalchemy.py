"""`accelerate` for a SQLAlchemy 2 engine on PostgreSQL."""

from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from sqlalchemy import Engine, event
from sqlalchemy.util import await_only

from acyclic_planner.adaptive.memory import Memory, given_or_new
from acyclic_planner.adaptive.postgres.asynchronous import HookedAsyncConnection
from acyclic_planner.adaptive.postgres.hooked import HookedConnection
from acyclic_planner.errors import InputError

__all__ = ["accelerate", "memory_of"]

AnyEngine = TypeVar("AnyEngine")

_NAME = "acyclic_planner"
_DRIVERS = ("postgresql+psycopg", "postgresql+psycopg2")
# An engine's copies, as from `execution_options`, share its dialect and so its hooks.
_memories: WeakKeyDictionary[Any, Memory] = WeakKeyDictionary()


def accelerate(engine: AnyEngine, memory: Memory | None = None) -> AnyEngine:
    """Plan the engine's slow queries from now on, with one `Memory` for its pool. Returns it.

    It may be an `Engine` or an `AsyncEngine`, on psycopg 3 or psycopg2. The execution option
    `acyclic_planner=False` leaves a statement or a connection alone.
    """
    dialect = _dialect_of(engine)
    if (name := f"{dialect.name}+{dialect.driver}") not in _DRIVERS:
        raise InputError(f"cannot accelerate a {name} engine; use {' or '.join(_DRIVERS)}")
    is_new = dialect not in _memories
    if is_new or memory is not None:
        _memories[dialect] = given_or_new(memory)
    if is_new:
        event.listen(dialect, "do_execute", _execute)
        event.listen(dialect, "do_execute_no_params", _execute_without_params)
    return engine


def memory_of(engine: object) -> Memory:
    """What an accelerated engine has learnt."""
    if (memory := _memories.get(_dialect_of(engine))) is None:
        raise InputError("this engine is not accelerated; call accelerate(engine) first")
    return memory


def _dialect_of(engine: object) -> Any:
    own = getattr(engine, "sync_engine", engine)
    if not isinstance(own, Engine):
        raise InputError(f"expected a SQLAlchemy 2 engine, not {type(engine).__name__}")
    return own.dialect


def _execute(cursor: Any, sql: str, params: Any, context: Any) -> bool:
    """Whether it ran the statement. SQLAlchemy wraps any error here as it would the driver's."""
    if context is None or not context.execution_options.get(_NAME, True):
        return False
    dialect, pooled = context.dialect, context.root_connection.connection
    try:
        memory, hooked = _memories[dialect], pooled.info.get(_NAME)
    except NotImplementedError:  # SQLAlchemy's own first questions come before the pool has it.
        return False
    if hooked is None or hooked.memory is not memory:
        own = pooled.driver_connection
        hooked = pooled.info[_NAME] = (
            HookedAsyncConnection(own, memory, await_only)
            if dialect.is_async
            else HookedConnection(own, memory)
        )
    hooked.execute(cursor._cursor if dialect.is_async else cursor, sql, params, cursor.execute)
    return True


def _execute_without_params(cursor: Any, sql: str, context: Any) -> bool:
    return _execute(cursor, sql, None, context)
