"""A PostgreSQL database's catalog as a Schema."""

from collections import defaultdict

from acyclic_planner.engines.postgres.catalog import COLLATION
from acyclic_planner.engines.postgres.describing import TYPE_NAME
from acyclic_planner.engines.postgres.session import Session
from acyclic_planner.schema.model import Column, ForeignKey, Key, Schema, Table
from acyclic_planner.schema.naming import unique_names

# Partitions can be queried, but they are not tables of the design, so they count as views.
_RELATIONS = """
    SELECT c.oid, n.nspname::text, c.relname::text, c.relkind IN ('v', 'm') OR c.relispartition,
           c.relkind = 'r' AND c.relhassubclass, coalesce(pg_partition_root(c.oid)::oid, c.oid)
    FROM pg_class AS c JOIN pg_namespace AS n ON n.oid = c.relnamespace
    WHERE c.relkind IN ('r', 'p', 'f', 'v', 'm') AND n.nspname <> 'information_schema'
      AND (n.nspname !~ '^pg_' OR n.oid = pg_my_temp_schema())
      AND NOT EXISTS (
          SELECT FROM pg_depend AS d
          WHERE d.classid = 'pg_class'::regclass AND d.objid = c.oid AND d.deptype = 'e')
    ORDER BY 2, 3"""
_COLUMNS = f"""
    WITH RECURSIVE based(domain, base, modifier) AS (
        SELECT oid, typbasetype, typtypmod FROM pg_type WHERE typtype = 'd'
        UNION ALL
        SELECT b.domain, t.typbasetype, greatest(b.modifier, t.typtypmod)
        FROM based AS b JOIN pg_type AS t ON t.oid = b.base AND t.typtype = 'd'
    )
    SELECT a.attrelid, a.attname::text,
           {TYPE_NAME.format(type="t", modifier="coalesce(b.modifier, a.atttypmod)")},
           NOT a.attnotnull, {COLLATION}
    FROM pg_attribute AS a LEFT JOIN based AS b ON b.domain = a.atttypid
    JOIN pg_type AS t ON t.oid = coalesce(b.base, a.atttypid) AND t.typtype <> 'd'
    WHERE a.attrelid = ANY ($1::oid[]) AND a.attnum > 0 AND NOT a.attisdropped
    ORDER BY a.attrelid, a.attnum"""
_NAMES = """
    ARRAY(SELECT a.attname::text FROM unnest({numbers}) WITH ORDINALITY AS k(number, place)
          JOIN pg_attribute AS a ON a.attrelid = {table} AND a.attnum = k.number
          ORDER BY k.place)"""
_KEYS = f"""
    SELECT i.indrelid, {_NAMES.format(numbers="i.indkey[:i.indnkeyatts - 1]", table="i.indrelid")},
           i.indisprimary, i.indisvalid AND i.indimmediate
    FROM pg_index AS i
    WHERE i.indrelid = ANY ($1::oid[]) AND i.indisunique AND NOT i.indisexclusion
      AND i.indpred IS NULL AND i.indexprs IS NULL
    ORDER BY i.indisprimary DESC, i.indexrelid"""
_FOREIGN_KEYS = f"""
    SELECT c.conrelid, {_NAMES.format(numbers="c.conkey", table="c.conrelid")},
           c.confrelid, {_NAMES.format(numbers="c.confkey", table="c.confrelid")},
           c.conname::text, c.convalidated AND NOT c.condeferrable
    FROM pg_constraint AS c WHERE c.contype = 'f' AND c.conparentid = 0 ORDER BY c.oid"""
# A column's domain and its enum count as checks on the column.
_CHECKS = r"""
    SELECT conrelid, pg_get_expr(conbin, conrelid) FROM pg_constraint
    WHERE conrelid = ANY ($1::oid[]) AND contype = 'c' AND convalidated
    UNION ALL
    SELECT a.attrelid,
           regexp_replace(pg_get_expr(c.conbin, 0), '\mVALUE\M', quote_ident(a.attname), 'g')
    FROM pg_attribute AS a JOIN pg_constraint AS c ON c.contypid = a.atttypid
    WHERE a.attrelid = ANY ($1::oid[]) AND c.contype = 'c' AND c.convalidated
    UNION ALL
    SELECT a.attrelid, format('%I IN (%s)', a.attname,
                              string_agg(quote_literal(e.enumlabel), ', ' ORDER BY e.enumsortorder))
    FROM pg_attribute AS a JOIN pg_enum AS e ON e.enumtypid = a.atttypid
    WHERE a.attrelid = ANY ($1::oid[]) GROUP BY a.attrelid, a.attname
    ORDER BY 1, 2"""
_DEFINITIONS = """
    SELECT oid, coalesce(pg_get_viewdef(oid), '') FROM pg_class
    WHERE oid = ANY ($1::oid[]) AND relkind IN ('v', 'm')"""
_SEARCH_PATH = "SELECT unnest(current_schemas(true))::text"


def read_postgres_schema(session: Session) -> Schema:
    """Every table and view but the system's and extensions'. Each path is (schema, name)."""
    with session.undone():
        relations = session.rows(_RELATIONS)
        oids = [[oid for oid, *_ in relations]]
        column_rows, key_rows = session.rows(_COLUMNS, oids), session.rows(_KEYS, oids)
        foreign_key_rows, search_path = session.rows(_FOREIGN_KEYS), session.rows(_SEARCH_PATH)
        definitions = dict(session.rows(_DEFINITIONS, oids))
        check_rows = session.rows(_CHECKS, oids)
    checks: dict[int, tuple[str, ...]] = defaultdict(tuple)
    for oid, condition in check_rows:
        checks[oid] += (condition,)
    paths = {oid: (schema, name) for oid, schema, name, *_ in relations}
    by_path = unique_names(paths.values())
    root_names = {oid: by_path[paths[root]] for oid, *_, root in relations if root in paths}
    # A key says nothing about the rows of the tables that inherit from its own.
    inherited_from = {oid for oid, _, _, _, has_heirs, _ in relations if has_heirs}
    columns: dict[int, list[Column]] = defaultdict(list)
    for oid, *column in column_rows:
        columns[oid].append(Column(*column))
    keys: dict[int, dict[frozenset[str], Key]] = defaultdict(dict)
    for oid, names, primary, enforced in key_rows:
        key = Key(tuple(names), primary, enforced and oid not in inherited_from)
        keys[oid].setdefault(frozenset(names), key)
    foreign_keys: dict[object, ForeignKey] = {}
    for oid, own, parent, referenced, name, enforced in foreign_key_rows:
        if oid in root_names and parent in root_names:
            ends = root_names[oid], tuple(own), root_names[parent], tuple(referenced)
            covers_all = root_names[oid] == by_path[paths[oid]] and oid not in inherited_from
            foreign_keys.setdefault(ends, ForeignKey(*ends, name, enforced and covers_all))

    def tables(*, views: bool) -> tuple[Table, ...]:
        return tuple(
            Table(
                by_path[paths[oid]],
                tuple(columns[oid]),
                tuple(keys[oid].values()),
                paths[oid],
                definitions.get(oid, ""),
                checks=checks[oid],
            )
            for oid, _, _, is_view, _, _ in relations
            if is_view == views
        )

    return Schema(
        tables(views=False),
        tuple(sorted(foreign_keys.values(), key=lambda key: key.table)),
        "postgres",
        tables(views=True),
        search_path=tuple(search_path),
    )
