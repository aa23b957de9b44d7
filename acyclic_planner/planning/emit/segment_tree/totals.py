"""Merges the rows of each node, and then the nodes of each probe."""

from dataclasses import replace

from sqlglot import exp

from acyclic_planner.builders import all_of, call, clone, equal, number, union_all
from acyclic_planner.planning.emit.ctes import CteWriter, Outputs
from acyclic_planner.planning.emit.from_clause import FromItem, Number
from acyclic_planner.planning.emit.probes import Probes, joined_back, key_of
from acyclic_planner.planning.emit.renaming import with_columns
from acyclic_planner.planning.emit.segment_tree.leaves import numbered_by_value
from acyclic_planner.planning.emit.segment_tree.nodes import in_nodes, with_values_once
from acyclic_planner.planning.emit.segment_tree.sides import Columns, Side, Steps
from acyclic_planner.planning.emit.segment_tree.sliding import numbered_by_window
from acyclic_planner.planning.operators import SegmentTree


def emit_segment_tree(
    tree: SegmentTree, item: FromItem, probes: Probes, out: CteWriter
) -> FromItem:
    out.share(item.source)
    steps, terms, nested = Steps(tree.scope, out), {**item.values, **probes.terms}, None
    rows = Side(item.source, _columns_of(tree, item))
    asked = Side(probes.source, dict([*probes.terms.items(), *probes.keys.items()]))
    if tree.slides:
        ranges, points, nested = numbered_by_window(tree.range, rows, asked, terms, steps)
        leaves = points.source
    else:
        sides = (rows, asked) if tree.range.is_own else (asked, rows)
        leaves, ranges, points = numbered_by_value(tree.range, *sides, terms, steps)
    ranges = with_values_once(ranges, steps) if tree.distinct else ranges
    in_rows, in_probes = in_nodes(leaves, ranges, points, steps)
    if not tree.range.is_own and not tree.slides:
        in_rows, in_probes = in_probes, in_rows
    nodes = steps.merged(in_rows, "tree")

    outputs, name = steps.start("totals")
    probed = {term: outputs.key(in_probes.columns[term]) for term in probes.terms}
    found = Side(nodes.source, {each: nodes.columns[each] for each in rows.columns})
    columns = found.merged_into(outputs)
    selects = [_through_nodes(tree, item, in_probes, nodes, outputs, steps)]
    if nested:
        selects.append(_row_by_row(tree, item, rows, nested, out.outputs(name), steps))

    partials = {each: columns[each] for each in item.partials}
    summary = replace(
        item,
        source=out.define(name, union_all(selects)),
        keys={each: columns[key] for each, key in item.keys.items()},
        values={term.value: columns[item.values[term.value]] for term in tree.kept},
        count=item.count and Number(columns["rows"], out.dialect.sums_are_wide),
        partials=partials | ({tree.distinct: columns["value"]} if tree.distinct else {}),
    )
    return joined_back(tree, summary, probed, out)


def _columns_of(tree: SegmentTree, item: FromItem) -> Columns:
    """The keys stand under their own columns, since a variable and a term may share one."""
    keys = [key_of(each, item) for each in (*tree.keys, *item.keys)]
    columns: Columns = {each: each for each in [*keys, *(item.values[t.value] for t in tree.kept)]}
    columns |= {"rows": item.count.value} if item.count else {}
    columns |= item.partials.items()
    if tree.distinct:
        columns["value"] = item.values[tree.distinct.factors[0].value]
    return columns


def _through_nodes(
    tree: SegmentTree, item: FromItem, asked: Side, nodes: Side, outputs: Outputs, steps: Steps
) -> exp.Select:
    """Of an inner join, PostgreSQL may expect one row, and then read the host again for each."""
    node, join = nodes.columns["node"], steps.rows(asked.source)
    join.left_join(
        nodes.source, [equal(asked.columns["node"], node), *_keys(tree, item, asked, nodes)]
    )
    query = outputs.grouped_select(join)
    has_rows = exp.GT(this=call("COUNT", clone(node)), expression=number(0))
    query.set("having", exp.Having(this=has_rows))
    return query


def _row_by_row(
    tree: SegmentTree, item: FromItem, rows: Side, windows: Side, outputs: Outputs, steps: Steps
) -> exp.Select:
    """The same totals for the windows that do not slide, which are usually none."""
    probed = {term.value: windows.columns[term.value] for term in tree.terms}
    for each in probed.values():
        outputs.key(each)
    rows.merged_into(outputs, but=["value"])
    outputs.add(call("COUNT", exp.Distinct(expressions=[clone(rows.columns["value"])])), "value")
    tests = [with_columns(each.condition, {**item.values, **probed}) for each in tree.predicates]
    query = outputs.grouped_select(steps.rows(windows.source))
    on = all_of([*_keys(tree, item, windows, rows), *tests])
    query.set("joins", [exp.Join(this=clone(rows.source), on=on)])
    return query


def _keys(tree: SegmentTree, item: FromItem, asked: Side, rows: Side) -> list[exp.Expr]:
    return [
        equal(asked.columns[each], rows.columns[key_of(each, item)], each.null_safe)
        for each in tree.keys
    ]
