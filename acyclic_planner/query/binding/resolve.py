"""Resolves every name in a query, in place.

Afterwards each source has an alias that is unique in the whole query, each column reads
`alias.column`, stars and USING are spelled out, and each output has the engine's name for it.
sqlglot's `qualify` would rename outputs and change the type of a USING column.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from sqlglot import exp

from acyclic_planner.builders import all_of, call, cast, clone, number, select_from, substitute
from acyclic_planner.dialects.base import Dialect
from acyclic_planner.dialects.types import UNKNOWN, SqlType
from acyclic_planner.errors import QueryError, UnsupportedError
from acyclic_planner.query.binding.column_references import References, output_named
from acyclic_planner.query.binding.fresh_names import FreshNames
from acyclic_planner.query.binding.scopes import Scope, Source, Visible
from acyclic_planner.query.context import Context
from acyclic_planner.query.properties.functions import is_aggregated
from acyclic_planner.syntax import QUERIES, bare, clause, free_relations, function_name


def resolve(tree: exp.Expr, context: Context, output_names: Sequence[str] | None) -> None:
    """`output_names` are the engine's; without them, names that cannot be foretold are left."""
    names = _Resolver(context).query(tree, None)
    if output_names is not None and len(output_names) != len(names):
        raise UnsupportedError("an output expands into several columns")
    _name_outputs(tree, output_names or names, context.dialect)


def first_select(query: exp.Expr) -> exp.Expr:
    """The SELECT that names a query's columns."""
    while isinstance(query, exp.SetOperation | exp.Subquery):
        query = query.this
    return query


def _name_outputs(query: exp.Expr, names: Sequence[str | None], dialect: Dialect) -> None:
    select = first_select(query)
    outputs = [
        exp.Alias(this=value, alias=dialect.spell(name)) if name else value
        for value, name in zip(select.expressions, names, strict=True)
    ]
    select.set("expressions", outputs)


class _Resolver:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._dialect = context.dialect
        self._aliases = FreshNames()
        self._cte_columns: dict[str, dict[str, SqlType]] = {}
        self._unfinished = set(context.ctes.recursive)

    def query(self, query: exp.Expr, outer: Scope | None) -> list[str | None]:
        """Resolve a query and return its outputs' names. The outputs are left without aliases."""
        for cte in query.args["with_"].expressions if query.args.get("with_") else ():
            self._cte(cte)
        if isinstance(query, exp.Select):
            return self._select(query, outer)
        if not isinstance(query, exp.SetOperation | exp.Subquery) or query.args.get("by_name"):
            raise UnsupportedError("the planner does not read a bare VALUES or UNION BY NAME")
        branches = [query.this, *filter(None, [query.args.get("expression")])]
        while _is_bare_set_operation(branches[0]):  # A long UNION leans to the left.
            branches[:1] = [branches[0].this, branches[0].expression]
        names = self.query(branches[0], outer)
        self._announce_recursive_cte(query, names)
        for branch in branches[1:]:
            self.query(branch, outer)
        for ordered in query.args["order"].expressions if query.args.get("order") else ():
            self._sort_by_ordinal(bare(ordered.this), names)
        if any(
            query.args[part].find(*QUERIES) for part in ("limit", "offset") if query.args.get(part)
        ):
            raise UnsupportedError("a set operation's LIMIT is a subquery")
        return names

    def _announce_recursive_cte(self, query: exp.Expr, names: list[str | None]) -> None:
        """Its first branch names the columns that the others read."""
        cte = query.parent
        if isinstance(cte, exp.CTE) and cte.alias in self._unfinished:
            renames = [self._dialect.stored_name(name) for name in cte.args["alias"].columns]
            self._cte_columns[cte.alias] = dict.fromkeys(self._distinct(names, renames), UNKNOWN)

    def _sort_by_ordinal(self, key: exp.Expr, names: list[str | None]) -> None:
        if isinstance(key, exp.Literal | exp.Var):
            return
        named = isinstance(key, exp.Column) and not key.table
        index = output_named(key, names, self._dialect) if named else None  # type: ignore[arg-type]
        if index is None:
            raise UnsupportedError("a set operation is ordered by something other than an output")
        key.replace(number(index + 1))

    def _select(self, select: exp.Select, outer: Scope | None) -> list[str | None]:
        scope = Scope(self._dialect, outer)
        if first := clause(select, "from_"):
            self._join_chain(first, select.args.get("joins") or [], scope)
        names = References(scope, self._context.catalog, self.query).resolve_clauses(select)
        if self._only_existence_matters(select):
            select.set("expressions", [number(1)])
        return names

    def _only_existence_matters(self, select: exp.Select) -> bool:
        plain = all(isinstance(output, exp.Column) for output in select.expressions)
        uses_outputs = any(select.args.get(part) for part in ("distinct", "order", "offset"))
        return (
            isinstance(select.parent, exp.Exists)
            and plain
            and not uses_outputs
            and not is_aggregated(select, self._context.catalog)
        )

    def _join_chain(self, first: exp.Expr, joins: list[exp.Join], scope: Scope) -> None:
        before_comma: list[Visible] = []
        left = self._from_item(first, scope)
        for join in joins:
            known = len(scope.sources)
            scope.show(before_comma + left)
            right = self._from_item(join.this, scope)
            if is_comma(join):
                before_comma, left = before_comma + left, right
                continue
            scope.show(before_comma + left + right)
            References(scope, self._context.catalog, self.query).resolve(join.args.get("on"))
            merged = self._spell_out_using(join, left, right, scope)
            if join.kind in ("SEMI", "ANTI"):
                del scope.sources[known:]
            else:
                left = merged
        scope.show(before_comma + left)

    def _spell_out_using(
        self, join: exp.Join, left: list[Visible], right: list[Visible], scope: Scope
    ) -> list[Visible]:
        """Turn USING or NATURAL into ON, and return the columns that the join shows."""

        def key(entry: Visible) -> str:
            return self._dialect.fold_stored(entry[0])

        if join.method == "ASOF" and join.args.get("on"):
            return left + right
        if join.method not in ("", "NATURAL"):
            raise UnsupportedError(f"the planner does not read {join.method} joins")
        shared = [self._dialect.fold(name) for name in join.args.get("using") or ()]
        if join.method == "NATURAL":
            shared = [name for name in map(key, left) if name in set(map(key, right))]
        elif not shared:
            return left + right
        merged, equalities = {}, []
        for name in shared:
            pair = [[entry for entry in side if key(entry) == name] for side in (left, right)]
            if any(len(entries) != 1 for entries in pair):
                raise QueryError(f"column {name} must be once on each side of the join")
            mine, theirs = (scope.value(entries[0]) for entries in pair)
            merged[name] = (pair[0][0][0], self._shared_value(join.side, mine, theirs))
            equalities.append(exp.EQ(this=mine, expression=theirs))
        join.set("method", None)
        join.set("using", None)
        join.set("on", all_of(equalities) or exp.true())
        rest = [entry for entry in right if key(entry) not in merged]
        if self._dialect.using_keeps_column_order:
            return [merged.get(key(entry), entry) for entry in left] + rest
        return [*merged.values(), *(entry for entry in left if key(entry) not in merged), *rest]

    def _shared_value(self, side: str, left: exp.Expr, right: exp.Expr) -> exp.Expr:
        types = [self._context.types(each) for each in (left, right)]
        if self._dialect.using_widens_types and types[0] != types[1]:
            if any(each.family != "integer" for each in types):
                raise UnsupportedError("USING merges columns of different types")
            # The column has the wider type, and an inner join takes it from that side.
            is_left_wider = (types[0].digits or 0) >= (types[1].digits or 0)
            if side in ("", "LEFT" if is_left_wider else "RIGHT"):
                return clone(left if is_left_wider else right)
            if side != "FULL":
                narrow, wide = (right, types[0]) if is_left_wider else (left, types[1])
                return cast(clone(narrow), wide.sql)
        if side == "FULL":
            return call("COALESCE", clone(left), clone(right))
        return clone(right if side == "RIGHT" else left)

    def _from_item(self, node: exp.Expr, scope: Scope) -> list[Visible]:
        if nested := nested_join(node):
            inner = Scope(self._dialect, scope.outer)
            self._join_chain(nested, nested.args.get("joins") or [], inner)
            scope.sources += inner.sources
            return inner.visible
        alias = node.args.get("alias") or exp.TableAlias()
        renames = [self._dialect.stored_name(name) for name in alias.columns]
        given = alias.this or _default_alias(node, self._dialect)
        unique = given
        self._context.fresh.reserve(given.name)  # A default alias is not among the query's words.
        if given.name in self._aliases:
            unique = self._dialect.spell(self._context.fresh.claim(given.name.lower()))
        self._aliases.reserve(unique.name)
        source = self._source(node, clone(unique), renames, scope)  # type: ignore[arg-type]
        keeps_list = not isinstance(node, exp.Subquery | exp.Lateral)
        node.set(
            "alias", exp.TableAlias(this=unique, columns=alias.columns if keeps_list else None)
        )
        self._context.sources[unique.name] = source
        scope.sources.append((self._dialect.fold(given), source))
        return [(name, source) for name in source.columns]

    def _source(
        self, node: exp.Expr, alias: exp.Identifier, renames: list[str], scope: Scope
    ) -> Source:
        is_lateral = isinstance(node, exp.Lateral)
        if isinstance(node, exp.Subquery | exp.Lateral):
            query = node.this.this if is_lateral else node.this
            hidden = not is_lateral and not self._dialect.lateral_is_implied
            beside = Scope(self._dialect, scope.outer, hidden, scope.sources, scope.visible)
            names = self._distinct(self.query(query, beside), renames)
            return Source(alias, self._derived(query, names))
        stored = function = None
        if cte := self._context.ctes.read_by(node):
            if cte.alias not in self._cte_columns:
                raise UnsupportedError(f"the CTE {cte.alias} is read before it is defined")
            columns = self._cte_columns[cte.alias]
        elif not isinstance(node, exp.Table | exp.Values):
            raise UnsupportedError(f"the planner does not read {node.key.upper()} in FROM")
        elif _reads_columns(node):
            function = self._without_columns(node, scope)
            columns = self._columns_of(function)
        else:
            stored, columns = node, self._columns_of(node)
            function = clone(node) if function_name(node.this) == "unnest" else None
        if function and len(columns) == 1 and not renames and self._dialect.has_hidden_columns:
            source = Source(alias, columns, stored)
            return replace(source, as_value=self._as_value(source, function))
        names = [*renames, *list(columns)[len(renames) :]]
        if len({self._dialect.fold_stored(name) for name in names}) < len(names):
            raise UnsupportedError(f"{alias.name} has two columns of one name")
        renamed = dict(zip(names, columns.values(), strict=False))
        return Source(alias, renamed, stored, dict(zip(renames, columns, strict=False)))

    def _as_value(self, source: Source, function: exp.Expr) -> exp.Expr | None:
        """The `t` of `unnest(l) AS t` is the element in DuckDB 2, and a struct of it before."""
        function.set("alias", exp.TableAlias(this=clone(source.alias)))
        [(name, found)], query = (
            source.columns.items(),
            select_from(function, exp.Column(this=clone(source.alias))),
        )
        column = source.column(name, self._dialect)
        if not (described := self._context.describe(query)) or described == [found]:
            return column if described else None
        return exp.Struct(
            expressions=[exp.PropertyEQ(this=self._dialect.spell(name), expression=column)]
        )

    def _columns_of(self, source: exp.Expr) -> dict[str, SqlType]:
        columns = self._context.catalog.columns(source)
        return {column.name: self._dialect.parse_type(column.type) for column in columns}

    def _without_columns(self, source: exp.Expr, scope: Scope) -> exp.Expr:
        """Resolve a table function's arguments, and give a copy with NULLs of their types."""
        if not isinstance(source.this, exp.Anonymous) or source.this.find(exp.Select):
            raise UnsupportedError("a VALUES list or a table function in FROM reads other tables")
        References(scope, self._context.catalog, self.query).resolve(source.this)

        def null(node: exp.Expr) -> exp.Expr | None:
            if not isinstance(node, exp.Column):
                return None
            if (found := self._context.types(node)) == UNKNOWN:
                raise UnsupportedError(f"the type of {node.name} is unknown")
            return cast(exp.Null(), found.sql)

        return substitute(source, null)

    def _cte(self, cte: exp.CTE) -> None:
        alias = cte.args["alias"]
        given = self.query(cte.this, None)
        renames = [self._dialect.stored_name(name) for name in alias.columns]
        alias.set("columns", None)
        if cte.alias not in self._unfinished:
            self._cte_columns[cte.alias] = self._derived(cte.this, self._distinct(given, renames))
            return
        self._unfinished.remove(cte.alias)
        names = list(self._cte_columns[cte.alias])
        _name_outputs(cte.this, names, self._dialect)
        if types := self._described(exp.Table(this=clone(alias.this)), len(names)):
            self._cte_columns[cte.alias] = dict(zip(names, types, strict=True))

    def _distinct(self, given: list[str | None], renames: list[str]) -> list[str]:
        """A name of its own for each output of a derived table."""
        names: list[str] = []
        seen: set[str] = set()
        for name in [*renames, *given[len(renames) :]][: len(given)]:
            own = name
            if name and self._dialect.numbers_repeated_columns:
                numbered = chain([name], (f"{name}_{at}" for at in range(1, len(given) + 1)))
                own = next(each for each in numbered if self._dialect.fold_stored(each) not in seen)
            if not own or self._dialect.fold_stored(own) in seen:
                own = self._context.fresh.claim(name or "unnamed")
            seen.add(self._dialect.fold_stored(own))
            names.append(own)
        return names

    def _derived(self, query: exp.Expr, names: list[str]) -> dict[str, SqlType]:
        """Name a derived table's outputs, and find their types."""
        _name_outputs(query, names, self._dialect)
        return dict(zip(names, self._output_types(query, len(names)), strict=True))

    def _output_types(self, query: exp.Expr, count: int) -> list[SqlType]:
        context = self._context
        values = [output.unalias() for output in first_select(query).expressions]
        is_select = isinstance(query.unnest(), exp.Select)
        plain = is_select and all(isinstance(value, exp.Column) for value in values)
        if not plain and not free_relations(query):
            alias = exp.TableAlias(this=exp.to_identifier("t"))
            if described := self._described(exp.Subquery(this=clone(query), alias=alias), count):
                return described
        return [context.types(value) if is_select else UNKNOWN for value in values]

    def _described(self, source: exp.Expr, count: int) -> list[SqlType] | None:
        if not self._can_describe(source):
            return None
        context = self._context
        types = context.describe(
            context.ctes.standalone(select_from(source, exp.Star())), may_fail=False
        )
        if types and len(types) != count:
            raise UnsupportedError("an output expands into several columns")
        return types

    def _can_describe(self, query: exp.Expr) -> bool:
        """Not while a CTE that it reads is half resolved, nor if a parameter may set a type."""
        needed = self._context.ctes.needed_by(query)
        if any(cte.alias in self._unfinished for cte in needed):
            return False
        selects = (select for part in [query, *needed] for select in part.find_all(exp.Select))
        outputs = (output for select in selects for output in select.expressions)
        return not any(output.find(exp.Placeholder, exp.Parameter) for output in outputs)


def is_comma(join: exp.Join) -> bool:
    return not any(join.args.get(part) for part in ("kind", "side", "method", "on", "using"))


def nested_join(node: exp.Expr) -> exp.Expr | None:
    """For a FROM item such as `(b JOIN c ON ...)`, its first source, which holds the joins."""
    inner = node.this if isinstance(node, exp.Subquery) else None
    is_join = inner is not None and not isinstance(inner, exp.Select) and inner.args.get("joins")
    if is_join and node.args.get("alias"):
        raise UnsupportedError("a bracketed join has an alias")
    return inner if is_join else None


def _is_bare_set_operation(node: exp.Expr) -> bool:
    extras = ("with_", "order", "limit", "offset", "by_name")
    return isinstance(node, exp.SetOperation) and not any(node.args.get(part) for part in extras)


def _reads_columns(source: exp.Expr) -> bool:
    parts = filter(None, [source.this, *source.expressions])
    return any(part.find(exp.Column, exp.Select) for part in parts)


def _default_alias(source: exp.Expr, dialect: Dialect) -> exp.Identifier:
    name = source.this if isinstance(source, exp.Table) else None
    if isinstance(name, exp.Identifier):
        return dialect.default_alias(name)
    return dialect.spell(name.name.lower() if name else "unnamed_subquery")
