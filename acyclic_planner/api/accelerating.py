"""`accelerate`: a connection to switch on and leave on."""

from typing import Any

from acyclic_planner.adaptive.memory import Memory, given_or_new
from acyclic_planner.engines import find_engine, unwrapped
from acyclic_planner.errors import InputError


def accelerate(con: Any, memory: Memory | None = None) -> Any:
    """A DuckDB, psycopg 3 or psycopg2 connection, to use as before.

    It runs each query as it is, plans those that prove slow, and keeps a plan only if that proves
    faster. `con.memory.report()` shows what it has learnt; pass one `memory` to share that.
    """
    own = unwrapped(con)
    if own is not con and memory in (None, con.memory):
        return con
    engine, memory = find_engine(own), given_or_new(memory)
    if engine is None or engine.dialect not in ("duckdb", "postgres"):
        raise InputError(
            f"expected a DuckDB, psycopg 3 or psycopg2 connection, not {type(con).__name__}"
        )
    if engine.dialect == "duckdb":
        from acyclic_planner.adaptive.duckdb.connection import AcceleratedDuckDB

        return AcceleratedDuckDB(own, memory)  # type: ignore[arg-type]
    if hasattr(own, "pgconn"):
        from acyclic_planner.adaptive.postgres.psycopg3 import AcceleratedPsycopg

        return AcceleratedPsycopg(own, memory)
    from acyclic_planner.adaptive.postgres.psycopg2 import AcceleratedPsycopg2

    return AcceleratedPsycopg2(own, memory)
