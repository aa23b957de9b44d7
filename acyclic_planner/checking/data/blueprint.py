"""All that is worked out once about a schema and some queries, before any row is made."""

from collections.abc import Sequence
from dataclasses import replace

import duckdb
from sqlglot import exp

from acyclic_planner.checking.data.candidates import Candidates
from acyclic_planner.checking.data.constraints import Constraints
from acyclic_planner.checking.data.conversions import converted_types
from acyclic_planner.checking.data.demands import read_demand
from acyclic_planner.checking.data.formulas import SIZE, Check, Same, leaves
from acyclic_planner.checking.data.solving import Solver
from acyclic_planner.checking.data.tables import create_view, search_all_namespaces
from acyclic_planner.checking.data.values import ColumnType, column_type
from acyclic_planner.checking.data.views import settle_views
from acyclic_planner.schema.model import Schema


class Blueprint:
    """`schema` has the tables to fill, and the `views` to make over them, by name and in order.

    A column is `matched` if a foreign key or a query equates it with another.
    """

    def __init__(
        self, connection: duckdb.DuckDBPyConnection, schema: Schema, queries: Sequence[exp.Expr]
    ) -> None:
        self.schema, self.views = settle_views(schema, queries)
        schema = self.schema
        self.queries = [*queries, *self.views.values()]
        self.demands = [read_demand(query, schema, self.views) for query in queries]
        self.constraints = Constraints(schema)

        links = [
            [(key.table, own), (key.parent, referred)]
            for key in schema.foreign_keys
            for own, referred in zip(key.columns, key.parent_columns, strict=True)
        ]
        checks = list(self.constraints.bound())
        for demand in self.demands:
            for leaf in (*leaves(demand.formula), *demand.hints):
                if isinstance(leaf, Same):
                    links.append(list(demand.columns_of(leaf)))
                elif isinstance(leaf, Check):
                    checks.append((leaf, demand.columns_of(leaf)))
        self.matched = {name for link in links for name in link}

        self.types = {SIZE: ColumnType("size", connection.sqltype("BIGINT"), False, None, "")}
        for table in schema.tables:
            for column in table.columns:
                name = table.name, column.name
                type_ = column_type(connection, table, column, schema.dialect)
                self.types[name] = replace(type_, style=None) if name in self.matched else type_
        self.types |= converted_types(self.types, checks, links)
        self.candidates = Candidates(connection, self.types, checks, links)
        self.solver = Solver(self.candidates)
        self.constraints.keep_what_can_be_met(self.candidates, self.solver)

    def create_views(self, connection: duckdb.DuckDBPyConnection) -> None:
        """Once the tables are there. Afterwards a query may leave out a table's namespace."""
        search_all_namespaces(connection, self.schema)
        for view in self.schema.views:
            create_view(connection, view, self.views[view.name])
            search_all_namespaces(connection, self.schema)
