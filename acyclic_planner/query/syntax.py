"""Small questions about sqlglot trees, and small builders for them."""

from collections.abc import Callable, Iterable, Iterator

from sqlglot import exp

COMPARISONS = (exp.EQ, exp.NEQ, exp.GT, exp.GTE, exp.LT, exp.LTE)
NULL_SAFE_COMPARISONS = (exp.NullSafeEQ, exp.NullSafeNEQ)
QUERIES = (exp.Select, exp.SetOperation)
# DuckDB makes a subquery of each, even of `= ANY(list)`.
NOT_IN_TRY = (*QUERIES, exp.Values, exp.Any, exp.All)


def bare(node: exp.Expr) -> exp.Expr:
    """The node without the brackets around it."""
    while isinstance(node, exp.Paren):
        node = node.this
    return node


def operands(node: exp.Expr | None, operator: type[exp.Expr]) -> list[exp.Expr]:
    """The operands of a chain such as `a AND (b AND c)`, in order."""
    found, pending = [], [node] if node else []
    while pending:
        current = bare(pending.pop())
        if isinstance(current, operator):
            pending += [current.expression, current.this]
        else:
            found.append(current)
    return found


def clause(select: exp.Expr, name: str) -> exp.Expr | None:
    """The expression in a clause such as "where" or "having"."""
    holder = select.args.get(name)
    return holder.this if holder else None


def nodes_in(node: exp.Expr) -> list[exp.Expr]:
    """Breadth first, but not the names in a column. Several times as fast as sqlglot's `walk`."""
    nodes = [node]
    for each in nodes:
        if type(each) is exp.Column and type(each.args.get("this")) is exp.Identifier:
            continue
        for value in each.args.values():
            if type(value) is list:
                nodes += [item for item in value if isinstance(item, exp.Expr)]
            elif value is not None and isinstance(value, exp.Expr):
                nodes.append(value)
    return nodes


def selects_in(node: exp.Expr) -> list[exp.Select]:
    """Outermost first."""
    return [each for each in nodes_in(node) if isinstance(each, exp.Select)]


def holds(node: exp.Expr, kinds: tuple[type, ...]) -> bool:
    return any(isinstance(each, kinds) for each in nodes_in(node))


def own_nodes(node: exp.Expr) -> Iterator[exp.Expr]:
    """The nodes of an expression, down to its subqueries but not into them."""
    return node.dfs(prune=lambda below: isinstance(below, QUERIES))


def sources(select: exp.Expr) -> list[exp.Expr]:
    """What a SELECT reads, in FROM order."""
    first = clause(select, "from_")
    return [first, *(join.this for join in select.args.get("joins") or ())] if first else []


def free_relations(node: exp.Expr) -> frozenset[str]:
    """The relations that a resolved expression uses but does not itself define."""
    used, defined = set(), set()
    for below in nodes_in(node):
        if type(below) is exp.Column:
            used.add(below.table)
        elif type(below) is exp.TableAlias and not isinstance(below.parent, exp.CTE):
            defined.add(below.name)
    return frozenset(used - defined)


def function_name(node: exp.Expr) -> str | None:
    """The lowercase name of a call, or None if the node is no call."""
    if isinstance(node, exp.Anonymous):
        return node.name.lower()
    return node.sql_name().lower() if isinstance(node, exp.Func) else None


def position(node: exp.Expr) -> int | None:
    """The index of the output that an ordinal such as the 2 in `ORDER BY 2` names."""
    node = bare(node)
    return int(node.name) - 1 if isinstance(node, exp.Literal) and node.is_int else None


def substitute(node: exp.Expr, replace: Callable[[exp.Expr], exp.Expr | None]) -> exp.Expr:
    """A copy in which each outermost part that `replace` has an answer for is that answer."""
    if (whole := replace(node)) is not None:
        return whole
    result = _shell(node)
    pending = [(node, result)]
    while pending:
        original, copy = pending.pop()
        for key, value in original.args.items():
            items = []
            for item in value if isinstance(value, list) else (value,):
                made = item
                if isinstance(item, exp.Expr) and (made := replace(item)) is None:
                    made = _shell(item)
                    pending.append((item, made))
                items.append(made)
            if value is not None:
                copy.set(key, items if isinstance(value, list) else items[0])
    return result


def _shell(node: exp.Expr) -> exp.Expr:
    shell = type(node)()
    if isinstance(node, exp.Select):
        shell.meta.update(node.meta)
    return shell


def clone(node: exp.Expr) -> exp.Expr:
    """A copy, without the comments and source positions that make `copy()` slow."""
    return substitute(node, lambda _: None)


def bracketed(node: exp.Expr) -> exp.Expr:
    """The node, safe to use as any operator's operand."""
    loose = isinstance(node, exp.Binary | exp.Unary | exp.Predicate | exp.AtTimeZone | exp.Interval)
    return exp.Paren(this=node) if loose and not isinstance(node, exp.Paren) else node


def all_of(conditions: Iterable[exp.Expr]) -> exp.Expr | None:
    """The conditions joined by AND, or None if there are none. They are not copied."""
    result = None
    for condition in conditions:
        part = exp.Paren(this=condition) if isinstance(condition, exp.Or) else condition
        result = part if result is None else exp.And(this=result, expression=part)
    return result


def set_where(select: exp.Expr, conditions: Iterable[exp.Expr]) -> None:
    condition = all_of(conditions)
    select.set("where", condition and exp.Where(this=condition))


def call(name: str, *arguments: exp.Expr) -> exp.Expr:
    return exp.Anonymous(this=name, expressions=list(arguments))


def number(value: int) -> exp.Expr:
    return exp.Literal(this=str(value), is_string=False)


def when(condition: exp.Expr, value: exp.Expr) -> exp.Expr:
    """`value` where the condition holds, and NULL elsewhere."""
    return exp.Case(ifs=[exp.If(this=condition, true=value)])


def short_circuiting(condition: exp.Expr) -> exp.Expr:
    """The condition as a value. DuckDB skips the rest of an AND or OR only where it tests rows."""
    return when(condition, exp.true()) if holds(condition, (exp.Connector,)) else condition


def select_from(source: exp.Expr, *outputs: exp.Expr) -> exp.Select:
    return exp.Select(expressions=list(outputs), from_=exp.From(this=source))


def is_not_null(value: exp.Expr) -> exp.Expr:
    return exp.Is(this=bracketed(value), expression=exp.Null(), negate=True)


def has_a_value(value: exp.Expr) -> exp.Expr:
    """Unlike IS NOT NULL, this does not look at the fields of a row."""
    return exp.NullSafeNEQ(this=bracketed(value), expression=exp.Null())
