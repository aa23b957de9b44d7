"""What is known of a schema's tables: their keys, their links, and the queries of views."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from sqlglot import exp

from acyclic_planner.analysis.lint.rows import Origin
from acyclic_planner.dialects import get_dialect
from acyclic_planner.errors import LimitError, QueryError
from acyclic_planner.query.text.embedded_queries import query_of_view
from acyclic_planner.query.text.parsing import parse, room_to_recurse, tokenize
from acyclic_planner.schema.links import Link
from acyclic_planner.schema.model import Schema, Table
from acyclic_planner.schema.schema_catalog import SchemaCatalog
from acyclic_planner.schema.words import noun, table_words, words

_LABELS = ("name", "title", "label", "slug", "code", "email")


class Tables:
    """`links` may be guesses. A table with no key of its own has those that they refer to."""

    def __init__(self, schema: Schema, links: Sequence[Link]) -> None:
        self.schema = schema
        self.find = SchemaCatalog(schema, schema.dialect).find
        self._referred: dict[str, list[tuple[str, ...]]] = defaultdict(list)
        self._referring: set[Origin] = set()
        self._parents: dict[Origin, list[Origin]] = defaultdict(list)
        self._between: dict[frozenset[str], list[Link]] = defaultdict(list)
        for link in links:
            self._referring.update((link.table, each.lower()) for each in link.columns)
            if link.to_one:
                self._referred[link.parent].append(link.parent_columns)
            if link.to_one and link.origin != "inferred":
                self._between[frozenset({link.table, link.parent})].append(link)
                if len(link.columns) == 1:
                    parent = link.parent, link.parent_columns[0].lower()
                    self._parents[link.table, link.columns[0].lower()].append(parent)
        primary = ((t.name, t.primary_key) for t in schema.tables if len(t.primary_key) == 1)
        self._identifiers = {(name, key[0].lower()) for name, key in primary}
        self._identifiers.update(parent for each in self._parents.values() for parent in each)
        self.query_of = cache(self._query_of)

    def likely_keys(self, table: Table) -> Iterator[tuple[str, ...]]:
        """Also the name of a table that others refer to, since people group by that."""
        referred = self._referred.get(table.name, ())
        yield from () if table.keys else referred
        owners = ("", "display", "user", "full", noun(table_words(table.path[-1])))
        for column in table.columns if referred else ():
            parts = words(column.name)
            if parts and parts[-1] in _LABELS and noun(parts[:-1]) in map(_stem, owners):
                yield (column.name,)

    def refers(self, origins: Iterable[Origin]) -> bool:
        return not self._referring.isdisjoint(origins)

    def is_foreign_key(self, origins: Iterable[Origin]) -> bool:
        return any(each in self._parents for each in origins)

    def identifies(self, origins: Iterable[Origin]) -> set[Origin]:
        """The keys whose values a column holds: its own, and those that it refers to."""
        found = list(origins)
        for each in found:
            found += [parent for parent in self._parents.get(each, ()) if parent not in found]
        return self._identifiers.intersection(found)

    def links_between(self, one: Iterable[Origin], other: Iterable[Origin]) -> list[Link]:
        pairs = (frozenset({a, b}) for a, _ in one for b, _ in other)
        return [link for pair in pairs for link in self._between.get(pair, ())]

    def _query_of(self, definition: str) -> exp.Expr | None:
        dialect = get_dialect(self.schema.dialect)
        try:
            definition = query_of_view(definition, dialect)
            tokens = tokenize(definition, dialect)
            with room_to_recurse(tokens):
                query = parse(tokens, definition, dialect)
        except (QueryError, LimitError, ValueError):  # The last, for several statements.
            return None
        return query if isinstance(query, exp.Query) else None


def _stem(word: str) -> str:
    return noun((word,))
