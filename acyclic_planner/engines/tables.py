"""A query's sources as SQL of their own, for asking an engine about them."""

from sqlglot import exp

from acyclic_planner.errors import UnsupportedError


def is_named_table(source: exp.Expr) -> bool:
    """True of a table or a view, and false of a table function or VALUES."""
    return isinstance(source, exp.Table) and isinstance(source.this, exp.Identifier)


def table_name(source: exp.Expr, dialect: str) -> str:
    parts = {part: source.args.get(part) for part in ("this", "db", "catalog")}
    name = exp.Table(**{part: node.copy() for part, node in parts.items() if node})
    return sql_of(name, dialect)


def select_all(source: exp.Expr, dialect: str) -> str:
    if source.find(exp.Placeholder, exp.Parameter):
        raise UnsupportedError(f"the columns of {source.alias} depend on a parameter", "parameters")
    if is_named_table(source):
        return f"SELECT * FROM {table_name(source, dialect)}"
    alone = source.copy()
    alone.set("joins", None)
    return f"SELECT * FROM {sql_of(alone, dialect)}"


def sql_of(tree: exp.Expr, dialect: str) -> str:
    """The tree may be spoilt."""
    return tree.sql(dialect, copy=False, comments=False, normalize_functions=False)
