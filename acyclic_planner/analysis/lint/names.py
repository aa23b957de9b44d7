"""Finds what each name in a SELECT means, as leniently as the engines do."""

from collections.abc import Callable
from itertools import pairwise

from sqlglot import exp

from acyclic_planner.analysis.lint.scopes import Scope, Source
from acyclic_planner.syntax import QUERIES

# What engines read as a value or a unit, and sqlglot as a column.
_NOT_COLUMNS = frozenset(
    """rowid _rowid_ oid ctid xmin xmax tableoid rownum level sysdate systimestamp user
    current_user session_user current_schema current_role localtime localtimestamp default filename
    year yy yyyy quarter qq month mm week wk ww day dd d dy dw weekday dayofyear hour hh minute mi n
    second ss s millisecond ms microsecond epoch""".split()  # noqa: SIM905
)


def resolve_names(
    node: exp.Expr, scope: Scope, read_subquery: Callable[[exp.Expr], object]
) -> list[exp.Column]:
    """Notes each column in the scope that it belongs to. Returns those that mean nothing."""
    unknown, pending = [], [node]
    while pending:
        each = pending.pop()
        if isinstance(each, QUERIES):
            read_subquery(each)
        elif not isinstance(each, exp.Column):
            pending += each.iter_expressions()
        elif not (each.is_star or _resolve(each, scope)):
            unknown.append(each)
    return unknown


def source_named(name: str, scope: Scope) -> Source | None:
    return next((each for each in scope.sources if each.alias.lower() == name.lower()), None)


def _resolve(column: exp.Column, scope: Scope) -> bool:
    names = [each.name.lower() for each in column.parts]
    level: Scope | None = scope
    while level and names[1:]:
        for table, name in pairwise(names):
            if source := source_named(table, level):
                return _note(column, level, source, name)
        level = level.outer
    if column.parent and isinstance(column.parent, exp.Ordered) and _as_alias(column, scope):
        return True
    level = scope
    while level:  # With several parts, it is a field of a struct.
        if source := next((s for s in level.sources if names[0] in s.relation.columns), None):
            return _note(column, level, source, names[0])
        if source_named(names[0], level) or (level is scope and _as_alias(column, scope)):
            return True
        if open_ones := [each for each in level.sources if each.relation.more]:
            if open_ones[1:]:
                scope.unknown.add(id(column))
            return bool(open_ones[1:]) or _note(column, level, open_ones[0], names[0])
        level = level.outer
    is_variable = column.find_ancestor(exp.Lambda, exp.Comprehension) is not None
    return is_variable or names[0] in _NOT_COLUMNS or names[0][:1] in "@#$"


def _note(column: exp.Column, scope: Scope, source: Source, name: str) -> bool:
    if value := source.relation.column(name):
        scope.columns[id(column)] = source, value
    return bool(value) or name in _NOT_COLUMNS


def _as_alias(column: exp.Column, scope: Scope) -> bool:
    """An output sees only the aliases before it."""
    holder = scope.part_holding(column)
    is_in_window = isinstance(column.parent, exp.Ordered) and holder.arg_key != "order"
    if column.table or (is_in_window and any(_has(each, column) for each in scope.sources)):
        return False
    for output in scope.select.expressions:
        if output is holder:
            break
        if isinstance(output, exp.Alias) and output.alias.lower() == column.name.lower():
            scope.aliased[id(column)] = output.this
            return True
    return False


def _has(source: Source, column: exp.Column) -> bool:
    return column.name.lower() in source.relation.columns
