"""A block's questions to the statistics, asked only when an estimate needs them."""

from collections.abc import Callable, Iterator, Sequence
from math import prod

from sqlglot import exp

from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, Relation, Term
from acyclic_planner.query.parameters.arguments import with_values
from acyclic_planner.statistics.forecasts import Forecasts
from acyclic_planner.statistics.questions import KeyProfile, Question, Selection, Statistics
from acyclic_planner.syntax import QUERIES, bare, free_relations, holds

# A source that cannot be measured is taken for a small table of keys. That favours the original.
_ROWS_IF_UNMEASURED = 1000
KEPT_BY_UNKNOWN_FILTER = 0.2
_NOT_PROBED = (exp.Placeholder, exp.Parameter, *QUERIES)


_Guess = Callable[[Relation, Sequence[Term]], KeyProfile | None]


class Profiles:
    """`estimate` stands in for the statistics on a derived table that cannot be measured."""

    def __init__(
        self, block: Block, context: Context, statistics: Statistics, estimate: _Guess
    ) -> None:
        self._estimate = estimate
        self._block = block
        self.context = context
        self._statistics = statistics
        self._selections: dict[tuple[str, bool], Selection | None] = {}
        self._profiles: dict[tuple[str, tuple[Term, ...], bool], KeyProfile] = {}
        self._probed: dict[str, list[exp.Expr]] = {name: [] for name in block.relations}
        self._unprobed: dict[str, list[exp.Expr]] = {name: [] for name in block.relations}
        for name, relation in block.relations.items():
            for condition in relation.filters:
                filled = with_values(condition, context.values)
                if holds(filled, _NOT_PROBED):
                    self._unprobed[name].append(condition)
                else:
                    self._probed[name].append(filled)
        self.unmeasured: set[str] = set()
        self._has_asked = False

    def of(self, name: str, key: Sequence[Term] = (), *, filtered: bool = True) -> KeyProfile:
        filtered = filtered or (bool(key) and self.of(name, filtered=False).is_costly)
        asked = (name, tuple(key), filtered)
        if (profile := self._profiles.get(asked)) is None:
            relation = self._block.relations[name]
            values = tuple(term.value for term in key)
            selection = self._selection(relation, filtered)
            if selection and not any(holds(value, _NOT_PROBED) for value in values):
                profile = self._statistics.profile(selection, values, self._upcoming)
            profile = profile or self._estimate(relation, key)
            if profile is None:
                self.unmeasured.add(name)
                rows = self.of(name, filtered=filtered).rows if key else _ROWS_IF_UNMEASURED
                profile = KeyProfile.unique(rows)
            self._profiles[asked] = profile
        return profile

    def _upcoming(self) -> Iterator[Question]:
        """Once: each relation's rows and join keys, and the spread of the columns that are read."""
        block, is_first = self._block, not self._has_asked
        self._has_asked = True
        for name, relation in block.relations.items() if is_first else ():
            whole, filtered = self._selection(relation, False), self._selection(relation, True)
            if whole and filtered:
                keys = [v.members[name].value for v in block.variables if name in v.members]
                keys = [each for each in keys if not holds(each, _NOT_PROBED)]
                yield from ((each, ()) for each in (whole, filtered))
                yield from ((each, (key,)) for each in (whole, filtered) for key in keys)
                yield from ((whole, (c,)) for c in block.columns_after_join if c.table == name)

    def indexed(self, name: str) -> frozenset[str]:
        """The relation's columns that lead an index."""
        source, catalog = self.context.sources[name], self.context.catalog
        if source.stored is None or not self.context.dialect.has_indexes:
            return frozenset()
        stored = catalog.indexed_columns(source.stored) if isinstance(catalog, Forecasts) else ()
        return frozenset(c for c in source.columns if source.stored_names.get(c, c) in stored)

    def with_values(self, value: exp.Expr) -> exp.Expr:
        return with_values(value, self.context.values)

    def unprobed_share(self, name: str) -> float:
        """The share of rows kept by those filters that no probe may run."""
        relation = self._block.relations[name]
        unprobed = self._unprobed[name] if self._selection(relation, True) else relation.filters
        return prod(self.guessed_share(each, name) for each in unprobed)

    def guessed_share(self, condition: exp.Expr, name: str) -> float:
        """An equality keeps the rows of one value; for anything else there is only a guess."""
        if isinstance(condition, exp.EQ | exp.In) and not _has_many_values(condition, name):
            for side in (bare(part) for part in (condition.this, condition.expression) if part):
                if isinstance(side, exp.Column) and side.table == name:
                    distinct = self.of(name, [Term(name, side)]).distinct
                    return min(1.0, max(1, len(condition.expressions)) / max(1.0, distinct))
        return 0.5 if isinstance(condition, exp.Not | exp.NEQ) else KEPT_BY_UNKNOWN_FILTER

    def _selection(self, relation: Relation, filtered: bool) -> Selection | None:
        if (relation.name, filtered) not in self._selections:
            self._selections[relation.name, filtered] = self._describe(relation, filtered)
        return self._selections[relation.name, filtered]

    def _describe(self, relation: Relation, filtered: bool) -> Selection | None:
        source, ctes = relation.source, self.context.ctes.needed_by(relation.source)
        if self.context.sources[relation.name].stored is None or source.args.get("sample"):
            # Measuring a derived table runs it, which is affordable only if it has no join.
            parts = [source, *ctes]
            costly = any(part.find(exp.Join, exp.Placeholder, exp.Parameter) for part in parts)
            recursive = any(cte.alias in self.context.ctes.recursive for cte in ctes)
            if costly or recursive or free_relations(source):
                return None
            if not self.context.is_repeatable(source):
                return None
        filters = self._probed[relation.name] if filtered else ()
        return Selection(source, tuple(filters), tuple(ctes))


def _has_many_values(condition: exp.Expr, name: str) -> bool:
    """Whether a subquery lists the values to compare with, or gives another for each row."""
    if condition.args.get("query") or holds(condition, (exp.Any,)):
        return True
    return any(name in free_relations(each) for each in condition.find_all(*QUERIES))
