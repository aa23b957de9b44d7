"""Sums, averages and counts whose rows a join repeats, or pads.

In a *fan trap* the join leads down to the summed table's children. In a *chasm trap* it leads to
other rows that have the same parent.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from sqlglot import exp

from acyclic_planner.analysis.lint.aggregates import Aggregate, after_the_join, aggregates_in
from acyclic_planner.analysis.lint.joins import can_be_padded
from acyclic_planner.analysis.lint.mistakes import Mistake
from acyclic_planner.analysis.lint.relations import is_grouped
from acyclic_planner.analysis.lint.rows import Known, Rows, Value
from acyclic_planner.analysis.lint.scopes import Scope
from acyclic_planner.analysis.wording import agreeing, listed

_Trap = tuple[str, tuple[Rows, ...], tuple[Rows, ...]]  # Its kind, the rows, and what repeats them.


def traps_in(scope: Scope) -> Iterator[Mistake]:
    calls = aggregates_in(after_the_join(scope.select)) if len(scope.rows) > 1 else []
    has_groups = bool(calls) and is_grouped(scope)
    calls = [each for each in calls if each.is_sum or each.is_count or each.is_average]
    calls = [each for each in calls if bool(each.window) != has_groups and _is_known(scope, each)]
    found: dict[_Trap, list[Aggregate]] = defaultdict(list)
    counts = []
    for call in calls:
        keys = group_of(scope, call)
        if terms := terms_of(scope, call, keys):
            trapped = (_repeated(scope, call, term, keys) for term in terms)
            if trap := next(filter(None, trapped), None):
                found[trap].append(call)
        elif not call.is_distinct:
            counts.append((call, keys))
    # Alone, `sum(CASE WHEN parent.x … THEN 1 END)` may be meant to count children.
    is_careless = bool(found)
    for call, keys in counts:
        combinations, tested = _combinations(scope, keys), tested_by(scope, call)
        trap = (
            _repeated(scope, call, tested, keys)
            if tested and (is_careless or combinations)
            else None
        )
        if trap := trap or (None if tested else combinations or _padded(scope, call, keys)):
            found[trap].append(call)
    for (kind, counted, others), own in found.items():
        message = _message(kind, own, counted, others)
        yield Mistake(kind.split()[0], own[0].call, message, scope, counted, others, tuple(own))


def group_of(scope: Scope, call: Aggregate) -> list[Value]:
    return [scope.value(each) for each in keys_of(scope, call)]


def keys_of(scope: Scope, call: Aggregate) -> list[exp.Expr]:
    """Those of GROUP BY, or of its window's PARTITION BY."""
    if call.window is None:
        return scope.keys
    named = (
        each for each in scope.select.args.get("windows") or () if each.name == call.window.alias
    )
    return [key for each in (call.window, *named) for key in each.args.get("partition_by") or ()]


def terms_of(scope: Scope, call: Aggregate, keys: list[Value]) -> tuple[frozenset[Rows], ...]:
    """The rows that each of its amounts belongs to. None if it only counts the join's rows."""
    if call.argument is None or call.counts_matches:
        return ()
    terms = scope.value(call.argument).terms
    whole = frozenset[Rows]().union(*terms)
    # `count(a.id)` with GROUP BY a.id is a way to write `count(*)`.
    if not terms or (call.is_count and _are_fixed(scope, whole, keys)):
        return ()
    return terms if call.is_sum else (whole,)


def tested_by(scope: Scope, call: Aggregate) -> frozenset[Rows]:
    """The rows that a conditional count looks at."""
    is_test = call.counts_matches or (call.argument and not scope.value(call.argument).terms)
    parts = filter(None, [call.condition, call.argument if is_test else None])
    return frozenset[Rows]().union(*(scope.value(each).reads for each in parts))


def _is_known(scope: Scope, call: Aggregate) -> bool:
    return not scope.value(call.node).is_unknown and not scope.unknown.intersection(
        id(each) for key in scope.keys for each in key.walk()
    )


def _are_fixed(scope: Scope, rows: Iterable[Rows], keys: Iterable[object]) -> bool:
    return Known(keys, scope.dependencies).has_all(rows)


def _repeated(
    scope: Scope, call: Aggregate, term: frozenset[Rows], keys: list[Value]
) -> _Trap | None:
    counted = tuple(each for each in scope.rows if each in term)
    if not (repeating := _repeating(scope, scope.likely([*counted, *keys]))):
        return None
    if (call.is_average or call.is_distinct) and _are_fixed(scope, counted, keys):
        return None  # All the copies in a group are of one row.
    if call.is_distinct:
        value = scope.value(call.argument) if call.argument else None
        is_exact = call.is_count or _are_fixed(scope, counted, [*keys, *filter(None, [value])])
        return None if is_exact else ("distinct_sum", counted, repeating)
    is_fan = any(_are_fixed(scope, counted, [each]) for each in repeating)
    return "fan_trap" if is_fan else "chasm_trap", counted, repeating


def _repeating(scope: Scope, known: Known) -> tuple[Rows, ...]:
    """The rows that are not determined, and are joined to some that are."""
    pairs = [pair[::step] for pair in scope.equalities for step in (1, -1)]
    near = {rows for mine, theirs in pairs if known.has_all(theirs.reads) for rows in mine.reads}
    return tuple(each for each in scope.rows if each in near and each not in known)


def _combinations(scope: Scope, keys: list[Value]) -> _Trap | None:
    """`count(*)` is sound if some table has a row for each row of the join."""
    reach = {each: scope.likely([each, *keys]) for each in scope.rows}
    finest = max(reach, key=lambda rows: sum(each in reach[rows] for each in scope.rows))
    repeating = _repeating(scope, reach[finest])
    return ("chasm_trap combinations", (finest,), repeating) if repeating else None


def _padded(scope: Scope, call: Aggregate, keys: list[Value]) -> _Trap | None:
    """`count(*)` for each parent is 1, and not 0, for a parent with no child."""
    holder = scope.part_holding(call.node)
    is_shown = holder.arg_key == "expressions" and call.is_count and not call.window
    is_star = call.argument is None or not scope.value(call.argument).terms
    for source in scope.sources if keys and is_shown and is_star else ():
        own = source.relation.rows
        others = [each for each in scope.rows if each not in own]
        if (
            can_be_padded(scope, source)
            and all(each.reads.isdisjoint(own) for each in keys)
            and _are_fixed(scope, others, keys)
            and not scope.likely([*others, *keys]).has_all(own)
        ):
            return "padded_count", tuple(own), tuple(others)
    return None


def _message(
    kind: str, calls: Sequence[Aggregate], counted: Sequence[Rows], others: Sequence[Rows]
) -> str:
    shown = list(dict.fromkeys(map(str, calls)))
    who, counts = listed(shown, 2), agreeing(len(shown), "counts", "count")
    own, rest = (listed(dict.fromkeys(r.title for r in each), 3) for each in (counted, others))
    if kind == "padded_count":
        return f"{who} {counts} 1, and not 0, where no row of {own} matches"
    if kind == "distinct_sum":
        return f"{who} would also merge different rows of {own} that have the same value"
    if kind.endswith("combinations"):
        return f"{who} {counts} every pairing of {own} with {rest}, and not the rows of one table"
    return f"{who} {counts} each row of {own} once for each matching row of {rest}"
