"""Reports on a schema or a query, and SQL that connects columns."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

from acyclic_planner.analysis.connecting.connector import Connector
from acyclic_planner.analysis.focus import focus_hypergraph, focus_schema
from acyclic_planner.analysis.lint.tables import Tables
from acyclic_planner.analysis.queries.report import analyze_query, query_hypergraph
from acyclic_planner.analysis.results import Analysis, Connection
from acyclic_planner.analysis.schemas import analyze_hypergraph, analyze_schema
from acyclic_planner.analysis.wording import listed
from acyclic_planner.api.planner import offline_catalog
from acyclic_planner.engines import engine_for
from acyclic_planner.errors import InputError, UnsupportedError
from acyclic_planner.hypergraph import Hypergraph
from acyclic_planner.query.read import Query, read_query
from acyclic_planner.query.text.parsing import canonical_dialect
from acyclic_planner.schema.linked import LinkedSchema, link_schema
from acyclic_planner.schema.links import choose_links
from acyclic_planner.schema.model import Schema
from acyclic_planner.sources.opening import open_source

Names = str | Iterable[str] | None


def analyze(
    source: object,
    *,
    query: str | None = None,
    links: str | None = None,
    extra_links: Names = (),
    tables: Names = None,
    dialect: str | None = None,
) -> Analysis:
    """Report on a schema, on one `query` against it, or on a hypergraph.

    `source` is a `Hypergraph`, its file, or anything that `read_schema` takes. `links` is "keys",
    "inferred" or "names"; by default, the first that finds any. `extra_links` adds some, as
    "a.x=b.y". `tables` narrows the report to those tables; `*` matches any text. `dialect` is that
    of the query, and of DDL that has yet to be read.

    >>> analyze("CREATE TABLE r (a INT, b INT); CREATE TABLE s (b INT, c INT)").verdict
    'Acyclic: 2 tables, 1 join tree'
    """
    schema = _read(source, dialect)
    if isinstance(schema, Hypergraph):
        return analyze_hypergraph(_narrowed(schema, query, links, extra_links, tables))
    if query is None:
        return analyze_schema(_linked(schema, links, extra_links, tables))
    known = choose_links(schema, links, _listed(extra_links)).links
    return analyze_query(_query(query, source, schema, tables, dialect), schema, known)


def hypergraph_of(
    source: object,
    query: str | None = None,
    *,
    links: str | None = None,
    extra_links: Names = (),
    tables: Names = None,
    dialect: str | None = None,
) -> Hypergraph:
    """The hypergraph that `analyze` reports on, given the same arguments."""
    schema = _read(source, dialect)
    if isinstance(schema, Hypergraph):
        return _narrowed(schema, query, links, extra_links, tables)
    if query is None:
        return _linked(schema, links, extra_links, tables).hypergraph
    return query_hypergraph(_query(query, source, schema, tables, dialect))


def connect_columns(
    schema: object,
    columns: str | Iterable[str],
    *,
    via: Names = None,
    links: str | None = None,
    extra_links: Names = (),
    to: str | None = None,
) -> Connection:
    """The fewest tables that connect some columns, and SQL that returns those columns together.

    A column may be inside sum, avg, count, min or max: the rest are then grouped by, and no row is
    counted twice.

    `via` names tables or keys to pass through. The SQL is in the schema's dialect unless `to` names
    another. Pass the same `Schema` object each time, and only the first call prepares it.

    >>> ddl = "CREATE TABLE r (a INT, b INT); CREATE TABLE s (b INT, c INT)"
    >>> connect_columns(ddl, ["a", "c"]).tables
    ('r', 's')
    """
    read = _read(schema, None)
    if isinstance(read, Hypergraph):
        raise InputError("connecting columns needs a schema; a hypergraph has no tables to join")
    request = _listed(columns), _listed(via), canonical_dialect(to or read.dialect)
    found = _connector(_Same(read), links, _listed(extra_links)).connect(*request)
    if not found.shared_parents or found.link_mode != "keys" or _listed(via):
        return found
    # Declared keys may connect two tables only through their tenant, though a third links them.
    guessed = _connector(_Same(read), "inferred", _listed(extra_links)).connect(*request)
    if guessed.shared_parents:
        return found
    if links:
        note = f"With --links inferred it would be {guessed.description}."
        return replace(found, notes=(*found.notes, note))
    parents = listed(found.shared_parents)
    note = f"Declared keys alone (--links keys) would pair all rows that have the same {parents}."
    return replace(guessed, notes=(*guessed.notes, note))


def known_tables(schema: Schema, links: str | None, extra_links: Names) -> Tables:
    return _tables(_Same(schema), links, _listed(extra_links))


@dataclass(frozen=True, eq=False)
class _Same:
    """Equal by the schema's identity: hashing a large one would take longer than a call should."""

    schema: Schema

    def __hash__(self) -> int:
        return id(self.schema)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.schema is self.schema


@lru_cache(maxsize=8)
def _tables(same: _Same, links: str | None, extra_links: tuple[str, ...]) -> Tables:
    return Tables(same.schema, choose_links(same.schema, links, extra_links).links)


@lru_cache(maxsize=8)
def _connector(same: _Same, links: str | None, extra_links: tuple[str, ...]) -> Connector:
    return Connector(_linked(same.schema, links, extra_links, None))


def _read(source: object, dialect: str | None) -> Schema | Hypergraph:
    if isinstance(source, Schema | Hypergraph):
        return source
    with open_source(source, dialect) as opened:
        read = opened.schema or opened.hypergraph
    assert read is not None
    return read


def _linked(schema: Schema, links: str | None, extra_links: Names, tables: Names) -> LinkedSchema:
    linked = link_schema(schema, choose_links(schema, links, _listed(extra_links)))
    return focus_schema(linked, patterns) if (patterns := _listed(tables)) else linked


def _narrowed(
    h: Hypergraph, query: str | None, links: str | None, extra_links: Names, tables: Names
) -> Hypergraph:
    if query is not None or links is not None or _listed(extra_links):
        raise InputError("a query or links need a schema, and this source is a hypergraph")
    return focus_hypergraph(h, patterns) if (patterns := _listed(tables)) else h


def _query(sql: str, source: object, schema: Schema, tables: Names, dialect: str | None) -> Query:
    if _listed(tables):
        raise InputError("give either tables or a query: a query names its own tables")
    if not isinstance(sql, str):
        raise InputError(f"a query is SQL text, not {type(sql).__name__}")
    try:
        engine = engine_for(source)
    except InputError:  # it is not a connection
        engine = None
    spelling = canonical_dialect(dialect or (engine.dialect if engine else "duckdb"))
    live = engine if engine and engine.dialect == spelling else None
    try:
        return read_query(sql, live.catalog() if live else offline_catalog(schema, spelling))
    except UnsupportedError as reason:
        raise UnsupportedError(f"cannot analyze this statement: {reason}") from reason


def _listed(names: Names) -> tuple[str, ...]:
    """One string is one name, and not a list of letters."""
    found = (names,) if isinstance(names, str) else tuple(names or ())
    for name in found:
        if not isinstance(name, str):
            raise InputError(f"expected a name such as 'customer.name', not {name!r}")
    return found
