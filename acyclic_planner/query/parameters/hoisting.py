"""Moves the filters that hold placeholders to CTEs at the front of a plan, to fix their order.

    ... FROM b WHERE b.y > :_2 ... FROM a WHERE a.x > :_1 ... FROM a WHERE a.x > :_1

becomes

    WITH a_filtered AS (SELECT ... FROM a WHERE a.x > :_1)
    ... FROM b WHERE b.y > :_2 ... FROM a_filtered AS a ... FROM a_filtered AS a

The engine inlines such a CTE, so it still sees each argument beside its column.
"""

from sqlglot import exp

from acyclic_planner.builders import all_of, clone, number, select_from, set_where
from acyclic_planner.query.context import Context
from acyclic_planner.syntax import free_relations, operands, sources

# The WHERE or the join that holds a filter, the filter, and the table that it reads.
_Use = tuple[exp.Expr, exp.Expr, exp.Table]


class FilterHoister:
    """Changes the tree in place."""

    def __init__(self, tree: exp.Expr, context: Context) -> None:
        self._tree = tree
        self._context = context
        self._names = context.fresh.copy()
        for cte in tree.find_all(exp.CTE):
            self._names.reserve(cte.alias)
        self._ctes: list[exp.CTE] = []
        self._hoisted: set[str] = set()

    def hoist(self, name: str) -> bool:
        """Put a placeholder's filter after those hoisted so far. False if nothing changed."""
        if name in self._hoisted or not isinstance(self._tree, exp.Select | exp.SetOperation):
            return False
        found = [self._use(m) for m in self._tree.find_all(exp.Placeholder) if m.name == name]
        uses = list(filter(None, found))
        if not uses or len(uses) < len(found):
            return False
        _, condition, table = uses[0]
        if any((each[1], each[2].name) != (condition, table.name) for each in uses):
            return False
        self._hoisted.update(mark.name for mark in condition.find_all(exp.Placeholder))
        alias = clone(table.args["alias"].this if table.alias else table.this)
        filtered = select_from(clone(table), *self._columns_read(alias.name, uses))
        set_where(filtered, [clone(condition)])
        cte_name = self._add_cte(alias.name, filtered)
        for holder, own, source in uses:
            _remove(own, holder)
            source.replace(exp.Table(this=clone(cte_name), alias=exp.TableAlias(this=clone(alias))))
        return True

    def _use(self, mark: exp.Expr) -> _Use | None:
        """None unless the placeholder is in a filter that may be applied to a stored table."""
        holder, select = mark.find_ancestor(exp.Where, exp.Join), mark.parent_select
        if holder is None or select is None or holder.parent is not select:
            return None
        if any(join.side in ("RIGHT", "FULL") for join in select.args.get("joins") or ()):
            return None
        conditions = operands(holder.args.get(_slot(holder)), exp.And)
        condition = next((c for c in conditions if any(node is mark for node in c.dfs())), None)
        if condition is None or condition.find(exp.Select):
            return None
        read = free_relations(condition)
        table = next((each for each in sources(select) if read == {each.alias_or_name}), None)
        if not isinstance(table, exp.Table) or not self._is_visible_in_front(table):
            return None
        join = table.parent if isinstance(table.parent, exp.Join) else None
        if isinstance(holder, exp.Join) and holder is not join:
            return None
        if join and join.side and holder is not join:  # WHERE also sees a LEFT JOIN's padding.
            return None
        return (holder, condition, table) if self._context.is_repeatable(condition) else None

    def _is_visible_in_front(self, table: exp.Table) -> bool:
        if not isinstance(table.this, exp.Identifier) or table.args.get("sample"):
            return False
        later = {cte.alias for cte in self._tree.find_all(exp.CTE)} - {c.alias for c in self._ctes}
        return bool(table.db) or table.name not in later

    def _columns_read(self, alias: str, uses: list[_Use]) -> list[exp.Expr]:
        """Not `*`, since a user may have the right to read only some columns."""
        selects = [holder.parent for holder, _, _ in uses if holder.parent]
        columns = (
            column
            for select in selects
            for part in select.iter_expressions()
            if part.arg_key != "with_"
            for column in part.find_all(exp.Column)
            if column.table == alias
        )
        return list(map(clone, dict.fromkeys(columns))) or [number(1)]

    def _add_cte(self, stem: str, query: exp.Select) -> exp.Expr:
        dialect = self._context.dialect
        name = dialect.spell(self._names.claim(f"{stem.lower()}_filtered"))
        inlined = False if dialect.stores_shared_ctes else None
        cte = exp.CTE(this=query, alias=exp.TableAlias(this=name), materialized=inlined)
        holder = self._tree.args.get("with_") or exp.With(expressions=[])
        holder.set("expressions", [*self._ctes, cte, *holder.expressions[len(self._ctes) :]])
        self._tree.set("with_", holder)
        self._ctes.append(cte)
        return name


def _slot(holder: exp.Expr) -> str:
    return "on" if isinstance(holder, exp.Join) else "this"


def _remove(condition: exp.Expr, holder: exp.Expr) -> None:
    others = [c for c in operands(holder.args[_slot(holder)], exp.And) if c is not condition]
    if others or isinstance(holder, exp.Join):
        holder.set(_slot(holder), all_of(others) or exp.true())
    else:
        holder.pop()
