"""Finds which CTE each table name means, and gives every CTE a name of its own.

With unique names, a piece of the query can be moved or described alone without being captured.
"""

from collections import Counter
from dataclasses import dataclass

from sqlglot import exp

from acyclic_planner.builders import clone
from acyclic_planner.dialects.base import Dialect
from acyclic_planner.query.binding.fresh_names import FreshNames


@dataclass(frozen=True)
class Ctes:
    """The CTEs of a query by name, each after those that it reads, and how often it is read."""

    definitions: dict[str, exp.CTE]
    recursive: frozenset[str]
    readers: Counter[str]

    def read_by(self, source: exp.Expr) -> exp.CTE | None:
        if isinstance(source, exp.Table) and not source.args.get("db"):
            return self.definitions.get(source.name)
        return None

    def needed_by(self, node: exp.Expr) -> list[exp.CTE]:
        """The CTEs that `node` reads, directly or not, and that are defined outside it."""
        if not self.definitions:
            return []
        needed: set[str] = set()
        inside: set[str] = set()
        pending = [node]
        while pending:
            for below in pending.pop().find_all(exp.Table, exp.With):
                if isinstance(below, exp.With):
                    inside.update(cte.alias for cte in below.expressions)
                elif (cte := self.read_by(below)) and cte.alias not in needed:
                    needed.add(cte.alias)
                    pending.append(cte.this)
        return [cte for name, cte in self.definitions.items() if name in needed - inside]

    def is_recursive_step(self, select: exp.Select) -> bool:
        """Whether the SELECT reads a CTE that it is a part of."""
        return any(_is_inside(select, cte) for cte in self.needed_by(select))

    def standalone(self, select: exp.Select) -> exp.Select:
        """Give a new SELECT the CTEs that it needs to run alone."""
        if needed := self.needed_by(select):
            recursive = any(cte.alias in self.recursive for cte in needed)
            ctes = [*map(clone, needed), *select.ctes]
            select.set("with_", exp.With(expressions=ctes, recursive=recursive))
        return select


def name_ctes(tree: exp.Expr, dialect: Dialect, fresh: FreshNames) -> Ctes:
    """Rename, in place, each CTE that shares its name with a table or an earlier CTE."""
    if "with" not in fresh:  # It holds every word of the query.
        return Ctes({}, frozenset(), Counter())
    readers: dict[int, list[exp.Table]] = {}
    taken = set()
    for table in tree.find_all(exp.Table):
        if cte := _visible_cte(table, dialect):
            readers.setdefault(id(cte), []).append(table)
        else:
            taken.add(table.name.lower())
    definitions, recursive = {}, set()
    for cte in _in_dependency_order(tree):
        name = cte.args["alias"].this
        if name.name.lower() in taken:
            name = dialect.spell(fresh.claim(name.name.lower()))
            cte.args["alias"].set("this", name)
        taken.add(name.name.lower())
        definitions[name.name] = cte
        for table in readers.get(id(cte), ()):
            if not table.args.get("alias"):
                table.set("alias", exp.TableAlias(this=table.this))
            table.set("this", clone(name))
            if _is_inside(table, cte):
                recursive.add(name.name)
    counts = Counter(table.name for tables in readers.values() for table in tables)
    return Ctes(definitions, frozenset(recursive), counts)


def _visible_cte(table: exp.Table, dialect: Dialect) -> exp.CTE | None:
    if table.args.get("db") or not isinstance(table.this, exp.Identifier):
        return None
    name = dialect.fold(table.this)
    child: exp.Expr = table
    while (parent := child.parent) is not None:
        visible = []
        if isinstance(parent, exp.With):
            visible = parent.expressions[: (child.index or 0) + _sees_itself(child)]
        elif not isinstance(child, exp.With) and (own := parent.args.get("with_")):
            visible = own.expressions
        for cte in visible:
            if dialect.fold(cte.args["alias"].this) == name:
                return cte  # type: ignore[no-any-return]
        child = parent
    return None


def _sees_itself(cte: exp.Expr) -> bool:
    declared = cte.parent is not None and bool(cte.parent.args.get("recursive"))
    return declared and isinstance(cte.this.unnest(), exp.Union)


def _in_dependency_order(tree: exp.Expr) -> list[exp.CTE]:
    """Outer lists first, since an inner CTE may read them; a CTE after those inside it."""
    ordered = []
    for holder in tree.bfs(prune=lambda node: isinstance(node, exp.With)):
        if isinstance(holder, exp.With):
            for cte in holder.expressions:
                ordered += [*_in_dependency_order(cte), cte]
    return ordered


def _is_inside(node: exp.Expr, ancestor: exp.Expr) -> bool:
    while node.parent is not None and node is not ancestor:
        node = node.parent
    return node is ancestor
