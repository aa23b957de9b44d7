"""A finished draft as a Schema."""

from collections import Counter, defaultdict
from dataclasses import replace

from acyclic_planner.schema.ddl.checks import CheckConstraint, conditions_of
from acyclic_planner.schema.ddl.columns import finish_column
from acyclic_planner.schema.ddl.draft import Constraint, Draft, DraftTable, is_placeholder
from acyclic_planner.schema.ddl.query_columns import QueryReader
from acyclic_planner.schema.ddl.tokens import UnreadableError
from acyclic_planner.schema.model import Column, ForeignKey, Key, Schema, Table
from acyclic_planner.schema.naming import Path, unique_names

_NEVER_ENFORCE = ("bigquery", "databricks", "hive", "redshift", "snowflake", "spark")


def finish(draft: Draft, queries: QueryReader) -> Schema:
    """Adds a warning for each key that names what is not there."""
    live = [table for table in draft.tables if not table.dropped and not _is_internal(table, draft)]
    live = [table for table in live if not table.is_temporary] or live
    stored = [table for table in live if table.query is None]
    tables = [table for table in stored if table.partition_of is None]
    for table in tables:
        for column in table.columns:
            if column.formula and not column.type:
                column.type = queries.computed_type(column.formula, table)
    views = [view for view in live if view.query is not None]
    queries.settle_views(views)
    views = [view for view in views if view.columns]

    paths = _paths(tables + views)
    unique = unique_names(paths.values())
    names = {table: unique[path] for table, path in paths.items()}
    keys: dict[DraftTable, list[Key]] = defaultdict(list)
    foreign_keys: list[ForeignKey] = []
    constraints = [key for table in stored for key in table.constraints if _root(table) in names]
    constraints = [key for key in constraints if not isinstance(key, CheckConstraint)]
    for key in sorted(constraints, key=lambda key: key.target is not None):
        try:
            if key.target is None:
                keys[_root(key.table)].append(_key(key, draft))
            elif foreign_key := _foreign_key(key, draft, names, keys):
                foreign_keys.append(foreign_key)
        except UnreadableError as error:
            kind = "foreign key" if key.target else "key"
            described = f"{key.table.name} ({', '.join(key.columns)})"
            draft.warnings.append(f"{key.place}: left out the {kind} on {described}: {error}")

    def finished(table: DraftTable) -> Table:
        own = _distinct_keys(keys[table])
        columns, checks = _columns(table, own, draft), conditions_of(table, draft.dialect)
        made = Table(names[table], columns, own, paths[table], table.query or "", checks=checks)
        return replace(made, generated=tuple(c.name for c in table.columns if c.is_generated))

    return Schema(
        tuple(map(finished, tables)),
        _distinct_foreign_keys(foreign_keys),
        draft.dialect,
        tuple(map(finished, views)),
    )


def _is_internal(table: DraftTable, draft: Draft) -> bool:
    name = table.name.table.lower()
    return name == "sqlite_sequence" or (draft.dialect == "sqlite" and name.startswith("sqlite_"))


def _root(table: DraftTable) -> DraftTable:
    while table.partition_of is not None:
        table = table.partition_of
    return table


def _paths(tables: list[DraftTable]) -> dict[DraftTable, Path]:
    """Names as written, without placeholders. What USE implies is added if there are several."""
    implied = {table.name.schema for table in tables if len(table.name.written) == 1}
    paths: dict[DraftTable, Path] = {}
    for table in tables:
        *qualifiers, name = table.name.written
        if not qualifiers and len(implied) > 1 and not table.is_temporary:
            qualifiers = [table.name.schema]
        paths[table] = (*(q for q in qualifiers if q and not is_placeholder(q)), name)
    sharing = Counter(paths.values())
    for table, path in paths.items():
        if sharing[path] > 1:
            paths[table] = tuple(part for part in table.name[:3] if part)
    return paths


def _is_enforced(key: Constraint, draft: Draft) -> bool:
    """A key on one partition, or on a table with heirs, does not bind the rows of the others."""
    inherited = any(not (heir.partition_of or heir.dropped) for heir in key.table.heirs)
    partial = inherited or key.table.partition_of is not None
    return key.enforced and not partial and draft.dialect not in _NEVER_ENFORCE


def _spelled(table: DraftTable, names: list[str]) -> tuple[str, ...]:
    return tuple(table.column(name).name for name in names)


def _key(key: Constraint, draft: Draft) -> Key:
    columns = tuple(dict.fromkeys(_spelled(_root(key.table), key.columns)))
    return Key(columns, key.primary, _is_enforced(key, draft))


def _foreign_key(
    key: Constraint, draft: Draft, names: dict[DraftTable, str], keys: dict[DraftTable, list[Key]]
) -> ForeignKey | None:
    assert key.target is not None
    parent = key.parent if key.parent and not key.parent.dropped else draft.find(key.target)
    if parent is None and key.parent is not None:
        return None
    if parent is None or parent.query is not None or _root(parent) not in names:
        raise UnreadableError(f"there is no table {key.target}")
    table, parent = _root(key.table), _root(parent)
    columns = _spelled(table, key.columns)
    primary = next((each.columns for each in keys[parent] if each.primary), ())
    referenced = _spelled(parent, key.target_columns) or primary
    if not referenced:
        raise UnreadableError(f"{parent.name} has no primary key")
    if len(referenced) != len(columns):
        raise UnreadableError(f"it refers to {parent.name} ({', '.join(referenced)})")
    enforced = _is_enforced(key, draft)
    return ForeignKey(names[table], columns, names[parent], referenced, key.name, enforced)


def _distinct_keys(keys: list[Key]) -> tuple[Key, ...]:
    merged: dict[frozenset[str], Key] = {}
    for key in sorted(keys, key=lambda key: (not key.primary, not key.enforced)):
        only_primary = replace(key, primary=False) if merged and key.primary else key
        first = merged.setdefault(frozenset(key.columns), only_primary)
        if key.enforced and not first.enforced:
            merged[frozenset(key.columns)] = replace(first, enforced=True)
    return tuple(merged.values())


def _distinct_foreign_keys(keys: list[ForeignKey]) -> tuple[ForeignKey, ...]:
    merged: dict[object, ForeignKey] = {}
    for key in keys:
        pairs = frozenset(zip(key.columns, key.parent_columns, strict=True))
        identity = key.table, key.parent, pairs
        if identity not in merged or key.enforced > merged[identity].enforced:
            merged[identity] = key
    return tuple(merged.values())


def _columns(table: DraftTable, keys: tuple[Key, ...], draft: Draft) -> tuple[Column, ...]:
    required = {name for key in keys if key.primary and key.enforced for name in key.columns}
    columns = (finish_column(column, table, draft) for column in table.columns)
    return tuple(replace(c, nullable=False) if c.name in required else c for c in columns)
