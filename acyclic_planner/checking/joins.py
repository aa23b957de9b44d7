"""Whether a query's tables and joins have rows: without any, wrong plans agree with right ones."""

from collections.abc import Iterator
from contextlib import suppress

from sqlglot import exp

from acyclic_planner.checking.reference import Reference, read_tree
from acyclic_planner.dialects import get_dialect
from acyclic_planner.engines.protocol import Engine
from acyclic_planner.errors import QueryError, UnsupportedError

_MAX_BLOCKS = 20


def has_empty_join(reference: Reference) -> bool:
    for probe in _probes(reference.tree) if reference.tree else ():
        try:
            sql = reference.write(probe)
            reference.engine.describe(sql)
        except (QueryError, UnsupportedError):  # a correlated subquery cannot run alone
            continue
        if not reference.workspace.fetch(sql, reference.params, reference.timeout):
            return True
    return False


def empty_tables(engine: Engine, sql: str) -> tuple[list[str], bool]:
    """The names of a query's tables that have no rows, and whether it has any other."""
    dialect = get_dialect(engine.dialect)
    tree = read_tree(sql, dialect) or exp.Null()
    ctes = {cte.alias.lower() for cte in tree.find_all(exp.CTE)}
    has_rows = {}
    for table in tree.find_all(exp.Table):
        is_stored = isinstance(table.this, exp.Identifier) and table.name.lower() not in ctes
        if is_stored and table.name not in has_rows:
            bare = exp.Table(
                **dict(zip(("this", "db", "catalog"), table.copy().parts[::-1], strict=False))
            )
            probe = exp.select("1").from_(bare).limit(1)
            with suppress(QueryError, UnsupportedError):  # then it is no table, but a column's list
                engine.describe(text := dialect.write(probe))
                has_rows[table.name] = bool(engine.fetch(text))
    return [name for name, has in has_rows.items() if not has], any(has_rows.values())


def _probes(query: exp.Query) -> Iterator[exp.Select]:
    """For each SELECT with joins, a query for one row of its FROM and WHERE."""
    blocks = [select for select in query.find_all(exp.Select) if select.args.get("joins")]
    for block in blocks[:_MAX_BLOCKS]:
        probe = exp.select("1").limit(1)
        for clause in ("from_", "where"):
            if part := block.args.get(clause):
                probe.set(clause, part.copy())
        probe.set("joins", [join.copy() for join in block.args["joins"]])
        node: exp.Expr | None = block
        while node is not None:
            if ctes := node.args.get("with_"):
                probe = exp.select("*").from_(probe.subquery("probe", copy=False), copy=False)
                probe.set("with_", ctes.copy())
            node = node.parent
        yield probe
