"""A count of distinct values in a window, as a plain sum: each value counts where it is last seen.

    spans AS (SELECT day, LEAD(day) OVER (PARTITION BY user_id ORDER BY day) AS next FROM b_summary)
    ... SUM(n) FROM p JOIN covers ON day BETWEEN p.first AND p.last AND (next <= p.last) IS NOT TRUE

`covers` counts the spans that have the same day and next.
"""

from dataclasses import replace

from sqlglot import exp

from acyclic_planner.builders import all_of, bracketed, call, clone, equal, over, sort_key
from acyclic_planner.planning.emit.ctes import CteWriter
from acyclic_planner.planning.emit.from_clause import FromItem
from acyclic_planner.planning.emit.probes import Probes, joined_back, key_of, with_keys
from acyclic_planner.planning.emit.renaming import with_columns
from acyclic_planner.planning.operators import RunningTotal


def emit_distinct_in_range(
    total: RunningTotal, item: FromItem, probes: Probes, out: CteWriter
) -> FromItem:
    assert total.distinct is not None
    stem, upper = sorted(total.scope)[:1], total.bounds[1]
    value, place = item.values[total.distinct.factors[0].value], item.values[upper.own]
    partition = [key_of(each, item) for each in total.keys]

    outputs = out.outputs(name := out.claim(stem, "spans"))
    following = over(call("LEAD", clone(place)), [*partition, value], [sort_key(place)])
    columns = [*map(outputs.key, partition), outputs.key(place), outputs.add(following, "next")]
    value = outputs.key(value)
    spans = FromItem(
        out.define(name, out.join(replace(item, head=None)).select(outputs.values)), total.scope
    )

    outputs = out.outputs(name := out.claim(stem, "covers"))
    *partition, place, following = map(outputs.key, columns)
    count = outputs.add(call("COUNT", value), "n")
    covers = out.define(name, outputs.grouped_select(out.join(spans)))

    inside = [
        with_columns(p.condition, {upper.own: place, **probes.terms}) for p in total.predicates
    ]
    recurs = with_columns(total.predicates[1].condition, {upper.own: following, **probes.terms})
    on = [
        equal(probes.keys[v], key, v.null_safe)
        for v, key in zip(total.keys, partition, strict=True)
    ]
    is_last = exp.Not(this=exp.Is(this=bracketed(recurs), expression=exp.true()))

    outputs = out.outputs(name := out.claim(stem, "totals"))
    keys = {variable: outputs.key(key) for variable, key in zip(total.keys, partition, strict=True)}
    probed = {term: outputs.key(column) for term, column in probes.terms.items()}
    partials = {total.distinct: outputs.add(call("SUM", count), "distinct_values")}
    query = outputs.grouped_select(out.join(FromItem(probes.source, frozenset({total.host}))))
    query.set("joins", [exp.Join(this=covers, on=all_of([*on, *inside, is_last]))])
    summary = replace(with_keys(item, out.define(name, query), keys), partials=partials)
    return joined_back(total, summary, probed, out)
