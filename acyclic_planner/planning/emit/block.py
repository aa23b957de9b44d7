"""Walks one block's operators, and writes each."""

from sqlglot import exp

from acyclic_planner.builders import number, union_all
from acyclic_planner.planning.emit.ctes import CteWriter
from acyclic_planner.planning.emit.from_clause import FromClause, FromItem
from acyclic_planner.planning.emit.group import emit_group
from acyclic_planner.planning.emit.guards import guarded
from acyclic_planner.planning.emit.pair_join import emit_pair_join
from acyclic_planner.planning.emit.probes import Probes, emit_probes
from acyclic_planner.planning.emit.result import emit_result
from acyclic_planner.planning.emit.running_total import emit_running_total
from acyclic_planner.planning.emit.segment_tree.totals import emit_segment_tree
from acyclic_planner.planning.emit.self_joins import SelfJoins
from acyclic_planner.planning.emit.store import emit_store
from acyclic_planner.planning.emit.subtract import emit_totals, less_the_equal
from acyclic_planner.planning.emit.top_k import emit_top_k
from acyclic_planner.planning.emit.union_all import emit_union_all
from acyclic_planner.planning.emit.window import emit_window
from acyclic_planner.planning.operators import (
    AnyOf,
    Group,
    Join,
    Lookup,
    Operator,
    PairJoin,
    Result,
    RunningTotal,
    Scan,
    SegmentTree,
    Semijoin,
    Store,
    Subtract,
    Summary,
    TopK,
    UnionAll,
    Window,
    operators_in,
)
from acyclic_planner.query.binding.fresh_names import FreshNames
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block

_READ_ONCE = (Result, Scan, Join, Semijoin, Group)


class BlockEmitter(CteWriter):
    def __init__(self, block: Block, plan: Result, context: Context, names: FreshNames) -> None:
        super().__init__(block, context, names)
        if isinstance(block.select.parent, exp.Exists) and context.dialect.stores_shared_ctes:
            self.is_inline |= all(isinstance(each, _READ_ONCE) for each in operators_in(plan))
        self._plan = plan
        self._self_joins = SelfJoins(plan, self)
        self._items: dict[Operator, FromItem] = {}

    def emit(self, materialized: bool = False) -> exp.Expr:
        result = self._plan
        if isinstance(result.input, AnyOf):
            return union_all(self._rows(each).select([number(1)]) for each in result.input.branches)
        for store in result.stores:
            self.item(store)
        rows = self._rows(result.input)
        for operator, item in self._items.items() if materialized and not self.is_inline else ():
            if isinstance(operator, Summary):
                self.share(item.source)
        return emit_result(result, rows, self)

    def item(self, operator: Operator) -> FromItem:
        """The operator as one thing to read: a table, or a CTE that is written once."""
        if operator in self._items:
            return self._items[operator]
        match operator:
            case Scan():
                [item] = self._self_joins.tables([operator.relation])
            case Store(input=TopK()):
                item = self.item(operator.input)
                self.share(item.source)  # Ties would let a second reading pick other rows.
            case Store():
                item = emit_store(operator, self._rows(operator.input), self)
            case Group():
                item = emit_group(operator, self._rows(operator.input), self)
            case Subtract():
                item = emit_totals(operator, self.item(operator.input), self)
            case RunningTotal():
                below = self.item(operator.input)
                item = emit_running_total(operator, below, self._probes(operator), self)
            case SegmentTree():
                below = self.item(operator.input)
                item = emit_segment_tree(operator, below, self._probes(operator), self)
            case PairJoin():
                below = self.item(operator.input)
                item = emit_pair_join(operator, below, self._probes(operator), self)
            case TopK():
                item = emit_top_k(operator, self._rows(operator.input), self)
            case Window():
                item = emit_window(self.item(operator.input), self._plan.requirements, self)
            case UnionAll():
                item = emit_union_all(operator, list(map(self.item, operator.passes)), self)
            case _:
                item = self.item(Store(operator, reduced=False))
        self._items[operator] = item
        return item

    def _probes(self, lookup: Lookup) -> Probes:
        return emit_probes(lookup, self.item(Scan(lookup.host)), self)

    def _rows(self, operator: Operator) -> FromClause:
        """The operator as the FROM and WHERE of its reader."""
        if isinstance(operator, Semijoin):
            rows = self._rows(operator.input)
            rows.semi_join(self.item(operator.by), operator.variables)
            return rows
        if not isinstance(operator, Join):
            return self.join(self.item(operator))
        others = [each for each in operator.parts if not isinstance(each, Scan)]
        items = list(map(self.item, others))
        self._self_joins.protect(list(map(self.item, operator.summaries)))
        rows = self.join(*self._self_joins.tables(operator.tables), *items)
        for at, part in enumerate(others, len(operator.tables)):
            if isinstance(part, Subtract):
                rows.items[at] = less_the_equal(part, self.item(part), self.item(part.input), rows)
        rows.require(*guarded(operator.predicates, rows, self.context))
        return rows
