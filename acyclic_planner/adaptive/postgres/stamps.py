"""What a query reads in PostgreSQL's catalog, in a form that is quick to compare.

Any change to a catalog's row gives it another version. Even a snapshot from before the change
shows that, since the old row then names the transaction that replaced it.
"""

from dataclasses import dataclass
from typing import Any

from sqlglot import exp

from acyclic_planner.adaptive.shapes import names_in
from acyclic_planner.engines.postgres.session import Session
from acyclic_planner.query.read import Query

_NAMED = """relname = ANY ({names}::name[]) AND (pg_table_is_visible(oid)
    OR trim('"' FROM relnamespace::regnamespace::text) = ANY ({names}::name[]))"""
# The tables that may be named, their columns' row types, and all that is behind a view. A plan
# may have the view's query in its place, so those names must keep their meaning too.
_BEHIND = f"""
    WITH RECURSIVE used(class, oid) AS (
        SELECT tableoid, oid FROM pg_class WHERE {_NAMED.format(names="$1")}
        UNION
        SELECT behind.* FROM used, LATERAL (
            SELECT d.refclassid, d.refobjid FROM pg_rewrite AS r
            JOIN pg_depend AS d ON d.classid = r.tableoid AND d.objid = r.oid
            WHERE r.ev_class = used.oid AND used.class = 'pg_class'::regclass
            UNION ALL
            SELECT refclassid, refobjid FROM pg_depend
            WHERE classid = used.class AND objid = used.oid AND refclassid = 'pg_type'::regclass
            UNION ALL
            SELECT 'pg_class'::regclass, typrelid FROM pg_type AS t
            WHERE t.oid = used.oid AND used.class = t.tableoid AND typrelid <> 0
        ) AS behind
    )
    SELECT oid::int8, CASE class
        WHEN 'pg_proc'::regclass THEN (SELECT proname::text FROM pg_proc WHERE oid = used.oid)
        WHEN 'pg_type'::regclass THEN (SELECT typname::text FROM pg_type WHERE oid = used.oid)
        WHEN 'pg_class'::regclass THEN (SELECT relname::text FROM pg_class WHERE oid = used.oid) END
    FROM used"""
_VERSION = "hashtext(concat(ctid, xmin, ' ', xmax))"
_STAMP = f"""
    SELECT sum(version)::text, current_user::text, current_setting('search_path'),
           current_setting('transaction_isolation') = 'serializable',
           current_setting('standard_conforming_strings'), current_setting('transform_null_equals')
    FROM (
        SELECT {_VERSION} FROM pg_class WHERE {_NAMED}
        UNION ALL SELECT {_VERSION} FROM pg_class WHERE oid = ANY ({{oids}})
        UNION ALL SELECT {_VERSION} FROM pg_namespace
            WHERE oid IN (SELECT relnamespace FROM pg_class WHERE oid = ANY ({{oids}}))
        UNION ALL SELECT {_VERSION} FROM pg_attribute WHERE attrelid = ANY ({{oids}}) AND attnum > 0
        UNION ALL SELECT {_VERSION} FROM pg_constraint WHERE conrelid = ANY ({{oids}})
        UNION ALL SELECT {_VERSION} FROM pg_rewrite WHERE ev_class = ANY ({{oids}})
        UNION ALL SELECT {_VERSION} FROM pg_proc WHERE proname = ANY ({{names}}::name[])
        UNION ALL SELECT {_VERSION} FROM pg_type WHERE typname = ANY ({{names}}::name[])
    ) AS rows(version)"""


@dataclass(frozen=True)
class PostgresStamp:
    """`rows` are what `sql` gave."""

    sql: str
    rows: list[tuple[Any, ...]]

    def with_sources(self, query: Query) -> "PostgresStamp":
        return self


def take_stamp(session: Session, sql: str) -> PostgresStamp:
    names = names_in(sql)
    with session.undone():
        behind = session.rows(_BEHIND, [sorted(names)])
        names.update(name for _, name in behind if name)
        listed = exp.array(*map(exp.Literal.string, sorted(names))).sql("postgres")
        oids = ",".join(str(oid) for oid, _ in behind)
        query = _STAMP.format(names=listed, oids=f"'{{{oids}}}'::oid[]")
        return PostgresStamp(query, session.command(query))
