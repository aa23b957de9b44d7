"""Resolves the names in one SELECT's clauses: columns, output aliases and stars."""

from collections.abc import Callable

from sqlglot import exp

from acyclic_planner.builders import bracketed, clone, number, substitute
from acyclic_planner.dialects.base import Dialect
from acyclic_planner.errors import QueryError, UnsupportedError
from acyclic_planner.query.binding.output_names import implicit_name
from acyclic_planner.query.binding.scopes import Scope, Source, Visible
from acyclic_planner.query.properties.functions import (
    is_aggregate,
    is_aggregated,
    unpredictable_call,
)
from acyclic_planner.schema.catalog import Catalog
from acyclic_planner.syntax import QUERIES, bare, free_relations, own_nodes, position

ResolveSubquery = Callable[[exp.Expr, Scope], object]

# A plan renames the columns that these would take their result's names from.
_READ_NAMES = frozenset({"struct_pack", "struct", "alias"})


class References:
    """Rewrites a SELECT in place, so that every column reads `alias.column`.

    A use of an output's alias becomes its ordinal where SQL allows one, and else its expression.
    """

    def __init__(self, scope: Scope, catalog: Catalog, resolve_subquery: ResolveSubquery) -> None:
        self._scope = scope
        self._catalog = catalog
        self._dialect = scope.dialect
        self._resolve_subquery = resolve_subquery
        self._names: list[str | None] = []
        self._values: list[exp.Expr] = []
        self._aliases: dict[str, list[int]] = {}
        self._with_subquery: dict[exp.Expr, int] = {}  # Such outputs, as written.
        self._group_keys: list[exp.Expr] | None = None

    def resolve_clauses(self, select: exp.Select) -> list[str | None]:
        """Resolve everything after FROM, and return the outputs' names."""
        self._resolve_outputs(select)
        self.resolve(select.args.get("where"))
        if group := select.args.get("group"):
            if group.find(*QUERIES):  # Its copy in the outputs would get other aliases.
                raise UnsupportedError("GROUP BY holds a subquery")
            for key in list(group.iter_expressions()):
                self._resolve_group_key(key)
        if is_aggregated(select, self._catalog):
            self._group_keys = [
                bare(key if (at := position(key)) is None else self._value_at(at))
                for key in (group.expressions if group else ())
            ]
        later = [select.args.get(name) for name in ("having", "qualify", "limit", "offset")]
        for part in [*later, *(select.args.get("windows") or ())]:
            self.resolve(part, after_grouping=True)
        order = select.args.get("order")
        distinct_on = select.args.get("distinct") and select.args["distinct"].args.get("on")
        sort_keys = [ordered.this for ordered in order.expressions] if order else []
        for key in [*sort_keys, *(distinct_on.iter_expressions() if distinct_on else ())]:
            self._resolve_sort_key(key, is_distinct=bool(select.args.get("distinct")))
        return self._names

    def resolve(self, part: exp.Expr | None, *, after_grouping: bool = False) -> None:
        """Resolve the columns and subqueries in a node that has a parent."""
        for node in list(own_nodes(part)) if part else ():
            if isinstance(node, exp.Column):
                node.replace(self._meaning(node, after_grouping))
            elif isinstance(node, QUERIES):
                self._resolve_subquery(node, self._scope)
            elif isinstance(node, exp.Star) and not _is_counted(node):
                raise UnsupportedError("a star is passed to a function")
            elif isinstance(node, exp.Dot) and isinstance(node.expression, exp.Func):
                self._require_schema_before(node)
            elif isinstance(node, exp.Anonymous) and node.name.lower() in _READ_NAMES:
                if not all(isinstance(each, exp.PropertyEQ) for each in node.expressions):
                    raise UnsupportedError(f"{node.name}() reads the names of its arguments")
            elif isinstance(node, exp.Lambda):
                self._require_harmless_parameters(node)

    def _require_schema_before(self, dot: exp.Dot) -> None:
        """In `name.upper()`, sqlglot takes the column for a schema."""
        is_schema = isinstance(dot.this, exp.Identifier) and not self._scope.find(
            exp.Column(this=clone(dot.this))
        )
        if not is_schema or is_aggregate(dot.expression, self._catalog):
            raise UnsupportedError(f"{dot.expression.name}() is called after a dot")

    def _require_harmless_parameters(self, function: exp.Lambda) -> None:
        """One that is named like a table would capture the columns that we qualify with it."""
        names = {parameter.name.lower() for parameter in function.expressions}
        for column in function.find_all(exp.Column):
            found = self._scope.find(column)
            if found is None or not names.isdisjoint(map(str.lower, free_relations(found))):
                raise UnsupportedError("a lambda reads an alias, or hides a table's name")

    def _meaning(self, column: exp.Column, after_grouping: bool) -> exp.Expr:
        if not isinstance(column.this, exp.Identifier):
            raise UnsupportedError("a whole row is used as a value")
        aliased = self._aliased(column)
        if aliased is None:
            if (found := self._scope.find(column)) is None:
                raise self._scope.unknown(column)
            return found
        own, value = self._scope.find_here(column), self._values[aliased]
        if own is not None and not (after_grouping and self._alias_wins(column, own, value)):
            return own
        in_having = after_grouping and _is_in_having(column)
        around = self._scope.outer if in_having else self._scope  # There, an alias beats a row.
        if own is None and around and around.find(column) is not None:
            raise UnsupportedError(f"{column.name} is both an alias and an outer column")
        if value.find(*QUERIES) or unpredictable_call(value, self._catalog):
            raise UnsupportedError(f"the alias {column.name} stands for a subquery or a volatile")
        if position(value) is not None and column.find_ancestor(exp.Group):
            raise UnsupportedError(f"the alias {column.name} would read as an output's number")
        return bracketed(clone(value))

    def _alias_wins(self, column: exp.Column, own: exp.Expr, value: exp.Expr) -> bool:
        """In `SELECT sum(x) AS x ... HAVING x > 2`, only the alias makes sense."""
        if bare(value) == own or self._is_in_aggregate(column):
            return False
        if self._dialect.alias_in_having != "unknown":
            if self._group_keys is None or self._is_in_group_key(column):
                return False
            may_win = self._dialect.alias_in_having == "wins" and _is_in_having(column)
            used = any(own in key.dfs() for key in self._group_keys)
            if may_win and not used and value.find(exp.Func):
                return True
        raise UnsupportedError(f"{column.name} could be an alias or a column")

    def _is_in_group_key(self, column: exp.Column) -> bool:
        """As in `SELECT year(day) AS day ... GROUP BY 1 ORDER BY year(day)`."""

        def resolved(node: exp.Expr) -> exp.Expr | None:
            is_column = isinstance(node, exp.Column) and not node.is_star
            return self._scope.find_here(node) if is_column else None  # type: ignore[arg-type]

        node: exp.Expr | None = column
        while node is not None and not isinstance(node, exp.Select):
            if substitute(node, resolved) in (self._group_keys or ()):
                return True
            node = node.parent
        return False

    def _is_in_aggregate(self, node: exp.Expr) -> bool:
        while node.parent is not None and not isinstance(node, exp.Select):
            if is_aggregate(node, self._catalog):
                return True
            node = node.parent
        return False

    def _aliased(self, node: exp.Expr) -> int | None:
        """The output whose alias this bare name is."""
        if not isinstance(node, exp.Column) or node.args.get("table") or node.is_star:
            return None
        found = self._aliases.get(self._dialect.fold(node.this), [])
        if len(found) > 1:
            raise UnsupportedError(f"two outputs are called {node.name}")
        return found[0] if found else None

    def _value_at(self, index: int) -> exp.Expr:
        if not 0 <= index < len(self._values):
            raise QueryError(f"there is no output number {index + 1}")
        return self._values[index]

    def _resolve_group_key(self, key: exp.Expr) -> None:
        name = bare(key)
        aliased = self._aliased(name)
        if aliased is not None and isinstance(name, exp.Column) and not self._scope.find(name):
            key.replace(number(aliased + 1))
        else:
            self.resolve(key)

    def _resolve_sort_key(self, key: exp.Expr, *, is_distinct: bool) -> None:
        name = bare(key.this if isinstance(key, exp.Collate) else key)
        output = self._aliased(name)
        if output is None and isinstance(name, exp.Column) and not name.args.get("table"):
            output = output_named(name, self._names, self._dialect)
        if output is None and key.find(*QUERIES):
            # A subquery's second copy gets other aliases, and DISTINCT needs the two alike.
            output = self._with_subquery.get(key)
            if output is None and is_distinct:
                raise UnsupportedError("DISTINCT is sorted by a subquery that is no output")
        if output is None:
            self.resolve(key, after_grouping=True)
        elif isinstance(key, exp.Collate):
            raise UnsupportedError("ORDER BY gives an output another collation")
        else:
            key.replace(number(output + 1))

    def _resolve_outputs(self, select: exp.Select) -> None:
        for output in list(select.expressions):
            if isinstance(output, exp.Star) or (isinstance(output, exp.Column) and output.is_star):
                self._expand_star(output)
            else:
                self._resolve_output(output)
        select.set("expressions", self._values)

    def _resolve_output(self, output: exp.Expr) -> None:
        is_row = isinstance(output, exp.Column) and self._names_a_row(output)
        if output.find(*QUERIES):
            self._with_subquery[clone(output.unalias())] = len(self._values)
        value = self._resolved(output.unalias())
        if isinstance(output, exp.Alias):
            alias = output.args["alias"]
            self._aliases.setdefault(self._dialect.fold(alias), []).append(len(self._values))
            self._add_output(self._dialect.stored_name(alias), value)
        else:
            self._add_output(output.name if is_row else implicit_name(value, self._dialect), value)

    def _names_a_row(self, column: exp.Column) -> bool:
        is_alias = not column.table and self._scope.source_named(column.this)
        return bool(is_alias) and self._scope.find_here(column) is None

    def _resolved(self, value: exp.Expr) -> exp.Expr:
        holder = exp.Paren()
        value.replace(holder)
        holder.set("this", value)
        self.resolve(value)
        return holder.this  # type: ignore[no-any-return]

    def _add_output(self, name: str | None, value: exp.Expr) -> None:
        self._names.append(name)
        self._values.append(value)

    def _expand_star(self, output: exp.Expr) -> None:
        star = output if isinstance(output, exp.Star) else output.this
        entries: list[Visible] = self._scope.visible
        if table := output.args.get("table"):
            if not (source := self._scope.source_named(table)):
                raise QueryError(f"unknown table {table.name} in {table.name}.*")
            entries = [(name, source) for name in source.columns]
        if any(value and key not in ("except_", "replace") for key, value in star.args.items()):
            raise UnsupportedError("the planner does not read this form of *")
        excluded = star.args.get("except_") or []
        hidden = {self._dialect.fold(column.this) for column in excluded if not column.table}
        hidden_values = [self._resolved(clone(column)) for column in excluded if column.table]
        if hidden_values and not all(isinstance(origin, Source) for _, origin in entries):
            raise UnsupportedError("EXCLUDE names a table's column in a join with USING")
        replaced = {
            self._dialect.fold(new.args["alias"]): new for new in star.args.get("replace") or ()
        }
        names = [self._dialect.fold_stored(name) for name, _ in entries]
        if any(names.count(name) > 1 for name in replaced):
            raise UnsupportedError("REPLACE names a column that is in several tables")
        for name, entry in zip(names, entries, strict=True):
            if name in replaced:
                self._resolve_output(replaced[name])
            elif name not in hidden and (value := self._scope.value(entry)) not in hidden_values:
                self._add_output(entry[0], value)


def output_named(column: exp.Column, names: list[str | None], dialect: Dialect) -> int | None:
    """The index of the output that has the column's name."""
    wanted = dialect.fold(column.this)
    found = [at for at, name in enumerate(names) if name and dialect.fold_stored(name) == wanted]
    if len(found) > 1:
        raise UnsupportedError(f"two outputs are called {column.name}")
    return found[0] if found else None


def _is_in_having(column: exp.Column) -> bool:
    return isinstance(column.find_ancestor(exp.Having, exp.Select), exp.Having)


def _is_counted(star: exp.Star) -> bool:
    return isinstance(star.parent, exp.Anonymous) and star.parent.name.lower() == "count"
