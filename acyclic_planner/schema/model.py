"""Tables, columns and keys as plain data."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Column:
    """`type` is spelled in the schema's dialect, and is "" when none was declared.

    `collation` is "" for plain byte-wise equality, a name when one applies, None when unknown.
    """

    name: str
    type: str
    nullable: bool = True
    collation: str | None = ""


@dataclass(frozen=True)
class Key:
    """A primary key or a unique constraint."""

    columns: tuple[str, ...]
    primary: bool = False
    enforced: bool = True


@dataclass(frozen=True)
class ForeignKey:
    """`table` and `parent` are `Table.name`s; columns are spelled as their tables spell them."""

    table: str
    columns: tuple[str, ...]
    parent: str
    parent_columns: tuple[str, ...]
    name: str | None = None
    enforced: bool = True


@dataclass(frozen=True)
class Table:
    """A table or a view.

    `path` holds the identifiers that name it in SQL, such as ("Sales", "Store"), as the engine
    stores them. `name` is unique in its schema: the last identifier, or the dotted path where
    two tables share that. `definition` is a view's query, or its whole CREATE. One that
    `has_more_columns` may have others than those listed. `checks` are conditions that no row
    makes false, spelled in the schema's dialect. The `generated` columns are computed, and take no
    INSERT; their formulas are among the checks.
    """

    name: str
    columns: tuple[Column, ...]
    keys: tuple[Key, ...] = ()
    path: tuple[str, ...] = ()
    definition: str = field(default="", repr=False, compare=False)
    has_more_columns: bool = field(default=False, repr=False)
    checks: tuple[str, ...] = field(default=(), repr=False, compare=False)
    generated: tuple[str, ...] = field(default=(), repr=False, compare=False)

    def __post_init__(self) -> None:
        if not self.path:
            object.__setattr__(self, "path", (self.name,))

    @property
    def primary_key(self) -> tuple[str, ...]:
        return next((key.columns for key in self.keys if key.primary), ())


@dataclass(frozen=True)
class Schema:
    """The tables of a database and the keys between them.

    `dialect` is a sqlglot dialect name. `views` holds those views whose columns are known;
    queries may read them, but they are not analyzed. `warnings` names what could not be read.
    `search_path` holds the starts of `Table.path`s in which the engine looks for an unqualified
    name, in order.
    """

    tables: tuple[Table, ...]
    foreign_keys: tuple[ForeignKey, ...] = ()
    dialect: str = "duckdb"
    views: tuple[Table, ...] = ()
    warnings: tuple[str, ...] = field(default=(), compare=False)
    search_path: tuple[tuple[str, ...], ...] = ()

    def __repr__(self) -> str:
        counts = {"table": len(self.tables), "foreign key": len(self.foreign_keys)}
        parts = (f"{count} {noun}{'s' * (count != 1)}" for noun, count in counts.items())
        return f"<Schema: {', '.join(parts)}>"
