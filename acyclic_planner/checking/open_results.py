"""What a query leaves open, and the queries that show which results it allows.

The pool is the query without its LIMIT, and with extra columns: the sort keys that it does not
select, the values that an `any_value` may pick, and how far rounding may move each sum. Every
right result is made of the pool's rows.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from sqlglot import exp

from acyclic_planner.checking import calls, lineage
from acyclic_planner.checking.matching import ColumnRule
from acyclic_planner.checking.rounding import leeway
from acyclic_planner.schema.model import Column

_MAX_SUMS_IN_A_COLUMN = 8


@dataclass(frozen=True)
class SortKey:
    """A column of the pool. `rounded` if it is a floating-point sum or depends on one."""

    column: int
    descending: bool
    nulls_first: bool
    rounded: bool


@dataclass(frozen=True)
class OpenResult:
    """`rules` has one entry for each of the query's own columns.

    `keys` is None for an ORDER BY that cannot be traced to columns. `open_columns` are those whose
    values may vary in ways that no rule covers, and is None when the rows themselves may.
    `first_rows` lists every row that a DISTINCT ON may keep, where that is the only open choice.
    """

    rules: tuple[ColumnRule, ...]
    keys: tuple[SortKey, ...] | None
    limited: bool
    offset: exp.Expr | None
    pool: exp.Query
    pool_width: int
    open_columns: frozenset[int] | None
    first_rows: exp.Query | None

    @property
    def ordered(self) -> bool:
        return self.keys != ()


def find_open_result(
    query: exp.Query,
    columns: Sequence[Column],
    rounding: float,
    describe: Callable[[exp.Query], Sequence[Column]],
) -> OpenResult:
    """`rounding` is the error allowed in a sum, relative to the sum of its terms' magnitudes."""
    pool = _unwrapped(query.copy())
    items = _items_by_position(pool, columns)
    first_rows, open_columns = _distinct_on(pool, items, columns) or (
        None,
        _open_columns(pool, items),
    )
    extras = _ExtraColumns(len(columns), lambda value: describe(pool.select(value))[-1].type)
    definitions = lineage.definitions(pool, [column.name for column in columns])
    rules = tuple(
        _rule(*each, extras, rounding) for each in zip(items, columns, definitions, strict=True)
    )
    keys = _sort_keys(pool, items, columns, definitions, extras)
    limit, offset = pool.args.get("limit"), pool.args.get("offset")
    pool.set("limit", None)
    pool.set("offset", None)
    for number, extra in enumerate(extras.expressions):
        pool.append("expressions", exp.alias_(extra, f"checking_extra_{number}"))
    width = len(columns) + len(extras.expressions)
    skipped = offset.expression if offset else None
    limited = bool(limit or offset)
    return OpenResult(rules, keys, limited, skipped, pool, width, open_columns, first_rows)


class _ExtraColumns:
    def __init__(self, first: int, type_of: Callable[[exp.Expr], str]) -> None:
        self._first = first
        self.type_of = type_of
        self.expressions: list[exp.Expr] = []

    def add(self, expression: exp.Expr) -> int:
        self.expressions.append(expression.copy())
        return self._first + len(self.expressions) - 1


def _unwrapped(query: exp.Query) -> exp.Query:
    """Without brackets around the whole. An ORDER BY outside them sorts a derived table."""
    while isinstance(query, exp.Subquery):
        modifiers = {name: query.args.get(name) for name in ("order", "limit", "offset", "with_")}
        if any(modifiers.values()):
            select = exp.select("*").from_(exp.Subquery(this=query.this).as_("checked"))
            for name, modifier in modifiers.items():
                select.set(name, modifier)
            return select
        query = query.this.pop()
    return query


def _items_by_position(query: exp.Query, columns: Sequence[Column]) -> list[exp.Expr | None]:
    """The select item behind each column. A star hides those between the first and last one."""
    found: list[exp.Expr | None] = [None] * len(columns)
    if not isinstance(query, exp.Select):
        return found
    items = query.expressions
    stars = [n for n, item in enumerate(items) if item.is_star or calls.expands(item)]
    if stars or len(items) == len(columns):
        leading = stars[0] if stars else len(items)
        found[:leading] = items[:leading]
        for back in range(1, len(items) - stars[-1] if stars else 0):
            found[-back] = items[-back]
    return found


def _rule(
    item: exp.Expr | None,
    column: Column,
    definitions: list[exp.Expr],
    extras: _ExtraColumns,
    rounding: float,
) -> ColumnRule:
    orders = {calls.collects_in_any_order(definition) for definition in definitions}
    if len(orders) == 1 and (unordered := orders.pop()) is not None:
        return ColumnRule(unordered=unordered)
    if item is not None and (choices := calls.values_to_pick_from(item.unalias())) is not None:
        return ColumnRule(choices=extras.add(choices))
    aggregates = list(filter(calls.rounds, lineage.feeding(definitions)))
    if not aggregates:
        return ColumnRule()
    has_spread = any(map(calls.is_spread, aggregates))
    is_nested = any(sign in column.type.upper() for sign in ("[", "<", "STRUCT", "MAP"))
    if item is None or is_nested or not _can_be_nudged(aggregates, item):
        return ColumnRule(unknown_rounding=True, may_lose_digits=has_spread)
    if column.type == "REAL":  # PostgreSQL adds these up in single precision.
        rounding *= 2**29
    found = leeway(item.unalias(), column.type, rounding, extras.type_of)
    return ColumnRule(
        slack=None if found.slack is None else extras.add(found.slack),
        choices=None if found.choices is None else extras.add(found.choices),
        unknown_rounding=has_spread,
    )


def _can_be_nudged(aggregates: list[exp.Expr], item: exp.Expr) -> bool:
    return len(aggregates) <= _MAX_SUMS_IN_A_COLUMN and all(
        (calls.is_sum(call) or calls.is_spread(call))
        and lineage.within(call, item)
        and call.parent_select is item.parent_select
        and not call.find(exp.Distinct, exp.Order)
        for call in aggregates
    )


def _rounds(values: list[exp.Expr]) -> bool:
    return any(map(calls.rounds, lineage.feeding(values)))


def _sort_keys(
    query: exp.Query,
    items: list[exp.Expr | None],
    columns: Sequence[Column],
    definitions: list[list[exp.Expr]],
    extras: _ExtraColumns,
) -> tuple[SortKey, ...] | None:
    keys: list[SortKey] = []
    for ordered in order.expressions if (order := query.args.get("order")) else []:
        key = ordered.this
        template = SortKey(0, bool(ordered.args.get("desc")), ordered.args["nulls_first"], False)
        if positions := _output_positions(query, key, items, columns):
            keys.extend(
                replace(template, column=n, rounded=_rounds(definitions[n])) for n in positions
            )
        elif isinstance(query, exp.Select) and not calls.expands(key):
            keys.append(replace(template, column=extras.add(key), rounded=_rounds([key])))
        else:
            return None
    return tuple(keys)


def _output_positions(
    query: exp.Query, key: exp.Expr, items: list[exp.Expr | None], columns: Sequence[Column]
) -> list[int]:
    """The columns that a sort key names: by number, by name, by repeating them, or as ALL."""
    key = key.unnest() if isinstance(key, exp.Paren) else key
    if isinstance(key, exp.Star) or (isinstance(key, exp.Var) and key.name.upper() == "ALL"):
        return list(range(len(columns)))
    if isinstance(key, exp.PositionalColumn) or key.is_int:
        return [int(key.name) - 1]
    is_union = isinstance(query, exp.SetOperation)
    if isinstance(key, exp.Column) and (is_union or not key.table):
        named = [n for n, column in enumerate(columns) if column.name.lower() == key.name.lower()]
        if len(named) == 1:
            return named
        if aliased := [n for n in named if isinstance(items[n], exp.Alias)]:
            return aliased[-1:]
    candidates = query.selects if is_union and len(query.selects) == len(columns) else items
    return [n for n, item in enumerate(candidates) if item and item.unalias() == key][:1]


def _distinct_on(
    query: exp.Query, items: list[exp.Expr | None], columns: Sequence[Column]
) -> tuple[exp.Query, frozenset[int]] | None:
    """The rows that tie for first in their group, and the columns that are not the group's key."""
    choices = list(calls.open_choices(query))
    if len(choices) != 1 or choices[0] is not query or query.args.get("qualify"):
        return None
    on = query.args["distinct"].args["on"]
    keys = on.expressions if isinstance(on, exp.Tuple) else [on]
    positions = [_output_positions(query, key, items, columns) for key in keys]
    if not all(positions):
        return None

    def spelled_out(key: exp.Expr) -> exp.Expr:
        item = next((items[n] for n in _output_positions(query, key, items, columns)), None)
        return (item or key).unalias().copy()

    rows = query.copy()
    order = rows.args.get("order")
    for ordered in order.expressions if order else []:
        if isinstance(ordered.this, exp.Var | exp.Star):  # ORDER BY ALL leaves nothing open
            return None
        ordered.set("this", spelled_out(ordered.this))
    for clause in ("distinct", "order", "limit", "offset"):
        rows.set(clause, None)
    groups = [spelled_out(key) for key in keys]
    rank = exp.Window(this=exp.Anonymous(this="rank"), partition_by=groups, order=order)
    rows.set("qualify", exp.Qualify(this=rank.eq(1)))
    return rows, frozenset(range(len(columns))).difference(*positions)


def _open_columns(query: exp.Query, items: list[exp.Expr | None]) -> frozenset[int] | None:
    columns = set()
    for choice in calls.open_choices(query):
        inside = [n for n, item in enumerate(items) if item and lineage.within(choice, item)]
        if not inside or any(query.args.get(name) for name in ("distinct", "qualify", "limit")):
            return None
        columns.add(inside[0])
    aliases = {item.alias.lower() for n in columns if (item := items[n])}
    if any(column.name.lower() in aliases for column in query.find_all(exp.Column)):
        return None
    return frozenset(columns)
