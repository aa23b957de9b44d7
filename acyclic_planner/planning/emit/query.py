"""Puts rewritten blocks back into their query."""

from collections.abc import Mapping

from sqlglot import exp

from acyclic_planner.builders import all_of, any_of, substitute
from acyclic_planner.dialects.base import Dialect
from acyclic_planner.planning.emit.block import BlockEmitter
from acyclic_planner.planning.emit.renaming import follow
from acyclic_planner.planning.operators import Result
from acyclic_planner.query.model import Block
from acyclic_planner.query.read import BLOCK_NUMBER, Query
from acyclic_planner.syntax import operands, position, selects_in


def assemble(query: Query, plans: Mapping[Block, Result], materialized: bool = False) -> exp.Expr:
    """The query with those blocks replaced. If `materialized`, the engine stores each summary."""
    context, names = query.context, query.context.fresh.copy()
    rewrites = {
        b.number: BlockEmitter(b, plan, context, names).emit(materialized)
        for b, plan in plans.items()
    }
    tree = _with_rewrites(query.tree, rewrites)
    for select in selects_in(tree):
        _tidy(select, context.dialect)
    return tree


def _with_rewrites(node: exp.Expr, rewrites: Mapping[int, exp.Expr]) -> exp.Expr:
    """A copy of `node` in which each block, however deep, is its rewrite."""

    def rewritten(part: exp.Expr) -> exp.Expr | None:
        test = part.this if isinstance(part, exp.Not) else part
        if isinstance(test, exp.Exists) and isinstance(
            rewrites.get(test.this.meta.get(BLOCK_NUMBER, -1)), exp.Union
        ):
            return _one_test_each(rewritten(test.this) or test.this, negated=test is not part)
        if not isinstance(part, exp.Select) or part.meta.get(BLOCK_NUMBER) not in rewrites:
            return None
        select = follow(rewrites[part.meta[BLOCK_NUMBER]], part)
        if len(rewrites) > 1 or part.parent is not None:
            select = _with_rewrites(select, rewrites)
        # A branch of a UNION needs brackets to have a WITH of its own.
        return exp.Subquery(this=select) if isinstance(part.parent, exp.SetOperation) else select

    return substitute(node, rewritten)


def _one_test_each(union: exp.Expr, *, negated: bool) -> exp.Expr:
    """An engine makes a join of each EXISTS, but not of a UNION inside one."""
    tests: list[exp.Expr] = [exp.Exists(this=each) for each in operands(union, exp.Union)]
    if negated:
        return exp.Paren(this=all_of(exp.Not(this=each) for each in tests))
    return exp.Paren(this=any_of(tests))


def _tidy(select: exp.Select, dialect: Dialect) -> None:
    """Drop aliases that say nothing, and sort by names where resolving left ordinals."""
    names = [output.alias for output in select.expressions]
    lowered = [name.lower() for name in names]
    for ordered in select.args["order"].expressions if select.args.get("order") else ():
        index = position(ordered.this)
        if index is not None and names[index].isidentifier() and lowered.count(lowered[index]) == 1:
            plain = _without_idle_alias(select.expressions[index], dialect)
            # SQLite and DuckDB 1.4 take the bare name of an output with no alias for an input's.
            qualified = dialect.sorts_by_input_columns and isinstance(plain, exp.Column)
            name = plain.copy() if qualified else exp.Column(this=dialect.spell(names[index]))
            ordered.set("this", name)
    select.set("expressions", [_without_idle_alias(each, dialect) for each in select.expressions])
    for source in [select.args.get("from_"), *(select.args.get("joins") or ())]:
        table = source and source.this
        alias = table.args.get("alias") if isinstance(table, exp.Table) else None
        if table and alias and alias.this == table.this and not alias.columns:
            table.set("alias", None)


def _without_idle_alias(output: exp.Expr, dialect: Dialect) -> exp.Expr:
    value = output.unalias()
    is_idle = isinstance(value, exp.Column) and value.this == output.args.get("alias")
    return value if is_idle or value is output else dialect.aliased(output)
