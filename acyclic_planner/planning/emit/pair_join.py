"""A PairJoin as CTEs. For `ON b.x = a.x OR b.y = a.y`, with p for the probes of a:

    SELECT ... FROM p JOIN b ON b.x = p.x
    UNION ALL SELECT ... FROM p JOIN b ON b.y = p.y AND (b.x = p.x) IS NOT TRUE

For any other condition, with v for the distinct values of b:

    SELECT ... FROM p JOIN v ON v.text LIKE p.pattern JOIN b ON b.text = v.text
"""

from collections.abc import Iterator
from dataclasses import replace

from sqlglot import exp

from acyclic_planner.builders import all_of, bracketed, clone, equal, select_from, union_all
from acyclic_planner.planning.emit.ctes import CteWriter
from acyclic_planner.planning.emit.from_clause import FromItem
from acyclic_planner.planning.emit.probes import (
    Probes,
    joined_back,
    key_of,
    same_value,
)
from acyclic_planner.planning.emit.renaming import with_columns
from acyclic_planner.planning.operators import PairJoin


def emit_pair_join(join: PairJoin, item: FromItem, probes: Probes, out: CteWriter) -> FromItem:
    out.share(item.source)
    name = out.claim(sorted(join.scope)[:1], "pairs")
    outputs = out.outputs(name)
    probed = {term: outputs.key(column) for term, column in probes.terms.items()}
    count = item.count and replace(item.count, value=outputs.key(item.count.value))
    keys = {variable: outputs.key(column) for variable, column in item.keys.items()}
    values = {term: outputs.key(column) for term, column in item.values.items()}
    partials = {partial: outputs.key(column) for partial, column in item.partials.items()}
    selects = []
    for joins in (
        _by_branch(join, item, probes) if join.branches else [_by_value(join, item, probes, out)]
    ):
        selects.append(select_from(clone(probes.source), *map(clone, outputs.values)))
        selects[-1].set("joins", joins)
    source = out.define(name, union_all(selects))
    return joined_back(
        join,
        FromItem(source, item.scope, keys, values, (), item.head, count, partials),
        probed,
        out,
    )


def _by_branch(join: PairJoin, item: FromItem, probes: Probes) -> Iterator[list[exp.Join]]:
    """A pair belongs to the first branch that it meets."""
    for at, branch in enumerate(join.branches):
        earlier = (
            exp.Is(this=bracketed(clone(each)), expression=exp.true())
            for each in join.branches[:at]
        )
        conditions = [branch, *(exp.Not(this=each) for each in earlier)]
        conditions += [each.condition for each in join.predicates[1:]]
        on = [equal(probes.keys[each], key_of(each, item), each.null_safe) for each in join.keys]
        on += [with_columns(each, {**item.values, **probes.terms}) for each in conditions]
        yield [exp.Join(this=clone(item.source), on=all_of(on))]


def _by_value(join: PairJoin, item: FromItem, probes: Probes, out: CteWriter) -> list[exp.Join]:
    name = out.claim(sorted(join.scope)[:1], "values")
    outputs = out.outputs(name)
    own = {term.value: outputs.key(with_columns(term.value, item.values)) for term in join.own}
    keys = {each: outputs.key(key_of(each, item)) for each in join.keys}
    source = out.define(name, outputs.grouped_select(out.join(replace(item, head=None))))
    tests = [equal(probes.keys[each], key, each.null_safe) for each, key in keys.items()]
    tests += [with_columns(each.condition, {**own, **probes.terms}) for each in join.predicates]
    back = [equal(key_of(each, item), key, each.null_safe) for each, key in keys.items()]
    back += [
        with_columns(same_value(term, each, join, out), item.values) for term, each in own.items()
    ]
    return [
        exp.Join(this=source, on=all_of(tests)),
        exp.Join(this=clone(item.source), on=all_of(back)),
    ]
