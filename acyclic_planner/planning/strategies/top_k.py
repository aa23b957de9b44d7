"""Takes ORDER BY … LIMIT down the tree.

If the order leads with the root's columns, the root is cut to its first rows before the join. Else
each subtree keeps its best k rows for each key, as in Tziavelis et al., *Ranked Enumeration for
Database Queries*: a row that k others beat, whatever it is joined with, is never among the first k.
"""

from collections.abc import Iterator
from itertools import takewhile

from sqlglot import exp

from acyclic_planner.errors import UnsupportedError
from acyclic_planner.planning.aggregation.pushdown import Pushdown
from acyclic_planner.planning.join_trees import Node, top_down, variables_between
from acyclic_planner.planning.operators import (
    Group,
    Join,
    Operator,
    Ranking,
    Result,
    Scan,
    Semijoin,
    Store,
    TopK,
)
from acyclic_planner.planning.partial_orders import order_within
from acyclic_planner.planning.problem import Problem
from acyclic_planner.planning.soundness import can_read_twice, require_storable
from acyclic_planner.planning.strategies.base import Strategy
from acyclic_planner.query.properties.can_fail import cannot_fail
from acyclic_planner.query.properties.constants import PARAMETERS
from acyclic_planner.query.properties.functional_dependencies import key_among
from acyclic_planner.query.properties.row_limits import row_limit
from acyclic_planner.syntax import QUERIES, bare, free_relations, holds

_SHRINKS = 0.7


class TopKStrategy(Strategy):
    action = "keeping only the first rows of each table"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._block, self._context = block, context = problem.block, problem.context
        if (limit := row_limit(block, context)) is None:
            reason = "it does not ask for only the first rows in some order"
            raise UnsupportedError(reason, "nothing_to_reduce")
        if block.grouping and block.grouping.has_sets:
            raise UnsupportedError("its totals need every row", "nothing_to_reduce")
        require_storable(block, context)
        self._limit = limit
        self._is_distinct = bool(block.distinct and not block.distinct.args.get("on"))
        self._merges_rows = bool(block.grouping) or self._is_distinct
        self._pushdown = Pushdown(problem, problem.requirements)
        self._subtrees: dict[Node, list[Operator]] = {}

    def plan(self, tree: Node) -> Result | None:
        self.steps += len(tree.scope)
        plans = [*self._with_cut_root(tree), *self._with_best_of_each_key(tree)]
        return min(plans, key=lambda each: self.problem.costs.of(each).time, default=None)

    def _with_cut_root(self, tree: Node) -> Iterator[Result]:
        """Each row that is kept must give a row of the result, so inner joins are tried first."""
        block, limit, own = self._block, self._limit, frozenset(tree.tables)
        order = tuple(takewhile(lambda each: self._leads(each.this, own), limit.order))
        inner = [name for name in block.inner if name not in own]
        # A condition that can fail may be tested there only if every row of the root is joined.
        is_early = (p.relations <= own and not p.correlated for p in block.residuals)
        if not order or not tree.children or not all(is_early) or (inner and block.residuals):
            return
        if not all(self._leads(each, own) for each in limit.partition):
            return
        if not all(can_read_twice(block, [name], self._context) for name in inner):
            return
        stores: list[Store] = []
        ranking, key = self._ranking(tree, order)
        rows = self._matched(tree, stores)
        rows = Join(rows.inputs, block.residuals) if block.residuals else rows
        root = Store(TopK(rows, limit, (), limit.partition, order, ranking, key=key))
        children = [each for each in tree.children if self._is_read(each)]
        others = [Scan(name) for name in block.relations if any(name in c.scope for c in children)]
        required = self.problem.requirements
        yield Result(Join((root, *others)), required, (*stores, root))
        groups = [self._grouped(child, tree, root) for child in children]
        if required.is_summary and groups and all(groups) and not required.uses("median", "spread"):
            yield Result(Join((root, *filter(None, groups))), required, (*stores, root))

    def _is_read(self, child: Node) -> bool:
        """If not, the semijoin was all that the subtree is needed for."""
        block, scope = self._block, child.scope
        outside = (
            p.condition for n, one in block.relations.items() if n not in scope for p in one.match
        )
        read = block.columns_in([*block.after_join, *outside])
        return self.problem.requirements.counts_duplicates or any(c.table in scope for c in read)

    def _ranking(self, root: Node, order: tuple[exp.Ordered, ...]) -> tuple[Ranking, str | None]:
        """How to count the root's rows, and any key that this rests on.

        Rows that may merge into one count as one. Rows that tie all stay, unless nothing else could
        break the tie. The plainer rankings become a LIMIT, of which an engine knows the size.
        """
        block, limit, [name, *others] = self._block, self._limit, root.tables
        if not self._merges_rows and len(order) == len(limit.order) and not limit.with_ties:
            return "row_number", None
        if not others and (key := key_among(name, (each.this for each in order), self._context)):
            return "row_number", key
        if not self._merges_rows:
            return "rank", None
        apart = (
            block.output_values if block.distinct else block.grouping.keys if block.grouping else ()
        )
        key = None if others else key_among(name, apart, self._context)
        return ("rank", key) if key else ("dense_rank", None)

    def _leads(self, key: exp.Expr, own: frozenset[str]) -> bool:
        """Whether the root alone decides this sort key, and no row of the result has two."""
        block, key = self._block, bare(key)
        if block.grouping and key not in (
            *block.grouping.keys,
            *self.problem.requirements.dependents.columns,
        ):
            return False
        if self._is_distinct and key not in block.output_values:
            return False
        return bool(read := free_relations(key)) and read <= own and self._is_plain(key)

    def _is_plain(self, key: exp.Expr) -> bool:
        is_rowwise = not holds(key, (*QUERIES, *PARAMETERS))
        return is_rowwise and cannot_fail(key, self._context) and self._context.types(key).is_atomic

    def _matched(self, node: Node, stores: list[Store]) -> Operator:
        """The node's rows that have a match in each of its inner subtrees."""
        rows: Operator = Join(tuple(map(Scan, node.tables)))
        for child in (each for each in node.children if not self._block.head(each.tables)):
            by = self._matched(child, stores)
            if isinstance(by, Join) and not by.parts[1:]:
                by = by.parts[0]
            else:
                stores.append(by := Store(by, reduced=False))
            rows = Semijoin(rows, by, variables_between(self._block, node, child))
        return rows

    def _grouped(self, child: Node, parent: Node, root: Store) -> Group | None:
        """A subtree's summary, for just the keys that the cut root has."""
        if not (variables := variables_between(self._block, child, parent)):
            return None
        if not can_read_twice(self._block, parent.tables, self._context):
            return None
        rows = Join(tuple(Scan(name) for node, _ in top_down(child) for name in node.tables))
        return self._pushdown.group(Semijoin(rows, root, variables))

    def _with_best_of_each_key(self, tree: Node) -> Iterator[Result]:
        if not self._merges_rows:
            join = self._pushdown.join(self._parts(tree), is_top=True)
            yield from [Result(join, self.problem.requirements)] if join.summaries else ()

    def _parts(self, node: Node) -> list[Operator]:
        parts = [
            *map(Scan, node.tables),
            *(p for each in node.children for p in self._subtree(each)),
        ]
        return sorted(parts, key=lambda each: not isinstance(each, Scan))

    def _subtree(self, node: Node) -> list[Operator]:
        """Its best rows for each key, if those are far fewer; else its parts as they are."""
        if node not in self._subtrees:
            parts, costs = self._parts(node), self.problem.costs
            best = self._best_rows(self._pushdown.join(parts))
            shrinks = best is not None and costs.rows(best) < _SHRINKS * costs.rows(best.input)
            self._subtrees[node] = [best] if best and shrinks else parts
        return self._subtrees[node]

    def _best_rows(self, rows: Join) -> TopK | None:
        """Two rows are alike if they agree on all that the rest of the join reads of them."""
        block, scope, limit, pushdown = self._block, rows.scope, self._limit, self._pushdown
        waiting = [each for each in block.predicates if not pushdown.is_inside(each, scope)]
        read = {p: [t for t in pushdown.reads[p] if t.relation in scope] for p in waiting}
        tested = [t for p, terms in read.items() if p not in pushdown.exact_keys for t in terms]
        if self.problem.terms.spoilt_by_grouping(tested):
            return None
        keys = [term.value for terms in read.values() for term in terms]
        for key in (each for each in limit.partition if not scope.isdisjoint(free_relations(each))):
            if not free_relations(key) <= scope or not self._is_plain(key):
                return None
            keys.append(key)
        order = order_within(scope, limit, block, self._context, self._is_plain)
        if not order.keys and not order.is_whole:
            return None
        ranking: Ranking = "row_number" if order.is_whole and not limit.with_ties else "rank"
        sizes, addends = self.problem.sizes, order.addends
        can_skip = all(can_read_twice(block, [t.relation], self._context) for t in addends)
        tie_order = None if can_skip and not any(map(sizes.has_nulls, addends)) else order.after_sum
        variables, partition = pushdown.variables_leaving(scope), tuple(dict.fromkeys(keys))
        return TopK(rows, limit, variables, partition, order.keys, ranking, addends, tie_order)
