"""Whether only a block's first rows matter: by LIMIT, DISTINCT ON or `row_number() <= k`."""

from sqlglot import exp

from acyclic_planner.builders import clone, number
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, RowLimit
from acyclic_planner.query.properties.constants import PARAMETERS
from acyclic_planner.query.properties.functions import makes_rows
from acyclic_planner.syntax import bare, clause, function_name, operands, own_nodes, position


def row_limit(block: Block, context: Context) -> RowLimit | None:
    windows = [
        node for part in block.after_grouping for node in own_nodes(part) if _is_window(node)
    ]
    if block.having:
        return None
    if any(makes_rows(node) for each in block.outputs for node in own_nodes(each)):
        return None  # An empty list gives no row.
    if block.distinct and (on := block.distinct.args.get("on")):
        return None if windows or block.grouping else _first_of_each(block, on.expressions)
    if windows:
        return _by_rank(block, windows[0], context) if len(set(windows)) == 1 else None
    if not block.limit or not block.order or block.qualify:
        return None
    options = block.limit.args.get("limit_options") or exp.LimitOptions()
    count = block.limit.args.get("count") or block.limit.args.get("expression")
    skipped = block.offset.expression if block.offset else block.limit.args.get("offset")
    if (
        options.args.get("percent")
        or not count
        or not all(map(_is_count, filter(None, [count, skipped])))
    ):
        return None
    return RowLimit(_sort_keys(block), count, skipped, (), bool(options.args.get("with_ties")))


def _first_of_each(block: Block, keys: list[exp.Expr]) -> RowLimit | None:
    partition = tuple(_value_of(each, block) for each in keys)
    order = tuple(each for each in _sort_keys(block) if each.this not in partition)
    return RowLimit(order, number(1), None, partition) if order and partition else None


def _sort_keys(block: Block) -> tuple[exp.Ordered, ...]:
    keys = tuple(each.copy() for each in block.order.expressions) if block.order else ()
    for each in keys:
        each.set("this", _value_of(each.this, block))
    return keys


def _value_of(key: exp.Expr, block: Block) -> exp.Expr:
    return clone(bare(key) if (at := position(key)) is None else block.output_values[at])


def _is_window(node: exp.Expr) -> bool:
    return isinstance(node, exp.Window)


def _is_count(value: exp.Expr) -> bool:
    value = bare(value.this if isinstance(value, exp.Cast) else value)
    return isinstance(value, PARAMETERS) or (isinstance(value, exp.Literal) and value.is_int)


def _by_rank(block: Block, window: exp.Expr, context: Context) -> RowLimit | None:
    name, order = function_name(window.this), window.args.get("order")
    if (
        name not in ("row_number", "rank")
        or not order
        or window.args.get("alias")
        or block.distinct
    ):
        return None
    if any(window.this.iter_expressions()):  # DuckDB takes another ORDER BY there.
        return None
    tests = [(each, window) for each in operands(block.qualify and block.qualify.this, exp.And)]
    tests += [] if block.limit or block.offset else _tests_by_reader(block, window, context)
    partition = tuple(map(bare, window.args.get("partition_by") or ()))
    for test, rank in tests:
        if isinstance(test, exp.LT | exp.LTE | exp.EQ) and bare(test.this) == rank:
            count = bare(test.expression)
        elif isinstance(test, exp.Between) and bare(test.this) == rank:
            count = bare(test.args["high"])
        else:
            continue
        if _is_count(count) and not isinstance(count, exp.Cast) and not test.args.get("symmetric"):
            order_by, with_ties = tuple(order.expressions), name == "rank"
            return RowLimit(order_by, count, None, partition, with_ties, bounds_a_rank=True)
    return None


def _tests_by_reader(
    block: Block, window: exp.Expr, context: Context
) -> list[tuple[exp.Expr, exp.Expr]]:
    """The conditions that the block's only reader puts on its rows, each with the rank's column."""
    source = block.select.parent
    if isinstance(source, exp.CTE) and context.ctes.readers[source.alias] == 1:
        tables = source.root().find_all(exp.Table)
        source = next((each for each in tables if context.ctes.read_by(each) is source), None)
    holder = source.parent if source else None
    if source is None or not isinstance(holder, exp.From | exp.Join) or holder.parent is None:
        return []
    reader, names = holder.parent, [o.alias for o in block.outputs if bare(o.unalias()) == window]
    joins = reader.args.get("joins") or ()
    if (
        not names
        or source.alias_column_names
        or source.args.get("sample")
        or reader.args.get("sample")
    ):
        return []
    if any(join.side == "FULL" or join.method for join in joins):
        return []
    rank = context.sources[source.alias].column(names[0], context.dialect)
    conditions = [holder.args.get("on"), clause(reader, "where")]
    return [(each, rank) for one in conditions for each in operands(one, exp.And)]
