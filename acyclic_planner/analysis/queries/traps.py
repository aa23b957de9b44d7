"""Sums, averages and counts whose rows a to-many join repeats.

In a *fan trap* the join leads down to the summed table's children. In a *chasm trap* it leads to
other rows that have the same parent.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from sqlglot import exp

from acyclic_planner.analysis.queries.uniqueness import Place, Uniqueness
from acyclic_planner.analysis.results import Finding
from acyclic_planner.analysis.wording import agreeing, listed
from acyclic_planner.query.model import Block, Grouping
from acyclic_planner.syntax import bare, free_relations, function_name

_COUNTS_REPEATS = frozenset({"sum", "avg", "mean", "count", "count_if", "countif", "count_star"})
_LONGEST_CALL = 40  # characters, in a headline


def trap_findings(block: Block, unique: Uniqueness) -> Iterator[Finding]:
    if block.grouping is None:
        return
    keys = (key for key in block.grouping.fixed if isinstance(key, exp.Column))
    grouped = [(key.table, key.name.lower()) for key in keys]
    calls_on: dict[tuple[str, ...], dict[str, None]] = defaultdict(dict)
    for call in _calls(block.grouping):
        read = () if _only_counts(call) else free_relations(call)
        calls_on[tuple(name for name in block.relations if name in read)][_shown(call)] = None
    for summed, calls in calls_on.items():
        if not summed:
            yield from _counted_combinations(block, unique, grouped, list(calls))
        elif repeating := _repeating(block, unique, unique.determined(summed, grouped)):
            is_fan = any(unique.is_key(name, unique.joined_on(name, repeating)) for name in summed)
            verb = agreeing(len(calls), "sees", "see")
            yield Finding(
                "fan_trap" if is_fan else "chasm_trap",
                f"{'Fan' if is_fan else 'Chasm'} trap: {listed(calls, 2)} {verb} repeated rows",
                f"A row of {listed(_titles(block, summed))} is counted once for each matching row "
                f"of {listed(_titles(block, repeating))}. Aggregate before joining, or use EXISTS.",
                (*summed, *repeating),
            )


def title_of(block: Block, name: str) -> str:
    """A relation as the query introduces it: "orders o"."""
    source = block.relations[name].source
    table = source.name if isinstance(source, exp.Table) else ""
    return name if table.lower() in ("", name.lower()) else f"{table} {name}"


def _titles(block: Block, names: Sequence[str]) -> list[str]:
    return [title_of(block, name) for name in names]


def _calls(grouping: Grouping) -> Iterator[exp.Expr]:
    for aggregate in grouping.aggregates:
        call = aggregate.this if isinstance(aggregate, exp.Filter) else aggregate
        is_distinct = any(isinstance(part, exp.Distinct) for part in call.iter_expressions())
        if function_name(call) in _COUNTS_REPEATS and not is_distinct:
            yield call


def _only_counts(call: exp.Expr) -> bool:
    """`sum(CASE WHEN … THEN 1 END)` is a `count(*)` with a filter, whatever its tests read."""
    cases = [part for part in map(bare, call.iter_expressions()) if isinstance(part, exp.Case)]
    if not cases:
        return function_name(call) in ("count_if", "countif")
    values = [
        cases[0].args.get("default"),
        *(branch.args["true"] for branch in cases[0].args["ifs"]),
    ]
    return not any(map(free_relations, filter(None, values)))


def _shown(call: exp.Expr) -> str:
    text = call.sql(comments=False, normalize_functions=False)
    return text if len(text) <= _LONGEST_CALL else f"{text[: _LONGEST_CALL - 2]}…)"


def _repeating(block: Block, unique: Uniqueness, single: set[str]) -> list[str]:
    """The to-many relations next to those that have a single row."""
    return [
        name for name in block.relations if name not in single and unique.joined_on(name, single)
    ]


def _counted_combinations(
    block: Block, unique: Uniqueness, grouped: list[Place], calls: list[str]
) -> Iterator[Finding]:
    """`count(*)` is sound if some table has a row for each row of the join."""
    reach: dict[str, set[str]] = {}
    for name in block.relations:
        if not any(name in single for single in reach.values()):
            reach[name] = unique.determined([name], grouped)
    finest = max(reach, key=lambda name: len(reach[name]))
    if repeating := _repeating(block, unique, reach[finest]):
        tables = [name for name in block.relations if name == finest or name in repeating]
        yield Finding(
            "chasm_trap",
            f"Chasm trap: {listed(calls, 2)} {agreeing(len(calls), 'counts', 'count')} "
            "combinations of rows",
            f"It counts every pairing of {listed(_titles(block, tables))}, and not the rows of any "
            "one table. If those are meant, use count(DISTINCT key).",
            tuple(tables),
        )
