"""Answers requests to connect columns, having prepared one schema for them."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from acyclic_planner.analysis.connecting.graph import LinkGraph
from acyclic_planner.analysis.connecting.natural import NaturalJoins
from acyclic_planner.analysis.connecting.readings import (
    Waypoint,
    describe,
    picking,
    tables_and_joins,
)
from acyclic_planner.analysis.connecting.routes import Route, RouteFinder
from acyclic_planner.analysis.connecting.statement import Source, Statement
from acyclic_planner.analysis.connecting.totals import Total, counting_once, split_request
from acyclic_planner.analysis.lint.tables import Tables
from acyclic_planner.analysis.results import Connection, Reading
from acyclic_planner.analysis.wording import listed
from acyclic_planner.errors import InputError, did_you_mean
from acyclic_planner.schema.linked import LinkedSchema, link_schema
from acyclic_planner.schema.links import Link, is_optional
from acyclic_planner.schema.lookup import Lookup
from acyclic_planner.schema.model import Table

MOST_READINGS = 6

_Columns = Sequence[tuple[Table, str]]


class Connector:
    """Threads may share one."""

    def __init__(self, linked: LinkedSchema) -> None:
        self._linked = linked
        self._lookup = Lookup(linked.schema)
        self._graph = LinkGraph(linked)
        self._natural = NaturalJoins(linked) if linked.linking.mode == "names" else None
        links = linked.linking.links
        self._parallel = Counter((link.table, link.parent) for link in links if link.to_one)
        self._arc_of = {arc.link: number for number, arc in enumerate(self._graph.arcs)}
        self._links_called: dict[str, dict[Link, None]] = defaultdict(dict)
        for link in [*self._arc_of, *links]:
            within = (f"{link.table}.{column}" for column in link.columns)
            for name in (link.equality, link.source, link.name or "", *link.columns, *within):
                self._links_called[name.casefold()][link] = None

    def connect(self, wanted: Sequence[str], via: Sequence[str], dialect: str) -> Connection:
        if not wanted:
            raise InputError("name at least one column to connect, such as customer.name")
        requests = [
            (each, None) if self._is_column(each) else split_request(each) for each in wanted
        ]
        columns = [self._column(text) for text, _ in requests]
        if self._natural and (apart := self._with_namesakes_apart(requests, columns)):
            return apart.connect(wanted, via, dialect)
        totals = [total for _, total in requests]
        grouped = [each for each, total in zip(columns, totals, strict=True) if not total]
        ends = list(dict.fromkeys(self._graph.node_of[t.name] for t, _ in (*grouped, *columns)))
        self._require_connected(ends)
        if self._natural and self._natural.can_reduce(columns[0][0]) and not any(totals):
            statement = self._natural.reduced(columns, list(map(self._lookup.table, via)))
            return self._connection(statement, columns, dialect)
        finder = RouteFinder(self._graph, ends)
        passed = [self._via(text, finder) for text in via]
        routes = finder.cheapest(MOST_READINGS + 1)
        chosen = self._choose(
            routes, [each for each in passed if isinstance(each, Waypoint)], finder
        )
        statement = self._statement(chosen, columns, ends[0], totals)
        connection = self._connection(statement, columns, dialect)
        for link in (each for each in passed if isinstance(each, Link)):
            statement = _with_second_copy(statement, link)
            connection = replace(
                connection,
                sql=statement.sql(dialect),
                joins=(*connection.joins, link),
                description=f"{connection.description}; {link}",
            )
        readings = [
            self._reading(route, routes[:at], finder, ends[0]) for at, route in enumerate(routes)
        ]
        others = [
            reading for reading, r in zip(readings, routes, strict=True) if r.arcs != chosen.arcs
        ]
        if self._natural:  # there the tables decide the joins
            by_tables = {frozenset(reading.tables): reading for reading in reversed(others)}
            by_tables.pop(frozenset(connection.tables), None)
            others = [reading for reading in others if reading in by_tables.values()]
        shared = self._reading(chosen, [], finder, ends[0]).shared_parents
        sql = (
            counting_once(connection.sql, self._tables, dialect) if any(totals) else connection.sql
        )
        return replace(
            connection,
            sql=sql,
            shared_parents=shared,
            alternatives=tuple(others[: MOST_READINGS - 1]),
            more_readings=len(routes) > MOST_READINGS,
            notes=(*_shared_parents_note(shared), *connection.notes),
        )

    @cached_property
    def _tables(self) -> Tables:
        return Tables(self._linked.schema, self._linked.linking.links)

    def _is_column(self, text: str) -> bool:
        return "(" not in text or text in self._odd_names

    @cached_property
    def _odd_names(self) -> set[str]:
        return {c.name for t in self._linked.schema.tables for c in t.columns if "(" in c.name}

    def _with_namesakes_apart(
        self, requests: Sequence[tuple[str, object]], columns: _Columns
    ) -> "Connector | None":
        """Who asks for both `writer.name` and `publisher.name` does not take them to be equal."""
        linked, holders = self._linked, defaultdict(set)
        for (text, _), (table, column) in zip(requests, columns, strict=True):
            if text.strip().casefold() != column.casefold():
                holders[linked.vertex_of[table.name, column]].add(table.name)
        if not (apart := {vertex for vertex, tables in holders.items() if len(tables) > 1}):
            return None
        links = []
        for link in linked.linking.links:
            pairs = zip(link.columns, link.parent_columns, strict=True)
            if kept := [p for p in pairs if linked.vertex_of[link.table, p[0]] not in apart]:
                ours, theirs = zip(*kept, strict=True)
                links.append(replace(link, columns=ours, parent_columns=theirs))
        other = Connector(link_schema(linked.schema, replace(linked.linking, links=tuple(links))))
        roots = {other._graph.root_of(other._graph.node_of[table.name]) for table, _ in columns}
        return other if len(roots) == 1 else None  # Else that name is all that joins them.

    def _column(self, text: str) -> tuple[Table, str]:
        """Under equal names, a bare name stands for all its namesakes."""
        found = self._lookup.columns_called(text)
        vertices = {self._linked.vertex_of.get((table.name, column)) for table, column in found}
        return found[0] if self._natural and len(vertices) == 1 else self._lookup.column(text)

    def _require_connected(self, ends: Sequence[int]) -> None:
        graph, mode = self._graph, self._linked.linking.mode
        for end in ends:
            if graph.root_of(end) != graph.root_of(ends[0]):
                first, second = graph.tables[ends[0]].name, graph.tables[end].name
                advice = "guess more with --links inferred, or " * (mode == "keys")
                raise InputError(
                    f"no links connect {first} with {second}; {advice}add one with --link a.x=b.y"
                )

    def _via(self, text: str, finder: RouteFinder) -> Waypoint | Link:
        """A waypoint, or a self-reference, which is no step on any route."""
        if self._lookup.tables_called(text):
            return Waypoint(text, node=self._graph.node_of[self._lookup.table(text).name])
        links = list(self._links_called.get(text.strip().casefold(), ()))
        if not links:
            known = [*self._graph.node_of, *self._graph.labels]
            raise InputError(f"there is no table or key {text!r}{did_you_mean(text, known)}")
        usable = [k for k in links if k not in self._arc_of or finder.may_use(self._arc_of[k])]
        labels = self._graph.labels
        exact = [k for k in links if k in self._arc_of and labels[self._arc_of[k]] == text]
        link, *rivals = exact or usable or links
        if rivals:
            keys = listed((each.equality for each in [link, *rivals]), 3)
            raise InputError(f"{text!r} names several keys: {keys}")
        return Waypoint(text, arc=self._arc_of[link]) if link in self._arc_of else link

    def _choose(self, routes: list[Route], via: list[Waypoint], finder: RouteFinder) -> Route:
        for route in routes:
            if all(waypoint.is_on(route) for waypoint in via):
                return route
        found = finder.through([waypoint.stops(self._graph) for waypoint in via])
        if found is None:
            labels = listed(waypoint.label for waypoint in via)
            raise InputError(f"found no way to connect these columns through {labels}")
        return found

    def _statement(
        self, route: Route, columns: _Columns, first: int, totals: Sequence[Total | None]
    ) -> Statement:
        graph = self._graph
        tables, joins = tables_and_joins(graph, route, first)
        if all(totals):  # From a parent, the LEFT JOINs reach every child.
            children = {link.table for link in joins}
            top = next((name for name in tables if name not in children), tables[0])
            tables, joins = tables_and_joins(graph, route, graph.node_of[top])
        has_roles = any(graph.arcs[arc].link.role for arc in route.arcs)
        if self._natural and not has_roles and not any(totals):
            return self._natural.joined(tables, columns)
        sources = [Source(name, (graph.tables[graph.node_of[name]],)) for name in tables]
        outputs = [(table.name, column) for table, column in columns]
        return Statement(sources, joins, outputs, totals=totals if any(totals) else ())

    def _reading(
        self, route: Route, better: list[Route], finder: RouteFinder, first: int
    ) -> Reading:
        graph = self._graph
        tables, joins = tables_and_joins(graph, route, first)
        shared = (node for node in finder.meetings(route.arcs) if not graph.is_hub(node))
        return Reading(
            tuple(tables),
            tuple(joins),
            describe(tables, joins, self._parallel),
            picking(graph, route, better),
            tuple(dict.fromkeys(graph.tables[node].name for node in shared)),
        )

    def _connection(self, statement: Statement, columns: _Columns, dialect: str) -> Connection:
        groups = [tuple(table.name for table in source.tables) for source in statement.sources]
        unions = tuple(group for group in groups if len(group) > 1)
        notes = [f"It reads the union of {listed(group)}." for group in unions]
        return Connection(
            sql=statement.sql(dialect),
            dialect=dialect,
            columns=tuple(f"{table.name}.{column}" for table, column in columns),
            tables=tuple(name for group in groups for name in group),
            joins=tuple(statement.joins),
            description=describe([group[0] for group in groups], statement.joins, self._parallel),
            link_mode=self._linked.linking.mode,
            link_reason=self._linked.linking.reason,
            unions=unions,
            notes=(*notes, *self._link_notes(statement.joins)),
        )

    def _link_notes(self, joins: Sequence[Link]) -> list[str]:
        graph, notes = self._graph, []
        if guesses := [link for link in joins if link.origin == "inferred"]:
            notes.append(f"Guessed from column names: {listed(guesses, 3)}.")
        optional = [
            link.source
            for link in joins
            if link.origin == "declared"
            and is_optional(graph.tables[graph.node_of[link.table]], link)
        ]
        if optional:
            notes.append(f"Rows with NULL in {' or '.join(optional)} are left out.")
        return notes


def _shared_parents_note(shared: Sequence[str]) -> list[str]:
    return [f"It pairs all the rows that have the same {listed(shared)}."] if shared else []


def _with_second_copy(statement: Statement, link: Link) -> Statement:
    """Follow a self-reference: the table's last requested column comes from the parent row."""
    places = [at for at, (source, _) in enumerate(statement.outputs) if source == link.table]
    if not places:
        raise InputError(f"{link.source} refers to its own table, so name a column of {link.table}")
    [table] = next(source.tables for source in statement.sources if source.name == link.table)
    copy = Source(str(link), (table,), alias=f"{table.path[-1]}_by_{link.columns[0]}")
    outputs = list(statement.outputs)
    outputs[places[-1]] = (copy.name, outputs[places[-1]][1])
    joins = [*statement.joins, replace(link, parent=copy.name)]
    return replace(statement, sources=[*statement.sources, copy], joins=joins, outputs=outputs)
