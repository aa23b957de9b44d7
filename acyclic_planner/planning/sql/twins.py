"""Keeps DuckDB from mixing up the two sides of a self-join.

From 1.5.1, DuckDB computes a join that stands twice in a statement only once. If the join reads
the same thing on both sides, one side's column may then be returned for the other's. It never
shares a join that reads a materialized CTE, so a plan reads the second twin through one.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from sqlglot import exp

from acyclic_planner.planning.flavours import Flavour
from acyclic_planner.planning.sql.clauses import name_stem
from acyclic_planner.planning.sql.frames import Frame, Item, cte, cte_source, table_item
from acyclic_planner.query.blocks import JoinBlock
from acyclic_planner.query.context import Context
from acyclic_planner.query.names import FreshNames
from acyclic_planner.query.syntax import clone, number


class Twins:
    """Appends CTEs to `ctes`. Set `is_repeated` if the plan joins the block several times."""

    def __init__(
        self,
        block: JoinBlock,
        context: Context,
        flavour: Flavour,
        names: FreshNames,
        ctes: list[exp.CTE],
    ) -> None:
        self.is_repeated = False
        self._block = block
        self._context = context
        self._flavour = flavour
        self._names = names
        self._ctes = ctes
        self._stored: dict[str, exp.Expr] = {}

    def table_items(self, tables: Sequence[str]) -> list[Item]:
        """The items for tables that one SELECT joins."""
        items = [table_item(self._block.relations[name], self._block) for name in tables]
        for item in self.at_risk(items):
            [name] = item.scope
            if name not in self._stored:
                self._stored[name] = self._store(name, item)
            item.source, item.filters = self._stored[name], ()
        return items

    def at_risk(self, items: Sequence[Item]) -> list[Item]:
        """Those that repeat an earlier one, if such a pair may stand elsewhere too."""
        if len(items) < 2 or not self._flavour.confuses_twins:
            return []
        alike: dict[tuple[str, ...], list[Item]] = {}
        for item in items:
            sources = (self._block.relations[name].source for name in item.scope)
            read = sorted(table for each in sources for table in self._context.tables_behind(each))
            alike.setdefault(tuple(read), []).append(item)
        return [
            item
            for read, twins in alike.items()
            for item in twins[1:]
            if self.is_repeated or self._has_another_pair(read, len(twins))
        ]

    def _has_another_pair(self, read: tuple[str, ...], here: int) -> bool:
        if here >= 4:  # The engine may join them two by two.
            return True
        return all(self._reads[table] >= (here + 2) * n for table, n in Counter(read).items())

    @cached_property
    def _reads(self) -> Counter[str]:
        return Counter(self._context.tables_behind(self._block.select.root()))

    def _store(self, name: str, item: Item) -> exp.Expr:
        block, dialect = self._block, self._flavour.dialect
        read = (each for each in block.select.find_all(exp.Column) if each.table == name)
        columns = [clone(each) for each in dict.fromkeys(read)] or [number(1).as_("one")]
        stored = self._names.claim(f"{name_stem(block.relations[name], block)}_rows")
        rows = Frame([item], block, self._flavour).select(columns)
        self._ctes.append(cte(stored, rows, dialect, materialized=True))
        return cte_source(stored, dialect, self._context.sources[name].alias)
