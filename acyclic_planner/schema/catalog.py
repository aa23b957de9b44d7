"""What reading a query needs to know about the database."""

from collections.abc import Iterable, Mapping
from typing import Literal, Protocol, runtime_checkable

from sqlglot import exp

from acyclic_planner.schema.model import Column

FunctionKind = Literal["scalar", "aggregate", "volatile", "unknown"]
# Starts the name of a collation under which some of PostgreSQL's text functions fail.
NONDETERMINISTIC = "nondeterministic "


class Catalog(Protocol):
    """The database as it stands while one query is planned; make a new one for the next.

    A `source` is a table, view or table function as the query names it.
    """

    dialect: str

    def describe(self, sql: str, *, may_fail: bool = False) -> tuple[Column, ...] | None:
        """A query's column names and types, or None when there is no engine to ask.

        Raises `QueryError` if the engine rejects the query, and `UnsupportedError` if it cannot
        tell without the arguments. With `may_fail`, a rejection stays out of the engine's log.
        """

    def columns(self, source: exp.Expr) -> tuple[Column, ...]:
        """The source's column names and types. Raises `QueryError` if there is no such source."""

    def collation(self, source: exp.Expr, column: str) -> str | None:
        """The collation of a column's text, however nested: "" for byte-wise, None if unknown."""

    def is_computed(self, source: exp.Expr, column: str) -> bool:
        """Whether the column is an expression that runs, and may fail, only where it is read."""

    def primary_key(self, source: exp.Expr) -> frozenset[str]:
        """The columns of the source's primary key, if the engine upholds it at every moment."""

    def is_repeatable(self, source: exp.Expr) -> bool:
        """Whether reading the source twice is harmless and gives the same rows."""

    def is_stored_table(self, source: exp.Expr) -> bool:
        """Whether the source is known to be a table, which computes nothing when it is read."""

    def function_kind(self, name: str) -> FunctionKind:
        """What a function does, by its lowercase name. Window functions count as scalar."""

    def is_built_in(self, name: str) -> bool:
        """Whether a call on built-in types surely runs the engine's own function."""

    def hides_overflow(self) -> bool:
        """Whether arithmetic that overflows may wrap around or give NULL, and raise no error."""

    def has_default_null_order(self) -> bool:
        """False if a setting moves NULLs from where the dialect normally sorts them."""


@runtime_checkable
class ReadsAhead(Protocol):
    """A catalog for which each question is a round trip to a server."""

    def read_ahead(self, sql: str, tables: Iterable[exp.Expr], functions: Iterable[str]) -> None:
        """Ask at once about a query, and the tables and functions that it names."""


@runtime_checkable
class ShowsViews(Protocol):
    """A catalog that has the definitions of its views."""

    def tables_behind(self, source: exp.Expr) -> list[str]:
        """A lowercase name for each table or file that the source may read, with repeats."""

    def hides_join(self, source: exp.Expr) -> bool:
        """Whether the source is a view that may have a join, at any depth."""


@runtime_checkable
class TypesParameters(Protocol):
    """A catalog whose engine takes the type of an untyped parameter from its first use."""

    def parameter_types(self, sql: str) -> Mapping[str, object]:
        """The type that each parameter gets, by its name."""


@runtime_checkable
class FoldsConstants(Protocol):
    """A catalog whose engine can try a constant without harm to an open transaction."""

    def evaluates(self, constant: str) -> bool:
        """Whether the expression has a value, and raises no error."""


@runtime_checkable
class EnforcesConstraints(Protocol):
    """A catalog whose engine upholds NOT NULL at every moment."""

    def not_null_columns(self, source: exp.Expr) -> frozenset[str]:
        """Empty for anything but a stored table."""


@runtime_checkable
class ExpandsViews(Protocol):
    """A catalog that can give a view as a query."""

    def view_names(self) -> frozenset[str]:
        """Those of the user's views, in lowercase."""

    def view_query(self, source: exp.Expr) -> str | None:
        """For a view with a join behind it, SQL that surely means the same to this caller."""
