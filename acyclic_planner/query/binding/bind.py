"""Checks a parsed query against the engine, and resolves its names."""

from sqlglot import exp
from sqlglot.tokenizer_core import Token

from acyclic_planner.dialects import get_dialect
from acyclic_planner.errors import QueryError, UnsupportedError
from acyclic_planner.query.binding.output_names import require_fixed_names
from acyclic_planner.query.binding.resolve import resolve
from acyclic_planner.query.context import Context
from acyclic_planner.query.properties.functions import is_built_in, kind_of
from acyclic_planner.query.text.round_trip import require_faithful_tokens
from acyclic_planner.query.text.supported_syntax import require_faithful
from acyclic_planner.schema.catalog import Catalog, ReadsAhead
from acyclic_planner.schema.model import Column
from acyclic_planner.syntax import nodes_in


def bind(
    tree: exp.Expr, tokens: list[Token], sql: str, catalog: Catalog
) -> tuple[Context, tuple[Column, ...] | None]:
    """Also gives the engine's names and types for the result, if there is an engine."""
    dialect, words = get_dialect(catalog.dialect), frozenset(t.text.lower() for t in tokens)
    if isinstance(catalog, ReadsAhead):
        _read_ahead(tree, sql, catalog)
    try:
        columns = catalog.describe(sql)
    except QueryError as rejection:
        raise _clearest(rejection, tree, catalog, words) from None
    require_faithful(tree, dialect)
    require_faithful_tokens(tokens, words)
    require_fixed_names(tree, dialect)
    if "nulls" in words and not catalog.has_default_null_order():
        reason = "a setting moves NULLs, and sqlglot may drop a NULLS LAST"
        raise UnsupportedError(reason, "setting")
    macro = _possible_macro(tree, catalog) if dialect.has_macros else None
    context = Context(tree, catalog, words, has_macro=bool(macro))
    if macro and context.ctes.definitions:
        raise UnsupportedError(f"{macro}() may be a macro that reads the query's CTEs", "volatile")
    try:
        resolve(tree, context, [column.name for column in columns] if columns else None)
    except QueryError as error:
        if columns is None:
            raise
        raise UnsupportedError(f"the planner cannot follow its names ({error})") from None
    return context, columns


def _read_ahead(tree: exp.Expr, sql: str, catalog: ReadsAhead) -> None:
    nodes = nodes_in(tree)
    ctes = {each.alias.lower() for each in nodes if isinstance(each, exp.CTE)}
    named = (n for n in nodes if isinstance(n, exp.Table) and isinstance(n.this, exp.Identifier))
    tables = [each for each in named if each.db or each.name.lower() not in ctes]
    catalog.read_ahead(sql, tables, (n.name.lower() for n in nodes if type(n) is exp.Anonymous))


def _clearest(
    rejection: QueryError, tree: exp.Expr, catalog: Catalog, words: frozenset[str]
) -> QueryError:
    """Our own message for a misspelt column, which suggests the right one; else the engine's."""
    try:
        require_faithful(tree, get_dialect(catalog.dialect))
        resolve(tree, Context(tree, catalog, words), None)
    except QueryError as error:
        misspelt = str(error).startswith("unknown ")
        return error if misspelt else rejection
    except UnsupportedError:
        pass  # Then the engine's message is the only one.
    return rejection


def _possible_macro(tree: exp.Expr, catalog: Catalog) -> str | None:
    """The name of a function that may read tables which the query does not name.

    With `CREATE MACRO m() AS TABLE FROM t`, the query `WITH t AS (...) FROM m()` reads the CTE.
    """
    for call in (node for node in nodes_in(tree) if type(node) is exp.Anonymous):
        if isinstance(call.parent, exp.Table):
            if not catalog.is_repeatable(call.parent):
                return call.name
        elif isinstance(call.parent, exp.Lateral) or (
            kind_of(call, catalog) == "unknown" and not is_built_in(call, catalog)
        ):
            return call.name
    return None
