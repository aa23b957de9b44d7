"""The original query: its text, its tree and its stored results."""

from contextlib import suppress

from sqlglot import exp

from acyclic_planner.dialects import get_dialect
from acyclic_planner.dialects.base import Dialect
from acyclic_planner.engines.protocol import Engine, Parameters, Stored, Workspace
from acyclic_planner.errors import LimitError, QueryError
from acyclic_planner.query.parameters.placeholders import number_parameters
from acyclic_planner.query.text import parsing
from acyclic_planner.schema.model import Column


class Reference:
    """`tree` is None for a query that only the engine can read."""

    def __init__(
        self,
        engine: Engine,
        workspace: Workspace,
        sql: str,
        params: Parameters,
        timeout: float | None,
    ) -> None:
        self.engine = engine
        self.workspace = workspace
        self.sql = sql
        self.params = params
        self.timeout = timeout
        self.columns = engine.describe(sql, params)
        self.tree = read_tree(sql, get_dialect(engine.dialect))
        self._stored: dict[str, Stored] = {}

    def result(self, sql: str | None = None) -> Stored:
        """The original's result, or that of a query derived from it. Each is run once if it can."""
        sql = sql or self.sql
        if sql not in self._stored or not self.workspace.holds(self._stored[sql]):
            self._stored[sql] = self.run(sql)
        return self._stored[sql]

    def run(self, sql: str) -> Stored:
        return self.workspace.store(sql, self.params, self.timeout)

    def describe(self, tree: exp.Query) -> tuple[Column, ...]:
        """The columns of a query derived from the original."""
        return self.engine.describe(self.write(tree), self.params)

    def write(self, tree: exp.Expr) -> str:
        dialect = get_dialect(self.engine.dialect)
        with parsing.room_to_recurse(parsing.tokenize(self.sql, dialect)):
            return dialect.write(tree)


def read_tree(sql: str, dialect: Dialect) -> exp.Query | None:
    with suppress(QueryError, LimitError):
        sql = number_parameters(sql, parsing.tokenize(sql, dialect), dialect)
        tokens = parsing.tokenize(sql, dialect)
        if parsing.opens_one_query(tokens):
            with parsing.room_to_recurse(tokens):
                tree = parsing.parse(tokens, sql, dialect)
            return tree if isinstance(tree, exp.Query) else None
    return None
