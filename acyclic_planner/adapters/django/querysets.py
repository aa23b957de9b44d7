"""`check` for a queryset."""

from typing import TYPE_CHECKING, Any

from django.core.exceptions import EmptyResultSet
from django.db import connections

import acyclic_planner as ap

if TYPE_CHECKING:
    from acyclic_planner.analysis.lint.results import CheckReport


def check(queryset: Any, *, confirm: bool = True) -> "CheckReport":
    """Find the annotations that a queryset's joins inflate, such as a `Sum` beside a `Count`.

    Unless `confirm` is false, each is tried on the database, read-only, to say how far off it is.
    """
    if not hasattr(queryset, "query"):
        raise ap.InputError(f"expected a queryset, not {type(queryset).__name__}")
    connection = connections[queryset.db]
    if connection.vendor != "postgresql":
        raise ap.InputError(f"querysets are checked on PostgreSQL, not on {connection.vendor}")
    connection.ensure_connection()
    try:
        # `str(query)` leaves its values unquoted, which is no SQL.
        sql = connection.ops.compose_sql(*queryset.query.get_compiler(queryset.db).as_sql())
    except EmptyResultSet:  # Django would send nothing, as for `pk__in=[]`.
        sql = ""
    return ap.check(sql, connection.connection, confirm=confirm)
