"""Queries that count each table's rows before and after the full reducer."""

from contextlib import suppress
from dataclasses import replace

from sqlglot import exp

from acyclic_planner.builders import clone, count_star, select_from
from acyclic_planner.errors import UnsupportedError
from acyclic_planner.planning.choose import cheapest_first
from acyclic_planner.planning.emit.block import BlockEmitter
from acyclic_planner.planning.emit.from_clause import table_item
from acyclic_planner.planning.join_trees import top_down
from acyclic_planner.planning.plan import ReductionProbe
from acyclic_planner.planning.problem import Problem
from acyclic_planner.planning.soundness import require_movable
from acyclic_planner.planning.strategies.semijoin import SemijoinStrategy
from acyclic_planner.query.parameters.placeholders import parameters_in


def reduction_probes(problem: Problem) -> list[ReductionProbe]:
    """No probes for a block that no semijoin plan fits, or whose tables take parameters."""
    block, context, probes = problem.block, problem.context, []
    with suppress(UnsupportedError):
        require_movable(block, context)
        top = next(cheapest_first(problem, ["semijoin"])).tree.top
        plan = SemijoinStrategy(problem).reducer(top, [node for node, _ in top_down(top)])
        out = BlockEmitter(block, plan, context, context.fresh.copy())
        out.emit()
        for store in sorted(plan.input.inputs, key=lambda each: sorted(each.scope)):
            names = [name for name in block.relations if name in store.scope]
            tables = [table_item(block.relations[name], block) for name in names]
            rows = out.join(*(tables if tables[1:] else [replace(tables[0], filters=())]))
            after = select_from(clone(out.item(store).source), count_star())
            after.set("with_", exp.With(expressions=list(map(clone, out.ctes.values()))))
            queries = [context.ctes.standalone(q) for q in (rows.select([count_star()]), after)]
            if not any(map(parameters_in, queries)):
                counts = (context.dialect.write(query, copy=False) for query in queries)
                probes.append(ReductionProbe("+".join(names), *counts))
    return probes
