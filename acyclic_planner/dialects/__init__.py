"""All that differs between engines' SQL. The planner asks a dialect, and never for its name."""

import re
from functools import cache

from acyclic_planner.dialects.base import Dialect
from acyclic_planner.dialects.duckdb import DuckDB
from acyclic_planner.dialects.postgres import Postgres
from acyclic_planner.dialects.spark import Spark

PLANNED = {"duckdb": DuckDB, "postgres": Postgres, "spark": Spark}

_BATCH_END = re.compile(r"^[ \t]*GO[ \t]*$", re.IGNORECASE | re.MULTILINE)


class _Analyzed(Dialect):
    """Any other. Its queries are analyzed and never planned, so what would stop a plan need not."""

    alias_in_having = "loses"
    has_hidden_columns = has_macros = names_outputs_after_arguments = has_user_operators = False
    collations_can_fail = False
    runs_any_full_join = True

    def with_semicolons(self, script: str) -> str:
        if self.name != "tsql":
            return script
        return _BATCH_END.sub(lambda found: ";".ljust(len(found[0])), script)

    def _is_atomic(self, sql: str) -> bool:
        return bool(sql) and not any(sign in sql for sign in "[<")


@cache
def get_dialect(name: str) -> Dialect:
    """The dialect of that canonical name."""
    return PLANNED.get(name, _Analyzed)(name)
