"""Whether a block may be planned at all. This is decided before any plan is costed."""

from collections.abc import Container, Iterable, Iterator

from sqlglot import exp

from acyclic_planner.errors import UnsupportedError
from acyclic_planner.planning.kept_self_joins import require_no_repeated_self_join
from acyclic_planner.query.binding.output_names import require_foretold_names
from acyclic_planner.query.binding.resolve import first_select
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, Predicate
from acyclic_planner.query.predicates import is_paired_exists
from acyclic_planner.query.properties.can_fail import cannot_fail
from acyclic_planner.query.properties.functions import unpredictable_call
from acyclic_planner.query.read import BLOCK_NUMBER, Query
from acyclic_planner.syntax import (
    QUERIES,
    UNEQUAL,
    clause,
    free_relations,
    holds,
    operands,
    selects_in,
    sources,
)


def require_movable(block: Block, context: Context) -> None:
    """Raise `UnsupportedError` if the block's rows may not be met in another way or order."""
    if len(block.relations) == 1 and not is_paired_exists(block):
        reason = "only one table gives it rows; the others only filter them"
        raise UnsupportedError(reason, "no_join")
    for name in block.other_clauses:
        raise UnsupportedError(f"it has a {name.strip('_').upper()} clause")
    for part in block.expressions:
        if function := unpredictable_call(part, context.catalog):
            reason = f"it calls {function}(), which may be volatile or read other rows"
            raise UnsupportedError(reason, "volatile")
    for source in filter(free_relations, sources(block.select)):
        reason = f"its FROM item {source.alias} reads the query around it"
        raise UnsupportedError(reason, "join_kind")
    if why := _why_unguardable(block, context):
        raise UnsupportedError(why, "can_fail")
    if context.ctes.recursive and context.ctes.is_recursive_step(block.select):
        raise UnsupportedError("it is the step of a recursive CTE", "join_kind")


def require_writable(query: Query) -> None:
    """Raise `UnsupportedError` if no plan would keep the query's words and names, and be run."""
    if query.misspelling:
        raise UnsupportedError(f"in writing the query back, sqlglot would {query.misspelling}")
    context = query.context
    is_picky = "full" in context.words and not context.dialect.runs_any_full_join
    if is_picky and not all(
        _is_hashable_if_full(j, context) for j in query.tree.find_all(exp.Join)
    ):
        # It runs one only if the rest of the query lets it become another kind of join.
        reason = "PostgreSQL cannot run a FULL JOIN without an equality on its own"
        raise UnsupportedError(reason, "engine_limit")
    if query.columns is None:
        require_foretold_names(first_select(query.tree).expressions, query.context)


def require_safe_to_keep(query: Query, rewritten: Container[int]) -> None:
    """Raise `UnsupportedError` if the other blocks may not stay as they are beside those."""
    for select in selects_in(query.tree) if query.context.merged_unguarded else ():
        is_merged = any(each.alias in query.context.merged_unguarded for each in sources(select))
        if is_merged and select.meta.get(BLOCK_NUMBER) not in rewritten:
            reason = "a kept block reads a subquery, with a condition or an output that can fail"
            raise UnsupportedError(reason, "can_fail")
    if query.context.dialect.confuses_self_joins:
        require_no_repeated_self_join(query, rewritten)


def require_storable(block: Block, context: Context) -> None:
    """Raise `UnsupportedError` if a Store could fail on a row that the join drops."""
    for column in filter(context.is_computed, block.columns_after_join):
        raise UnsupportedError(f"{column.name} is computed when read, and so can fail", "can_fail")


def can_read_twice(
    block: Block, names: Iterable[str], context: Context, predicates: Iterable[Predicate] = ()
) -> bool:
    """Whether a plan may evaluate some relations and predicates, together, more than once."""
    relations = [block.relations[name] for name in names]
    parts = [part for each in relations for part in (each.source, *each.filters)]
    parts += [each.condition for each in predicates if each.drops_rows]
    return all(map(context.is_repeatable, parts)) and not context.has_self_join(*parts)


def _is_hashable_if_full(join: exp.Join, context: Context) -> bool:
    """Whether an equality has the joined source on one side, and only others on the other."""
    if join.side != "FULL":
        return True
    own = {alias.name for alias in join.this.find_all(exp.TableAlias)}
    conditions = operands(join.args.get("on"), exp.And)
    for equality in (each for each in conditions if isinstance(each, exp.EQ)):
        sides = free_relations(equality.this), free_relations(equality.expression)
        types = {context.types(each) for each in equality.iter_expressions()}
        # A date and a timestamp can only be merged, which allows no other condition.
        is_hashed = len(types) == 1 or not any(each.is_temporal for each in types)
        if (is_hashed or not conditions[1:]) and any(
            one and one <= own and other and own.isdisjoint(other)
            for one, other in (sides, sides[::-1])
        ):
            return True
    return not any(map(free_relations, conditions))


def _why_unguardable(block: Block, context: Context) -> str | None:
    """Why a condition that can fail might meet rows that it does not meet in the original."""
    risky = [each for each in block.residuals if each.can_fail]
    # The engine makes a join of a correlated subquery, and which rows that meets is up to its plan.
    conditions = [*(each.condition for each in risky), *_filters_above(block.select)]
    if any(_has_failing_correlation(each, context) for each in conditions):
        return "a subquery can fail, on rows that the engine picks"
    if not risky:
        return None
    if block.is_correlated:
        return "it reads the query around it, and has a condition that can fail"
    # An engine may run a subquery for all rows, whichever branch of a CASE they take.
    nested = [each for each in block.residuals if holds(each.condition, QUERIES)]
    guarded = {each for each in [*risky, *nested] if each.drops_rows}
    if len(guarded) > 1 and any(each.can_fail for each in nested):
        return "a subquery can fail on rows that another condition drops"
    # An optimizer would test a condition before joining the tables that it does not read.
    parts, read = joined_parts(block), frozenset().union(*(each.relations for each in risky))
    if parts[1:] and any(map(read.isdisjoint, parts)):
        return "a condition can fail, and a cross join may leave no row for it"
    return None


def joined_parts(block: Block) -> list[set[str]]:
    """The inner relations, in sets that conditions tie together. A Subtract tests no `<>`."""
    early = (p for p in block.residuals if not p.late and not isinstance(p.condition, UNEQUAL))
    merged = (each.members.keys() for each in block.variables if each.predicate is None)
    parts = [{name} for name in block.inner]
    for tie in [*merged, *(each.relations for each in early)]:
        tied = {name for part in parts if part & set(tie) for name in part}
        parts = [part for part in [*(p for p in parts if not p & tied), tied] if part]
    return parts


def _has_failing_correlation(condition: exp.Expr, context: Context) -> bool:
    correlated = filter(free_relations, selects_in(condition))
    parts = (part for each in correlated for part in _conditions(each))
    return not all(cannot_fail(part, context) for part in parts)


def _conditions(select: exp.Expr) -> list[exp.Expr]:
    on = (join.args.get("on") for join in select.args.get("joins") or ())
    return list(filter(None, [*on, clause(select, "where")]))


def _filters_above(select: exp.Expr) -> Iterator[exp.Expr]:
    """The conditions that the block's rows go on to meet."""
    while (outer := select.find_ancestor(exp.Select)) is not None:
        yield from _conditions(outer)
        select = outer
