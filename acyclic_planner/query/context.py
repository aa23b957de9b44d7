"""What is known about one query while it is read and planned."""

from collections.abc import Mapping
from functools import cached_property, partial

from sqlglot import exp

from acyclic_planner.dialects import get_dialect
from acyclic_planner.dialects.types import SqlType
from acyclic_planner.errors import QueryError
from acyclic_planner.query.binding.ctes import name_ctes
from acyclic_planner.query.binding.expression_types import ExpressionTypes
from acyclic_planner.query.binding.fresh_names import FreshNames
from acyclic_planner.query.binding.scopes import Source
from acyclic_planner.query.properties.functions import is_built_in, unpredictable_call
from acyclic_planner.schema.catalog import Catalog, EnforcesConstraints, ShowsViews
from acyclic_planner.syntax import QUERIES, bare, nodes_in

# Each may answer differently on the same rows, if they come in another order.
_ORDER_SENSITIVE = frozenset(
    {"any_value", "arbitrary", "first", "last", "list", "array_agg", "string_agg", "mode"}
    | {"group_concat", "arg_min", "arg_max", "collect_list", "collect_set", "min_by", "max_by"}
)
# CTEs that each read the one before twice double the count at every step.
_MOST_READS = 10_000


class Context:
    """The catalog, the query's sources and CTEs, and the types of its expressions.

    `values` are those of its parameters, if known. Only estimates may read them.
    `attempts` are values that the dialect has guarded, so that they cannot fail.
    `joined_lists` are relations that were IN lists.
    `merged` are relations that came from a subquery. In those that are `merged_unguarded`, its
    filter stood before something that can fail.
    """

    def __init__(
        self, tree: exp.Expr, catalog: Catalog, words: frozenset[str], *, has_macro: bool = False
    ) -> None:
        self._tree = tree
        self.catalog = catalog
        self.dialect = get_dialect(catalog.dialect)
        self.fresh = FreshNames(words, partial(is_table, catalog=catalog) if has_macro else None)
        self.ctes = name_ctes(tree, self.dialect, self.fresh)
        self.sources: dict[str, Source] = {}
        self.types = ExpressionTypes(self.sources, self.dialect, self.describe)
        self.words = words
        self.joined_lists: set[str] = set()
        self.attempts: set[exp.Expr] = set()
        self.merged: set[str] = set()
        self.merged_unguarded: set[str] = set()
        self.values: Mapping[str, exp.Expr] = {}

    def describe(self, query: exp.Expr, *, may_fail: bool = True) -> list[SqlType] | None:
        """The types of a new query's columns, if there is an engine to ask."""
        columns = self.catalog.describe(self.dialect.write(query, copy=False), may_fail=may_fail)
        return (columns and [self.dialect.parse_type(column.type) for column in columns]) or None

    def collation(self, value: exp.Expr) -> str | None:
        """The collation of a text value: "" for byte-wise equality, None when unknown."""
        value = bare(value)
        if isinstance(value, exp.Column):
            source = self.sources[value.table]
            if source.stored is not None:
                name = source.stored_names.get(value.name, value.name)
                return self.catalog.collation(source.stored, name)
            return "" if self._nothing_is_collated else None
        if value.find(exp.Collate, *QUERIES) or not self.uses_only_built_ins(value):
            return None  # A domain, a list, a struct or a function can each bring a collation.
        inputs = filter(self.is_text, value.find_all(exp.Column))
        return "" if all(self.collation(column) == "" for column in inputs) else None

    def uses_only_built_ins(self, value: exp.Expr) -> bool:
        """Whether its columns and casts have atomic types, and no call is to the user's code."""
        return all(
            self.types(node).is_atomic
            if isinstance(node, exp.Column)
            else not self._is_the_users(node)
            for node in nodes_in(value)
        )

    def is_computed(self, column: exp.Column) -> bool:
        """Whether reading the column runs an expression, as a generated column's."""
        source = self.sources[column.table]
        name = source.stored_names.get(column.name, column.name)
        return source.stored is not None and self.catalog.is_computed(source.stored, name)

    def is_not_null(self, column: exp.Column) -> bool:
        """Whether no row of the column's table can have a NULL there."""
        source = self.sources[column.table]
        if source.stored is None or not isinstance(self.catalog, EnforcesConstraints):
            return False
        name = source.stored_names.get(column.name, column.name)
        return name in self.catalog.not_null_columns(source.stored)

    def is_text(self, value: exp.Expr) -> bool:
        return self.types(value).family == "text"

    def equal_means_identical(self, value: exp.Expr) -> bool:
        """Whether GROUP BY keeps the value intact: it merges 0.0 with -0.0, and 'a' with 'A'."""
        found = self.types(value)
        if found.family == "text":
            return self.collation(value) == ""
        if found.family == "decimal":
            return found.digits is not None  # PostgreSQL's bare NUMERIC tells 1.0 from 1.00.
        return found.family not in ("float", "other")

    def is_repeatable(self, node: exp.Expr) -> bool:
        """Whether evaluating a source or a predicate twice gives the same answer."""
        for part in [node, *self.ctes.needed_by(node)]:
            if unpredictable_call(part, self.catalog) or any(map(self._picks_rows, part.dfs())):
                return False
        return True

    def has_self_join(self, *parts: exp.Expr) -> bool:
        """Whether they may hold one. A plan must not repeat it: see `emit.self_joins`."""
        if not self.dialect.confuses_self_joins:
            return False
        read = [table for part in parts for table in self.tables_behind(part)]
        return len(set(read)) < len(read)

    def tables_behind(self, node: exp.Expr) -> list[str]:
        """The tables and files that a part of the query reads, as many times as it does."""
        found = []
        pending = [(node, frozenset[str]())]
        while pending:
            part, entered = pending.pop()
            for table in part.dfs(prune=lambda below: isinstance(below, exp.With)):
                if not isinstance(table, exp.Table):
                    continue
                if (cte := self.ctes.read_by(table)) is None:
                    found += self._tables_in(table)
                elif cte.alias not in entered and len(found) < _MOST_READS:
                    pending.append((cte.this, entered | {cte.alias}))
        return found

    def _tables_in(self, source: exp.Table) -> list[str]:
        if isinstance(self.catalog, ShowsViews):
            return self.catalog.tables_behind(source)
        return [source.name.lower()]

    def _picks_rows(self, node: exp.Expr) -> bool:
        if isinstance(node, exp.Table) and not self.ctes.read_by(node):
            return not self.catalog.is_repeatable(node)
        if isinstance(node, exp.Anonymous):
            return node.name.lower() in _ORDER_SENSITIVE
        picks = (exp.TableSample, exp.Limit, exp.Fetch, exp.Offset, exp.Window, exp.GroupConcat)
        return isinstance(node, (*picks, exp.ArgMin, exp.ArgMax)) or (
            isinstance(node, exp.Distinct) and bool(node.args.get("on"))
        )

    def _is_the_users(self, node: exp.Expr) -> bool:
        if isinstance(node, exp.Cast):  # By name, since the engine gives a domain's base type.
            return not self.dialect.is_atomic(self.dialect.spelling_of(node.to))
        return isinstance(node, exp.Anonymous) and not is_built_in(node, self.catalog)

    @cached_property
    def _nothing_is_collated(self) -> bool:
        """A derived table hides its collations, but it can only have those of its inputs."""
        if "collate" in self.words or any(map(self._may_collate, nodes_in(self._tree))):
            return False
        return all(
            self.catalog.collation(source.stored, source.stored_names.get(name, name)) == ""
            for source in self.sources.values()
            if source.stored is not None
            for name, found in source.columns.items()
            if found.family == "text" or (found.holds_text and name.lower() in self.words)
        )

    def _may_collate(self, node: exp.Expr) -> bool:
        if isinstance(node, exp.Cast):
            return not self.dialect.is_atomic(self.dialect.spelling_of(node.to).rstrip("[]"))
        return not isinstance(node.parent, exp.Table) and self._is_the_users(node)


def is_table(name: str, catalog: Catalog) -> bool:
    try:
        catalog.columns(exp.table_(name, quoted=True))
    except QueryError:
        return False
    return True
