"""A dbt-duckdb plugin that plans the queries of table and incremental models."""

from typing import Any

from dbt.adapters.duckdb.plugins import BasePlugin
from dbt.adapters.events.logging import AdapterLogger
from dbt_common.events.contextvars import get_node_info
from duckdb import DuckDBPyConnection

from acyclic_planner.adaptive.proxy import Proxy, set_own
from acyclic_planner.api.planner import Planner
from acyclic_planner.errors import InputError
from acyclic_planner.planning.optimize import MAX_AUTO_CHARACTERS
from acyclic_planner.query.text.parsing import statement_spans
from acyclic_planner.query.text.statements import first_word

__all__ = ["Plugin"]

_log = AdapterLogger("acyclic-planner")


class Plugin(BasePlugin):  # type: ignore[misc]
    """List `module: acyclic_planner.adapters.dbt` under `plugins` in the profile."""

    def initialize(self, plugin_config: dict[str, Any]) -> None:
        if not hasattr(BasePlugin, "modify_cursor"):
            raise InputError("acyclic_planner.adapters.dbt needs dbt-duckdb 1.12 or later")

    def modify_cursor(self, cursor: Any) -> Any:
        if not isinstance(cursor, DuckDBPyConnection):
            raise InputError(
                "list acyclic_planner.adapters.dbt before any plugin that wraps cursors"
            )
        return _Cursor(cursor)


class _Cursor(Proxy):
    __slots__ = ()

    def __init__(self, cursor: DuckDBPyConnection) -> None:
        set_own(self, "__wrapped__", cursor)

    def execute(self, sql: str, *bindings: Any) -> Any:
        """A statement is planned once those before it have run, as it may need a header's macro."""
        cursor, model = self.__wrapped__, _model_to_plan()
        if bindings or not model or len(sql) > MAX_AUTO_CHARACTERS:
            return cursor.execute(sql, *bindings)
        done = 0
        for start, end in statement_spans(sql, "duckdb"):
            if first_word(statement := sql[start:end]) not in ("create", "insert"):
                continue
            if first_word(before := sql[done:start]):
                cursor.execute(before)
                done = start
            planned, _ = Planner(cursor).rewrite(statement)
            if planned != statement:
                _log.info(f"rewrote {model}")
                _log.debug(f"{model} runs as:\n{planned}")
                cursor.execute(planned)
                done = end
        return cursor.execute(sql[done:]) if first_word(sql[done:]) or not done else cursor


def _model_to_plan() -> str | None:
    """dbt says which node each thread is building."""
    node = get_node_info()
    is_wanted = node.get("resource_type") == "model" and node.get("materialized") != "view"
    return node["unique_id"] if is_wanted and node["meta"].get("acyclic_planner", True) else None
