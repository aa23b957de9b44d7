"""The columns that PostgreSQL lets a query select because it groups by their primary key.

    SELECT a.id, a.name, count(*) FROM a JOIN b ON ... GROUP BY a.id

A plan's CTEs have no keys, so it must say `GROUP BY a.id, a.name`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sqlglot import exp

from acyclic_planner.builders import cast, number
from acyclic_planner.dialects.types import SqlType
from acyclic_planner.errors import QueryError, UnsupportedError
from acyclic_planner.query.context import Context
from acyclic_planner.schema.catalog import EnforcesConstraints
from acyclic_planner.syntax import bare


@dataclass(frozen=True)
class Dependents:
    """`keys` names each primary key that fixes some of the `columns`, as in "a (id)"."""

    columns: tuple[exp.Column, ...] = ()
    keys: tuple[str, ...] = ()


def dependents(
    ungrouped: Iterable[exp.Expr], group_keys: Sequence[exp.Expr], context: Context
) -> Dependents:
    """Raises `UnsupportedError` for a column that a plan cannot add to its GROUP BY."""
    if not context.dialect.groups_by_primary_key:
        return Dependents()
    inside_keys = {column for key in group_keys for column in key.find_all(exp.Column)}
    columns, keys = [], []
    for column in (each for each in dict.fromkeys(ungrouped) if isinstance(each, exp.Column)):
        if key := _grouped_key(column.table, group_keys, context):
            if not _can_be_grouped(context.types(column), context):
                reason = f"a plan would group by {column.name}, which has no equality"
                raise UnsupportedError(reason, "nothing_to_reduce")
            columns.append(column)
            keys.append(key)
        elif column not in inside_keys:  # Else the output only spells a group key in another way.
            raise UnsupportedError(
                f"it selects {column.name} without grouping by it, or by a key that always holds",
                "nothing_to_reduce",
            )
    return Dependents(tuple(columns), tuple(dict.fromkeys(keys)))


def _grouped_key(relation: str, group_keys: Sequence[exp.Expr], context: Context) -> str | None:
    source = context.sources[relation]
    if source.stored is None or not (key := context.catalog.primary_key(source.stored)):
        return None
    columns = (each for each in group_keys if isinstance(each, exp.Column))
    names = [each.name for each in columns if each.table == relation]
    if not key <= {source.stored_names.get(name, name) for name in names}:
        return None
    return f"{source.stored.name} ({', '.join(sorted(key))})"


def _can_be_grouped(found: SqlType, context: Context) -> bool:
    if found.is_atomic:
        return found.sql.upper() != "JSON"
    null = cast(exp.Null(), found.sql)
    query = exp.Select(expressions=[null], group=exp.Group(expressions=[number(1)]))
    try:
        return bool(context.describe(query))
    except QueryError:
        return False


def key_among(relation: str, values: Iterable[exp.Expr], context: Context) -> str | None:
    """As in "post (id)", if the values hold all of a primary key that the live engine enforces."""
    if not isinstance(context.catalog, EnforcesConstraints):
        return None
    columns = (each for each in map(bare, values) if isinstance(each, exp.Column))
    exact = [
        each for each in columns if each.table == relation and context.equal_means_identical(each)
    ]
    return _grouped_key(relation, exact, context) if exact else None
