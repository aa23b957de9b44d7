"""Writes each stage of an aggregate plan as a grouped CTE."""

from dataclasses import replace

from sqlglot import exp

from acyclic_planner.planning.flavours import Flavour
from acyclic_planner.planning.sql.clauses import column_name, name_stem
from acyclic_planner.planning.sql.frames import Frame, Item, cte, cte_source
from acyclic_planner.planning.sql.renaming import with_columns
from acyclic_planner.planning.sql.twins import Twins
from acyclic_planner.planning.sql.weights import Number, Summary, Weights
from acyclic_planner.planning.summary.aggregates import Partial
from acyclic_planner.planning.summary.stages import Exports, Pruning, Stage, StageRules
from acyclic_planner.query.blocks import Predicate
from acyclic_planner.query.names import FreshNames, spell
from acyclic_planner.query.syntax import bare, call, clone, is_not_null, number
from acyclic_planner.query.variables import equal


class StageWriter:
    """Appends CTEs to `ctes`, each after those that it reads."""

    def __init__(
        self,
        rules: StageRules,
        flavour: Flavour,
        names: FreshNames,
        ctes: list[exp.CTE],
        twins: Twins,
    ) -> None:
        self._twins = twins
        self._rules = rules
        self._block = rules.block
        self._flavour = flavour
        self._dialect = flavour.dialect
        self._names = names
        self._ctes = ctes

    def join(self, stage: Stage, *, is_top: bool) -> tuple[Frame, Weights]:
        """Write the stages below, and join them with this stage's tables."""
        inputs = [self.summarise(each) for each in stage.inputs]
        subtracted = {
            each.unequal: (at, inputs[at]) for at, each in enumerate(stage.inputs) if each.unequal
        }
        for unequal, (at, by_value) in subtracted.items():
            inputs[at] = self._totals(by_value, unequal)
        tables = self._twins.table_items(stage.tables)
        # DuckDB shares no join that passes on the same column of both twins, as with counts.
        for item in self._twins.at_risk([each.item for each in inputs if not each.count]):
            next(each for each in self._ctes if each.alias == item.source.name).set(
                "materialized", True
            )
        frame = Frame([*tables, *(each.item for each in inputs)], self._block, self._flavour)
        for unequal, (at, by_value) in subtracted.items():
            self._subtract(frame, inputs[at], by_value, unequal)
        if stage.pruning:
            self._prune(frame, stage.pruning)
        due = [
            each
            for each in self._block.residuals
            if (is_top or self._rules.is_applied(each, stage.scope))
            and not any(self._rules.is_applied(each, below.scope) for below in stage.inputs)
            and each not in subtracted
        ]
        frame.apply(due)
        return frame, Weights(frame, inputs, self._rules.context, self._flavour)

    def summarise(self, stage: Stage, exports: Exports | None = None) -> Summary:
        """Write one stage. `exports` is given for a whole join that is grouped below the top."""
        frame, weights = self.join(stage, is_top=exports is not None)
        exports = exports or stage.exports
        assert exports is not None
        name = self._names.claim(f"{self._stem(stage)}_summary")
        columns = _Columns(name, self._dialect)
        values = {
            term.value: columns.key(frame.value(term.value), column_name(term.value))
            for term in exports.terms
        }
        keys = {}
        for variable in exports.variables:
            carried = [values[t.value] for t in variable.members.values() if t.value in values]
            key = frame.keys[variable]
            keys[variable] = carried[0] if carried else columns.key(clone(key), column_name(key))
        count = None
        needs_count = stage.unequal or not self._is_counted_already(exports)
        if self._rules.needs.counts_duplicates and needs_count:
            wide = weights.has_counts and self._flavour.sums_are_wide
            rows = weights.count_rows()
            if len(stage.tables) > 2 and not weights.has_counts:
                # DuckDB 2.0 would push a COUNT(*) into this join, which was judged not to pay.
                rows = call("COUNT", number(1))
            count = Number(columns.add(rows, "n"), wide, len(stage.scope) == 1)
        partials = {
            each: columns.add(weights.aggregate(each), _partial_name(each, stage.scope))
            for each in exports.partials
        }
        self._ctes.append(cte(name, columns.grouped_select(frame), self._dialect))
        head = self._rules.head(stage.scope)
        item = Item(cte_source(name, self._dialect), stage.scope, keys, values)
        item.head = self._block.relations[head] if head else None
        return Summary(item, count, partials)

    def _is_counted_already(self, exports: Exports) -> bool:
        """Whether every aggregate takes its weight from one of the stage's own partials."""
        return all(
            each.partials and set(each.partials) <= set(exports.partials)
            for each in self._rules.needs.aggregates
            if each.counts_duplicates
        )

    def _stem(self, stage: Stage) -> str:
        while not stage.tables:
            stage = stage.inputs[0]
        return name_stem(self._block.relations[stage.tables[0]], self._block)

    def _prune(self, frame: Frame, pruning: Pruning) -> None:
        selective = self._block.relations[pruning.by]
        on = [
            equal(each.members[pruning.table].value, each.members[pruning.by].value, each.null_safe)
            for each in pruning.variables
        ]
        frame.semi_join(selective.source, [*on, *map(clone, selective.filters)])

    def _totals(self, by_value: Summary, unequal: Predicate) -> Summary:
        """The counts by key alone. Under `<>`, a row with a NULL on its side does not count."""
        assert by_value.count is not None
        item, (below, above) = by_value.item, _sides(unequal, by_value)
        name = self._names.claim(f"{item.source.name}_total")
        columns = _Columns(name, self._dialect)
        keys = {v: columns.key(clone(key), key.name) for v, key in item.keys.items()}
        values = {t: columns.key(clone(v), v.name) for t, v in item.values.items() if t != below}
        total = columns.add(call("SUM", clone(by_value.count.value)), "n")
        partials = {
            each: columns.add(call("SUM", clone(column)), column.name)
            for each, column in by_value.partials.items()
        }
        frame = Frame([item], self._block, self._flavour)
        if not _is_null_safe(unequal):
            frame.require(is_not_null(frame.value(below)))
        self._ctes.append(cte(name, columns.grouped_select(frame), self._dialect))
        totals = Item(cte_source(name, self._dialect), item.scope, keys, values)
        if item.head:
            can_differ = exp.true() if _is_null_safe(unequal) else is_not_null(clone(above))
            present = replace(unequal, condition=can_differ)
            match = tuple(present if each is unequal else each for each in item.head.match)
            totals.head = replace(item.head, match=match)
        return Summary(totals, Number(total, self._flavour.sums_are_wide), partials)

    def _subtract(
        self, frame: Frame, totals: Summary, by_value: Summary, unequal: Predicate
    ) -> None:
        """Rows with `x <> y` are all the key's rows, less those with `x = y`."""
        assert totals.count is not None and by_value.count is not None
        item, (below, above) = by_value.item, _sides(unequal, by_value)
        on = [equal(key, frame.keys[v], v.null_safe) for v, key in item.keys.items()]
        on += [
            with_columns(each.condition, frame.values | item.values)
            for each in (item.head.match if item.head else ())
            if each is not unequal
        ]
        same = equal(item.values[below], frame.value(above), _is_null_safe(unequal))
        frame.left_join(item.source, [*on, same])
        totals.partials = {
            each: _less(total, by_value.partials[each]) for each, total in totals.partials.items()
        }
        difference = _less(totals.count.value, by_value.count.value)
        if item.head:  # With no row left, it is as if the LEFT JOIN had found no match.
            difference = call("NULLIF", difference, number(0))
        else:
            if not _is_null_safe(unequal):
                frame.require(is_not_null(frame.value(above)))
            frame.require(exp.GT(this=clone(difference), expression=number(0)))
        totals.count = Number(difference, totals.count.wide)


class _Columns:
    """The outputs of one grouped CTE."""

    def __init__(self, table: str, dialect: str) -> None:
        self._table = table
        self._dialect = dialect
        self._names = FreshNames()
        self._outputs: list[exp.Expr] = []
        self._keys: dict[exp.Expr, exp.Expr] = {}

    def add(self, value: exp.Expr, wish: str) -> exp.Expr:
        """Add an output, and return the column by which others read it."""
        name = spell(self._names.claim(wish), self._dialect)
        self._outputs.append(exp.Alias(this=value, alias=name))
        return exp.Column(this=clone(name), table=spell(self._table, self._dialect))

    def key(self, value: exp.Expr, wish: str) -> exp.Expr:
        if value not in self._keys:
            self._keys[clone(value)] = self.add(value, wish)
        return self._keys[value]

    def grouped_select(self, frame: Frame) -> exp.Select:
        query = frame.select(self._outputs or [call("COUNT", exp.Star()).as_("n")])
        if self._keys:
            query.set("group", exp.Group(expressions=list(map(clone, self._keys))))
        else:  # Without GROUP BY, an aggregate returns a row even for no input.
            some = exp.GT(this=call("COUNT", exp.Star()), expression=number(0))
            query.set("having", exp.Having(this=some))
        return query


def _less(total: exp.Expr, equal_ones: exp.Expr) -> exp.Expr:
    return exp.Sub(this=clone(total), expression=call("COALESCE", clone(equal_ones), number(0)))


def _is_null_safe(unequal: Predicate) -> bool:
    return isinstance(unequal.condition, exp.NullSafeNEQ)


def _sides(unequal: Predicate, below: Summary) -> tuple[exp.Expr, exp.Expr]:
    """The side of a `<>` that comes from the stage below, and the other."""
    left, right = bare(unequal.condition.this), bare(unequal.condition.expression)
    return (left, right) if left in below.item.values else (right, left)


def _partial_name(partial: Partial, scope: frozenset[str]) -> str:
    column = next(each for each in partial.factors if each.relation in scope).value.find(exp.Column)
    kind = "distinct" if partial.kind == "distinct" else partial.function or partial.kind
    return f"{kind}_{column.name.lower()}" if column else kind
