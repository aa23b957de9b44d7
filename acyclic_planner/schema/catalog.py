"""What reading a query needs to know about the database."""

from typing import Literal, Protocol, runtime_checkable

from sqlglot import exp

from acyclic_planner.schema.model import Column

FunctionKind = Literal["scalar", "aggregate", "volatile", "unknown"]


class Catalog(Protocol):
    """The database as it stands while one query is planned; make a new one for the next.

    A `source` is a table, view or table function as the query names it.
    """

    dialect: str

    def describe(self, sql: str) -> tuple[Column, ...] | None:
        """A query's column names and types, or None when there is no engine to ask.

        Raises `QueryError` if the engine rejects the query.
        """

    def columns(self, source: exp.Expr) -> tuple[Column, ...]:
        """The source's column names and types. Raises `QueryError` if there is no such source."""

    def collation(self, source: exp.Expr, column: str) -> str | None:
        """The collation of a text column: "" for byte-wise equality, None when unknown."""

    def is_repeatable(self, source: exp.Expr) -> bool:
        """Whether reading the source twice is harmless and gives the same rows."""

    def is_stored_table(self, source: exp.Expr) -> bool:
        """Whether the source is known to be a table, which computes nothing when it is read."""

    def function_kind(self, name: str) -> FunctionKind:
        """What a function does, by its lowercase name. Window functions count as scalar."""

    def hides_overflow(self) -> bool:
        """Whether arithmetic that overflows may wrap around or give NULL, and raise no error."""

    def has_default_null_order(self) -> bool:
        """False if a setting moves NULLs from where the dialect normally sorts them."""


@runtime_checkable
class ShowsViews(Protocol):
    """A catalog that has the definitions of its views."""

    def tables_behind(self, source: exp.Expr) -> list[str]:
        """A lowercase name for each table or file that the source may read, with repeats."""

    def hides_join(self, source: exp.Expr) -> bool:
        """Whether the source is a view that may have a join, at any depth."""
