"""Small questions about sqlglot trees."""

from collections.abc import Iterator

from sqlglot import exp

COMPARISONS = (exp.EQ, exp.NEQ, exp.GT, exp.GTE, exp.LT, exp.LTE)
NULL_SAFE_COMPARISONS = (exp.NullSafeEQ, exp.NullSafeNEQ)
UNEQUAL = (exp.NEQ, exp.NullSafeNEQ)
QUERIES = (exp.Select, exp.SetOperation)
# DuckDB makes a subquery of each, even of `= ANY(list)`.
NOT_IN_TRY = (*QUERIES, exp.Values, exp.Any, exp.All)
# What sqlglot wraps an aggregate call in, short of its OVER.
AGGREGATE_CLAUSES = (exp.Filter, exp.IgnoreNulls, exp.RespectNulls, exp.WithinGroup)
CALL_CLAUSES = (*AGGREGATE_CLAUSES, exp.Window)


def bare(node: exp.Expr) -> exp.Expr:
    """The node without the brackets around it."""
    while isinstance(node, exp.Paren):
        node = node.this
    return node


def with_clauses(call: exp.Expr) -> exp.Expr:
    """A call together with its FILTER and OVER."""
    while isinstance(call.parent, CALL_CLAUSES) and call.arg_key == "this":
        call = call.parent
    return call


def without_clauses(node: exp.Expr) -> exp.Expr:
    while isinstance(node, CALL_CLAUSES):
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


def addends_of(node: exp.Expr) -> list[tuple[exp.Expr, bool]]:
    """The terms of a chain such as `a - (b + c)`, in order, each with whether it is added."""
    found, pending = [], [(node, True)]
    while pending:
        current, is_added = pending.pop()
        if isinstance(current := bare(current), exp.Add | exp.Sub):
            keeps_sign = isinstance(current, exp.Add)
            pending += [(current.expression, is_added == keeps_sign), (current.this, is_added)]
        else:
            found.append((current, is_added))
    return found
