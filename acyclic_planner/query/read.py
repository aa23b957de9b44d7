"""SQL text to blocks: parse, bind, apply the tree rules, and read each SELECT."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from sqlglot import exp
from sqlglot.tokenizer_core import Token

from acyclic_planner.dialects import get_dialect
from acyclic_planner.errors import LimitError, QueryError, UnsupportedError
from acyclic_planner.query.binding.bind import bind
from acyclic_planner.query.blocks import read_block
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, UnreadBlock
from acyclic_planner.query.parameters.arguments import Arguments, literals_by_name
from acyclic_planner.query.parameters.placeholders import Binding, number_parameters, read_binding
from acyclic_planner.query.predicates import is_paired_exists
from acyclic_planner.query.rules import TREE_RULES, UNNESTING_RULES
from acyclic_planner.query.text.parsing import opens_one_query, parse, room_to_recurse, tokenize
from acyclic_planner.query.text.round_trip import change_in_writing, with_whole_numbers
from acyclic_planner.query.text.statements import NOT_A_QUERY
from acyclic_planner.schema.catalog import Catalog
from acyclic_planner.schema.model import Column
from acyclic_planner.syntax import nodes_in, selects_in, sources

MAX_TABLES = 256
BLOCK_NUMBER = "block"
_READ_OR_WRITTEN = (exp.Table, exp.DML, exp.Into)


@dataclass(frozen=True, eq=False)
class Query:
    """A resolved query. The SELECT of each block holds its number in `meta[BLOCK_NUMBER]`.

    `blocks` are the SELECTs with a join, `by_select` has every SELECT by its `id`, and `rules`
    names the tree rules that changed the query. `columns` are the engine's names and types for the
    result, if there is an engine. `numbered` is `sql` with a name for each placeholder, and the
    text of the `tokens`. `unnested` has what each unnesting rule returned, under its name and its
    SELECT's place.
    """

    tree: exp.Expr
    tokens: list[Token]
    context: Context
    columns: tuple[Column, ...] | None
    blocks: tuple[Block | UnreadBlock, ...]
    by_select: Mapping[int, Block | UnreadBlock]
    rules: tuple[str, ...]
    binding: Binding
    sql: str
    numbered: str
    unnested: Mapping[tuple[str, int], set[str]]

    @cached_property
    def misspelling(self) -> str | None:
        """What would change if the query were written back, and so in any plan."""
        tokens = with_whole_numbers(self.tokens, self.numbered)
        return change_in_writing(tokens, self.numbered, self.context.dialect)


def read_query(
    sql: str,
    catalog: Catalog,
    params: Arguments = None,
    unnest_but: Container[tuple[str, int]] | None = None,
) -> Query:
    """Read `sql`, which is in the catalog's dialect.

    With `unnest_but`, the unnesting rules run too, except in those places.

    Raises `QueryError` if it is invalid, `LimitError` if it is too large, and `UnsupportedError`
    if it is valid but cannot be read.
    """
    dialect = get_dialect(catalog.dialect)
    tokens = tokenize(sql, dialect)
    if not opens_one_query(tokens):
        raise UnsupportedError(NOT_A_QUERY, "not_a_query")
    binding = read_binding(sql, tokens, dialect)
    numbered = number_parameters(sql, tokens, dialect)
    if numbered != sql:
        tokens = tokenize(numbered, dialect)
    with room_to_recurse(tokens):
        tree = _parse_query(tokens, numbered, sql, catalog)
        context, columns = bind(tree, tokens, sql, catalog)
        context.values = literals_by_name(params)
        rules, selects = _apply_tree_rules(tree, context)
        unnested = {} if unnest_but is None else _unnest(tree, context, unnest_but)
        selects = selects_in(tree) if unnested else selects
        read = {id(select): _block(select, context) for select in selects if sources(select)}
    blocks: list[Block | UnreadBlock] = []
    for key, block in read.items():
        is_paired = unnest_but is not None and isinstance(block, Block) and is_paired_exists(block)
        if is_paired or len(sources(block.select)) > 1:
            block.select.meta[BLOCK_NUMBER] = len(blocks)
            read[key] = replace(block, number=len(blocks), label=_label(block.select))
            blocks.append(read[key])
    rules += tuple(dict.fromkeys(name for name, _ in unnested))
    return Query(
        tree, tokens, context, columns, tuple(blocks), read, rules, binding, sql, numbered, unnested
    )


def _unnest(
    tree: exp.Expr, context: Context, but: Container[tuple[str, int]]
) -> dict[tuple[str, int], set[str]]:
    """A SELECT's place is the number of its first table, which no rule changes."""
    places, unnested = {alias: at for at, alias in enumerate(context.sources)}, {}
    for rule in UNNESTING_RULES:
        for select in reversed(selects_in(tree)):
            place = (
                rule.__name__,
                places.get(sources(select)[0].alias, -1) if sources(select) else -1,
            )
            if place[1] < 0 or place in but or select.root() is not tree:
                continue
            if isinstance(block := _block(select, context), Block) and (
                made := rule(block, context)
            ):
                unnested[place] = made
    return unnested


def _parse_query(tokens: list[Token], numbered: str, sql: str, catalog: Catalog) -> exp.Expr:
    try:
        tree = parse(with_whole_numbers(tokens, numbered), numbered, get_dialect(catalog.dialect))
    except QueryError as error:
        if catalog.describe(sql) is None:
            raise
        raise UnsupportedError(f"sqlglot cannot parse it ({error})") from None
    found = [node for node in nodes_in(tree) if isinstance(node, _READ_OR_WRITTEN)]
    writes = not all(isinstance(node, exp.Table) for node in found)
    if writes or not isinstance(tree, exp.Query | exp.Values):
        raise UnsupportedError(NOT_A_QUERY, "not_a_query")
    if len(found) > MAX_TABLES:
        raise LimitError(f"the query reads more than the limit of {MAX_TABLES} tables")
    return tree


def _apply_tree_rules(tree: exp.Expr, context: Context) -> tuple[tuple[str, ...], list[exp.Select]]:
    """Each rule sees each SELECT once, innermost first, and then those that it has made."""
    fired, selects = [], selects_in(tree)
    for rule in TREE_RULES:
        seen: dict[int, exp.Select] = {}
        while new := {id(each): each for each in reversed(selects) if id(each) not in seen}:
            seen |= new
            if sum(rule(select, context) for select in new.values()):
                fired.append(rule.__name__)
                selects = selects_in(tree)
    return tuple(dict.fromkeys(fired)), selects


def _block(select: exp.Select, context: Context) -> Block | UnreadBlock:
    try:
        return read_block(select, context)
    except UnsupportedError as reason:
        return UnreadBlock(select, str(reason), reason.code)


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
