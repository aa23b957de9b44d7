"""The conditions outside a join that an engine pushes into it.

They stand in its HAVING, or in the queries that read its rows, at any distance.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from sqlglot import exp

from acyclic_planner.builders import clone, substitute, with_parts
from acyclic_planner.dialects.types import BOOLEAN
from acyclic_planner.query.context import Context
from acyclic_planner.query.grouping import read_grouping
from acyclic_planner.query.properties.can_fail import cannot_fail
from acyclic_planner.query.properties.constants import PARAMETERS
from acyclic_planner.query.properties.functions import (
    aggregates_in,
    has_window,
    summarising_clauses,
    unpredictable_call,
)
from acyclic_planner.syntax import QUERIES, bare, clause, holds, operands, sources

_STOP_A_FILTER = ("limit", "offset", "sample")
_PASS_A_FILTER = {"with_", "expressions", "from_", "joins", "where"}
_PASS_A_FILTER |= {"group", "having", "distinct", "order"}


@dataclass(frozen=True)
class OuterFilter:
    """A `condition` on a SELECT's own relations.

    An `exact` one may be added to its WHERE; any other only informs estimates. `written` is where
    it stands, if it is then needed there no more.
    """

    condition: exp.Expr
    exact: bool = True
    written: exp.Expr | None = None


def outer_filters(select: exp.Select, context: Context) -> list[OuterFilter]:
    found = _conditions(clause(select, "having"))
    if not any(map(select.args.get, _STOP_A_FILTER)):
        passed = list(_from_reader(select, context))
        is_open = not passed or _passes_filters(select)
        found += (replace(each, exact=each.exact and is_open) for each in passed)
    return _of_rows(select, found, context)


def _conditions(clause_: exp.Expr | None, *, stays: bool = False) -> list[OuterFilter]:
    """Beside a join a condition `stays`, so that the engine can still infer others from it."""
    plain = (each for each in operands(clause_, exp.And) if not holds(each, QUERIES))
    return [
        OuterFilter(each, True, None if stays and _can_repeat(each) else each) for each in plain
    ]


def _can_repeat(condition: exp.Expr) -> bool:
    """A placeholder may bind by position."""
    return not holds(condition, PARAMETERS)


def _of_rows(select: exp.Select, found: list[OuterFilter], context: Context) -> list[OuterFilter]:
    """Those that a group's rows all meet or all fail."""
    own = {each.alias for each in sources(select)}
    found = [
        each
        for each in found
        if (read := {column.table for column in each.condition.find_all(exp.Column)})
        and read <= own
        and not has_window([each.condition])
        and not any(aggregates_in(each.condition, context.catalog))
    ]
    if not found:
        return []
    grouping = read_grouping(select, context)
    if unpredictable_call(select, context.catalog):
        return [replace(each, exact=False) for each in found]

    def is_key(column: exp.Column) -> bool:
        if grouping and (grouping.has_sets or column not in grouping.keys):
            return False
        return context.equal_means_identical(column) and cannot_fail(column, context)

    def is_exact(condition: exp.Expr) -> bool:
        is_on_keys = all(map(is_key, condition.find_all(exp.Column)))
        is_plain = is_on_keys and context.is_repeatable(condition)
        return is_plain and context.types(condition) == BOOLEAN and cannot_fail(condition, context)

    return [replace(f, exact=f.exact and is_exact(f.condition)) for f in found]


def _passes_filters(select: exp.Select) -> bool:
    distinct = select.args.get("distinct")
    return (
        all(name in _PASS_A_FILTER for name, part in select.args.items() if part)
        and not (distinct and distinct.args.get("on"))
        and not has_window(summarising_clauses(select))
    )


def _from_reader(select: exp.Select, context: Context) -> Iterator[OuterFilter]:
    """In terms of what the SELECT's outputs compute."""
    whole: exp.Expr = select
    while isinstance(above := whole.parent, exp.SetOperation | exp.Subquery) and not above.alias:
        if any(map(above.args.get, _STOP_A_FILTER)):
            return
        whole = above
    source = _only_reading(whole.parent, context)
    holder = source.parent if source else None
    if source is None or holder is None or not isinstance(reader := holder.parent, exp.Select):
        return
    if not isinstance(holder, exp.From | exp.Join) or source.arg_key != "this":
        return
    joins = reader.args.get("joins") or ()
    if any(join.side in ("FULL", "RIGHT") or join.method for join in joins):
        return
    is_plain = whole is select and not source.alias_column_names
    is_plain &= not any(each.args.get("sample") for each in (source, reader))
    found = _conditions(holder.args.get("on"), stays=True) if holder.args.get("side") else []
    if not holder.args.get("side") and holder.args.get("kind") not in ("SEMI", "ANTI"):
        found = _on_every_row(reader, context)
    values = dict(zip(context.sources[source.alias].columns, select.expressions, strict=False))

    def inside(node: exp.Expr) -> exp.Expr | None:
        return clone(bare(values[node.name].unalias())) if isinstance(node, exp.Column) else None

    for each in found:
        columns = list(each.condition.find_all(exp.Column))
        if columns and all(c.table == source.alias and c.name in values for c in columns):
            are_columns = all(type(bare(values[c.name].unalias())) is exp.Column for c in columns)
            exact = each.exact and is_plain and are_columns
            if not holds(condition := substitute(each.condition, inside), QUERIES):
                yield OuterFilter(condition, exact, each.written)


def _only_reading(named: exp.Expr | None, context: Context) -> exp.Expr | None:
    """The item of a FROM for a derived table, or for a CTE that the engine does not store."""
    if isinstance(named, exp.Subquery):
        return None if any(map(named.args.get, ("limit", "offset"))) else named
    if not isinstance(named, exp.CTE) or named.args.get("materialized"):
        return None
    if context.ctes.readers[named.alias] != 1 or named.alias in context.ctes.recursive:
        return None
    tables = named.root().find_all(exp.Table)
    return next((each for each in tables if context.ctes.read_by(each) is named), None)


def _on_every_row(reader: exp.Select, context: Context) -> list[OuterFilter]:
    """What all the rows of its join must meet, with what follows through equal columns."""
    joins = reader.args.get("joins") or ()
    inner = (j for j in joins if not j.side and j.kind not in ("SEMI", "ANTI"))
    clauses = [clause(reader, "where"), *(join.args.get("on") for join in inner)]
    found = [each for one in clauses for each in _conditions(one, stays=bool(joins))]
    above = outer_filters(reader, context)
    found += (replace(f, written=None) if joins and _can_repeat(f.condition) else f for f in above)
    return found + _inferred(found, context) if joins else found


def _inferred(found: list[OuterFilter], context: Context) -> list[OuterFilter]:
    """`a.k = b.k AND a.k < 5` gives `b.k < 5`."""
    on_column: dict[exp.Expr, dict[exp.Expr, bool]] = defaultdict(dict)
    pairs, inferred = [], []
    for each in found:
        sides = [bare(side) for side in each.condition.iter_expressions()]
        if len(read := set(each.condition.find_all(exp.Column))) == 1:
            on_column[read.pop()][each.condition] = each.exact and _can_repeat(each.condition)
        elif each.exact and isinstance(each.condition, exp.EQ) and set(sides) == read:
            pairs += [sides, sides[::-1]]
    for column, twin in (each for each in pairs * 2 if on_column[each[0]]):
        is_alike = context.types(column) == context.types(twin)
        is_alike = is_alike and all(map(context.equal_means_identical, (column, twin)))
        for condition, exact in list(on_column[column].items()):
            if (copy := with_parts(condition, {column: twin})) not in on_column[twin]:
                on_column[twin][copy] = exact and is_alike
                inferred.append(OuterFilter(copy, exact and is_alike))
    return inferred
