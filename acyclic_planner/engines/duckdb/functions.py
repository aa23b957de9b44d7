"""What a DuckDB connection's functions do, seen through any macros."""

import re
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, NamedTuple

import duckdb

from acyclic_planner.schema.catalog import FunctionKind

_FUNCTIONS = """
    SELECT lower(function_name), function_type, stability, macro_definition
    FROM system.main.duckdb_functions() WHERE function_type <> 'pragma'"""
_WORD = re.compile(r"\w+")
_CALL = re.compile(r'(\w+)"?\(')
_SYNTAX_WITH_BRACKETS = frozenset({"cast", "try_cast", "coalesce", "any", "decimal", "enum", "try"})
# DuckDB 1.4 does not list them.
_WINDOW_FUNCTIONS = (
    *("row_number", "rank", "dense_rank", "rank_dense", "percent_rank", "cume_dist", "ntile"),
    *("lag", "lead", "first_value", "last_value", "nth_value"),
)
_BEYOND_ONE_ROW = frozenset({"select", "over", "unnest", "unlist"})


class _Function(NamedTuple):
    kinds: set[str]
    macro_bodies: list[str]


class Functions:
    """Lists the connection's own functions only if asked about one that is not built in."""

    def __init__(self, fetch: Callable[[str], list[Any]]) -> None:
        self._fetch = fetch

    def kind(self, name: str) -> FunctionKind:
        return self._kind(name, frozenset())

    def own_macro_bodies(self, name: str) -> list[str]:
        """The lowercase definitions of a macro that is not built in."""
        if name in _built_in_functions() or name not in self._all:
            return []
        return self._all[name].macro_bodies

    def _kind(self, name: str, calling: frozenset[str]) -> FunctionKind:
        function = _built_in_functions().get(name) or self._all.get(name)
        if function is None or name in calling:
            return "unknown"
        # `histogram` is an aggregate, and also a table macro.
        for body in () if "aggregate" in function.kinds else function.macro_bodies:
            inner = {self._kind(each, calling | {name}) for each in calls_in(body)}
            if inner - {"scalar"} or _BEYOND_ONE_ROW.intersection(_WORD.findall(body)):
                return "volatile" if "volatile" in inner else "unknown"
        if "volatile" in function.kinds:
            return "volatile"
        return "aggregate" if "aggregate" in function.kinds else "scalar"

    @cached_property
    def _all(self) -> dict[str, _Function]:
        return _by_name(self._fetch(_FUNCTIONS))


def is_built_in(name: str) -> bool:
    return name in _built_in_functions()


def makes_a_table(name: str) -> bool:
    """Whether it is a built-in function that can stand only in FROM."""
    return is_built_in(name) and _built_in_functions()[name].kinds == {"table"}


def calls_in(sql: str) -> set[str]:
    """The names that are called in lowercase SQL, as DuckDB's catalog writes it."""
    return set(_CALL.findall(sql)) - _SYNTAX_WITH_BRACKETS


@cache
def _built_in_functions() -> dict[str, _Function]:
    """Listing functions takes longer than planning, so the built-in ones are listed once."""
    with duckdb.connect() as connection:
        rows = connection.execute(_FUNCTIONS).fetchall()
    return {name: _Function({"window"}, []) for name in _WINDOW_FUNCTIONS} | _by_name(rows)


def _by_name(rows: list[Any]) -> dict[str, _Function]:
    functions: dict[str, _Function] = {}
    for name, kind, stability, body in rows:
        function = functions.setdefault(name, _Function(set(), []))
        function.kinds.add("volatile" if stability == "VOLATILE" else kind)
        if body:
            function.macro_bodies.append(body.lower())
    return functions
