"""What every command does around its library call: open the inputs, and deliver the result."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from acyclic_planner.api.batches import for_each, for_one
from acyclic_planner.api.query_files import NamedQuery, holds_queries, query_dialect, read_queries
from acyclic_planner.api.reporting import completed
from acyclic_planner.cli import messages
from acyclic_planner.cli.output import Output
from acyclic_planner.cli.status import Status, status_of
from acyclic_planner.errors import InputError
from acyclic_planner.sources.opening import Source
from acyclic_planner.views.formats import Options

_WARNINGS_SHOWN = 5


@dataclass(frozen=True)
class Job:
    source: Source
    output: Output
    query: tuple[str, ...] | None
    asked_dialect: str | None
    verbose: bool
    force: bool

    @cached_property
    def dialect(self) -> str:
        """How queries are spelled."""
        return query_dialect(self.source, self.asked_dialect)

    @cached_property
    def queries(self) -> NamedQuery | tuple[NamedQuery, ...] | None:
        return None if self.query is None else read_queries(self.query, self.dialect)

    @property
    def each_query(self) -> tuple[NamedQuery, ...]:
        return (self.queries,) if isinstance(self.queries, NamedQuery) else self.queries or ()

    @property
    def structure(self) -> object:
        """The schema, or the hypergraph."""
        return self.source.schema or self.source.hypergraph

    @property
    def schema(self) -> object:
        if self.source.schema is None:
            raise InputError(f"{self.source.label} is a hypergraph, and this needs SQL tables")
        return self.source.schema

    @property
    def database(self) -> object:
        """The connection, or the schema if there is no data."""
        return self.source.connection if self.source.has_data else self.schema

    def texts(self, given: str | tuple[str, ...] | None) -> list[str]:
        """The SQL of each query that an option gives."""
        read = () if given is None else read_queries(given, self.dialect)
        queries = [read] if isinstance(read, NamedQuery) else read
        for query in queries:
            if not query.sql.strip():
                raise InputError(f"{query.name}: the query is empty".removeprefix(": "))
        return [query.sql for query in queries]

    def each(self, work: Callable[[Any], object]) -> Any:
        """The result for the query, or for None if there is none, or a `Batch` for several."""
        if self.queries is None:
            return work(None)
        if isinstance(self.queries, NamedQuery):
            return for_one(self.queries, work)
        with messages.progress_bar() as progress:
            return for_each(self.queries, work, progress)

    def deliver(
        self,
        result: object,
        notes: Callable[[Any], Iterable[str]] = lambda result: (),
        *,
        explain: bool = False,
    ) -> Status:
        """Show a result. `notes` gives what to say about it on standard error, each thing once."""
        title = self.source.label
        if isinstance(self.queries, NamedQuery) and self.queries.name:
            title = f"{self.queries.name} on {title}"
        shown = result
        if self.output.format == "html" and self.queries is not None:
            shown = completed(result, self.database, self.queries, self.dialect)
        self.output.show(shown, Options(title=title, verbose=self.verbose, explain=explain))
        about: dict[str, list[str]] = {}
        named = [
            (each.name, each.result) for each in getattr(result, "outcomes", ()) if each.result
        ]
        for name, each in named if hasattr(result, "outcomes") else [("", result)]:
            for note in notes(each):
                about.setdefault(note, []).append(name)
        for note, names in about.items():
            others = f" and {len(names) - 1:,} more" * (len(names) > 1)
            is_general = not named or len(names) == len(named)
            messages.note(note if is_general else f"{names[0]}{others}: {note}")
        for outcome in getattr(result, "errors", ()):
            messages.error(f"{outcome.name}: {outcome.error}")
        return status_of(result)

    def warn_of_unread_statements(self) -> None:
        warnings = self.source.schema.warnings if self.source.schema else ()
        shown = warnings if self.verbose else warnings[:_WARNINGS_SHOWN]
        for warning in shown:
            messages.warn(warning)
        if hidden := len(warnings) - len(shown):
            messages.warn(f"{hidden:,} more; --verbose shows them")


def warn_of_query_files(sources: Iterable[str]) -> None:
    """As a source, a file of queries is DDL that defines nothing. Its `--query` is missing."""
    for source in filter(holds_queries, sources):
        messages.warn(f"{source} starts with a query, which was ignored; name it with --query")
