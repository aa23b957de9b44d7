"""Numbers the values of all points and ends, so that each is a leaf."""

from collections.abc import Mapping

from sqlglot import exp

from acyclic_planner.builders import call, clone, equal, is_not_null, number, over, sort_key
from acyclic_planner.planning.emit.renaming import with_columns
from acyclic_planner.planning.emit.segment_tree.sides import (
    FIRST_LEAF,
    NULL_LEAF,
    Side,
    Steps,
    after_the_last,
    plus,
)
from acyclic_planner.query.properties.ranges import Range


def numbered_by_value(
    found: Range, ranges: Side, points: Side, terms: Mapping[exp.Expr, exp.Expr], steps: Steps
) -> tuple[exp.Expr, Side, Side]:
    """The leaves, the ranges and the points. `terms` has the column for each term of either."""
    point = with_columns(found.point, terms)
    ends = {each: with_columns(found.end(each), terms) for each in found.bounds}
    values = [Side(ranges.source, {"place": each}) for each in ends.values()]
    leaves = _leaves(
        steps.stacked([Side(points.source, {"place": point}), *values], "places"), steps
    )
    takes_null = all(each.is_open_if_null for each in found.bounds)

    outputs, name = steps.start("ranges")
    columns, joins = ranges.passed_to(outputs), []
    outside = {"before": number(NULL_LEAF), "after": after_the_last(leaves, NULL_LEAF)}
    if takes_null:  # A NULL is only in a range that has no end at all.
        ifs = [exp.If(this=is_not_null(clone(e)), true=number(NULL_LEAF)) for e in ends.values()]
        outside["before"] = exp.Case(ifs=ifs, default=number(FIRST_LEAF))
    for bound, end in ends.items():
        side, step = ("before", -1) if found.starts(bound) else ("after", 1)
        join, leaf = _leaf_of(end, leaves, steps.alias(side), keeps_null=bound.is_open_if_null)
        leaf = leaf if bound.is_strict else plus(leaf, step)
        outside[side] = call("COALESCE", leaf, outside[side]) if bound.is_open_if_null else leaf
        joins.append(join)
    columns |= {side: outputs.add(value, f"leaf_{side}") for side, value in outside.items()}
    query = steps.rows(ranges.source).select(outputs.values)
    query.set("joins", joins)
    ranges = Side(steps.out.define(name, query), columns)

    outputs, name = steps.start("points")
    join, leaf = _leaf_of(point, leaves, steps.alias("point"), keeps_null=takes_null)
    leaf = call("COALESCE", leaf, number(NULL_LEAF)) if takes_null else leaf
    columns = {**points.passed_to(outputs), "leaf": outputs.add(leaf, "leaf")}
    query = steps.rows(points.source).select(outputs.values, join)
    return leaves, ranges, Side(steps.out.define(name, query), columns)


def _leaves(values: Side, steps: Steps) -> exp.Expr:
    (outputs, name), place = steps.start("leaves"), values.columns["place"]
    outputs.key(place)
    outputs.add(plus(over(call("ROW_NUMBER"), [], [sort_key(place)]), NULL_LEAF), "leaf")
    rows = steps.rows(values.source, is_not_null(clone(place)))
    return steps.out.define(name, outputs.grouped_select(rows))


def _leaf_of(
    value: exp.Expr, leaves: exp.Expr, alias: exp.Identifier, *, keeps_null: bool
) -> tuple[exp.Join, exp.Expr]:
    """A join that finds the value's leaf, and the column for that."""
    source = clone(leaves)
    source.set("alias", exp.TableAlias(this=clone(alias)))
    on, side = equal(exp.column("place", alias), value), "LEFT" if keeps_null else None
    return exp.Join(this=source, side=side, on=on), exp.column("leaf", alias)
