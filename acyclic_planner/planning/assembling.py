"""Puts rewritten blocks back into their query, and writes it out."""

from collections.abc import Mapping

from sqlglot import exp

from acyclic_planner.errors import UnsupportedError
from acyclic_planner.planning.flavours import FLAVOURS
from acyclic_planner.planning.sql.kept_self_joins import require_no_repeated_self_join
from acyclic_planner.planning.sql.renaming import follow
from acyclic_planner.query.names import spell
from acyclic_planner.query.output_names import require_foretold_names
from acyclic_planner.query.parameters import parameters_in, write_for_caller
from acyclic_planner.query.reading import BLOCK_NUMBER, Query
from acyclic_planner.query.resolving import first_select
from acyclic_planner.query.syntax import position, selects_in, sources, substitute

_KEYWORDS: dict[type[exp.Expr], str] = {
    exp.CurrentDate: "current_date",
    exp.CurrentTime: "current_time",
    exp.CurrentTimestamp: "current_timestamp",
    exp.CurrentUser: "current_user",
    exp.Localtime: "localtime",
    exp.Localtimestamp: "localtimestamp",
}


def assemble(query: Query, rewrites: Mapping[int, exp.Select]) -> str:
    """The query's SQL with each numbered block replaced. The rewrites are used up."""
    dialect = query.context.dialect
    if query.misspelling:
        raise UnsupportedError(f"in writing the query back, sqlglot would {query.misspelling}")
    _require_merged_blocks_rewritten(query, rewrites)
    if query.columns is None:
        require_foretold_names(first_select(query.tree).expressions, query.context)
    if FLAVOURS[dialect].confuses_twins:
        require_no_repeated_self_join(query, rewrites)
    tree = with_rewrites(query.tree, rewrites)
    if "$" in query.context.words and parameters_in(tree) != parameters_in(query.tree):
        raise UnsupportedError("the plan would lose one of the query's parameters", "parameters")
    for select in selects_in(tree):
        _tidy(select, dialect)
    return write_for_caller(tree, query.binding, query.context)


def _require_merged_blocks_rewritten(query: Query, rewrites: Mapping[int, exp.Select]) -> None:
    for select in selects_in(query.tree) if query.context.merged_unguarded else ():
        is_merged = any(each.alias in query.context.merged_unguarded for each in sources(select))
        if is_merged and select.meta.get(BLOCK_NUMBER) not in rewrites:
            reason = "a block that is kept reads a subquery with an output that can fail"
            raise UnsupportedError(reason, "can_fail")


def with_rewrites(node: exp.Expr, rewrites: Mapping[int, exp.Select]) -> exp.Expr:
    """A copy of `node` in which each block, however deep, is its rewrite."""

    def rewritten(part: exp.Expr) -> exp.Expr | None:
        if not isinstance(part, exp.Select) or part.meta.get(BLOCK_NUMBER) not in rewrites:
            return None
        select = follow(rewrites[part.meta[BLOCK_NUMBER]], part)
        if len(rewrites) > 1 or part.parent is not None:
            select = with_rewrites(select, rewrites)
        # A branch of a UNION needs brackets to have a WITH of its own.
        return exp.Subquery(this=select) if isinstance(part.parent, exp.SetOperation) else select

    return substitute(node, rewritten)


def _tidy(select: exp.Select, dialect: str) -> None:
    """Drop aliases that say nothing, and sort by names where resolving left ordinals."""
    names = [output.alias for output in select.expressions]
    lowered = [name.lower() for name in names]
    for ordered in select.args["order"].expressions if select.args.get("order") else ():
        index = position(ordered.this)
        if index is not None and names[index].isidentifier() and lowered.count(lowered[index]) == 1:
            plain = _without_idle_alias(select.expressions[index], dialect)
            # SQLite and DuckDB 1.4 take the bare name of an output with no alias for an input's.
            qualified = dialect != "spark" and isinstance(plain, exp.Column)
            name = plain.copy() if qualified else exp.Column(this=spell(names[index], dialect))
            ordered.set("this", name)
    select.set("expressions", [_without_idle_alias(each, dialect) for each in select.expressions])
    for source in [select.args.get("from_"), *(select.args.get("joins") or ())]:
        table = source and source.this
        alias = table.args.get("alias") if isinstance(table, exp.Table) else None
        if table and alias and alias.this == table.this and not alias.columns:
            table.set("alias", None)


def _without_idle_alias(output: exp.Expr, dialect: str) -> exp.Expr:
    value = output.unalias()
    # To DuckDB, CURRENT_DATE is a column's name, which an alias of that name would capture.
    if dialect == "duckdb" and output.alias.lower() == _KEYWORDS.get(type(value)):
        return exp.Var(this=output.alias)
    idle = isinstance(value, exp.Column) and value.this == output.args.get("alias")
    if not idle and dialect == "duckdb" and output.alias != output.alias.lower():
        output.args["alias"].set("quoted", True)  # A setting makes DuckDB fold unquoted names.
    return value if idle else output
