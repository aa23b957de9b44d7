"""The two sides of a SegmentTree, on their way from one CTE to the next."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from sqlglot import exp

from acyclic_planner.builders import call, clone, number, select_from, union_all
from acyclic_planner.planning.aggregation.partial_aggregates import Partial
from acyclic_planner.planning.emit.ctes import CteWriter, Outputs
from acyclic_planner.planning.emit.from_clause import FromClause, FromItem

Columns = dict[object, exp.Expr]

LEVELS = 40  # For a trillion points.
# The first leaf is before everything, the second is for NULL, and then come the values.
FIRST_LEAF = 2**LEVELS
NULL_LEAF = FIRST_LEAF + 1


@dataclass(frozen=True)
class Side:
    """A CTE, and the columns of it that are passed on, each under what it stands for.

    A point has its "leaf", and a range the leaves just "before" and "after" it. The measures are
    the Partials, the count of "rows", and the "value" whose distinct ones are counted.
    """

    source: exp.Expr
    columns: Columns

    @property
    def measures(self) -> list[object]:
        return [c for c in self.columns if isinstance(c, Partial) or c in ("rows", "value")]

    @property
    def keys(self) -> list[object]:
        return [each for each in self.columns if each not in self.measures]

    def passed_to(self, outputs: Outputs, but: Collection[object] = ()) -> Columns:
        return {what: outputs.key(c) for what, c in self.columns.items() if what not in but}

    def merged_into(self, outputs: Outputs, but: Collection[object] = ()) -> Columns:
        """For a GROUP BY of all but the measures."""
        columns = self.passed_to(outputs, [*self.measures, *but])
        for each in (each for each in self.measures if each not in but):
            function = each.function if isinstance(each, Partial) else ""
            own = self.columns[each]
            columns[each] = outputs.add(call(function.upper() or "SUM", clone(own)), own.name)
        return columns


class Steps:
    """Writes the CTEs of one SegmentTree."""

    def __init__(self, scope: frozenset[str], out: CteWriter) -> None:
        self._scope, self.out = scope, out

    def start(self, suffix: str) -> tuple[Outputs, str]:
        return self.out.outputs(name := self.out.claim([min(self._scope)], suffix)), name

    def alias(self, suffix: str) -> exp.Identifier:
        return self.out.dialect.spell(self.out.claim([min(self._scope)], suffix))

    def rows(self, source: exp.Expr, *filters: exp.Expr) -> FromClause:
        return self.out.join(FromItem(source, self._scope, filters=filters))

    def merged(self, side: Side, suffix: str) -> Side:
        outputs, name = self.start(suffix)
        columns = side.merged_into(outputs)
        return Side(self.out.define(name, outputs.grouped_select(self.rows(side.source))), columns)

    def stacked(self, sides: Iterable[Side], suffix: str) -> Side:
        """Their rows one under another, with NULL for a column that one lacks."""
        sides, (_, name), selects = list(sides), self.start(suffix), []
        names = {
            what: what if isinstance(what, str) else each.name
            for side in sides
            for what, each in side.columns.items()
        }
        for side in sides:
            outputs = self.out.outputs(name)
            columns = {
                what: outputs.add(clone(side.columns.get(what) or exp.Null()), wish)
                for what, wish in names.items()
            }
            selects.append(select_from(clone(side.source), *outputs.values))
        return Side(self.out.define(name, union_all(selects)), columns)


def plus(value: exp.Expr, step: int) -> exp.Expr:
    return (exp.Add if step > 0 else exp.Sub)(this=clone(value), expression=number(abs(step)))


def after_the_last(leaves: exp.Expr, start: int) -> exp.Expr:
    """The number after those of the leaves, if they are counted on from `start`."""
    count = plus(call("COUNT", exp.Star()), start + 1)
    return exp.Subquery(this=select_from(clone(leaves), count))
