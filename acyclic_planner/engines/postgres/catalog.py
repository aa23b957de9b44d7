"""The catalog of a live PostgreSQL connection, read only as far as one query needs."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from sqlglot import exp

from acyclic_planner.engines.postgres.describing import (
    TypeNames,
    describe,
    fails_only_if_invalid,
    parsing,
)
from acyclic_planner.engines.postgres.forecasts import (
    JOINS,
    explaining,
    forecast_of,
    plan_nodes,
    top_node,
)
from acyclic_planner.engines.postgres.session import HAS_PLPGSQL, Session
from acyclic_planner.engines.postgres.wire import Ask, Parse, Parsed, Rows
from acyclic_planner.engines.statements import read_statement, with_parameters_as
from acyclic_planner.engines.steadiness import calls_are_steady
from acyclic_planner.engines.tables import is_named_table, select_all, sql_of, table_name
from acyclic_planner.errors import NoRightError, QueryError, UnsupportedError
from acyclic_planner.schema.catalog import NONDETERMINISTIC, FunctionKind
from acyclic_planner.schema.model import Column
from acyclic_planner.statistics.forecasts import Forecast

# The database's own collation is always deterministic: equal strings are the same bytes.
COLLATION = """
    CASE WHEN a.attcollation IN (0, 100) THEN '' ELSE a.attcollation::regcollation::text END"""

_B_TREE = 403
# A row or a range of the user's has no collation of its own, but its parts may.
_TABLE = f"""
    SELECT name, c.relkind::text, c.relrowsecurity, a.attname::text,
           CASE WHEN NOT l.collisdeterministic THEN '{NONDETERMINISTIC}' || a.attcollation
                WHEN a.attcollation <> 0 OR t.typnamespace = 'pg_catalog'::regnamespace
                     OR t.typcategory NOT IN ('A', 'C', 'R') THEN {COLLATION} END,
           a.attgenerated = 'v', has_column_privilege(c.oid, a.attnum, 'SELECT'),
           coalesce(a.attnum = ANY (k.conkey), false) AND (c.relkind = 'p' OR NOT c.relhassubclass),
           a.attnotnull AND c.relkind = 'r' AND NOT c.relhassubclass AND NOT EXISTS (
               SELECT FROM pg_constraint AS n
               WHERE n.conrelid = c.oid AND n.contype = 'n' AND NOT n.convalidated),
           EXISTS (
               SELECT FROM pg_index AS i JOIN pg_opclass AS o ON o.oid = i.indclass[0]
               WHERE i.indrelid = c.oid AND i.indkey[0] = a.attnum AND i.indisvalid
                 AND i.indpred IS NULL AND o.opcmethod = {_B_TREE})
    FROM unnest($1::text[]) AS name JOIN pg_class AS c ON c.oid = to_regclass(name)
    JOIN pg_attribute AS a ON a.attrelid = c.oid
    JOIN pg_type AS t ON t.oid = a.atttypid
    LEFT JOIN pg_collation AS l ON l.oid = a.attcollation
    LEFT JOIN pg_constraint AS k ON k.conrelid = c.oid AND k.contype = 'p' AND NOT k.condeferrable
        AND (SELECT indisvalid FROM pg_index WHERE indexrelid = k.conindid)
    WHERE a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum"""
# A view reads its tables with its owner's rights and row policies, unless it is told otherwise.
# The definition names each thing as the caller's search path requires, and writes constants as
# the session's settings say.
_VIEW = """
    SELECT pg_get_viewdef(oid, true) FROM pg_class, LATERAL (
        SELECT ARRAY(SELECT option_name FROM pg_options_to_table(reloptions)
                     WHERE CASE WHEN option_name <> 'check_option' THEN option_value::bool END)
    ) AS options(enabled)
    WHERE oid = to_regclass($1) AND has_table_privilege(oid, 'SELECT')
      AND current_setting('DateStyle') LIKE 'ISO%' AND current_setting('IntervalStyle') = 'postgres'
      AND current_setting('extra_float_digits')::int > 0 AND current_setting('array_nulls')::bool
      AND 'security_barrier' <> ALL (enabled)
      AND ('security_invoker' = ANY (enabled) OR pg_get_userbyid(relowner) = current_user)"""
_VIEW_NAMES = """
    SELECT lower(viewname) FROM pg_views
    WHERE schemaname NOT IN ('pg_catalog', 'information_schema')"""
# An overload that takes a type of the user's cannot capture a call on built-in types.
_FUNCTION = """
    SELECT lower(proname), bool_or(provolatile = 'v'), bool_or(proretset), bool_or(prokind = 'a'),
           bool_or(pronamespace = 'pg_catalog'::regnamespace) AND bool_and(
               pronamespace = 'pg_catalog'::regnamespace OR EXISTS (
                   SELECT FROM pg_type AS t WHERE t.oid = ANY (proargtypes) AND t.typtype <> 'd'
                   AND t.typnamespace <> 'pg_catalog'::regnamespace))
    FROM pg_proc WHERE lower(proname) = ANY ($1::text[]) GROUP BY 1"""
# With any other value, PostgreSQL reads SQL in a way that the planner does not.
_SETTINGS = f"""
    SELECT min(name), {HAS_PLPGSQL}
    FROM (VALUES ('standard_conforming_strings', 'on'), ('transform_null_equals', 'off'))
    AS usual(name, value) WHERE current_setting(name) <> value"""
_CALLED_BY_THE_GRAMMAR = frozenset({"greatest", "least", "trim", "array", "xmlelement"})
_PICKS_ROWS = frozenset(
    {"Limit", "WindowAgg", "Unique", "Sample Scan", "Foreign Scan", "Custom Scan", "LockRows"}
)
_STEADY_TABLE_FUNCTIONS = frozenset({"generate_series", "unnest"})


# These compute their outputs for all their rows, wherever they stand in a larger plan.
_COMPUTES_ALL_ROWS = frozenset({"Aggregate", "Group", "SetOp", "Unique", "WindowAgg", "Limit"})
_PLAIN_OUTPUT = re.compile(r'(?:(?:\w+|"[^"]+")\.?)+')


@dataclass(frozen=True)
class _Attribute:
    collation: str | None
    is_virtual: bool
    is_readable: bool
    is_in_primary_key: bool
    is_not_null: bool
    leads_an_index: bool


@dataclass(frozen=True)
class _Table:
    kind: str = ""
    has_row_security: bool = False
    attributes: Mapping[str, _Attribute] = field(default_factory=dict)

    @property
    def readable(self) -> list[str]:
        return [name for name, each in self.attributes.items() if each.is_readable]


class PostgresCatalog:
    dialect = "postgres"

    def __init__(self, session: Session) -> None:
        self._session = session
        self._columns: dict[str, tuple[Column, ...]] = {}
        self._types = TypeNames(session)
        self._parameter_types: dict[str, Mapping[str, int]] = {}
        self._read_ahead: dict[str, Parsed] = {}
        self._forecasts: dict[str, Forecast | None] = {}
        self._tables: dict[str, _Table] = {}
        self._plans: dict[str, dict[str, Any] | None] = {}
        self._view_queries: dict[str, str | None] = {}
        self._repeatable: dict[str, bool] = {}
        self._functions: dict[str, tuple[FunctionKind, bool]] = {}

    def read_ahead(self, sql: str, tables: Iterable[exp.Expr], functions: Iterable[str]) -> None:
        named = {table_name(each, self.dialect): each for each in tables}
        names, called = sorted(named.keys() - self._tables.keys()), set(functions)
        unknown = sorted(called - self._functions.keys())
        if not names and not unknown:
            return
        requests: list[Ask | Parse] = [Ask(_SETTINGS), TypeNames.likely_in(names)]
        requests += [Ask(_TABLE, [names]), Ask(_FUNCTION, [unknown])]
        # Without a pipeline nothing is saved, and the caller's text must wait for the settings.
        texts = [select_all(named[n], self.dialect) for n in names if self._session.pipelines]
        requests += map(Parse, texts)
        statement = read_statement(sql, None, self.dialect)
        if is_described := self._session.pipelines and fails_only_if_invalid(statement):
            requests += parsing(statement)
        try:
            settings, types, attributes, calls, *parsed = self._session.ask(requests)
        except (QueryError, NoRightError):
            return  # The question that is at fault will be asked again, alone.
        [(self._unusual_setting, self._session.has_plpgsql)] = settings
        self._types.learn(types)
        self._learn_tables(names, attributes)
        self._learn_functions(unknown, calls)
        self._read_ahead.update(zip(texts, parsed, strict=False))
        if is_described:
            self._read_ahead[sql] = parsed[-1]

    def describe(self, sql: str, *, may_fail: bool = False) -> tuple[Column, ...]:
        if self._unusual_setting:
            raise UnsupportedError(
                f"{self._unusual_setting} changes how PostgreSQL reads SQL", "setting"
            )
        if parsed := self._read_ahead.pop(sql, None):  # Once, since each answer must be fresh.
            found = self._types.description(parsed, ())
        else:
            statement = read_statement(sql, None, self.dialect)
            found = describe(self._session, statement, self._types, may_fail=may_fail)
        self._parameter_types[sql] = found.parameter_types
        return found.columns

    def parameter_types(self, sql: str) -> Mapping[str, object]:
        if sql not in self._parameter_types:
            self.describe(sql)
        return self._parameter_types[sql]

    def forecast(self, sql: str, values: Mapping[str, exp.Expr]) -> Forecast | None:
        if sql not in self._forecasts:
            try:
                [report] = self._session.ask([explaining(self._with_values(sql, values))])
            except (QueryError, NoRightError):
                self._forecasts[sql] = None  # As when a constant fails.
            else:
                self._forecasts[sql] = forecast_of(top_node(report))
        return self._forecasts[sql]

    def _with_values(self, sql: str, values: Mapping[str, exp.Expr]) -> str:
        """A subquery stands for a value that is not known, since the planner does not run it."""
        statement = read_statement(sql, None, self.dialect)
        if not statement.names:
            return statement.text
        self.parameter_types(sql)
        types = self._types.spelled([(self._parameter_types[sql][n], -1) for n in statement.names])
        filled = [
            f"({values[name].sql(self.dialect)})" if name in values else f"(SELECT NULL)::{spelled}"
            for name, (spelled, _) in zip(statement.names, types, strict=True)
        ]
        return with_parameters_as(statement.text, filled)

    def indexed_columns(self, source: exp.Expr) -> frozenset[str]:
        attributes = self._table(source).attributes
        return frozenset(name for name, each in attributes.items() if each.leads_an_index)

    def columns(self, source: exp.Expr) -> tuple[Column, ...]:
        sql = select_all(source, self.dialect)
        if sql not in self._columns:
            self._columns[sql] = self.describe(sql)
        return self._columns[sql]

    def collation(self, source: exp.Expr, column: str) -> str | None:
        if not is_named_table(source):
            return "" if isinstance(source, exp.Values) and not source.find(exp.Collate) else None
        attribute = self._table(source).attributes.get(column)
        return attribute.collation if attribute else None

    def is_computed(self, source: exp.Expr, column: str) -> bool:
        """A simple view is merged into the query, which computes its columns after the join."""
        table = self._table(source)
        if table.kind != "v":
            return column in table.attributes and table.attributes[column].is_virtual
        plan = self._plan(source)
        if plan is None or plan["Node Type"] in _COMPUTES_ALL_ROWS:
            return plan is None
        outputs = dict(zip(table.readable, plan.get("Output", ()), strict=False))
        return column in outputs and not _PLAIN_OUTPUT.fullmatch(outputs[column])

    def primary_key(self, source: exp.Expr) -> frozenset[str]:
        attributes = self._table(source).attributes
        return frozenset(name for name, each in attributes.items() if each.is_in_primary_key)

    def not_null_columns(self, source: exp.Expr) -> frozenset[str]:
        attributes = self._table(source).attributes
        return frozenset(name for name, each in attributes.items() if each.is_not_null)

    def view_names(self) -> frozenset[str]:
        return frozenset(name for (name,) in self._session.fetch(_VIEW_NAMES))

    def view_query(self, source: exp.Expr) -> str | None:
        plan = self._plan(source) if self._table(source).kind == "v" else None
        if plan is None or not any(
            node["Node Type"] in JOINS or "Subplan Name" in node for node in plan_nodes(plan)
        ):
            return None
        if (name := table_name(source, self.dialect)) not in self._view_queries:
            found = [
                text.strip().removesuffix(";") for (text,) in self._session.fetch(_VIEW, [name])
            ]
            self._view_queries[name] = found[0] if found else None
        return self._view_queries[name]

    def is_repeatable(self, source: exp.Expr) -> bool:
        if not isinstance(source, exp.Table):
            return True
        if not is_named_table(source):
            return source.this.name.lower() in _STEADY_TABLE_FUNCTIONS
        name = table_name(source, self.dialect)
        if name not in self._repeatable:
            self._repeatable[name] = self.is_stored_table(source) or self._has_steady_plan(source)
        return self._repeatable[name]

    def is_stored_table(self, source: exp.Expr) -> bool:
        """Reading one runs no policy or view of the user's."""
        table = self._table(source)
        return table.kind in ("r", "m", "p") and not table.has_row_security

    def function_kind(self, name: str) -> FunctionKind:
        return self._function(name)[0]

    def is_built_in(self, name: str) -> bool:
        return self._function(name)[1]

    def hides_overflow(self) -> bool:
        return False

    def has_default_null_order(self) -> bool:
        return True

    def _table(self, source: exp.Expr) -> _Table:
        if not is_named_table(source):
            return _Table()
        name = table_name(source, self.dialect)
        if name not in self._tables:
            self._learn_tables([name], self._session.fetch(_TABLE, [[name]]))
        return self._tables[name]

    def _learn_tables(self, names: list[str], rows: Rows) -> None:
        for name in names:
            own = [row[1:] for row in rows if row[0] == name]
            attributes = {column: _Attribute(*rest) for _, _, column, *rest in own}
            self._tables[name] = _Table(own[0][0], own[0][1], attributes) if own else _Table()

    def _function(self, name: str) -> tuple[FunctionKind, bool]:
        if name not in self._functions:
            self._learn_functions([name], self._session.fetch(_FUNCTION, [[name]]))
        return self._functions[name]

    def _learn_functions(self, names: list[str], rows: Rows) -> None:
        for name in names:
            is_grammar = name in _CALLED_BY_THE_GRAMMAR
            self._functions[name] = ("scalar", True) if is_grammar else ("unknown", False)
        for name, volatile, makes_rows, aggregate, own in rows:
            if volatile or makes_rows:
                self._functions[name] = "volatile" if volatile else "unknown", own
            else:
                self._functions[name] = "aggregate" if aggregate else "scalar", own

    def _plan(self, source: exp.Expr) -> dict[str, Any] | None:
        """It shows a view with all that it reads, and a table's row policies."""
        name = table_name(source, self.dialect)
        if name not in self._plans:
            readable = (exp.column(each, quoted=True) for each in self._table(source).readable)
            query = exp.select(*readable).from_(exp.Table(this=exp.var(name)))
            try:
                [report] = self._session.ask([explaining(sql_of(query, self.dialect), "VERBOSE")])
            except (QueryError, NoRightError):
                self._plans[name] = None
            else:
                self._plans[name] = top_node(report)
        return self._plans[name]

    def _has_steady_plan(self, source: exp.Expr) -> bool:
        plan = self._plan(source)
        if plan is None or any(node["Node Type"] in _PICKS_ROWS for node in plan_nodes(plan)):
            return False
        return calls_are_steady(
            json.dumps(plan).replace('\\"', ""), self.function_kind, quoted=True
        )

    @cached_property
    def _unusual_setting(self) -> str | None:
        [(name, _)] = self._session.fetch(_SETTINGS)
        return str(name) if name else None
