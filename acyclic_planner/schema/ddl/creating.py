"""CREATE, for tables, views, unique indexes, types and databases."""

from acyclic_planner.schema.ddl import definitions
from acyclic_planner.schema.ddl.checks import CheckConstraint
from acyclic_planner.schema.ddl.definitions import words
from acyclic_planner.schema.ddl.draft import (
    TEMPORARY,
    Constraint,
    Draft,
    DraftColumn,
    DraftTable,
    UserType,
)
from acyclic_planner.schema.ddl.query_columns import QueryReader
from acyclic_planner.schema.ddl.tokens import GROUP, STRING, Cursor, UnreadableError

_KINDS = words(
    "AGGREGATE CAST COLLATION DATABASE DOMAIN EXTENSION FUNCTION INDEX MACRO POLICY PROCEDURE"
    " PUBLICATION ROLE RULE SCHEMA SEQUENCE SERVER STATISTICS SYNONYM TABLE TABLESPACE TRIGGER TYPE"
    " USER VIEW"
)
_VIEW_OPTIONS = words("CASCADED LOCAL CHECK OPTION READ ONLY NO DATA SCHEMA BINDING")
_OPENS_A_QUERY = words("SELECT WITH VALUES FROM TABLE")
# Where the text after a view's query is another T-SQL statement.
_AFTER_A_QUERY = words("BEGIN COMMIT DECLARE GRANT PRINT")


def create(cursor: Cursor, draft: Draft, queries: QueryReader) -> None:
    modifiers = set()
    while cursor and cursor.peek().kind not in _KINDS:
        modifiers.add(cursor.next().kind)
    kind = cursor.next().kind
    if cursor.take("IF", "NOT", "EXISTS"):
        modifiers.add("IF")
    if kind == "TABLE":
        _create_table(cursor, draft, queries, modifiers)
    elif kind == "VIEW" and not cursor.at("LOG", "ON"):
        create_view(cursor, draft)
    elif kind == "INDEX" and "UNIQUE" in modifiers:
        _create_unique_index(cursor, draft)
    elif kind in ("TYPE", "DOMAIN"):
        _create_type(cursor, draft)
    elif kind in ("DATABASE", "SCHEMA") and cursor.peek().is_name:
        name = cursor.name().lower()
        draft.collations[name] = default_collation(cursor)
    elif kind == "RULE" and cursor.peek().value == "_RETURN" and cursor.skip_past("TO"):
        # pg_dump breaks a circle of dependencies by making a view out of a table.
        table = draft.table(draft.qualify(cursor.path()))
        table.query = cursor.rest() if cursor.skip_past("INSTEAD") else ""


def default_collation(cursor: Cursor) -> str:
    """The collation that the options of a table or database set, or ""."""
    collation = ""
    while cursor:
        explicit = cursor.at("COLLATE")
        named = definitions.read_collation(cursor)
        collation = named if explicit else collation or named
    return collation


def _create_table(cursor: Cursor, draft: Draft, queries: QueryReader, modifiers: set[str]) -> None:
    table = DraftTable(draft.qualify(cursor.path()))
    cursor.cut_at(("CREATE", "GRANT"))  # the next statement, where a terminator is missing
    if modifiers & {"TEMP", "TEMPORARY", "VOLATILE"} and not (
        "GLOBAL" in modifiers and draft.dialect == "oracle"  # whose definition lasts
    ):
        table.name = table.name._replace(schema=TEMPORARY)
    if "IF" in modifiers and draft.defined(table.name):
        return
    if cursor.take("PARTITION", "OF"):
        table.partition_of = draft.table(draft.qualify(cursor.path()))
        table.partition_of.heirs.append(table)
        table.add_columns(table.partition_of.columns)
    elif cursor.take("OF"):
        table.add_columns(draft.types.get(cursor.path()[-1].lower(), UserType()).fields)
    elif cursor.take_any("LIKE", "CLONE"):
        definitions.copy_definition(draft.table(draft.qualify(cursor.path())), table, keys=True)
    elif "VIRTUAL" in modifiers and cursor.take("USING"):
        _read_module_arguments(cursor, table)
    elif cursor.take("SHARING", "="):
        cursor.take("EXTENDED")
        cursor.next()
    listed = cursor.at(GROUP) and not _at_query(cursor)
    if listed:
        _read_elements(cursor.group(), table, draft)
    _read_options(cursor, table, draft)
    if not (listed and draft.dialect == "tsql") and _skip_to_query(cursor):
        take_columns_from_query(cursor.rest(), table, queries)
    elif not listed and not table.columns and "VIRTUAL" not in modifiers:
        raise UnreadableError("expected a list of columns")
    draft.add(table)


def _read_elements(cursor: Cursor, table: DraftTable, draft: Draft) -> None:
    for item in cursor.items():
        if item.take("LIKE"):
            source = draft.table(draft.qualify(item.path()))
            keys = item.has("INCLUDING", "ALL") or item.has("INCLUDING", "INDEXES")
            definitions.copy_definition(source, table, keys or draft.dialect == "mysql")
            continue
        try:
            definitions.add_element(item, table, draft)
        except UnreadableError as error:
            item.index = 0
            opening = " ".join(item.rest().split())[:40]
            draft.warnings.append(
                f"{draft.place}: in {table.name}, could not read {opening}: {error}"
            )
    _merge_repeated_columns(table)
    primary = (key for key in table.constraints if key.primary and key.enforced)
    for column in filter(None, (table.find(name) for key in primary for name in key.columns)):
        column.nullable = False


def _merge_repeated_columns(table: DraftTable) -> None:
    """A partition or an heir may repeat a column of its parent, to add to it."""
    merged: dict[str, DraftColumn] = {}
    for column in table.columns:
        first = merged.setdefault(column.name, column)
        first.nullable = first.nullable and column.nullable
    table.columns = list(merged.values())


def _read_options(cursor: Cursor, table: DraftTable, draft: Draft) -> None:
    if cursor.take("INHERITS"):
        own, table.columns = table.columns, []
        for item in cursor.group().items():
            parent = draft.table(draft.qualify(item.path()))
            parent.heirs.append(table)
            table.add_columns(parent.columns)
        table.columns += own
        _merge_repeated_columns(table)
    start = cursor.index
    if draft.dialect == "mysql":
        table.collation = default_collation(cursor) or table.collation
        cursor.index = start
        if cursor.has("MYISAM"):  # which parses foreign keys and then ignores them
            for key in table.constraints:
                key.enforced = key.target is None
    elif draft.dialect in ("spark", "databricks", "hive") and cursor.skip_past("PARTITIONED", "BY"):
        _read_elements(cursor.group(), table, draft)
    cursor.index = start


def _read_module_arguments(cursor: Cursor, table: DraftTable) -> None:
    """SQLite's full-text and R*Tree modules take column names, and options with "="."""
    cursor.next()
    for item in cursor.group().items() if cursor.at(GROUP) else ():
        if item.peek().is_name and not item.has("="):
            table.add_columns([DraftColumn(item.name())])


def _at_query(cursor: Cursor) -> bool:
    token = cursor.peek()
    while token.kind == GROUP and token.inner:
        token = token.inner[0]
    return token.kind in _OPENS_A_QUERY


def _skip_to_query(cursor: Cursor) -> bool:
    if cursor.dialect == "mysql" and _at_query(cursor) and not cursor.at("WITH"):
        return True
    while cursor:
        if cursor.dialect == "mysql" and cursor.at("SELECT"):
            return True
        if cursor.next().kind == "AS" and _at_query(cursor):
            return True
    return False


def take_columns_from_query(query: str, table: DraftTable, queries: QueryReader) -> None:
    selected = queries.columns(query)
    if selected is None:
        if not table.columns:
            raise UnreadableError("cannot tell which columns its query gives")
    elif queries.draft.dialect == "mysql":
        table.add_columns(selected)
    else:
        for column, named in zip(selected, table.columns, strict=False):
            column.name = named.name
        table.columns = selected
    names = [column.name for column in table.columns]
    if "" in names or len(set(names)) < len(names):
        raise UnreadableError("its query does not give each column a name of its own")


def create_view(cursor: Cursor, draft: Draft) -> None:
    """Its columns are worked out at the end, when all that it reads is defined."""
    view = DraftTable(draft.qualify(cursor.path()))
    if cursor.at(GROUP):
        items = cursor.group().items()
        named = (item for item in items if not definitions.is_constraint(item, view))
        view.columns = [DraftColumn(item.name()) for item in named]
    if not cursor.skip_past("AS"):
        raise UnreadableError("expected AS and a query")
    if draft.dialect == "tsql":
        cursor.cut_at(_AFTER_A_QUERY)
    start = cursor.index
    while cursor.skip_past("WITH"):
        if _VIEW_OPTIONS.issuperset(
            token.kind for token in cursor.tokens[cursor.index : cursor.index + 4]
        ):
            cursor.tokens = cursor.tokens[: cursor.index - 1]
    cursor.index = start
    view.query = cursor.rest()
    draft.add(view)


def _create_unique_index(cursor: Cursor, draft: Draft) -> None:
    cursor.take("CONCURRENTLY")
    cursor.take("IF", "NOT", "EXISTS")
    name = None if cursor.at("ON") else cursor.path()[-1]
    if not cursor.skip_past("ON"):
        raise UnreadableError("expected ON and a table")
    cursor.take("ONLY")
    table = draft.table(draft.qualify(cursor.path()))
    if cursor.take("USING"):
        cursor.next()
    columns = definitions.key_columns(cursor.group())
    if columns and not cursor.has("WHERE") and table.query is None:
        key = definitions.add_key(Constraint(table, columns, draft.place, name), draft)
        draft.indexes[key.label.lower()].append(key)


def _create_type(cursor: Cursor, draft: Draft) -> None:
    name = cursor.path()[-1]
    cursor.take_any("AS", "FROM")
    holder = DraftTable(draft.qualify((name,)))
    if cursor.take("ENUM"):
        labels = [token.value for token in cursor.peek().inner if token.kind == STRING]
        defined = UserType(labels=labels)
    elif cursor.at(GROUP) or cursor.take("OBJECT"):
        for item in cursor.group().items() if cursor.at(GROUP) else ():
            holder.columns.append(DraftColumn(item.name()))
            definitions.read_type(item, holder.columns[-1], draft)
        defined = UserType(fields=holder.columns)
    elif cursor.peek().is_name and cursor.peek().kind not in ("TABLE", "RANGE", "VARRAY"):
        base = DraftColumn(name)
        definitions.read_type(cursor, base, draft)
        definitions.read_clauses(cursor, holder, draft, base)
        defined = UserType(
            column=base, checks=[c for c in holder.constraints if isinstance(c, CheckConstraint)]
        )
    else:
        return
    draft.types[name.lower()] = defined
