"""ALTER TABLE."""

from collections.abc import Iterator
from dataclasses import replace

from acyclic_planner.schema.ddl import definitions
from acyclic_planner.schema.ddl.checks import CheckConstraint
from acyclic_planner.schema.ddl.creating import default_collation
from acyclic_planner.schema.ddl.definitions import words
from acyclic_planner.schema.ddl.draft import (
    Constraint,
    Draft,
    DraftColumn,
    DraftTable,
    UnknownTableError,
)
from acyclic_planner.schema.ddl.tokens import GROUP, Cursor

# Reserved words, which can only start the next statement where semicolons are optional.
_NEXT_STATEMENT = words("CREATE GRANT INSERT SELECT")
# Each with the words after which it is part of the same statement all the same.
_NEXT_TSQL_STATEMENT: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(_NEXT_STATEMENT | words("BEGIN COMMIT DECLARE MERGE PRINT RAISERROR"), ()),
    "DELETE": ("ON",),
    "UPDATE": ("ON",),
    "SET": ("DELETE", "UPDATE"),
    "IF": ("COLUMN", "CONSTRAINT", "DROP"),
}
_NOT_A_COLUMN = {
    "ADD": words("PARTITION SUBPARTITION OVERFLOW"),
    "DROP": words("DEFAULT PARTITION SUBPARTITION PERIOD SUPPLEMENTAL SYSTEM UNUSED"),
    "MODIFY": words("DEFAULT LOB NESTED PARTITION SUBPARTITION"),
}
_MAY_DEFINE = words("ADD ATTACH CHANGE MODIFY RENAME")


def alter_table(cursor: Cursor, draft: Draft) -> None:
    optional = cursor.take("IF", "EXISTS")
    cursor.take("ONLY")
    name = draft.qualify(cursor.path())
    cursor.take("*")
    _cut_at_next_statement(cursor)
    table = draft.find(name)
    if table is None:
        # pg_dump says ALTER TABLE of sequences too, and with --clean drops what is not there yet.
        verbs = {item.peek(2 * item.at("WITH")).kind for item in cursor.items()}
        if verbs & _MAY_DEFINE and not optional:
            raise UnknownTableError(f"there is no table {name}")
        return
    if table.query is None or cursor.at("RENAME", "TO") or cursor.at("SET", "SCHEMA"):
        _Alteration(table, draft).apply(cursor)


def _cut_at_next_statement(cursor: Cursor) -> None:
    if cursor.dialect != "tsql":
        cursor.cut_at(_NEXT_STATEMENT)
        return
    for ahead in range(1, len(cursor.tokens) - cursor.index):
        before, word = cursor.peek(ahead - 1).kind, cursor.peek(ahead).kind
        if word in _NEXT_TSQL_STATEMENT and before not in _NEXT_TSQL_STATEMENT[word]:
            cursor.tokens = cursor.tokens[: cursor.index + ahead]
            return


def rename_table(table: DraftTable, path: tuple[str, ...], draft: Draft) -> None:
    draft.rename(table, table.name.renamed(path[0]) if len(path) == 1 else draft.qualify(path))


class _Alteration:
    def __init__(self, table: DraftTable, draft: Draft) -> None:
        self.table, self.draft = table, draft
        self.checked: bool | None = None

    def apply(self, cursor: Cursor) -> None:
        actions = {
            "ADD": self._add,
            "ALTER": self._alter_column,
            "ATTACH": self._attach,
            "CHANGE": self._change,
            "CHECK": self._enable,
            "CONVERT": self._convert,
            "DETACH": self._detach,
            "DISABLE": self._disable,
            "DROP": self._drop,
            "ENABLE": self._enable,
            "INHERIT": self._inherit,
            "MODIFY": self._modify,
            "NOCHECK": self._disable,
            "RENAME": self._rename,
            "SET": self._set,
            "VALIDATE": self._enable,
        }
        if cursor.take("WITH"):
            self.checked = cursor.next().kind == "CHECK"
        verb = ""
        for item in cursor.items():
            # T-SQL and Oracle say ADD or DROP once for a whole list.
            continues = verb in ("ADD", "DROP") and self.draft.dialect == "tsql"
            verb = verb if continues and not item.at(verb) else item.next().kind
            while verb in actions:
                listed = item.at(GROUP)
                actions[verb](item)
                if not (listed and item.peek().kind in actions):  # ADD (…) MODIFY (…)
                    break
                verb = item.next().kind

    def _add(self, cursor: Cursor) -> None:
        table = self.table
        if not cursor.take_any("COLUMN", "COLUMNS") and (
            self._is_about_storage("ADD", cursor) or cursor.at("SYSTEM", "VERSIONING")
        ):
            return
        cursor.take("IF", "NOT", "EXISTS")
        for item in _listed(cursor):
            is_column = not definitions.is_constraint(item, table)
            if is_column and _is_present(item, table):
                continue
            known = len(table.constraints)
            if column := definitions.add_element(item, table, self.draft):
                self._place(column, item)
                for member in self._changed_family():
                    member.add_columns([column])
            for key in table.constraints[known:]:
                skips_old_rows = key.target or isinstance(key, CheckConstraint)
                key.enforced &= not (skips_old_rows and self.checked is False)

    def _drop(self, cursor: Cursor) -> None:
        table = self.table
        if cursor.take("PRIMARY", "KEY"):
            table.drop_constraints([key for key in table.constraints if key.primary])
        elif cursor.take("UNIQUE"):
            columns = definitions.column_names(cursor.group())
            keys = [key for key in table.constraints if not key.target and key.columns == columns]
            table.drop_constraints(keys)
        elif cursor.take("FOREIGN", "KEY"):
            table.drop_constraints([key for key in self._named(cursor) if key.target])
        elif cursor.peek(1).is_name and cursor.take_any("INDEX", "KEY"):
            table.drop_constraints([key for key in self._named(cursor) if not key.target])
        elif cursor.take_any("CONSTRAINT", "CHECK"):
            table.drop_constraints(self._named(cursor))
        elif cursor.take_any("COLUMN", "COLUMNS") or not self._is_about_storage("DROP", cursor):
            cursor.take("IF", "EXISTS")
            for item in _listed(cursor):
                self._drop_column(item.name())

    def _drop_column(self, name: str) -> None:
        if self.draft.dialect == "tsql":  # a later item of a list may be a constraint
            self.table.drop_constraints(self.table.constraints_named(name))
        for member in self._changed_family():
            if member.find(name):
                member.drop_column(name)

    def _alter_column(self, cursor: Cursor) -> None:
        if not cursor.take("COLUMN") and cursor.take_any("CONSTRAINT", "INDEX", "CHECK"):
            keys = self._named(cursor)
            if cursor.has("ENFORCED"):
                _set_enforced(keys, not cursor.has("NOT", "ENFORCED"))
            return
        name = cursor.name()
        start = cursor.index
        self.table.column(name)
        for column in filter(None, (member.find(name) for member in self.table.family())):
            cursor.index = start
            if cursor.at("SET", "NOT", "NULL") or cursor.at("DROP", "NOT", "NULL"):
                column.nullable = cursor.at("DROP")
            elif cursor.take("TYPE") or cursor.take("SET", "DATA", "TYPE"):
                cursor.cut_at(("USING",))
                column.collation = ""
                self._retype(column, cursor)
            elif self.draft.dialect == "tsql" and not cursor.take_any("ADD", "DROP"):
                column.nullable, column.collation = True, ""
                self._retype(column, cursor)

    def _modify(self, cursor: Cursor) -> None:
        if cursor.take("CONSTRAINT"):
            keys = self._named(cursor)
            _set_enforced(keys, not (cursor.has("DISABLE") or cursor.has("NOVALIDATE")))
        elif cursor.take("COLUMN") or not self._is_about_storage("MODIFY", cursor):
            cursor.take("IF", "EXISTS")
            for item in _listed(cursor):
                if not definitions.is_constraint(item, self.table):
                    self._redefine(self.table.column(item.name()), item)

    def _change(self, cursor: Cursor) -> None:
        cursor.take("COLUMN")
        cursor.take("IF", "EXISTS")
        old, new = cursor.name(), cursor.name()
        self._rename_column(old, new)
        self._redefine(self.table.column(new), cursor)

    def _redefine(self, column: DraftColumn, cursor: Cursor) -> None:
        if self.draft.dialect == "mysql":  # Oracle keeps what is not said again
            column.nullable, column.collation = True, ""
        self._retype(column, cursor)
        self._place(column, cursor)

    def _retype(self, column: DraftColumn, cursor: Cursor) -> None:
        definitions.read_type(cursor, column, self.draft)
        definitions.read_clauses(cursor, self.table, self.draft, column)

    def _place(self, column: DraftColumn, cursor: Cursor) -> None:
        """MySQL's FIRST and AFTER."""
        columns, ending = self.table.columns, cursor.tokens[-2:]
        if self.draft.dialect != "mysql" or len(ending) < 2 or ending[0].value == column.name:
            return
        if ending[1].kind != "FIRST" and ending[0].kind != "AFTER":
            return
        before = self.table.column(ending[1].value) if ending[0].kind == "AFTER" else None
        if before is not column:
            columns.remove(column)
            columns.insert(columns.index(before) + 1 if before else 0, column)

    def _rename(self, cursor: Cursor) -> None:
        if cursor.peek(2).kind == "TO" and cursor.take_any("CONSTRAINT", "INDEX", "KEY"):
            keys = self._named(cursor)
            cursor.next()
            name = cursor.name()
            for key in keys:
                key.name = key.label = name
        elif cursor.take("COLUMN") or cursor.peek(1).kind == "TO":
            old, _, new = cursor.name(), cursor.next(), cursor.name()
            self._rename_column(old, new)
        elif cursor.take_any("TO", "AS") or not cursor.has("TO"):
            rename_table(self.table, cursor.path(), self.draft)

    def _rename_column(self, old: str, new: str) -> None:
        self.table.column(old)
        for member in self._changed_family():
            if member.find(old):
                member.rename_column(old, new)

    def _set(self, cursor: Cursor) -> None:
        if cursor.take("SCHEMA"):
            rename_table(self.table, (cursor.name(), self.table.name.table), self.draft)
        elif cursor.take("UNUSED"):
            self._drop(cursor)

    def _convert(self, cursor: Cursor) -> None:
        if collation := default_collation(cursor):
            self.table.collation = collation
            self.table.columns = [replace(column, collation="") for column in self.table.columns]

    def _attach(self, cursor: Cursor) -> None:
        if cursor.take("PARTITION"):
            partition = self.draft.table(self.draft.qualify(cursor.path()))
            if self.table not in partition.family():
                partition.partition_of = self.table
                self.table.heirs.append(partition)

    def _detach(self, cursor: Cursor) -> None:
        if cursor.take("PARTITION"):
            partition = self.draft.table(self.draft.qualify(cursor.path()))
            if partition.partition_of is self.table:
                partition.partition_of = None
                self.table.heirs.remove(partition)

    def _inherit(self, cursor: Cursor) -> None:
        self.draft.table(self.draft.qualify(cursor.path())).heirs.append(self.table)

    def _enable(self, cursor: Cursor) -> None:
        # T-SQL trusts a key again only after WITH CHECK, and Oracle not after NOVALIDATE.
        trusted = self.checked if self.draft.dialect == "tsql" else not cursor.take("NOVALIDATE")
        cursor.take("VALIDATE")
        if trusted and cursor.take("CONSTRAINT"):
            _set_enforced(self._named(cursor), True)

    def _disable(self, cursor: Cursor) -> None:
        cursor.take_any("VALIDATE", "NOVALIDATE")
        if cursor.take("CONSTRAINT"):
            _set_enforced(self._named(cursor), False)

    def _named(self, cursor: Cursor) -> list[Constraint]:
        cursor.take("IF", "EXISTS")
        if cursor.take("ALL"):
            return [key for key in self.table.constraints if key.target]
        return self.table.constraints_named(cursor.path()[-1])

    def _is_about_storage(self, verb: str, cursor: Cursor) -> bool:
        """PostgreSQL has no such clauses, and lets a column be named `partition` or `system`."""
        return (
            self.draft.dialect not in ("postgres", "duckdb", "sqlite")
            and cursor.peek().kind in _NOT_A_COLUMN[verb]
            and not self.table.find(cursor.peek().value)
        )

    def _changed_family(self) -> list[DraftTable]:
        family = self.table.family()
        for member in family:
            member.changed = self.draft.statements
        return family


def _listed(cursor: Cursor) -> Iterator[Cursor]:
    """The items in parentheses, or else the one item that is here."""
    return cursor.group().items() if cursor.at(GROUP) else iter([cursor])


def _is_present(cursor: Cursor, table: DraftTable) -> bool:
    """Whether the column that is named next is there already, as when a script checks first."""
    name = cursor.name()
    cursor.index -= 1
    return any(column.name == name for column in table.columns)


def _set_enforced(keys: list[Constraint], enforced: bool) -> None:
    for key in keys:
        key.enforced = enforced
