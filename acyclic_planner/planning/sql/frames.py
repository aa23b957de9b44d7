"""The FROM and WHERE of one SELECT of a plan, over tables and the plan's own CTEs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from sqlglot import exp

from acyclic_planner.errors import UnsupportedError
from acyclic_planner.planning.flavours import Flavour
from acyclic_planner.planning.sql.renaming import with_columns
from acyclic_planner.query.blocks import JoinBlock, JoinVariable, Predicate, Relation
from acyclic_planner.query.names import spell
from acyclic_planner.query.syntax import (
    COMPARISONS,
    NOT_IN_TRY,
    QUERIES,
    all_of,
    bare,
    clone,
    free_relations,
    has_a_value,
    holds,
    number,
    operands,
    select_from,
    set_where,
    short_circuiting,
    when,
)
from acyclic_planner.query.variables import equal
from acyclic_planner.query.verdicts import has_several_parts, in_turn, verdict


@dataclass
class Item:
    """One thing to join: a table of the query, or a CTE that stands for some of them.

    `values` says which column of a CTE holds each term, and `keys` where each variable is.
    An item with a `head` is LEFT JOINed, by that relation's ON.
    """

    source: exp.Expr
    scope: frozenset[str]
    keys: dict[JoinVariable, exp.Expr] = field(default_factory=dict)
    values: dict[exp.Expr, exp.Expr] = field(default_factory=dict)
    filters: Sequence[exp.Expr] = ()
    head: Relation | None = None


def table_item(relation: Relation, block: JoinBlock) -> Item:
    keys = {
        variable: variable.members[relation.name].value
        for variable in block.variables
        if variable.predicate is None and relation.name in variable.members
    }
    head = relation if relation.optional else None
    return Item(relation.source, frozenset({relation.name}), keys, {}, relation.filters, head)


def cte_source(name: str, dialect: str, alias: exp.Identifier | None = None) -> exp.Expr:
    return exp.Table(this=spell(name, dialect), alias=alias and exp.TableAlias(this=clone(alias)))


def cte(name: str, query: exp.Expr, dialect: str, *, materialized: bool = False) -> exp.CTE:
    alias = exp.TableAlias(this=spell(name, dialect))
    return exp.CTE(this=query, alias=alias, materialized=materialized or None)


class Frame:
    """Joins its items. If all have a `head`, the first is read as it stands."""

    def __init__(self, items: Sequence[Item], block: JoinBlock, flavour: Flavour) -> None:
        self._flavour = flavour
        self.values = {term: column for item in items for term, column in item.values.items()}
        self.scope = frozenset().union(*(item.scope for item in items))
        self.keys: dict[JoinVariable, exp.Expr] = {}
        self._equalities: list[exp.Expr] = []
        self._where: list[exp.Expr] = []
        self._inner_joins: list[exp.Join] = []
        self._semi_joins: list[exp.Join] = []
        self._outer_joins: list[exp.Join] = []
        order = list(block.relations)
        inner = [item for item in items if item.head is None]
        outer = sorted(
            (item for item in items if item.head),
            key=lambda item: min(map(order.index, item.scope)),
        )
        first = (inner or outer).pop(0)
        self._first = first.source
        self._add(first)
        while inner:
            joined = (
                at for at, item in enumerate(inner) if not self.keys.keys().isdisjoint(item.keys)
            )
            item = inner.pop(next(joined, 0))
            on = all_of(self._add(item))
            self._inner_joins.append(
                exp.Join(this=clone(item.source), on=on, kind=None if on else "CROSS")
            )
        for item in outer:
            match = [self.value(each.condition) for each in item.head.match] if item.head else []
            self.left_join(item.source, [*match, *map(clone, item.filters)])

    def value(self, expression: exp.Expr) -> exp.Expr:
        """A copy of one of the query's expressions that reads this frame's items."""

        return with_columns(expression, self.values)

    def left_join(self, source: exp.Expr, on: Iterable[exp.Expr]) -> None:
        self._outer_joins.append(
            exp.Join(this=clone(source), side="LEFT", on=all_of(on) or exp.true())
        )

    def semi_join(self, source: exp.Expr, on: Sequence[exp.Expr]) -> None:
        """Keep the rows that have a match in `source`."""
        if on and self._flavour.has_semi_join:
            self._semi_joins.append(exp.Join(this=clone(source), kind="SEMI", on=all_of(on)))
        else:
            matches = select_from(clone(source), number(1))
            set_where(matches, on)
            self._where.append(exp.Exists(this=matches))

    def require(self, condition: exp.Expr) -> None:
        self._where.append(condition)

    def apply(self, predicates: Sequence[Predicate]) -> None:
        """Add the query's own predicates, guarding those that can fail.

        An optimizer would push a bare one down to its table. Inside a CASE that first tests the
        join's conditions, it meets only rows that the whole join keeps.
        """
        _require_no_guard_for_subqueries(predicates)
        risky = [each for each in predicates if each.can_fail]
        guards, subqueries = list(self._equalities), []
        for condition in (self.value(each.condition) for each in predicates if not each.can_fail):
            if risky and condition.find(*QUERIES):
                subqueries.append(condition)  # Only in the CASE, so that it runs once.
            else:
                self._where.append(condition)
                guards.append(condition)
        if not risky:
            return
        guards += [has_a_value(self.value(key)) for each in risky for key in _plain_keys(each)]
        steps = [all_of(map(clone, guards)), all_of(subqueries), *self._in_safest_order(risky)]
        self._require_all_items_in(list(filter(None, steps)))
        *conditions, last = filter(None, steps)
        guarded = short_circuiting(last) if conditions else last
        for condition in reversed(conditions):
            guarded = when(condition, guarded)
        self._where.append(guarded)

    def _require_all_items_in(self, steps: list[exp.Expr]) -> None:
        """An optimizer would test them before joining an item that they do not read."""
        read = {column.table for step in steps for column in step.find_all(exp.Column)}
        joined = [self._first, *(join.this for join in self._inner_joins)]
        if joined[1:] and not all(source.alias_or_name in read for source in joined):
            raise UnsupportedError(
                "a condition can fail, and a cross join may leave no row for it", "can_fail"
            )

    def _in_safest_order(self, risky: list[Predicate]) -> list[exp.Expr]:
        """Each condition meets only the rows that the earlier ones keep."""
        risky.sort(key=lambda each: (not each.drops_rows, len(each.relations)))
        steps = [self.value(each.condition) for each in risky]
        tried = [
            step
            for step, each in zip(steps, risky, strict=True)
            if self._flavour.has_try and each.drops_rows and not holds(step, NOT_IN_TRY)
        ]
        if not tried or not has_several_parts(tried):
            return steps
        # Where a failure decides the row, evaluating it again raises the engine's own error.
        together = exp.Coalesce(this=verdict(tried), expressions=[in_turn(tried)])
        return [together, *(step for step in steps if not any(step is each for each in tried))]

    def select(self, outputs: Sequence[exp.Expr], last: exp.Join | None = None) -> exp.Select:
        """The SELECT. It takes over the frame's nodes, so call this once."""
        query = select_from(clone(self._first), *outputs)
        joins = [*self._inner_joins, *self._semi_joins, *self._outer_joins]
        where = []
        for condition in self._where:
            if self._flavour.has_semi_join and (join := _as_join(condition)):
                joins.append(join)
            else:
                where.append(condition)
        query.set("joins", [*joins, *filter(None, [last])])
        set_where(query, where)
        return query

    def _add(self, item: Item) -> list[exp.Expr]:
        """Take in an inner item, and return the equalities that join it."""
        self._where += map(clone, item.filters)
        on = [
            equal(key, self.keys[variable], variable.null_safe)
            for variable, key in item.keys.items()
            if variable in self.keys
        ]
        self.keys = item.keys | self.keys
        self._equalities += on
        return on


def _require_no_guard_for_subqueries(predicates: Sequence[Predicate]) -> None:
    """An engine may run a subquery for all rows, whichever branch of a CASE they take."""
    in_case = [
        each
        for each in predicates
        if each.drops_rows and (each.can_fail or each.condition.find(*QUERIES))
    ]
    if in_case[1:] and any(each.can_fail and each.condition.find(*QUERIES) for each in in_case):
        raise UnsupportedError(
            "a subquery can fail on rows that another condition drops", "can_fail"
        )


def _plain_keys(predicate: Predicate) -> list[exp.Expr]:
    """A join drops NULL keys first, and with none left it never casts the other side's."""
    condition = predicate.condition
    if not isinstance(condition, COMPARISONS) or predicate.may_match_null:
        return []
    sides = [bare(condition.this), bare(condition.expression)]
    if len(predicate.relations) != 2 or any(side.find(*NOT_IN_TRY) for side in sides):
        return []
    return [side for side in sides if isinstance(side, exp.Column)]


def _as_join(condition: exp.Expr) -> exp.Join | None:
    """A plain [NOT] EXISTS as a SEMI or ANTI JOIN, which DuckDB runs several times as fast."""
    negated = isinstance(condition, exp.Not)
    test = bare(condition.this) if negated else condition
    if not isinstance(test, exp.Exists) or not isinstance(matches := test.this, exp.Select):
        return None
    if {name for name, part in matches.args.items() if part} != {"expressions", "from_", "where"}:
        return None
    source, on = matches.args["from_"].this, matches.args["where"].this
    if matches.expressions != [number(1)] or free_relations(source) or on.find(*QUERIES):
        return None
    keys = [each for each in operands(on, exp.And) if isinstance(each, exp.EQ)]
    columns = [(key.this, key.expression) for key in keys if isinstance(key.this, exp.Column)]
    pairs = [{a.table, b.table} for a, b in columns if isinstance(b, exp.Column)]
    if not any(len(tables) == 2 and source.alias in tables for tables in pairs):
        return None
    return exp.Join(this=source, kind="ANTI" if negated else "SEMI", on=on)
