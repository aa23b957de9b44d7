"""SQL text to join blocks: parse, resolve names, flatten joins, and read each SELECT."""

from dataclasses import dataclass
from functools import cached_property

from sqlglot import exp
from sqlglot.tokenizer_core import Token

from acyclic_planner.errors import LimitError, QueryError, UnsupportedError
from acyclic_planner.query.arguments import Arguments, literals_by_name
from acyclic_planner.query.blocks import JoinBlock, UnreadBlock
from acyclic_planner.query.context import Context
from acyclic_planner.query.fidelity import require_faithful
from acyclic_planner.query.flattening import flatten
from acyclic_planner.query.joins import read_block
from acyclic_planner.query.macros import call_that_may_read_tables
from acyclic_planner.query.output_names import require_fixed_names
from acyclic_planner.query.parameters import Binding, number_parameters, read_binding
from acyclic_planner.query.parsing import opens_one_query, parse, room_to_recurse, tokenize
from acyclic_planner.query.resolving import resolve
from acyclic_planner.query.round_trip import change_in_writing
from acyclic_planner.query.statements import NOT_A_QUERY
from acyclic_planner.query.syntax import nodes_in, selects_in, sources
from acyclic_planner.query.tokens import require_faithful_tokens, with_whole_numbers
from acyclic_planner.schema.catalog import Catalog
from acyclic_planner.schema.model import Column

MAX_TABLES = 256
BLOCK_NUMBER = "block"
_READ_OR_WRITTEN = (exp.Table, exp.DML, exp.Into)


@dataclass(frozen=True, eq=False)
class Query:
    """A resolved query. The SELECT of each block holds its number in `meta[BLOCK_NUMBER]`.

    `columns` are the engine's names and types for the result, if there is an engine.
    `numbered` is `sql` with a name for each placeholder, and the text of the `tokens`.
    """

    tree: exp.Expr
    tokens: list[Token]
    context: Context
    columns: tuple[Column, ...] | None
    blocks: tuple[JoinBlock | UnreadBlock, ...]
    binding: Binding
    sql: str
    numbered: str

    @cached_property
    def misspelling(self) -> str | None:
        """What would change if the query were written back, and so in any plan."""
        tokens = with_whole_numbers(self.tokens, self.numbered)
        return change_in_writing(tokens, self.numbered, self.context.dialect)


def read_query(sql: str, catalog: Catalog, params: Arguments = None) -> Query:
    """Read `sql`, which is in the catalog's dialect.

    Raises `QueryError` if it is invalid, `LimitError` if it is too large, and `UnsupportedError`
    if it is valid but cannot be read.
    """
    dialect = catalog.dialect
    tokens = tokenize(sql, dialect)
    if not opens_one_query(tokens):
        raise UnsupportedError(NOT_A_QUERY, "not_a_query")
    binding = read_binding(sql, tokens, dialect)
    numbered = number_parameters(sql, tokens, dialect)
    if numbered != sql:
        tokens = tokenize(numbered, dialect)
    with room_to_recurse(tokens):
        try:
            tree = parse(with_whole_numbers(tokens, numbered), numbered, dialect)
        except QueryError as error:
            if catalog.describe(sql) is None:
                raise
            raise UnsupportedError(f"sqlglot cannot parse it ({error})") from None
        nodes = list(nodes_in(tree))
        calls = [node for node in nodes if type(node) is exp.Anonymous]
        found = [node for node in nodes if isinstance(node, _READ_OR_WRITTEN)]
        writes = not all(isinstance(node, exp.Table) for node in found)
        if writes or not isinstance(tree, exp.Query | exp.Values):
            raise UnsupportedError(NOT_A_QUERY, "not_a_query")
        if len(found) > MAX_TABLES:
            raise LimitError(f"the query reads more than the limit of {MAX_TABLES} tables")
        query = _read(sql, numbered, tree, tokens, calls, catalog, binding)
    query.context.values = literals_by_name(params)
    return query


def _read(
    sql: str,
    numbered: str,
    tree: exp.Expr,
    tokens: list[Token],
    calls: list[exp.Anonymous],
    catalog: Catalog,
    binding: Binding,
) -> Query:
    words = frozenset(token.text.lower() for token in tokens)
    try:
        columns = catalog.describe(sql)
    except QueryError as rejection:
        raise _clearest(rejection, tree, catalog, words) from None
    require_faithful(tree, catalog.dialect)
    require_faithful_tokens(tokens, words)
    require_fixed_names(tree, catalog.dialect)
    if "nulls" in words and not catalog.has_default_null_order():
        raise UnsupportedError(
            "a setting moves NULLs, and sqlglot may drop a NULLS LAST", "setting"
        )
    macro = call_that_may_read_tables(calls, catalog)
    context = Context(tree, catalog, words, has_macro=bool(macro))
    if macro and context.ctes.definitions:
        raise UnsupportedError(f"{macro}() may be a macro that reads the query's CTEs", "volatile")
    try:
        resolve(tree, context, [column.name for column in columns] if columns else None)
    except QueryError as error:
        if columns is None:
            raise
        raise UnsupportedError(f"the planner cannot follow its names ({error})") from None
    flatten(tree, context)
    selects = [select for select in selects_in(tree) if len(sources(select)) > 1]
    for index, select in enumerate(selects):
        select.meta[BLOCK_NUMBER] = index
    blocks = tuple(_block(select, index, context) for index, select in enumerate(selects))
    return Query(tree, tokens, context, columns, blocks, binding, sql, numbered)


def _clearest(
    rejection: QueryError, tree: exp.Expr, catalog: Catalog, words: frozenset[str]
) -> QueryError:
    """Our own message for a misspelt column, which suggests the right one; else the engine's."""
    try:
        require_faithful(tree, catalog.dialect)
        resolve(tree, Context(tree, catalog, words), None)
    except QueryError as error:
        misspelt = str(error).startswith("unknown ")
        return error if misspelt else rejection
    except UnsupportedError:
        pass  # Then the engine's message is the only one.
    return rejection


def _block(select: exp.Select, index: int, context: Context) -> JoinBlock | UnreadBlock:
    label = _label(select)
    try:
        return read_block(select, index, label, context)
    except UnsupportedError as reason:
        return UnreadBlock(index, label, str(reason), reason.code)


def _label(select: exp.Select) -> str:
    branch = ""
    node = select.parent
    while node is not None:
        if isinstance(node, exp.SetOperation):
            branch = branch or f"a branch of the {node.key.upper()} in "
        elif isinstance(node, exp.CTE | exp.Subquery) and node.alias:
            kind = "CTE" if isinstance(node, exp.CTE) else "derived table"
            return f"{branch}the {kind} {node.alias}"
        elif not isinstance(node, exp.Subquery):
            return f"{branch}a subquery"
        node = node.parent
    return f"{branch}the main query"
