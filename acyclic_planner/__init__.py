"""Join trees, semijoin plans and aggregate plans for SQL, checked by running them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from acyclic_planner.errors import (
    CyclicError,
    EngineError,
    InputError,
    LimitError,
    MissingExtraError,
    PlannerError,
    QueryError,
    UnsupportedError,
)

if TYPE_CHECKING:
    from acyclic_planner.adaptive.memory import Memory
    from acyclic_planner.api.accelerating import accelerate
    from acyclic_planner.api.advising import advise
    from acyclic_planner.api.analyzing import analyze, connect_columns, hypergraph_of
    from acyclic_planner.api.batches import compare_queries
    from acyclic_planner.api.comparing import compare
    from acyclic_planner.api.decomposing import list_atoms, list_concepts, list_factors
    from acyclic_planner.api.generating import generate
    from acyclic_planner.api.linting import check, check_queries
    from acyclic_planner.api.planner import Planner
    from acyclic_planner.api.reporting import render, report_query
    from acyclic_planner.api.running import run
    from acyclic_planner.api.trees import list_trees
    from acyclic_planner.hypergraph import read_hypergraph
    from acyclic_planner.planning.plan import Plan
    from acyclic_planner.schema.model import Schema
    from acyclic_planner.sources.opening import read_schema

# Imported on first use, so that `--help` and the hypergraph package need no SQL library.
_HOMES = {
    "Memory": "adaptive.memory",
    "Plan": "planning.plan",
    "Planner": "api.planner",
    "Schema": "schema.model",
    "accelerate": "api.accelerating",
    "advise": "api.advising",
    "analyze": "api.analyzing",
    "check": "api.linting",
    "check_queries": "api.linting",
    "compare": "api.comparing",
    "compare_queries": "api.batches",
    "connect_columns": "api.analyzing",
    "generate": "api.generating",
    "hypergraph_of": "api.analyzing",
    "list_atoms": "api.decomposing",
    "list_concepts": "api.decomposing",
    "list_factors": "api.decomposing",
    "list_trees": "api.trees",
    "read_hypergraph": "hypergraph",
    "read_schema": "sources.opening",
    "render": "api.reporting",
    "report_query": "api.reporting",
    "run": "api.running",
}

__all__ = [
    "CyclicError",
    "EngineError",
    "InputError",
    "LimitError",
    "Memory",
    "MissingExtraError",
    "Plan",
    "Planner",
    "PlannerError",
    "QueryError",
    "Schema",
    "UnsupportedError",
    "accelerate",
    "advise",
    "analyze",
    "check",
    "check_queries",
    "compare",
    "compare_queries",
    "connect_columns",
    "generate",
    "hypergraph_of",
    "list_atoms",
    "list_concepts",
    "list_factors",
    "list_trees",
    "read_hypergraph",
    "read_schema",
    "render",
    "report_query",
    "run",
]


def __getattr__(name: str) -> Any:
    if name == "hypergraph":
        return import_module(f"{__name__}.hypergraph")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*__all__, "hypergraph"])
