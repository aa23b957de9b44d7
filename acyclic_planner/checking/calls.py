"""The calls and clauses whose result SQL does not fully fix."""

from collections.abc import Iterator

from sqlglot import exp

from acyclic_planner.syntax import with_clauses, without_clauses

_SUMS = ("sum", "avg", "mean", "fsum", "favg", "kahan_sum", "sumkahan")
_SPREADS = ("stddev", "var_", "variance", "covar_", "corr", "regr_", "skewness", "kurtosis")
_STATISTICS = (*_SPREADS, "product", "geomean", "geometric_mean", "weighted_avg", "wavg", "entropy")
_LISTS = ("list", "array_agg", "collect_list", "collect_set")
_STRINGS = ("string_agg", "group_concat", "listagg")
_PICKS = ("any_value", "first", "last", "arbitrary")
_ORDER_SENSITIVE = (
    *_LISTS,
    *_STRINGS,
    *_PICKS,
    *("arg_min", "arg_max", "argmin", "argmax", "min_by", "max_by", "arg_min_null", "arg_max_null"),
    *("mode", "json_group_array", "json_group_object", "json_agg", "jsonb_agg"),
)
_POSITIONAL = ("row_number", "ntile", "lag", "lead", "first_value", "last_value", "nth_value")
_BY_CHANCE = (
    *("random", "rand", "uuid", "uuidv4", "uuidv7", "gen_random_uuid", "reservoir_quantile"),
    *("approx_quantile", "approx_top_k", "approx_percentile", "percentile_approx"),
)

# For a query that has no tree: words that suggest any of the above, or a LIMIT.
MAY_LEAVE_CHOICES = "|".join(
    (*_ORDER_SENSITIVE, *_POSITIONAL, *_BY_CHANCE, "limit", "offset", "fetch", r"distinct\s+on")
)


def name(node: exp.Expr) -> str:
    """The lowercase name of the function that a node calls, or ""."""
    if isinstance(node, exp.Anonymous):
        return node.name.lower()
    return node.sql_name().lower() if isinstance(node, exp.Func) else ""


def arguments(call: exp.Expr) -> list[exp.Expr]:
    return call.expressions if isinstance(call, exp.Anonymous) else list(call.iter_expressions())


def is_sum(node: exp.Expr) -> bool:
    return name(node) in _SUMS


def is_spread(node: exp.Expr) -> bool:
    """Whether it is a statistic of how far values lie from their mean."""
    return name(node).startswith(_SPREADS) and name(node) != "regr_count"


def rounds(node: exp.Expr) -> bool:
    """Whether it is an aggregate that rounds differently as its rows come in another order."""
    return is_sum(node) or name(node).startswith(_STATISTICS)


def expands(item: exp.Expr) -> bool:
    """Whether a select item may stand for several columns."""
    nodes = item.walk(prune=lambda node: isinstance(node, exp.Query))
    return any(name(node) in ("columns", "unnest", "explode") for node in nodes)


def goes_by_chance(query: exp.Expr) -> bool:
    return any(isinstance(n, exp.TableSample) or name(n) in _BY_CHANCE for n in query.walk())


def collects_in_any_order(expression: exp.Expr) -> bool | str | None:
    """True for a list with no ORDER BY, the separator for such a string, and otherwise None."""
    if (rows := _rows_of_an_array(expression)) is not None:
        return None if rows.args.get("order") else True
    call = without_clauses(expression)
    if expression.find(exp.Order) or name(call) not in (*_LISTS, *_STRINGS):
        return None
    if name(call) in _LISTS:
        return True
    _, *rest = arguments(call)
    if not rest:
        return ","
    return rest[0].name if rest[0].is_string else None


def _rows_of_an_array(node: exp.Expr) -> exp.Query | None:
    """The query in `ARRAY(SELECT …)`."""
    parts = arguments(node) if name(node) == "array" else []
    is_call = len(parts) == 1 and isinstance(parts[0], exp.Select | exp.SetOperation)
    return parts[0] if is_call and isinstance(parts[0], exp.Query) else None


def values_to_pick_from(expression: exp.Expr) -> exp.Expr | None:
    """For `any_value(x)` and its like, an aggregate that lists each value it may return."""
    call = expression.this if isinstance(expression, exp.Filter) else expression
    if name(call) not in _PICKS or call.find(exp.Order, exp.Distinct) or len(arguments(call)) != 1:
        return None
    [value] = arguments(call)
    conditions = [expression.expression.this] if call is not expression else []
    if name(call) == "any_value":
        conditions.append(exp.Paren(this=value.copy()).is_(exp.null()).not_())
    values = exp.Anonymous(this="array_agg", expressions=[value.copy()])
    where = exp.Where(this=exp.and_(*conditions)) if conditions else None
    return exp.Filter(this=values, expression=where) if where else values


def open_choices(query: exp.Expr) -> Iterator[exp.Expr]:
    """The places where the order of rows, or of tied rows, decides the result.

    The query's own ORDER BY and LIMIT are not among them: ties there are checked exactly.
    """
    for node in query.walk():
        if isinstance(node, exp.Window) and node.arg_key != "windows":
            by_rows = any(spec.text("kind").upper() == "ROWS" for spec in _frames(node))
            if by_rows or name(without_clauses(node)) in (*_POSITIONAL, *_ORDER_SENSITIVE):
                yield node
        elif name(node) in _ORDER_SENSITIVE and not isinstance(with_clauses(node), exp.Window):
            yield node
        elif isinstance(node, exp.Query):
            distinct = node.args.get("distinct")
            cut = node.args.get("limit") or node.args.get("offset")
            is_listed = node.parent is not None and _rows_of_an_array(node.parent) is node
            if (isinstance(distinct, exp.Distinct) and distinct.args.get("on")) or (
                (cut or is_listed) and node.unnest() is not query.unnest()
            ):
                yield node


def with_ties_broken(query: exp.Query, *, descending: bool) -> exp.Query:
    """The query with each open choice settled one way. Both ways agree when nothing ties."""
    settled = query.copy()
    for node in reversed(list(open_choices(settled))):
        holder = node
        if isinstance(node, exp.Query):
            keys = _row_identity(node, by_number=True)
        elif isinstance(node, exp.Window):
            keys = _row_identity(node.parent_select, by_number=False)
            holder = next((w for w in _definitions(node) if w.args.get("order")), node)
        else:
            _order_aggregate(node, descending)
            continue
        order = holder.args.get("order") or exp.Order(expressions=[])
        for key in keys:
            order.append("expressions", _tie_breaker(key, descending))
        holder.set("order", order if order.expressions else None)
    return settled


def _tie_breaker(key: exp.Expr, descending: bool) -> exp.Ordered:
    """NULLs change ends too, so that one way is the exact reverse of the other."""
    return exp.Ordered(this=key.copy(), desc=descending, nulls_first=descending)


def _definitions(window: exp.Window) -> list[exp.Expr]:
    """A window, and the one in the WINDOW clause that it builds on."""
    select = window.parent_select
    named = select.args.get("windows") or [] if select else []
    return [window, *(other for other in named if other.name.lower() == window.alias.lower())]


def _frames(window: exp.Window) -> list[exp.Expr]:
    return [spec for definition in _definitions(window) if (spec := definition.args.get("spec"))]


def _order_aggregate(call: exp.Expr, descending: bool) -> None:
    if not arguments(call):
        return
    value = arguments(call)[0]
    while isinstance(value, exp.Order | exp.Distinct):
        value = value.this or value.expressions[0]
    key = _tie_breaker(value, descending)
    if order := next((arg for arg in arguments(call) if isinstance(arg, exp.Order)), None):
        order.append("expressions", key)
    else:
        last = call.this if isinstance(call, exp.GroupConcat) else arguments(call)[-1]
        last.replace(exp.Order(this=last.copy(), expressions=[key]))


def _row_identity(query: exp.Query | None, *, by_number: bool) -> list[exp.Expr]:
    """Sort keys under which only rows that cannot be told apart still tie."""
    if query is None:
        return []
    if by_number and not query.is_star:
        return [exp.Literal.number(n) for n in range(1, len(query.selects) + 1)]
    if group := query.args.get("group"):
        return [
            query.selects[int(k.name) - 1].unalias() if k.is_int else k for k in group.expressions
        ]
    clauses = [query.args.get("from_"), *(query.args.get("joins") or [])]
    names = [clause.this.alias_or_name for clause in clauses if clause]
    # A table's name stands for its whole row. Without one, the star will do in DuckDB.
    return [exp.column(n, quoted=True) for n in names] if names and all(names) else [exp.Star()]
