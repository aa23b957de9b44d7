"""A join without the tables that one aggregate does not need. The same rows of the rest remain.

    FROM bill b JOIN line l ON l.bill = b.id LEFT JOIN receipt r ON r.bill = b.id
→   FROM bill b WHERE EXISTS (SELECT 1 FROM line l WHERE l.bill = b.id)
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from sqlglot import exp

from acyclic_planner.analysis.lint.copying import Copier
from acyclic_planner.analysis.lint.reading import shared_names
from acyclic_planner.analysis.lint.scopes import Scope, Source, is_a_table
from acyclic_planner.builders import all_of, clone, equal, exists, select_from, set_where
from acyclic_planner.syntax import clause, operands, sources


@dataclass(frozen=True, eq=False)
class _Condition:
    """`padded` is the source whose LEFT JOIN it belongs to."""

    node: exp.Expr
    sources: frozenset[Source]
    padded: Source | None = None


class PrunedJoin:
    """Only inner and LEFT JOINs are pruned. With any other, or with no `needed`, all stay."""

    def __init__(self, scope: Scope, copier: Copier, needed: Collection[Source] | None) -> None:
        self.sources = list(scope.sources)
        self._scope, self._copier = scope, copier
        self._is_pruned = needed is not None and _can_be_rebuilt(scope)
        self._conditions = list(self._read_conditions()) if self._is_pruned else []
        while self._is_pruned and any(
            self._removes(each) for each in reversed(self.sources) if each not in (needed or ())
        ):
            pass

    def select(self, outputs: Iterable[exp.Expr], thinned: Collection[Source] = ()) -> exp.Select:
        """Of each source that is `thinned`, only the distinct values that are read take part."""
        select, copy = exp.Select(expressions=list(outputs)), self._copy
        if not self._is_pruned:
            for name in ("from_", "joins", "laterals", "where"):
                if part := self._scope.select.args.get(name):
                    select.set(
                        name, list(map(copy, part)) if isinstance(part, list) else copy(part)
                    )
            return select
        waiting, seen = list(self._conditions), set()
        for source in sorted(self.sources, key=lambda each: each.is_optional):
            seen.add(source)
            item = self._copier.plainly(source.node)
            item = self._distinct(source, item, select) if source in thinned else item
            if len(seen) == 1:
                select.set("from_", exp.From(this=item))
                continue
            if source.is_optional:
                own = [each for each in waiting if each.padded is source]
            else:
                own = [
                    c for c in waiting if not c.padded and len(c.sources) > 1 and c.sources <= seen
                ]
            waiting = [each for each in waiting if each not in own]
            on = all_of(clone(each.node) for each in own)
            if source.is_optional:
                select.append("joins", exp.Join(this=item, side="LEFT", on=on or exp.true()))
            else:
                select.append("joins", exp.Join(this=item, on=on, kind=None if on else "CROSS"))
        set_where(select, (clone(each.node) for each in waiting))
        return select

    def _copy(self, node: exp.Expr) -> exp.Expr:
        return self._copier.within(self._scope, node)

    def _read_conditions(self) -> Iterator[_Condition]:
        scope, column = self._scope, self._copier.column
        for at, source in enumerate(scope.sources):
            padded = source if source.is_optional else None
            for name in shared_names(source, scope.sources[:at]):
                other = next(each for each in scope.sources if name in each.relation.columns)
                same = equal(column(source, name), column(other, name))
                yield _Condition(same, frozenset({source, other}), padded)
            for each in operands(source.join and source.join.args.get("on"), exp.And):
                yield _Condition(self._copy(each), frozenset(scope.sources_in(each)), padded)
        for each in operands(clause(scope.select, "where"), exp.And):
            yield _Condition(self._copy(each), frozenset(scope.sources_in(each)))

    def _removes(self, source: Source) -> bool:
        about = [
            each for each in self._conditions if source in each.sources or each.padded is source
        ]
        others = frozenset[Source]().union(*(each.sources for each in about)) - {source}
        if any(each.padded is not (source if source.is_optional else None) for each in about):
            return False
        if not source.is_optional:
            if len(others) > 1 or sum(not each.is_optional for each in self.sources) == 1:
                return False
            test = exists(self._copier.plainly(source.node), (each.node for each in about))
            self._conditions.append(_Condition(test, others))
        self._conditions = [each for each in self._conditions if each not in about]
        self.sources.remove(source)
        return True

    def _distinct(self, source: Source, item: exp.Expr, select: exp.Select) -> exp.Expr:
        parts = [*select.expressions, *(each.node for each in self._conditions)]
        columns = (column for each in parts for column in each.find_all(exp.Column))
        read = {c.name.lower(): c for c in columns if c.table.lower() == source.alias.lower()}
        read = {name: each for name, each in read.items() if name in source.relation.columns}
        if not read or not source.name:
            return item
        values = select_from(item, *map(clone, read.values())).distinct(copy=False)
        return exp.Subquery(this=values, alias=exp.TableAlias(this=clone(source.name)))


def _can_be_rebuilt(scope: Scope) -> bool:
    joins = [each.join for each in scope.sources if each.join]
    written = sources(scope.select)
    return (
        len(written) == len(scope.sources)
        and not scope.unknown
        and all(
            each.name and each.node is node
            for each, node in zip(scope.sources, written, strict=True)
        )
        and all(is_a_table(each) or isinstance(each, exp.Subquery) for each in written)
        and all(j.side in ("", "LEFT") and j.kind in ("", "INNER", "OUTER", "CROSS") for j in joins)
        and all(each.method in ("", "NATURAL") for each in joins)
    )
