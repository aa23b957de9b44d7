"""A query's tree as scopes. A view, a CTE or a derived table is read anew at each use."""

from collections.abc import Iterator, Mapping
from functools import partial

from sqlglot import exp

from acyclic_planner.analysis.lint import relations
from acyclic_planner.analysis.lint.aggregates import after_the_join, aggregates_in
from acyclic_planner.analysis.lint.conditions import equate, learn, matching_once
from acyclic_planner.analysis.lint.names import resolve_names
from acyclic_planner.analysis.lint.rows import Dependency
from acyclic_planner.analysis.lint.scopes import Relation, Scope, Source, is_a_table, title_of
from acyclic_planner.analysis.lint.tables import Tables
from acyclic_planner.errors import did_you_mean
from acyclic_planner.schema.model import Table
from acyclic_planner.syntax import clause, position

# A chain of CTEs that each read the last one twice would otherwise take for ever.
_MOST_SELECTS_READ_AGAIN = 200
_SETS = (exp.Rollup, exp.Cube, exp.GroupingSets)

Ctes = Mapping[str, tuple[exp.CTE, "Ctes"]]


class Reader:
    """`scopes` has each SELECT of the query, inner ones first. `unknown` has what names nothing.

    `made` holds the tables that earlier statements create. SQLite takes a name in double quotes
    that is no column for a string, and those are the `strings`.
    """

    def __init__(self, tables: Tables, dialect: str, made: Mapping[str, Table]) -> None:
        self.scopes: dict[int, Scope] = {}
        self.unknown: dict[int, tuple[exp.Expr, str]] = {}
        self.strings: set[int] = set()
        self.spellings: dict[str, str] = {}  # Of stored columns, by their names in lower case.
        self._tables, self._dialect, self._made = tables, dialect, made
        self._open: list[object] = []  # The CTEs and views that are being read.
        self._views_open = 0
        self._budget = _MOST_SELECTS_READ_AGAIN
        self._names: dict[int, list[str]] = {}

    def read(
        self, query: exp.Expr, outer: Scope | None = None, ctes: Ctes | None = None
    ) -> Relation:
        ctes, own = ctes or {}, query.args.get("with_")
        for cte in own.expressions if own else ():
            later: dict[str, tuple[exp.CTE, Ctes]] = dict(ctes)
            later[cte.alias.lower()] = cte, later if own and own.args.get("recursive") else ctes
            ctes = later
        if isinstance(query, exp.Select):
            found = self._select(query, outer, ctes)
        elif isinstance(query, exp.Subquery | exp.Paren):
            found = self.read(query.this, outer, ctes)
        elif isinstance(query, exp.SetOperation):
            first, *_ = [self.read(each, outer, ctes) for each in _branches(query)]
            found = relations.opaque("a union", first.columns, is_open=bool(first.more))
        else:
            if isinstance(query.args.get("expression"), exp.Query):  # As in WITH … INSERT.
                self.read(query.expression, outer, ctes)
            found = relations.opaque("a list", (), is_open=True)
        for cte in own.expressions if own else ():
            if id(cte) not in self._names:
                self._cte(*ctes[cte.alias.lower()], outer)
        return found

    def _select(self, select: exp.Select, outer: Scope | None, ctes: Ctes) -> Relation:
        scope = Scope(select, outer)
        self._budget -= self._views_open > 0 or id(select) in self.scopes
        items = [*_items(clause(select, "from_"), None), *_joined(select)]
        for node, join in [*items, *((each, None) for each in select.args.get("laterals") or ())]:
            self._add_source(scope, node, join, ctes)
        joins = [each.join for each in scope.sources if each.join]
        conditions = [*(each.args.get("on") for each in joins), select.args.get("where")]
        for each in filter(None, [*after_the_join(select), *conditions, select.args.get("group")]):
            self._resolve(each, scope, ctes)
        for at, source in enumerate(scope.sources):
            self._join(scope, source, scope.sources[:at])
        if condition := clause(select, "where"):
            learn(scope, condition, None, self._tables)
        _read_keys(scope)
        if not self._views_open:
            self.scopes.setdefault(id(select), scope)
        return relations.result_of(scope, self._tables)

    def _add_source(self, scope: Scope, node: exp.Expr, join: exp.Join | None, ctes: Ctes) -> None:
        alias = node.args.get("alias")
        named = alias.this if isinstance(alias, exp.TableAlias) else None
        is_table = is_a_table(node)
        name = named or (node.this if is_table else None)
        title = title_of(node, name.name if name else "")
        if is_table:
            relation = self._named(node, title, scope.outer, ctes)
        elif isinstance(node, exp.Subquery):
            relation = relations.titled(self.read(node.this, scope.outer, ctes), title)
        else:  # A function, a list or a LATERAL, which may read the sources before it.
            for each in node.iter_expressions():
                self._resolve(each, scope, ctes)
            relation = relations.opaque(title or "a function", (), is_open=True)
        if node.args.get("pivots"):
            relation = relations.opaque(title, (), is_open=True)
        relation = relations.renamed(relation, node.alias_column_names)
        source = Source(node, name if isinstance(name, exp.Identifier) else None, relation, join)
        scope.sources.append(source)
        if join and join.kind in ("SEMI", "ANTI"):
            scope.dependencies.append(Dependency((), tuple(relation.rows)))
        scope.rows += relation.rows
        scope.dependencies += relation.dependencies
        scope.equalities += relation.equalities
        padded = scope.sources[:-1] if join and join.side in ("RIGHT", "FULL") else []
        for side in padded + [source] * _is_padded(node, scope.select):
            side.is_optional = True
            for rows in side.relation.rows:
                rows.is_optional = True
                scope.dependencies.append(Dependency((rows.is_real,), (side,)))

    def _named(self, node: exp.Expr, title: str, outer: Scope | None, ctes: Ctes) -> Relation:
        name = node.name.lower()
        if name in ctes and not node.args.get("db"):
            return relations.titled(self._cte(*ctes[name], outer), title)
        table = self._made.get(name) or self._tables.find(node)
        if table is None:
            if not self._views_open and name != "dual":
                hint = did_you_mean(node.name, (each.name for each in self._tables.schema.tables))
                self.unknown[id(node)] = node, f"unknown table {node.name}{hint}"
            return relations.opaque(title, (), is_open=True)
        self.spellings.update((each.name.lower(), each.name) for each in table.columns)
        query = self._tables.query_of(table.definition) if table.definition else None
        if query is None or self._budget < 0 or any(each is table for each in self._open):
            return relations.stored(table, title, self._tables)
        self._open.append(table)
        self._views_open += 1
        found = self.read(query)
        self._views_open -= 1
        self._open.pop()
        return relations.viewed(relations.titled(found, title), table, self._tables)

    def _cte(self, cte: exp.CTE, ctes: Ctes, outer: Scope | None) -> Relation:
        is_recursion = any(each is cte for each in self._open)
        if is_recursion or (id(cte) in self._names and self._budget < 0):
            return relations.opaque(cte.alias, self._names.get(id(cte), ()), is_open=True)
        self._open.append(cte)
        own = {**ctes, cte.alias.lower(): (cte, ctes)} if self._may_recurse(cte, ctes) else ctes
        found = relations.renamed(self.read(cte.this, outer, own), cte.alias_column_names)
        self._open.pop()
        self._names[id(cte)] = list(found.columns)
        return found

    def _may_recurse(self, cte: exp.CTE, ctes: Ctes) -> bool:
        """Several engines need no RECURSIVE."""
        is_free = cte.alias.lower() not in ctes and not self._tables.find(exp.table_(cte.alias))
        return is_free and isinstance(cte.this, exp.SetOperation)

    def _resolve(self, node: exp.Expr, scope: Scope, ctes: Ctes) -> None:
        for column in resolve_names(node, scope, partial(self.read, outer=scope, ctes=ctes)):
            if self._dialect == "sqlite" and not column.table and column.this.args.get("quoted"):
                self.strings.add(id(column))
                continue
            scope.unknown.add(id(column))
            if not self._views_open:
                known = (name for each in scope.sources for name in each.relation.columns)
                message = f"unknown column {column.sql()}{did_you_mean(column.name, known)}"
                self.unknown[id(column)] = column, message

    def _join(self, scope: Scope, source: Source, earlier: list[Source]) -> None:
        if (join := source.join) is None or join.kind in ("SEMI", "ANTI"):
            return
        start, padded = len(scope.dependencies), source if join.side == "LEFT" else None
        for name in shared_names(source, earlier):
            holders = [each for each in earlier if name in each.relation.columns] or earlier
            one, other = (each.relation.column(name) for each in (holders[0], source))
            if one and other:
                equate(scope, one, other, padded, self._tables)
        if condition := join.args.get("on"):
            learn(scope, condition, padded, self._tables)
        if join.side in ("RIGHT", "FULL") or not isinstance(join.parent, exp.Select):
            new = scope.dependencies[start:]
            scope.dependencies[start:] = [each._replace(is_sure=False) for each in new]
        if join.method == "ASOF":
            scope.dependencies += matching_once(scope, source.relation.rows)


def shared_names(source: Source, earlier: list[Source]) -> list[str]:
    """Those of its USING, or of a NATURAL JOIN."""
    if source.join is None or source.join.method != "NATURAL":
        return [n.name.lower() for n in (source.join and source.join.args.get("using")) or ()]
    return [n for n in source.relation.columns if any(n in s.relation.columns for s in earlier)]


def _is_padded(node: exp.Expr, select: exp.Select) -> bool:
    """By its own join, or by that of the brackets around it."""
    while node.parent and node.parent is not select:
        if isinstance(node := node.parent, exp.Join) and node.side in ("LEFT", "FULL"):
            return True
    return False


def _branches(query: exp.Expr) -> Iterator[exp.Expr]:
    pending = [query.expression, query.this]
    while pending:
        if isinstance(each := pending.pop(), exp.SetOperation) and not each.args.get("with_"):
            pending += [each.expression, each.this]
        else:
            yield each


def _joined(holder: exp.Expr) -> Iterator[tuple[exp.Expr, exp.Join | None]]:
    for join in holder.args.get("joins") or ():
        yield from _items(join.this, join)


def _items(
    node: exp.Expr | None, join: exp.Join | None
) -> Iterator[tuple[exp.Expr, exp.Join | None]]:
    """Joins in brackets count as if they had none."""
    if node is None:
        return
    inside = node.this if isinstance(node, exp.Subquery) and not node.alias else None
    if isinstance(inside, exp.Table) or (
        isinstance(inside, exp.Subquery) and inside.args.get("joins")
    ):
        yield from _items(inside, join)
    else:
        yield node, join
    yield from _joined(node)


def _read_keys(scope: Scope) -> None:
    group, outputs = scope.select.args.get("group"), [e.unalias() for e in scope.select.expressions]
    if not group:
        return
    scope.has_grouping_sets = group.find(*_SETS) is not None or bool(group.args.get("totals"))
    if group.args.get("all") and not group.expressions:
        plain = (
            each for each in outputs if not aggregates_in([each]) and not each.find(exp.Window)
        )
        scope.keys = [each for each in plain if scope.sources_in(each)]
    for key in (each for each in group.expressions if not isinstance(each, _SETS)):
        at = position(key)
        scope.keys.append(outputs[at] if at is not None and 0 <= at < len(outputs) else key)
