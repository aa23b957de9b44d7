"""Rows on their way into the real tables.

Rows are drafted in temporary tables, whose columns are `c0`, `c1` and so on. There the few that
break a key, because a planted value met a bulk one, are put right before the real tables get them.
"""

import json
from collections.abc import Sequence
from random import Random

import duckdb
from sqlglot import exp

from acyclic_planner.checking.data.assigning import Value
from acyclic_planner.checking.data.blueprint import Blueprint
from acyclic_planner.checking.data.copies import Row
from acyclic_planner.checking.data.formulas import Check, leaves
from acyclic_planner.checking.data.layout import TableLayout, chance
from acyclic_planner.checking.data.tables import table_sql
from acyclic_planner.engines.duckdb.faults import execute
from acyclic_planner.schema.model import ForeignKey, Table

_SHARE_OF_NULLS = 0.1


class Drafts:
    def __init__(self, connection: duckdb.DuckDBPyConnection, blueprint: Blueprint) -> None:
        self._connection = connection
        self._blueprint = blueprint
        self._schema = schema = blueprint.schema
        self._types = blueprint.types
        self._filtered = {
            demand.column_of(leaf.slots[0])
            for demand in blueprint.demands
            for leaf in leaves(demand.formula)
            if isinstance(leaf, Check) and len(leaf.slots) == 1
        }
        self._tables = {t.name: f"temp.__draft_{n}" for n, t in enumerate(schema.tables)}
        self._columns = {
            (table.name, column.name): f"c{number}"
            for table in schema.tables
            for number, column in enumerate(table.columns)
        }

    def write(
        self,
        table: Table,
        layout: TableLayout,
        planted: Sequence[Row],
        random: Random,
    ) -> None:
        """Draft the planted rows and then the bulk; of rows with the same key, the first stays."""
        values = []
        keys = (key for key in self._schema.foreign_keys if key.table == key.parent == table.name)
        to_itself = {name for key in keys for name in key.columns}
        for number, column in enumerate(table.columns):
            type_, how = self._types[table.name, column.name], layout.columns[column.name]
            cases = []
            if any(column.name in row for row in planted):
                cell = f"planted[{number + 1}]"
                # A constant from a joined column of another type may not fit this one.
                constant = f"TRY_CAST(nullif({cell}, '')[2:] AS {type_.sql})"
                cases += [
                    f"{cell}[1] = '#' THEN {type_.value(f'{cell}[2:]::BIGINT', joined=how.joined)}",
                    f"{constant} IS NOT NULL THEN {constant}",
                    *([f"{cell} = '' THEN NULL"] if type_.nullable else []),
                ]
            if how.may_be_null and column.name in to_itself:  # Roots, so that there is no circle.
                cases.append("place <= 0 THEN NULL")
            if how.may_be_null:
                cases.append(f"{chance(random)} < {_SHARE_OF_NULLS} THEN NULL")
            if not how.joined and (table.name, column.name) in self._filtered:
                near = self._blueprint.candidates.values((table.name, column.name))
                literals = exp.array(*map(exp.convert, near[:200]))
                pick = f"1 + floor(pow({chance(random)}, 3) * {len(near[:200])})::BIGINT"
                cases.append(
                    f"{chance(random)} < 0.5 THEN {literals.sql('duckdb')}[{pick}]::{type_.sql}"
                )
            is_personal = not how.joined and type_.style and type_.style.is_personal
            value = type_.value("i" if is_personal else how.code, joined=how.joined)
            if cases:
                value = f"CASE WHEN {' WHEN '.join(cases)} ELSE {value} END"
            values.append(f"{value} AS c{number}")

        bulk_row = "range - (range % 16 = 3)::BIGINT" if layout.repeats_rows else "range"
        query = (
            f"SELECT place, i, {', '.join(values)} FROM ("
            f" SELECT -n AS place, {layout.rows} + n AS i, planted FROM ("
            "  SELECT unnest(range(len(rows), 0, -1)) AS n, unnest(rows) AS planted"
            """  FROM (SELECT from_json(?, '[["VARCHAR"]]') AS rows))"""
            f" UNION ALL SELECT range, {bulk_row}, NULL FROM range({layout.rows}))"
        )
        query = self._obeying_checks(table, query, random)
        for key in table.keys:
            columns = [self._columns[table.name, name] for name in key.columns]
            query = (
                f"SELECT * FROM ({query}) QUALIFY {' IS NULL OR '.join(columns)} IS NULL"
                f" OR row_number() OVER (PARTITION BY {', '.join(columns)} ORDER BY place) = 1"
            )
        cells = [
            [_cell(row[column.name]) if column.name in row else None for column in table.columns]
            for row in planted
        ]
        execute(
            self._connection,
            f"CREATE TEMP TABLE {self._tables[table.name]} AS {query}",
            [json.dumps(cells)],
        )

    def remove_orphans(self) -> None:
        """Set references to a missing row to NULL, or else drop their rows, until none is left."""
        pending = list(self._schema.foreign_keys)
        while pending:
            key = pending.pop()
            [(changed,)] = execute(self._connection, self._repair(key))
            if changed:
                passed = self._passed(key.table, [n for t, n in self._columns if t == key.table])
                execute(
                    self._connection, f"DELETE FROM {self._tables[key.table]} WHERE NOT {passed}"
                )
                children = [k for k in self._schema.foreign_keys if k.parent == key.table]
                pending.extend(child for child in children if child not in pending)

    def move_to(self, table: Table) -> None:
        draft = self._tables[table.name]
        execute(
            self._connection,
            f"INSERT INTO {table_sql(table)} SELECT * EXCLUDE (place, i) FROM {draft}"
            f" ORDER BY place < 0, place; DROP TABLE {draft}",
        )

    def _obeying_checks(self, table: Table, query: str, random: Random) -> str:
        """A row that breaks a check gets legal values. If its key stands in the way, it goes."""
        constraints = self._blueprint.constraints
        groups = constraints.groups(table.name)
        in_keys = {name for key in table.keys for name in key.columns}
        alone = [(name,) for group in groups for name in group]
        drafted = {column.name: self._columns[table.name, column.name] for column in table.columns}
        for name, formula in constraints.formulas(table, drafted):
            query = f"SELECT * REPLACE ({formula} AS {drafted[name]}) FROM ({query})"
        for names in dict.fromkeys([*alone, *groups]):
            passed = self._passed(table.name, names)
            legal = constraints.legal(table.name, names)
            choices = exp.array(*(exp.array(*map(exp.convert, each)) for each in legal))
            choice = f"{choices.sql('duckdb')}[1 + floor({chance(random)} * {len(legal)})::BIGINT]"
            changes = [
                f"if({passed}, {column}, TRY_CAST({choice}[{place}] AS {type_.sql})) AS {column}"
                for place, name in enumerate(names, 1)
                for column, type_ in [
                    (self._columns[table.name, name], self._types[table.name, name])
                ]
                if len(names) == 1 or name not in in_keys
            ]
            if changes and legal:
                query = f"SELECT * REPLACE ({', '.join(changes)}) FROM ({query})"
        passed = self._passed(table.name, [name for (name,) in alone])
        return f"SELECT * FROM ({query}) WHERE {passed}" if groups else query

    def _passed(self, table: str, names: Sequence[str]) -> str:
        columns = {name: self._columns[table, name] for name in names}
        return self._blueprint.constraints.passed(table, columns)

    def _repair(self, key: ForeignKey) -> str:
        columns = [self._columns[key.table, name] for name in key.columns]
        matches = " AND ".join(
            f"parent.{self._columns[key.parent, name]}"
            f" = TRY_CAST(child.{column} AS {self._types[key.parent, name].sql})"
            for column, name in zip(columns, key.parent_columns, strict=True)
        )
        child = f"{self._tables[key.table]} AS child"
        orphaned = (
            f"{' IS NOT NULL AND '.join(columns)} IS NOT NULL AND NOT EXISTS"
            f" (SELECT 1 FROM {self._tables[key.parent]} AS parent WHERE {matches})"
        )
        for column, name in zip(columns, key.columns, strict=True):
            if self._types[key.table, name].nullable:
                return f"UPDATE {child} SET {column} = NULL WHERE {orphaned}"
        return f"DELETE FROM {child} WHERE {orphaned}"


def _cell(value: Value) -> str:
    """A planted value as text: "#" before a code, "=" before a constant, and nothing for NULL."""
    if value is None:
        return ""
    return f"#{value}" if isinstance(value, int) else f"={value}"
