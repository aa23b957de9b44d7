"""The schema while a script is still changing it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from acyclic_planner.errors import did_you_mean
from acyclic_planner.schema.ddl.tokens import UnreadableError

TEMPORARY = "#temporary"
_DEFAULT_SCHEMAS = ("public", "dbo", "main")


def is_placeholder(qualifier: str) -> bool:
    return qualifier.startswith(("@", "&", ":", "<", "%", "{", "${", "$("))


class Name(NamedTuple):
    """A table's name as `written`, and the database and schema that this stands for there."""

    database: str
    schema: str
    table: str
    written: tuple[str, ...]

    def __str__(self) -> str:
        return ".".join(self.written)

    def renamed(self, table: str) -> "Name":
        return self._replace(table=table, written=(*self.written[:-1], table))


class UnknownTableError(UnreadableError):
    """The statement may succeed later, as when files come in the wrong order."""


@dataclass
class UserType:
    """An enum (`labels`), a domain or alias (`column`), or a composite type (`fields`)."""

    labels: list[str] | None = None
    column: "DraftColumn | None" = None
    fields: "list[DraftColumn]" = field(default_factory=list)
    checks: "list[Constraint]" = field(default_factory=list)


@dataclass
class DraftColumn:
    """`collation` is "" until one is declared. `formula` is that of a computed column."""

    name: str
    type: str = ""
    nullable: bool = True
    collation: str | None = ""
    formula: str = ""
    user_type: UserType | None = None
    is_generated: bool = False


@dataclass(eq=False)
class Constraint:
    """A key, or a foreign key if it has a `target`. `label` is the name that DROP knows it by."""

    table: "DraftTable"
    columns: list[str]
    place: str
    name: str | None = None
    label: str = ""
    primary: bool = False
    enforced: bool = True
    target: Name | None = None
    target_columns: list[str] = field(default_factory=list)
    parent: "DraftTable | None" = None


@dataclass(eq=False)
class DraftTable:
    """A table, or a view if it has a `query`. `changed` counts statements, to compare ages."""

    name: Name
    columns: list[DraftColumn] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    referrers: list[Constraint] = field(default_factory=list)
    collation: str = ""
    query: str | None = None
    partition_of: "DraftTable | None" = None
    heirs: "list[DraftTable]" = field(default_factory=list)
    changed: int = 0
    dropped: bool = False

    @property
    def is_temporary(self) -> bool:
        return self.name.schema == TEMPORARY

    def find(self, name: str) -> DraftColumn | None:
        exact = next((column for column in self.columns if column.name == name), None)
        lowered = name.lower()
        return exact or next((c for c in self.columns if c.name.lower() == lowered), None)

    def column(self, name: str) -> DraftColumn:
        column = self.find(name)
        if column is None:
            hint = did_you_mean(name, (column.name for column in self.columns))
            raise UnreadableError(f"{self.name} has no column {name}{hint}")
        return column

    def family(self) -> "list[DraftTable]":
        """This table and all that take their columns from it."""
        members = {self: None}
        waiting = [self]
        while waiting:
            heirs = [heir for heir in waiting.pop().heirs if not (heir in members or heir.dropped)]
            members.update(dict.fromkeys(heirs))
            waiting += heirs
        return list(members)

    def add_columns(self, columns: Iterable[DraftColumn]) -> None:
        """Add copies of those that the table lacks."""
        present = {column.name for column in self.columns}
        fresh = {column.name: column for column in columns if column.name not in present}
        self.columns += map(replace, fresh.values())

    def rename_column(self, old: str, new: str) -> None:
        column = self.column(old)
        if any(other.name == new and other is not column for other in self.columns):
            raise UnreadableError(f"{self.name} already has a column {new}")
        for names, _ in self._uses_of(column):
            names[:] = [new if self.find(name) is column else name for name in names]
        column.name = new

    def drop_column(self, name: str) -> None:
        column = self.column(name)
        for _, constraint in self._uses_of(column):
            constraint.table.drop_constraints([constraint])
        self.columns.remove(column)

    def constraints_named(self, name: str) -> list[Constraint]:
        return [each for each in self.constraints if each.label.lower() == name.lower()]

    def drop_constraints(self, doomed: list[Constraint]) -> None:
        self.constraints = [each for each in self.constraints if each not in doomed]

    def _uses_of(self, column: DraftColumn) -> list[tuple[list[str], Constraint]]:
        lists = [(each.columns, each) for each in self.constraints]
        lists += [(each.target_columns, each) for each in self.referrers if each.parent is self]
        return [use for use in lists if any(self.find(name) is column for name in use[0])]


class Draft:
    """Tables and types by name. A foreign key follows its parent through renames."""

    def __init__(self, dialect: str) -> None:
        self.dialect = dialect
        self.tables: list[DraftTable] = []
        self.types: dict[str, UserType] = {}
        self.indexes: dict[str, list[Constraint]] = defaultdict(list)
        self.collations: dict[str, str] = {}
        self.warnings: list[str] = []
        self.database = self.schema = self.place = ""
        self.statements = 0
        self._by_identity: dict[tuple[str, ...], DraftTable] = {}
        self._by_name: dict[str, list[DraftTable]] = defaultdict(list)
        self._orphans: dict[tuple[str, ...], list[Constraint]] = defaultdict(list)

    def qualify(self, path: tuple[str, ...]) -> Name:
        database, schema, table = ("", "", *path)[-3:]
        if table.startswith("#") and self.dialect == "tsql":
            schema = TEMPORARY
        written = tuple(part for part in path[-3:] if part)
        return Name(database or self.database, schema or self.schema, table, written)

    def defined(self, name: Name) -> DraftTable | None:
        """The table of exactly this name."""
        return self._by_identity.get(self._identity(name))

    def find(self, name: Name) -> DraftTable | None:
        """The table of this name, or the only one that it can mean."""
        bare = len(name.written) == 1
        temporary = self.defined(name._replace(schema=TEMPORARY)) if bare else None
        if exact := temporary or self.defined(name):
            return exact
        namesakes = self._by_name.get(name.table.lower(), ())
        fitting = [table for table in namesakes if bare or self._may_share_schema(name, table.name)]
        return fitting[0] if len(fitting) == 1 else None

    def table(self, name: Name) -> DraftTable:
        table = self.find(name)
        if table is None:
            raise UnknownTableError(f"there is no table {name}")
        return table

    def add(self, table: DraftTable) -> None:
        if earlier := self.defined(table.name):
            self.drop(earlier)
        table.changed = self.statements
        self.tables.append(table)
        self._enter(table)

    def rename(self, table: DraftTable, name: Name) -> None:
        earlier = self.defined(name)
        if earlier and earlier is not table:
            self.drop(earlier)
        self._leave(table)
        table.name = name
        self._enter(table)

    def drop(self, table: DraftTable, cascade: bool = False) -> None:
        """Keys to the table wait for another of its name, since migrations rebuild tables so."""
        partitions = [heir for heir in table.family()[1:] if heir.partition_of]
        for doomed in (table, *partitions):
            self._leave(doomed)
            doomed.dropped = True
        for key in table.referrers:
            if cascade:
                key.table.drop_constraints([key])
            elif key.parent is table:
                self.link(key)
                self._orphans[self._identity(table.name)].append(key)

    def link(self, key: Constraint) -> None:
        """Tie a foreign key to its parent, now or when that is made."""
        assert key.target is not None
        if parent := self.defined(key.target):
            key.parent = parent
            parent.referrers.append(key)
        else:
            self._orphans[self._identity(key.target)].append(key)

    def _may_share_schema(self, first: Name, second: Name) -> bool:
        """In PostgreSQL `auth.users` is not `users`. In MySQL, `auth` may be the one in use."""
        schemas = {self._identity(first)[1], self._identity(second)[1]}
        unknown = self.dialect in ("mysql", "oracle") and "" in schemas
        return len(schemas) == 1 or unknown or any(map(is_placeholder, schemas))

    def _enter(self, table: DraftTable) -> None:
        identity = self._identity(table.name)
        self._by_identity[identity] = table
        self._by_name[table.name.table.lower()].append(table)
        for key in self._orphans.pop(identity, ()):
            if key.parent is None or key.parent.dropped:
                key.parent = table
                table.referrers.append(key)

    def _leave(self, table: DraftTable) -> None:
        del self._by_identity[self._identity(table.name)]
        self._by_name[table.name.table.lower()].remove(table)

    def _identity(self, name: Name) -> tuple[str, ...]:
        schema = name.schema.lower()
        table = name.table if self.dialect in ("postgres", "oracle") else name.table.lower()
        return name.database.lower(), "" if schema in _DEFAULT_SCHEMAS else schema, table
