"""Makes a join of an IN list that depends on a query further out.

The engine would pair each of that query's rows with every row that it tests.

    (SELECT count(*) FROM b WHERE b.j IN (SELECT c.j FROM c WHERE c.k = a.k))
 →  (SELECT count(*) FROM b, (SELECT DISTINCT j, k FROM c) AS l WHERE l.j = b.j AND l.k = a.k)
"""

from sqlglot import exp

from acyclic_planner.builders import clone, equal, select_from, set_where
from acyclic_planner.query.context import Context
from acyclic_planner.query.derived_tables import derived_table
from acyclic_planner.query.model import Block
from acyclic_planner.query.predicates import is_transitive
from acyclic_planner.query.properties.can_fail import cannot_fail, has_failing_condition
from acyclic_planner.syntax import bare, clause, free_relations, operands, sources


def join_correlated_lists(block: Block, context: Context) -> set[str]:
    select, reader = block.select, block.select.find_ancestor(exp.Select)
    test = select.parent and select.parent.parent
    if (
        not isinstance(test, exp.In)
        or test.args.get("query") is not select.parent
        or reader is None
    ):
        return set()
    conditions, own = (
        operands(clause(reader, "where"), exp.And),
        operands(clause(select, "where"), exp.And),
    )
    outer, joins = free_relations(select), reader.args.get("joins") or ()
    if (
        not outer
        or not any(each is test for each in conditions)
        or not _is_a_plain_list(block, context)
    ):
        return set()
    if not sources(reader) or any(each.alias in outer for each in sources(reader)):
        return set()
    if any(join.side == "FULL" or join.method for join in joins) or reader.args.get("sample"):
        return set()
    if has_failing_condition(reader, test, context):
        return set()
    filters = [each for each in own if outer.isdisjoint(free_relations(each))]
    keys = [_key(each, outer) for each in own if not outer.isdisjoint(free_relations(each))]
    pairs = [(block.output_values[0], bare(test.this)), *filter(None, keys)]
    rest = [*sources(select), *(select.args.get("joins") or ())]
    if None in keys or any(not outer.isdisjoint(free_relations(each)) for each in rest):
        return set()
    if outer & free_relations(pairs[0][0]) or not all(
        _are_one_key(*pair, context) for pair in pairs
    ):
        return set()

    distinct = select_from(clone(sources(select)[0]))
    distinct.set("joins", list(map(clone, select.args.get("joins") or ())))
    distinct.set("distinct", exp.Distinct())
    set_where(distinct, map(clone, filters))
    source, columns = derived_table("list", distinct, [listed for listed, _ in pairs], context)
    reader.append("joins", exp.Join(this=source, kind="CROSS"))
    equalities = [equal(columns[listed], value) for listed, value in pairs]
    set_where(reader, [*(each for each in conditions if each is not test), *equalities])
    context.joined_lists.add(source.alias)
    return {source.alias}


def _is_a_plain_list(block: Block, context: Context) -> bool:
    """It will be read for all outer rows at once, and so must not be able to fail."""
    is_cut = block.grouping or block.qualify or block.limit or block.offset or block.order
    is_other = (
        block.ctes or block.other_clauses or (block.distinct and block.distinct.args.get("on"))
    )
    return not (is_cut or is_other or block.outputs[1:]) and (
        cannot_fail(block.select, context) and context.is_repeatable(block.select)
    )


def _key(condition: exp.Expr, outer: frozenset[str]) -> tuple[exp.Expr, exp.Expr] | None:
    """The list's side of an equality, and the outer query's."""
    sides = (
        [bare(each) for each in condition.iter_expressions()]
        if isinstance(condition, exp.EQ)
        else []
    )
    own = [each for each in sides if outer.isdisjoint(free_relations(each))]
    return (own[0], next(each for each in sides if each is not own[0])) if own else None


def _are_one_key(listed: exp.Expr, value: exp.Expr, context: Context) -> bool:
    """Then a row meets at most one of the distinct values."""
    are_columns = isinstance(listed, exp.Column) and isinstance(value, exp.Column)
    return are_columns and is_transitive(listed, value, context)
