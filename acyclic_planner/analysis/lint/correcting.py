"""The SELECT that was meant: each aggregate counts each row of its own table once in each group.

    SELECT b.status, sum(b.total), sum(l.qty) FROM bill b JOIN line l ON … GROUP BY b.status
→   WITH bill_totals AS (SELECT b.status, sum(b.total) FROM bill b WHERE EXISTS (…) GROUP BY …),
         line_totals AS (SELECT b.status, sum(l.qty) FROM bill b JOIN line l ON … GROUP BY …)
    SELECT … FROM bill_totals JOIN line_totals ON the same status

Every pass has the same groups, so joining them loses none.
"""

from collections.abc import Iterator, Sequence

from sqlglot import exp

from acyclic_planner.analysis.lint.aggregates import Aggregate, after_the_join, aggregates_in
from acyclic_planner.analysis.lint.copying import Copier
from acyclic_planner.analysis.lint.mistakes import Mistake
from acyclic_planner.analysis.lint.passes import Pass, PassPlanner, padding_test
from acyclic_planner.analysis.lint.rows import Value
from acyclic_planner.analysis.lint.scopes import Scope
from acyclic_planner.builders import all_of, call, clone, equal, select_from
from acyclic_planner.errors import UnsupportedError
from acyclic_planner.query.binding.fresh_names import FreshNames

_OF_THE_JOIN = ("from_", "joins", "laterals", "where")


def corrected_select(traps: Sequence[Mistake], copier: Copier) -> exp.Expr:
    """The traps are those of one SELECT. Raises `UnsupportedError` if its meaning is unclear."""
    scope = traps[0].scope
    if all(each.kind == "padded_count" for each in traps):
        for trap in traps:
            column = padding_test(scope, scope.source_of(trap.counted[0]), copier)
            copier.replaced.update(
                (id(a.call), call(a.call.name, clone(column))) for a in trap.aggregates
            )
        return copier.plainly(scope.select)
    if any(each.window for trap in traps for each in trap.aggregates):
        raise UnsupportedError(
            "a window has a result for each joined row, and some would have to go"
        )
    if scope.has_grouping_sets:
        raise UnsupportedError("with grouping sets, a row counts in several groups")
    if scope.select.is_star or scope.unknown:
        raise UnsupportedError("not all of its columns are known")
    return _Correction(scope, traps, copier).select()


class _Correction:
    def __init__(self, scope: Scope, traps: Sequence[Mistake], copier: Copier) -> None:
        self._scope, self._copier, self._spell = scope, copier, copier.dialect.spell
        calls = [each for each in aggregates_in(after_the_join(scope.select)) if not each.window]
        self._calls = {id(each.node): each for each in calls}
        self._keys = [each for each in scope.keys if scope.sources_in(each)]
        if scope.keys and not self._keys:
            raise UnsupportedError("it is grouped by a constant")
        self._keys += self._shown_columns()
        trap_of = {id(each.node): trap for trap in traps for each in trap.aggregates}
        self._first: dict[Aggregate, Aggregate] = {}
        for each in sorted(calls, key=lambda a: a.ignores_repeats and id(a.node) not in trap_of):
            twins = (other for other in self._first if scope.is_same(other.node, each.node))
            self._first[each] = next(twins, each)
        self._passes = self._planned(trap_of)
        self._stored = list(self._store_self_joins()) if self._passes[1:] else []
        self._passes = self._planned(trap_of) if self._stored else self._passes
        self._names = FreshNames()
        self._key_names = [self._name_for(each, "key") for each in self._keys]

    def select(self) -> exp.Select:
        [first, *others] = self._passes
        if not others and first.row_key is None:
            return self._in_place(first)
        results: dict[Aggregate, exp.Expr] = {}
        queries = {}
        for each in self._passes:
            title = self._copier.names.claim(each.name)
            names = {a: self._name_for(a.node, a.name) for a in each.calls}
            results.update((a, self._column(name, title)) for a, name in names.items())
            queries[title] = self._query(each, names)
        return self._joined(queries, results)

    def _planned(self, trap_of: dict[int, Mistake]) -> list[Pass]:
        planner = PassPlanner(self._scope, self._copier, self._keys)
        for each in dict.fromkeys(self._first.values()):
            planner.add(each, trap_of.get(id(each.node)))
        return list(planner.passes.values())

    def _store_self_joins(self) -> Iterator[exp.CTE]:
        """Passes repeat the join, and DuckDB may then mix up a self-join's sides.

        It does not where one side is a materialized CTE. See `planning.emit.self_joins`.
        """
        copier, seen = self._copier, set[str]()
        is_at_risk = copier.dialect.confuses_self_joins and copier.dialect.can_materialize
        for source in self._scope.sources if is_at_risk else ():
            node, relation = source.node, source.relation
            tables = {table for each in relation.columns.values() for table, _ in each.origins}
            is_repeated, seen = bool(tables & seen) or len(relation.rows) > 1, seen | tables
            if is_repeated and source.name and not node.args.get("joins"):
                title = self._spell(copier.names.claim(f"{source.alias}_rows"))
                rows = select_from(copier.plainly(node), exp.Star())
                yield exp.CTE(this=rows, alias=exp.TableAlias(this=title), materialized=True)
                alias = exp.TableAlias(this=clone(source.name))
                copier.replaced[id(node)] = exp.Table(this=clone(title), alias=alias)

    def _shown_columns(self) -> list[exp.Expr]:
        """Those that follow from the keys, as all of a table's do from its primary key."""
        scope, found = self._scope, dict[Value, exp.Expr]()

        def note(node: exp.Expr) -> exp.Expr | None:
            if id(node) in self._calls or self._key_at(node) is not None:
                return exp.Null()
            if id(node) in scope.columns:
                found.setdefault(scope.value(node), node)
            return None

        for part in after_the_join(scope.select):
            self._copier.within(scope, part, note)
        known = scope.surely(map(scope.value, self._keys))
        for value, node in found.items():
            if value not in known:
                raise UnsupportedError(f"{node.sql()} is neither grouped nor aggregated")
        return list(found.values())

    def _key_at(self, node: exp.Expr) -> int | None:
        if isinstance(node, exp.Alias | exp.Identifier):
            return None
        return next((at for at, k in enumerate(self._keys) if self._scope.is_same(k, node)), None)

    def _in_place(self, only: Pass) -> exp.Select:
        select = only.join.select(())
        self._finish(select, {a: written for a, (_, written) in only.calls.items()}, None)
        return select

    def _query(self, one: Pass, names: dict[Aggregate, str]) -> exp.Select:
        keys = [self._copier.within(self._scope, each) for each in self._keys]
        named_keys = list(map(self._named, keys, self._key_names))
        if one.row_key is None:
            totals = (self._named(written, names[a]) for a, (_, written) in one.calls.items())
            return _grouped(one.join.select([*named_keys, *totals]), map(clone, keys))
        inner, fresh = list(named_keys), self._names.copy()
        inner += [self._named(c, fresh.claim(c.name)) for c in one.row_key if c not in keys]
        totals_once = []
        for aggregate, (function, value) in one.calls.items():
            inner.append(self._named(value, names[aggregate]))
            total = call(function, self._column(names[aggregate], "once"))
            totals_once.append(self._named(total, names[aggregate]))
        rows = one.join.select(inner, one.thinned).distinct(copy=False)
        outer = [self._column(name, "once") for name in self._key_names]
        source = exp.Subquery(this=rows, alias=exp.TableAlias(this=self._spell("once")))
        return _grouped(select_from(source, *outer, *totals_once), map(clone, outer))

    def _joined(
        self, queries: dict[str, exp.Select], results: dict[Aggregate, exp.Expr]
    ) -> exp.Select:
        select, first = exp.Select(), next(iter(queries))
        self._finish(select, results, first)
        ctes = list(self._stored)
        for title, query in queries.items():
            alias = exp.TableAlias(this=self._spell(title))
            item: exp.Expr = exp.Subquery(this=query, alias=alias)
            if self._scope.select.parent is None:
                ctes.append(exp.CTE(this=query, alias=alias))
                item = exp.Table(this=self._spell(title))
            if title == first:
                select.set("from_", exp.From(this=item))
            else:
                on = all_of(self._same_group(first, title))
                select.append("joins", exp.Join(this=item, on=on, kind=None if on else "CROSS"))
        for each in ctes:
            select.set("with_", select.args.get("with_") or exp.With(expressions=[]))
            select.args["with_"].append("expressions", each)
        return select

    def _same_group(self, first: str, other: str) -> Iterator[exp.Expr]:
        for key, name in zip(self._keys, self._key_names, strict=True):
            value, sides = self._scope.value(key), [self._column(name, t) for t in (other, first)]
            if value.rows and not value.is_nullable and not value.rows.is_optional:
                yield equal(sides[0], sides[1])
            else:
                yield self._copier.dialect.same(sides[0], sides[1])

    def _finish(
        self, select: exp.Select, results: dict[Aggregate, exp.Expr], keys_in: str | None
    ) -> None:
        """All that follows the join. With `keys_in`, that pass has done the grouping."""
        scope, old = self._scope, self._scope.select

        def swap(node: exp.Expr) -> exp.Expr | None:
            if id(node) in self._calls:
                return clone(results[self._first[self._calls[id(node)]]])
            # Every pass has the keys, so DuckDB 1 finds a bare one ambiguous even in ORDER BY.
            if keys_in and (at := self._key_at(node)) is not None:
                return self._column(self._key_names[at], keys_in)
            is_sorted_by = node.parent and node.parent.parent is old.args.get("order")
            return clone(node) if is_sorted_by and id(node) in scope.aliased else None

        def copy(node: object) -> object:
            if isinstance(node, list):
                return list(map(copy, node))
            return self._copier.within(scope, node, swap) if isinstance(node, exp.Expr) else node

        for name, part in old.args.items():
            if name == "with_" and part:
                select.set(name, self._copier.plainly(part))
            elif name == "having" and keys_in and part:
                select.set("where", exp.Where(this=copy(part.this)))
            elif name not in _OF_THE_JOIN and not (name == "group" and keys_in) and part:
                select.set(name, copy(part))
        for before, after in zip(old.expressions, list(select.expressions), strict=True):
            if isinstance(before, exp.Column) and after.this != before.this:
                after.replace(exp.Alias(this=clone(after), alias=clone(before.this)))
            elif isinstance(after, exp.Alias):
                after.replace(_aliased(after.this, after.args["alias"]))

    def _name_for(self, node: exp.Expr, stem: str) -> str:
        scope = self._scope
        outputs = (e for e in scope.select.expressions if e.alias and scope.is_same(e.this, node))
        if output := next(outputs, None):
            return self._names.claim(output.alias)
        columns = [each.name for each in scope.own_columns(node)]
        is_column = isinstance(scope.meant(node), exp.Column)
        return self._names.claim(columns[0] if is_column else "_".join([stem, *columns[:1]]))

    def _named(self, value: exp.Expr, name: str) -> exp.Expr:
        return _aliased(clone(value), self._spell(name))

    def _column(self, name: str, table: str) -> exp.Expr:
        return exp.Column(this=self._spell(name), table=self._spell(table))


def _grouped(select: exp.Select, keys: Iterator[exp.Expr]) -> exp.Select:
    listed = list(keys)
    select.set("group", exp.Group(expressions=listed) if listed else None)
    return select


def _aliased(value: exp.Expr, name: exp.Expr) -> exp.Expr:
    is_named = isinstance(value, exp.Column) and value.this == name
    return value if is_named else exp.Alias(this=value, alias=name)
