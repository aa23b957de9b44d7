"""The rows and columns that a table, a view or a SELECT gives to the query that reads it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from sqlglot import exp

from acyclic_planner.analysis.lint.aggregates import after_the_join, aggregates_in
from acyclic_planner.analysis.lint.conditions import learn
from acyclic_planner.analysis.lint.names import source_named
from acyclic_planner.analysis.lint.rows import Dependency, Known, Rows, Value, both_ways
from acyclic_planner.analysis.lint.scopes import Relation, Scope
from acyclic_planner.analysis.lint.tables import Tables
from acyclic_planner.schema.model import Table
from acyclic_planner.syntax import clause, function_name, holds, nodes_in, own_nodes

_UNTITLED = "a subquery"
_RANKS = {"row_number": True, "rank": False, "dense_rank": False}  # Whether it is unique.
_MAKES_ROWS = ("unnest", "explode", "generate_series", "regexp_split_to_table")


def stored(table: Table, title: str, tables: Tables) -> Relation:
    rows = Rows(title)
    found = _of(rows, (each.name for each in table.columns), is_open=table.has_more_columns)
    for column in table.columns:
        value = found.columns[column.name.lower()]
        value.type = column.type
        value.is_nullable = column.nullable and column.name not in table.primary_key
    return viewed(found, table, tables)


def viewed(relation: Relation, table: Table, tables: Tables) -> Relation:
    """With the names and the keys that the schema has for it."""
    names = [each.name for each in table.columns]
    if not table.has_more_columns and len(names) == len(relation.columns):
        relation = renamed(relation, names)
    for column in table.columns:
        if value := relation.column(column.name.lower()):
            value.origins += ((table.name, column.name.lower()),)
    required = {each.name for each in table.columns if not each.nullable}.union(table.primary_key)
    declared = [(key.columns, True) for key in sorted(table.keys, key=lambda k: not k.primary)]
    for columns, is_sure in [*declared, *((each, False) for each in tables.likely_keys(table))]:
        key = tuple(filter(None, (relation.column(each.lower()) for each in columns)))
        if len(key) == len(columns):
            relation.dependencies.append(Dependency(key, tuple(relation.rows), is_sure))
            for rows in relation.rows[: len(relation.rows) == 1]:
                rows.is_keyed = True
                rows.keys += [key] * (is_sure and required.issuperset(columns))
    return relation


def opaque(title: str, names: Iterable[str], *, is_open: bool) -> Relation:
    return _of(Rows(title, is_child=False), names, is_open=is_open)


def titled(relation: Relation, title: str) -> Relation:
    """A message calls rows as the query that has the mistake does."""
    for rows in relation.rows if title else ():
        is_only = len(relation.rows) == 1
        rows.title = title if is_only else f"{rows.title.split()[0]} in {title.split()[0]}"
    return relation


def renamed(relation: Relation, names: Sequence[str]) -> Relation:
    if not names:
        return relation
    old = list(relation.columns.items())
    if relation.more:  # There is no telling which column each name is for.
        old = [("", relation.more(each)) for each in names]
    pairs = [(name.lower(), value) for name, (_, value) in zip(names, old, strict=False)]
    return replace(relation, columns=dict([*pairs, *old[len(names) :]]))


def result_of(scope: Scope, tables: Tables) -> Relation:
    select, outputs = scope.select, list(_outputs(scope))
    starred = [s for s in scope.sources if s.relation.more] if select.is_star else []
    found = Relation({}, scope.rows, equalities=scope.equalities)
    for name, _, value in outputs:
        found.columns.setdefault(name, value)
    if starred:
        only = None if starred[1:] else starred[0].relation
        found.more = lambda name: (only and only.column(name)) or Value(is_unknown=True)
    if is_grouped(scope):
        found = _as_groups(scope, found, [scope.value(each) for each in scope.keys], outputs)
    _pick_rows(scope, found, tables)
    distinct = select.args.get("distinct")
    if distinct and not distinct.args.get("on"):
        found = _as_groups(scope, found, list(found.columns.values()), [])
    found.dependencies += scope.dependencies
    called = (function_name(each) for output in select.expressions for each in nodes_in(output))
    if not found.rows or any(each in _MAKES_ROWS for each in called):
        return opaque(_UNTITLED, found.columns, is_open=bool(found.more))
    return found


def is_grouped(scope: Scope) -> bool:
    if scope.select.args.get("group"):
        return True
    return any(not each.window for each in aggregates_in(after_the_join(scope.select)))


def _of(rows: Rows, names: Iterable[str], *, is_open: bool) -> Relation:
    columns = {each.lower(): Value.of(rows) for each in names}
    return Relation(columns, [rows], more=(lambda _: Value.of(rows)) if is_open else None)


def _outputs(scope: Scope) -> Iterator[tuple[str, exp.Expr | None, Value]]:
    for at, output in enumerate(scope.select.expressions):
        if isinstance(output, exp.Star | exp.Column) and output.is_star:
            named = source_named(output.table, scope) if isinstance(output, exp.Column) else None
            for source in [named] if named else scope.sources:
                yield from ((name, None, v) for name, v in source.relation.columns.items())
        else:
            node = scope.meant(output.unalias())
            name = output.alias_or_name if output.alias or not output.is_number else ""
            yield (name or function_name(node) or f"#{at}").lower(), node, scope.value(node)


def _as_groups(
    scope: Scope,
    inner: Relation,
    keys: list[Value],
    outputs: Sequence[tuple[str, exp.Expr | None, Value]],
) -> Relation:
    """Rows of their own, one for each value of the keys."""
    rows, nodes = Rows(_UNTITLED), {name: node for name, node, _ in outputs}
    found = _of(rows, inner.columns, is_open=bool(inner.more))
    if scope.has_grouping_sets or inner.more:
        return found
    found.dependencies += [*inner.dependencies, Dependency(tuple(keys), (rows,))]
    shown = []
    for name, value in found.columns.items():
        node, old = nodes.get(name), inner.columns[name]
        if node and isinstance(node, exp.Window) and function_name(node.this) in _RANKS:
            found.dependencies.append(Dependency((value,), (old,)))
        if node and (aggregates_in([node]) or node.find(exp.Window)):
            value.is_extreme = function_name(node) in ("min", "max")
            continue
        shown.append(value)
        twins = (scope.value(key) for key in scope.keys if node and scope.is_same(key, node))
        found.dependencies += both_ways(value, next(twins, old))
        value.origins, value.type = old.origins, old.type
        value.is_nullable = old.is_nullable or bool(old.rows and old.rows.is_optional)
    every = [*found.dependencies, *scope.dependencies]
    rows.is_keyed = rows in Known(shown, every)
    sure = [each for each in every if each.is_sure]
    if rows in Known(shown, sure):
        for each in reversed(shown.copy()):
            if rows in Known((other for other in shown if other is not each), sure):
                shown.remove(each)
        rows.keys.append(tuple(shown))
    return found


def _pick_rows(scope: Scope, found: Relation, tables: Tables) -> None:
    """LIMIT 1, DISTINCT ON, and a row number that this query or a later one sets to 1."""
    select, rows = scope.select, tuple(found.rows)
    limit, distinct = select.args.get("limit"), select.args.get("distinct")
    if limit and (limit.args.get("expression") or limit.args.get("count")) == exp.Literal.number(1):
        found.dependencies.append(Dependency((), rows))
    if distinct and (on := distinct.args.get("on")):
        found.dependencies.append(Dependency(tuple(map(scope.value, on.expressions or [on])), rows))
    ranked = [*select.expressions, *filter(None, [select.args.get("qualify")])]
    for window in (n for part in ranked if holds(part, (exp.Window,)) for n in own_nodes(part)):
        name = function_name(window.this) if isinstance(window, exp.Window) else None
        if name in _RANKS:
            given = tuple(map(scope.value, [window, *(window.args.get("partition_by") or ())]))
            is_sure = _RANKS[name] and not window.args.get("alias")
            found.dependencies.append(Dependency(given, rows, is_sure))
    if condition := clause(select, "qualify"):
        later = replace(scope, dependencies=found.dependencies, equalities=[])
        learn(later, condition, None, tables)
