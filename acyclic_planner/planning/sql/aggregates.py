"""The top of an aggregate plan, where partial aggregates become the query's own."""

from collections.abc import Sequence

from sqlglot import exp

from acyclic_planner.planning.flavours import Flavour
from acyclic_planner.planning.sql.clauses import finish, group_also_by
from acyclic_planner.planning.sql.frames import Frame, Item, cte, cte_source
from acyclic_planner.planning.sql.ranks import Ranks
from acyclic_planner.planning.sql.stages import StageWriter
from acyclic_planner.planning.sql.twins import Twins
from acyclic_planner.planning.sql.weights import Number, Summary, Weights
from acyclic_planner.planning.summary.aggregates import Aggregate
from acyclic_planner.planning.summary.needs import Needs
from acyclic_planner.planning.summary.stages import Stage, StageRules
from acyclic_planner.query.functions import is_aggregate
from acyclic_planner.query.names import FreshNames, spell
from acyclic_planner.query.syntax import (
    QUERIES,
    all_of,
    call,
    clone,
    number,
    select_from,
    substitute,
    when,
)

# One pass over the join, with the rules that it follows. A plan has several only when it has
# DISTINCT aggregates from several tables.
Pass = tuple[StageRules, Stage]


class AggregateWriter:
    def __init__(self, rules: StageRules, flavour: Flavour, names: FreshNames) -> None:
        self._rules = rules
        self._block = rules.block
        self._needs = rules.needs
        self._context = rules.context
        self._flavour = flavour
        self._dialect = flavour.dialect
        self._names = names
        self._ctes: list[exp.CTE] = []
        self._twins = Twins(self._block, self._context, flavour, names, self._ctes)
        self._finished: dict[exp.Expr, exp.Expr] = {}
        self._own_rows: dict[exp.Expr, exp.Expr] = {}

    def write(self, passes: Sequence[Pass]) -> exp.Select:
        self._twins.is_repeated = len(passes) > 1
        if len(passes) > 1 or self._needs.uses("median", "spread"):
            summaries = [self._whole_join(*each) for each in passes]
            parts = [rules.needs for rules, _ in passes]
            summary = self._stack(summaries, parts) if parts[1:] else self._rank(summaries[0])
            frame = Frame([summary.item], self._block, self._flavour)
            weights = Weights(frame, [summary], self._context, self._flavour)
        else:
            frame, weights = self._stages(self._rules).join(passes[0][1], is_top=True)
        for each in self._needs.aggregates:
            if each.call not in self._finished:
                self._finished[each.call] = self._finish(each, frame, weights)
        repeater = None
        if self._needs.uses("repeat") and weights.has_counts:
            alias = spell(self._names.claim("repeats"), self._dialect)
            repeater = self._flavour.repeater(weights.row_weight(), alias)
        query = finish(
            frame.select([], repeater),
            self._block,
            self._ctes,
            lambda part: self._rewrite(part, frame),
        )
        group_also_by(query, map(frame.value, self._needs.dependents.columns))
        return query

    def _stages(self, rules: StageRules) -> StageWriter:
        return StageWriter(rules, self._flavour, self._names, self._ctes, self._twins)

    def _whole_join(self, rules: StageRules, top: Stage) -> Summary:
        return self._stages(rules).summarise(top, rules.top_exports(top.inputs))

    def _rewrite(self, part: exp.Expr, frame: Frame) -> exp.Expr:
        if not self._needs.aggregates and not self._needs.group_keys:
            return frame.value(part)
        keys = set(self._needs.group_keys)

        def replacement(node: exp.Expr) -> exp.Expr | None:
            if node in self._finished and is_aggregate(node, self._context.catalog):
                return clone(self._finished[node])
            whole = node in keys or isinstance(node, (exp.Column, *QUERIES))
            return frame.value(node) if whole else None

        return substitute(part, replacement)

    def _finish(self, aggregate: Aggregate, frame: Frame, weights: Weights) -> exp.Expr:
        from_below = any(map(weights.comes_from_below, aggregate.partials))
        weighted = aggregate.method in ("count", "sum", "avg") and weights.has_counts
        if not from_below and not weighted:
            if aggregate.method == "as_is" and aggregate.partials:  # Any FILTER is folded in.
                return weights.aggregate(aggregate.partials[0])
            return _filtered(frame.value(aggregate.call), self._own_rows.get(aggregate.call))
        calls = self._calls(aggregate, weights, from_below)
        if aggregate.condition is not None:
            where = exp.Where(this=frame.value(aggregate.condition))
            calls = [exp.Filter(this=each, expression=clone(where)) for each in calls]
        if aggregate.method == "sum":
            total = self._flavour.total(calls[0], aggregate.type)
            if not aggregate.never_null:
                return total
            has_rows = exp.GT(this=call("COUNT", exp.Star()), expression=number(0))
            return when(has_rows, call("COALESCE", total, number(0)))
        if aggregate.method == "avg":
            count = call("NULLIF", calls[1], number(0))
            return self._flavour.average(calls[0], count, aggregate.type)
        if aggregate.method == "count" or aggregate.partials[0].function == "count":
            return self._flavour.cast(call("COALESCE", calls[0], number(0)), "BIGINT")
        return calls[0]

    def _calls(self, aggregate: Aggregate, weights: Weights, from_below: bool) -> list[exp.Expr]:
        if from_below:
            return [weights.aggregate(each) for each in aggregate.partials]
        value = aggregate.unfiltered
        if value is None:
            return [weights.count_rows()]
        sums = [] if aggregate.method == "count" else [weights.sum_values(value)]
        return sums if aggregate.method == "sum" else [*sums, weights.count_values(value)]

    def _stack(self, summaries: list[Summary], parts: list[Needs]) -> Summary:
        """The passes' rows one under another, with NULL where a pass lacks a column."""
        name, names = self._names.claim("passes"), FreshNames()
        rows: list[list[exp.Expr]] = [[] for _ in summaries]

        def column(found: list[exp.Expr | None], absent: exp.Expr, wish: str = "") -> exp.Expr:
            alias = spell(names.claim(wish or next(filter(None, found)).name), self._dialect)
            for row, value in zip(rows, found, strict=True):
                row.append(exp.Alias(this=clone(value or absent), alias=clone(alias)))
            return exp.Column(this=alias, table=spell(name, self._dialect))

        values = {
            value: column(
                [each.item.values.get(value) for each in summaries], self._null_like(value)
            )
            for value in dict.fromkeys(value for each in summaries for value in each.item.values)
        }
        first, nothing = summaries[0], [None] * (len(summaries) - 1)
        partials = {each: column([v, *nothing], exp.Null()) for each, v in first.partials.items()}
        count = first.count and Number(column([first.count.value, *nothing], exp.Null()))
        # Unlike COUNT and SUM of a column, these could notice the other passes' NULLs.
        heedful = {
            each.call: at
            for at, part in enumerate(parts)
            for each in part.aggregates
            if each.method == "as_is" and each.carried
        }
        if heedful:
            origin = column([number(at) for at in range(len(parts))], exp.Null(), "pass_number")
            for whole, at in heedful.items():
                self._own_rows[whole] = exp.EQ(this=clone(origin), expression=number(at))
        stacked: exp.Expr = select_from(clone(first.item.source), *rows[0])
        for summary, row in zip(summaries[1:], rows[1:], strict=True):
            below = select_from(clone(summary.item.source), *row)
            stacked = exp.Union(this=stacked, expression=below, distinct=False)
        self._ctes.append(cte(name, stacked, self._dialect))
        item = Item(cte_source(name, self._dialect), first.item.scope, values=values)
        return Summary(item, count, partials)

    def _null_like(self, value: exp.Expr) -> exp.Expr:
        """PostgreSQL makes text of two bare NULLs in a UNION."""
        if self._dialect != "postgres":
            return exp.Null()
        return self._flavour.cast(exp.Null(), self._context.types(value).sql)

    def _rank(self, summary: Summary) -> Summary:
        """Add the window columns that medians and variances need, under the summary's own name."""
        assert summary.count is not None
        frame = Frame([summary.item], self._block, self._flavour)
        alias = summary.item.source.this
        partition = [frame.value(key) for key in self._needs.group_keys if key.find(exp.Column)]
        names = FreshNames(frozenset(self._ctes[-1].this.named_selects))
        outputs: list[exp.Expr] = [exp.Star()]
        for each in self._needs.aggregates:
            if each.method in ("median", "spread"):
                ranks = Ranks(each, frame, summary.count.value, self._flavour)
                wish = "is_middle" if each.method == "median" else "mean"
                column = spell(names.claim(wish), self._dialect)
                outputs.append(exp.Alias(this=ranks.window(partition), alias=column))
                self._finished[each.call] = ranks.finish(
                    exp.Column(this=clone(column), table=clone(alias))
                )
        name = self._names.claim("ranked")
        self._ctes.append(cte(name, frame.select(outputs), self._dialect))
        summary.item.source = cte_source(name, self._dialect, alias)
        return summary


def _filtered(aggregate: exp.Expr, condition: exp.Expr | None) -> exp.Expr:
    if condition is None:
        return aggregate
    conditions = [condition]
    if isinstance(aggregate, exp.Filter):
        conditions.append(aggregate.expression.this)
        aggregate = aggregate.this
    return exp.Filter(this=aggregate, expression=exp.Where(this=all_of(conditions)))
