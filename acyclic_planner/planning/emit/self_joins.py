"""Keeps DuckDB from mixing up the two sides of a self-join.

From 1.5.1, DuckDB computes a join that stands twice in a statement only once. If the join reads
the same thing on both sides, one side's column may then be returned for the other's. It never
shares a join that reads a materialized CTE, so a plan reads the second side through one.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from acyclic_planner.builders import clone, number
from acyclic_planner.planning.emit.ctes import CteWriter
from acyclic_planner.planning.emit.from_clause import FromItem, table_item
from acyclic_planner.planning.operators import Lookup, Result, Scan, UnionAll, operators_in


class SelfJoins:
    def __init__(self, plan: Result, out: CteWriter) -> None:
        operators = operators_in(plan)
        scanned = [each.relation for each in operators if isinstance(each, Scan)]
        hosts = [each.host for each in operators if isinstance(each, Lookup)]
        self._scans = Counter([*scanned, *hosts])
        self._is_repeated = isinstance(plan.input, UnionAll)
        self._out = out
        self._stored: dict[frozenset[str], FromItem] = {}

    def tables(self, names: Sequence[str]) -> list[FromItem]:
        """The items for tables that one SELECT joins."""
        items = [table_item(self._out.block.relations[name], self._out.block) for name in names]
        at_risk = {each.scope for each in self._at_risk(items)}
        at_risk |= {each.scope for each in items if self._repeats_a_join(each)}
        return [self._store(each) if each.scope in at_risk else each for each in items]

    def protect(self, summaries: Sequence[FromItem]) -> None:
        """DuckDB shares no join that passes on the same column of both sides, as with counts."""
        for item in self._at_risk([each for each in summaries if not each.count]):
            self._out.ctes[item.source.name].set("materialized", True)

    def _repeats_a_join(self, item: FromItem) -> bool:
        """Under a LEFT JOIN, a shared one may also lose its padding."""
        context, [name] = self._out.context, item.scope
        if self._scans[name] < 2 or not context.dialect.confuses_self_joins or self._out.is_inline:
            return False
        return len(context.tables_behind(item.source)) > 1

    def _at_risk(self, items: Sequence[FromItem]) -> list[FromItem]:
        """Those that repeat an earlier one, if such a pair may stand elsewhere too."""
        if len(items) < 2 or not self._out.dialect.confuses_self_joins:
            return []
        alike: dict[tuple[str, ...], list[FromItem]] = {}
        for item in items:
            sources = (self._out.block.relations[name].source for name in item.scope)
            read = (table for each in sources for table in self._out.context.tables_behind(each))
            alike.setdefault(tuple(sorted(read)), []).append(item)
        return [
            item
            for read, same in alike.items()
            for item in same[1:]
            if self._is_repeated or self._has_another_pair(read, len(same))
        ]

    def _has_another_pair(self, read: tuple[str, ...], here: int) -> bool:
        if here >= 4:  # The engine may join them two by two.
            return True
        return all(self._reads[table] >= (here + 2) * n for table, n in Counter(read).items())

    @cached_property
    def _reads(self) -> Counter[str]:
        return Counter(self._out.context.tables_behind(self._out.block.select.root()))

    def _store(self, item: FromItem) -> FromItem:
        out, [name] = self._out, item.scope
        if item.scope not in self._stored:
            used = [*out.block.columns_after_join, *out.block.columns_in(item.keys.values())]
            columns = [clone(each) for each in dict.fromkeys(used) if each.table == name]
            rows = out.join(item).select(columns or [number(1).as_("one")])
            alias = out.context.sources[name].alias
            source = out.define(out.claim([name], "rows"), rows, alias, materialized=True)
            self._stored[item.scope] = replace(item, source=source, filters=())
        return self._stored[item.scope]
