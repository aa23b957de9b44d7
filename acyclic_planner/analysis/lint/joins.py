"""Joins on the wrong key, LEFT JOINs that WHERE cancels, and tables that nothing joins."""

from collections.abc import Iterator

from sqlglot import exp

from acyclic_planner import hypergraph as hg
from acyclic_planner.analysis.cores import components
from acyclic_planner.analysis.lint.conditions import rejects, tested_for_a_value
from acyclic_planner.analysis.lint.mistakes import Mistake
from acyclic_planner.analysis.lint.reading import shared_names
from acyclic_planner.analysis.lint.rows import Known, Rows, Value
from acyclic_planner.analysis.lint.scopes import Scope, Source, is_a_table, title_of
from acyclic_planner.analysis.lint.tables import Tables
from acyclic_planner.analysis.wording import listed
from acyclic_planner.schema.links import Link
from acyclic_planner.syntax import bare, clause, operands


def wrong_keys(scope: Scope, tables: Tables) -> Iterator[Mistake]:
    """Both sides hold keys, but of different tables. Only declared links are evidence."""
    for node, one, other in _equated(scope):
        ours, theirs = tables.identifies(one.origins), tables.identifies(other.origins)
        if not (ours and theirs and ours.isdisjoint(theirs) and one.rows and other.rows):
            continue
        links = tables.links_between(one.origins, other.origins)
        refer = [tables.is_foreign_key(each.origins) for each in (one, other)]
        # A key may refer to another without saying so, as a profile's does to its user's.
        is_plain = bool(links) or all(refer)
        if is_plain and not any(_is_used(scope, link, one.rows, other.rows) for link in links):
            shown = node.sql(comments=False) if isinstance(node, exp.EQ) else f"joining on {node}"
            message = f"{shown} compares a key of {min(ours)[0]} with a key of {min(theirs)[0]}"
            message += f"; the foreign key is {links[0]}" if links else ""
            yield Mistake("wrong_key", node, message, scope, (one.rows, other.rows))


def cancelled_outer_joins(scope: Scope) -> Iterator[Mistake]:
    """`IS NOT NULL` says that this is meant."""
    for source in (each for each in scope.sources if each.is_optional):
        found = list(_cancelling(scope, source))
        if found and not any(map(tested_for_a_value, found)):
            side = "LEFT" if source.join and source.join.side == "LEFT" else "outer"
            message = (
                f"this condition drops the rows that have no match in {_title(source)}, so the "
                f"{side} JOIN acts as an inner join"
            )
            rows = tuple(source.relation.rows)
            yield Mistake("cancelled_outer_join", found[0], message, scope, rows)


def cross_products(scope: Scope) -> Iterator[Mistake]:
    """A side with one row, a VALUES list, a function or a CROSS JOIN is taken as meant."""
    sources = scope.sources
    if len(sources) < 2 or scope.unknown:
        return
    ties: dict[int, list[object]] = {at: [each] for at, each in enumerate(sources)}
    for number, condition in enumerate(_conditions(scope)):
        is_correlated = any(
            id(each) not in scope.columns for each in condition.find_all(exp.Column)
        )
        for source in scope.sources_in(condition):
            ties[sources.index(source)] += [number, ...] if is_correlated else [number]
    for at, source in enumerate(sources):
        if shared_names(source, sources[:at]) or _is_meant(scope, source):
            ties[at] += sources[at - 1 : at]
    single = scope.likely(())
    groups = [[sources[at] for at in sorted(part)] for part in components(hg.Hypergraph(ties))]
    groups = [
        group
        for group in groups
        if not all(_is_made_up(each) or _has_one_row(each, single) for each in group)
    ]
    if len(groups) > 1:
        apart = [each for group in groups[1:] for each in group]
        near, far = (listed(map(_title, each), 3) for each in (groups[0], apart))
        rows = tuple(each.relation.rows[0] for each in (*apart, *groups[0]))
        yield Mistake("cross_product", apart[0].node, f"nothing joins {far} to {near}", scope, rows)


def can_be_padded(scope: Scope, source: Source) -> bool:
    later = scope.sources[scope.sources.index(source) + 1 :]
    inner = (each.join.args.get("on") for each in later if each.join and not each.join.side)
    is_needed = any(each and _rejects_padding(scope, each, source) for each in inner)
    return source.is_optional and not is_needed and not any(_cancelling(scope, source))


def _cancelling(scope: Scope, source: Source) -> Iterator[exp.Expr]:
    conditions = operands(clause(scope.select, "where"), exp.And)
    return (each for each in conditions if _rejects_padding(scope, each, source))


def _rejects_padding(scope: Scope, condition: exp.Expr, source: Source) -> bool:
    def is_null(column: exp.Expr) -> bool:
        """A name from USING may be the other side's."""
        is_own = scope.columns.get(id(column), (None,))[0] is source
        return is_own and (bool(column.args.get("table")) or not _has_using(scope))

    return rejects(condition, is_null)


def _has_using(scope: Scope) -> bool:
    return any(shared_names(each, scope.sources[:at]) for at, each in enumerate(scope.sources))


def _conditions(scope: Scope) -> list[exp.Expr]:
    whole = [each.join.args.get("on") for each in scope.sources if each.join]
    return [c for each in (*whole, clause(scope.select, "where")) for c in operands(each, exp.And)]


def _equated(scope: Scope) -> Iterator[tuple[exp.Expr, Value, Value]]:
    for each in _conditions(scope):
        sides = [bare(each.this), bare(each.expression)] if isinstance(each, exp.EQ) else []
        found = [scope.columns[id(side)] for side in sides if id(side) in scope.columns]
        if len(found) == 2 and found[0][0] is not found[1][0]:
            yield each, found[0][1], found[1][1]
    for at, source in enumerate(scope.sources):
        for name in (source.join and source.join.args.get("using")) or ():
            holders = (each.relation.columns.get(name.name.lower()) for each in scope.sources[:at])
            one, other = (
                next(filter(None, holders), None),
                source.relation.column(name.name.lower()),
            )
            if one and other:
                yield name, one, other


def _is_used(scope: Scope, link: Link, one: Rows, other: Rows) -> bool:
    wanted = (link.table, link.columns[0].lower()), (link.parent, link.parent_columns[0].lower())
    pairs = (pair[::step] for pair in scope.equalities for step in (1, -1))
    return any(
        {a.rows, b.rows} == {one, other} and wanted[0] in a.origins and wanted[1] in b.origins
        for a, b in pairs
    )


def _is_meant(scope: Scope, source: Source) -> bool:
    """sqlglot reads SQLite's comma as CROSS JOIN too, and so that is never reported."""
    join = source.join
    on = join.args.get("on") if join else None
    return bool(join and (join.kind == "CROSS" or join.method or (on and not on.find(exp.Column))))


def _is_made_up(source: Source) -> bool:
    node = source.node
    return not is_a_table(node) and not (isinstance(node, exp.Subquery) and node.find(exp.From))


def _has_one_row(source: Source, single: Known) -> bool:
    """A table with no key may have many; a query of which nothing is known may well have one."""
    is_stored = any(each.origins for each in source.relation.columns.values())
    rows = source.relation.rows
    return all(each in single and (each.is_keyed or not is_stored) for each in rows)


def _title(source: Source) -> str:
    return title_of(source.node, source.alias) or "a subquery"
