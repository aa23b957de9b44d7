"""Sorts the aggregates of a SELECT into *passes*: a query over the join for each counted table."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from sqlglot import exp

from acyclic_planner.analysis.lint.aggregates import Aggregate
from acyclic_planner.analysis.lint.conditions import is_zero, joined_values, rejects, turns_null
from acyclic_planner.analysis.lint.copying import Copier
from acyclic_planner.analysis.lint.mistakes import Mistake
from acyclic_planner.analysis.lint.pruning import PrunedJoin
from acyclic_planner.analysis.lint.rows import Known, Rows
from acyclic_planner.analysis.lint.scopes import Scope, Source, arguments_of, branches_of
from acyclic_planner.analysis.lint.traps import terms_of, tested_by
from acyclic_planner.analysis.wording import listed
from acyclic_planner.builders import call, clone, number, when
from acyclic_planner.errors import UnsupportedError
from acyclic_planner.syntax import function_name


@dataclass(eq=False)
class Pass:
    """With a `row_key`, the join is first cut to one row for each value of that and of the group.

    Then each of `calls` has the name of its function and its argument; else, its whole SQL.
    """

    name: str
    join: PrunedJoin
    row_key: list[exp.Expr] | None = None
    thinned: Sequence[Source] = ()
    calls: dict[Aggregate, tuple[str, exp.Expr]] = field(default_factory=dict)


class PassPlanner:
    """Raises `UnsupportedError`, with the reason, where what was meant is not clear."""

    def __init__(self, scope: Scope, copier: Copier, keys: list[exp.Expr]) -> None:
        self.passes: dict[object, Pass] = {}
        self._scope, self._copier = scope, copier
        self._keys = [scope.value(each) for each in keys]
        self._key_sources = set[Source]().union(*map(scope.sources_in, keys))

    def add(self, aggregate: Aggregate, trap: Mistake | None) -> None:
        if trap and trap.kind == "padded_count":
            source = self._scope.source_of(trap.counted[0])
            counted = call(aggregate.call.name, padding_test(self._scope, source, self._copier))
            self._as_it_is(aggregate, counted)
        elif aggregate.ignores_repeats and not trap:
            self._reading(aggregate)
        else:
            try:
                self._once(aggregate)
            except UnsupportedError:
                if trap or self._is_repeated(aggregate):
                    raise
                self._as_it_is(aggregate, self._copy(aggregate.node))

    def _as_it_is(self, aggregate: Aggregate, written: exp.Expr) -> None:
        whole = Pass("all_rows", PrunedJoin(self._scope, self._copier, None))
        self.passes.setdefault(None, whole).calls[aggregate] = "", written

    def _reading(self, aggregate: Aggregate) -> None:
        """Any pass that has its tables will do."""
        read = self._scope.sources_in(aggregate.node)
        fitting = (
            p for p in self.passes.values() if p.row_key is None and read <= {*p.join.sources}
        )
        if (found := next(fitting, None)) is None:
            join = PrunedJoin(self._scope, self._copier, read | self._key_sources)
            found = self.passes[frozenset(read)] = Pass(self._name(read), join)
        found.calls[aggregate] = "", self._copy(aggregate.node)

    def _once(self, aggregate: Aggregate) -> None:
        scope, counted = self._scope, self._counted(aggregate)
        known = scope.surely([*counted, *(each.is_real for each in counted), *self._keys])
        own = set(map(scope.source_of, counted))
        needed = own | scope.sources_in(aggregate.node) | self._key_sources
        join = PrunedJoin(scope, self._copier, needed)
        name, value = counted_value(scope, aggregate, self._copier)
        loose = [each for each in join.sources if not known.has_all(each.relation.rows)]
        if not loose:
            found = self.passes.setdefault((counted, *join.sources), Pass(self._name(own), join))
            written = self._copy(aggregate.node)
            if aggregate.is_distinct:
                written = call(name, value)
            found.calls[aggregate] = "", written
            return
        if (row_key := self._copier.key_of(scope, counted)) is None:
            titles = listed(each.title for each in counted)
            raise UnsupportedError(
                f"the query can see no key that tells the rows of {titles} apart"
            )
        parts = list(filter(None, [aggregate.argument, aggregate.condition]))
        is_fixed = all(scope.value(each) in scope.surely([*counted, *self._keys]) for each in parts)
        if (
            not is_fixed
            and aggregate.argument
            and not self._has_one(aggregate, aggregate.argument, known)
        ):
            raise UnsupportedError(f"{aggregate} may have several values for one row")
        thinned = (
            [each for each in loose if each not in own]
            if len(loose) > 1 or len(join.sources) > 2
            else []
        )
        alone = Pass(self._name(own), join, row_key, thinned)
        self.passes.setdefault((counted, *join.sources) if is_fixed else aggregate, alone).calls[
            aggregate
        ] = name, value

    def _counted(self, aggregate: Aggregate) -> tuple[Rows, ...]:
        scope = self._scope
        if not (aggregate.is_sum or aggregate.is_count or aggregate.is_average):
            # sqlglot's own name for a call may not be the engine's, as with string_agg.
            written = self._copier.dialect.write(aggregate.call, pretty=False, copy=True)
            raise UnsupportedError(f"{written} sees repeated rows too")
        terms = terms_of(scope, aggregate, self._keys) or (tested_by(scope, aggregate),)
        if not terms[0]:
            raise UnsupportedError(f"{aggregate} does not say which table's rows it should count")
        if terms[1:]:
            raise UnsupportedError(f"{aggregate} mixes the amounts of several tables")
        for rows in (each for each in terms[0] if each.is_optional):
            if not self._ignores_padding(aggregate, rows):
                raise UnsupportedError(
                    f"{aggregate} also counts where no row of {rows.title} matches"
                )
        return tuple(each for each in scope.rows if each in terms[0])

    def _ignores_padding(self, aggregate: Aggregate, rows: Rows) -> bool:
        def is_null(column: exp.Expr) -> bool:
            return self._scope.value(column).rows is rows

        argument, test = aggregate.argument, aggregate.condition
        if aggregate.counts_matches:
            argument, test = None, argument
        return bool(
            (test and rejects(test, is_null))
            or (argument and turns_null(argument, is_null, or_zero=aggregate.is_sum))
        )

    def _has_one(self, aggregate: Aggregate, node: exp.Expr, known: Known) -> bool:
        """Whether a row has one value, beside those that add nothing."""
        node = self._scope.meant(node)
        if known.has_all(map(self._scope.value, self._scope.own_columns(node))):
            return True
        results = [result for _, result in branches_of(node)]
        results = arguments_of(node) if function_name(node) == "coalesce" else results
        adding = [
            r for r in results if not (isinstance(r, exp.Null) or (aggregate.is_sum and is_zero(r)))
        ]
        return len(adding) == 1 and self._has_one(aggregate, adding[0], known)

    def _is_repeated(self, aggregate: Aggregate) -> bool:
        """As a list of names may be. A plain count that is no trap counts what it should."""
        scope = self._scope
        if aggregate.is_sum or aggregate.is_count or aggregate.is_average:
            return False
        return not scope.likely([*scope.value(aggregate.node).reads, *self._keys]).has_all(
            scope.rows
        )

    def _copy(self, node: exp.Expr) -> exp.Expr:
        return self._copier.within(self._scope, node)

    def _name(self, own: set[Source]) -> str:
        nodes = [each for each in self._scope.sources if each in own]
        names = (s.node.name if isinstance(s.node, exp.Table) else s.alias for s in nodes[-1:])
        return f"{next(names, '') or 'all'}_totals".lower()


def counted_value(scope: Scope, aggregate: Aggregate, copier: Copier) -> tuple[str, exp.Expr]:
    """A function and one argument that do what the aggregate does, with no FILTER or DISTINCT."""
    value = copier.within(scope, aggregate.argument) if aggregate.argument else number(1)
    if aggregate.condition:
        value = when(copier.within(scope, aggregate.condition), value)
    return "count" if aggregate.name == "count_star" else aggregate.call.name, value


def padding_test(scope: Scope, source: Source, copier: Copier) -> exp.Expr:
    """A column that is NULL just where the source is padding."""
    own = source.relation.rows
    required = [v for key in own[0].keys for v in key if not v.is_nullable] if len(own) == 1 else []
    columns = (
        copier.column_of(source, each) for each in (*required, *joined_values(scope, source))
    )
    if column := next(filter(None, columns), None):
        return clone(column)
    raise UnsupportedError(f"no column of {source.alias} tells a match from padding")
