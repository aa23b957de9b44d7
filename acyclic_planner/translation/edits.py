"""Changes to a tree that are decided first, and made later."""

from collections.abc import Callable

from sqlglot import exp

Edit = Callable[[], object]


def wrapping(node: exp.Expr, wrap: Callable[[exp.Expr], exp.Expr]) -> Edit:
    """Puts something around whatever stands in a node's place by then."""
    parent, key, index = node.parent, node.arg_key, node.index
    assert parent is not None and key is not None

    def edit() -> None:
        held = parent.args[key] if index is None else parent.args[key][index]
        mark = held.replace(exp.Null())
        mark.replace(wrap(held))

    return edit


def cast_to(node: exp.Expr, type_: str) -> exp.Expr:
    return exp.Cast(this=node, to=exp.DataType.build(type_, dialect="duckdb"))
