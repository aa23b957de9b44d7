"""What each kind of statement does to the draft."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from acyclic_planner.schema.ddl import altering, creating
from acyclic_planner.schema.ddl.draft import Draft, DraftColumn, DraftTable, UserType
from acyclic_planner.schema.ddl.query_columns import QueryReader
from acyclic_planner.schema.ddl.tokens import GROUP, STRING, Cursor, UnreadableError, tokenize

_MAY_MATTER = re.compile(
    r"(?!SET|SELECT|EXEC)|SET\s+(?:\w+\s+)?(?:search_path|SCHEMA)\b|SELECT\b(?s:.*)\bINTO\b"
    r"|EXEC(?s:.*)(?:\b(?:TABLE|VIEW|UNIQUE)\s|sp_rename|sp_addtype)",
    re.IGNORECASE,
)
# Common in dumps, and not worth tokenizing.
_BEARS_ON_NOTHING = re.compile(
    r"CREATE (?:INDEX|SEQUENCE) |ALTER [A-Z]+ \S+ OWNE[RD] (?:TO|BY) [^,]*\Z"
)
_DEFINES = re.compile(r"\b(?:CREATE\s+TABLE|(?:FOREIGN|PRIMARY)\s+KEY)\b", re.IGNORECASE)


class InnerScript(NamedTuple):
    """Code inside a statement that the server runs there and then."""

    text: str
    lines_before: int


def apply(text: str, draft: Draft, queries: QueryReader, nested: bool) -> Iterator[InnerScript]:
    """Change the draft as the statement would change the database, and yield what it would run."""
    if not _MAY_MATTER.match(text) or _BEARS_ON_NOTHING.match(text):
        return
    cursor = tokenize(text, draft.dialect)
    draft.statements += 1
    verb = cursor.next().kind
    if verb == "CREATE":
        creating.create(cursor, draft, queries)
    elif verb == "ALTER":
        _alter(cursor, draft)
    elif verb == "DROP":
        _drop(cursor, draft)
    elif verb == "RENAME":
        _rename(cursor, draft)
    elif verb == "USE":
        _use(cursor, draft)
    elif verb == "SET":
        _set_search_path(cursor, draft)
    elif verb == "SELECT" and not nested and draft.dialect in ("postgres", "tsql"):
        _select_into(cursor, draft, queries)
    elif verb == "SP_RENAME" or (verb in ("EXEC", "EXECUTE") and cursor.skip_past("SP_RENAME")):
        _sp_rename(_arguments(cursor), draft)
    elif verb in ("EXEC", "EXECUTE") and cursor.skip_past("SP_ADDTYPE"):
        name, base, *_ = *_arguments(cursor), "", ""
        draft.types[name.lower()] = UserType(column=DraftColumn(name, base))
    elif verb in ("DO", "EXEC", "EXECUTE", "INSERT"):
        yield from _inner_script(verb, cursor)


def _alter(cursor: Cursor, draft: Draft) -> None:
    cursor.take_any("FOREIGN", "IGNORE", "ONLINE", "MATERIALIZED")
    kind = cursor.next().kind
    if kind == "TABLE" or (kind == "VIEW" and cursor.has("RENAME")):
        altering.alter_table(cursor, draft)
    elif kind == "VIEW" and cursor.has("AS"):
        creating.create_view(cursor, draft)
    elif kind == "TYPE":
        _alter_type(cursor, draft)
    elif kind == "INDEX" and cursor.has("RENAME", "TO"):
        cursor.take("IF", "EXISTS")
        keys = draft.indexes.pop(cursor.path()[-1].lower(), [])
        cursor.skip_past("TO")
        name = cursor.name()
        draft.indexes[name.lower()] += keys
        for key in keys:
            key.label = name
    elif kind == "SESSION" and cursor.skip_past("CURRENT_SCHEMA", "="):
        draft.schema = cursor.name()
    elif kind == "SCHEMA" and cursor.peek(1).kind == "TRANSFER":
        schema = cursor.name()
        cursor.take("TRANSFER")
        cursor.skip_past(":", ":")
        if table := draft.find(draft.qualify(cursor.path())):
            altering.rename_table(table, (schema, table.name.table), draft)
    elif kind == "SCHEMA" and cursor.peek(1).kind == "RENAME":
        tables = _tables_in(cursor.name(), draft)
        cursor.skip_past("TO")
        schema = cursor.name()
        for table in tables:
            altering.rename_table(table, (schema, table.name.table), draft)


def _alter_type(cursor: Cursor, draft: Draft) -> None:
    name = cursor.path()[-1].lower()
    if name not in draft.types:
        return
    labels = draft.types[name].labels or []
    values = [token.value for token in cursor.tokens if token.kind == STRING]
    if cursor.take("RENAME", "TO"):
        draft.types[cursor.name().lower()] = draft.types.pop(name)
    elif cursor.take("RENAME", "VALUE") and len(values) == 2 and values[0] in labels:
        labels[labels.index(values[0])] = values[1]
    elif cursor.take("ADD", "VALUE") and values and values[0] not in labels:
        beside = values[-1] in labels
        place = labels.index(values[-1]) + cursor.has("AFTER") if beside else len(labels)
        labels.insert(place, values[0])


def _drop(cursor: Cursor, draft: Draft) -> None:
    cursor.take_any("FOREIGN", "MATERIALIZED", "TEMPORARY")
    kind = cursor.next().kind
    cursor.take("CONCURRENTLY")
    cursor.take("IF", "EXISTS")
    cascade = cursor.has("CASCADE") and draft.dialect != "mysql"
    if kind not in ("TABLE", "VIEW", "INDEX", "SCHEMA", "DATABASE"):
        return
    for item in cursor.items():
        if not item.peek().is_name:
            return
        path = item.path()
        if kind == "INDEX":
            _drop_index(path[-1], item, draft)
        elif kind in ("SCHEMA", "DATABASE"):
            for table in _tables_in(path[-1], draft, database=kind == "DATABASE"):
                if not table.dropped:
                    draft.drop(table, cascade)
        elif (found := _to_drop(path, draft)) and (found.query is None) == (kind == "TABLE"):
            draft.drop(found, cascade)
        if item:  # what follows is an option, or in T-SQL the next statement
            return


def _to_drop(path: tuple[str, ...], draft: Draft) -> DraftTable | None:
    """A dump drops each table before making it, so a namesake elsewhere is not meant."""
    name = draft.qualify(path)
    found = draft.find(name)
    return found if found and (found is draft.defined(name) or found.is_temporary) else None


def _drop_index(name: str, cursor: Cursor, draft: Draft) -> None:
    keys = draft.indexes.get(name.lower(), [])
    if cursor.take("ON"):
        table = draft.find(draft.qualify(cursor.path()))
        keys = table.constraints_named(name) if table else []
    for key in keys:
        if key.target is None:
            key.table.drop_constraints([key])


def _tables_in(name: str, draft: Draft, database: bool = False) -> list[DraftTable]:
    by_database = database and draft.dialect != "mysql"
    return [
        table
        for table in draft.tables
        if not table.dropped
        and (table.name.database if by_database else table.name.schema).lower() == name.lower()
    ]


def _rename(cursor: Cursor, draft: Draft) -> None:
    explicit = cursor.take_any("TABLE", "TABLES")
    cursor.take("IF", "EXISTS")
    for item in cursor.items():
        name = draft.qualify(item.path())
        if item.take("TO") and (explicit or draft.find(name)):
            altering.rename_table(draft.table(name), item.path(), draft)


def _use(cursor: Cursor, draft: Draft) -> None:
    if not cursor.peek().is_name:
        return
    path = cursor.path()
    if draft.dialect in ("tsql", "postgres"):
        draft.database, draft.schema = path[0], ""
    else:
        draft.schema = path[-1]


def _set_search_path(cursor: Cursor, draft: Draft) -> None:
    cursor.take_any("LOCAL", "SESSION", "CURRENT")
    cursor.next()
    cursor.take_any("=", "TO")
    listed = [item.name() for item in cursor.items() if item.peek().is_name and item.peek().value]
    schemas = [part.strip(' "') for name in listed for part in name.split(",")]
    usable = (name for name in schemas if name not in ("$user", "pg_catalog", "default"))
    draft.schema = next(usable, "")


def _select_into(cursor: Cursor, draft: Draft, queries: QueryReader) -> None:
    while cursor and cursor.peek().kind not in ("INTO", "FROM"):
        cursor.next()
    if not cursor.take("INTO") or cursor.peek().value.startswith("@"):
        return
    before = cursor.text[: cursor.peek(-1).start]
    temporary = cursor.take_any("TEMP", "TEMPORARY")
    cursor.take("TABLE")
    table = DraftTable(draft.qualify(cursor.path()))
    if temporary or table.is_temporary:
        return
    creating.take_columns_from_query(f"{before} {cursor.rest()}", table, queries)
    draft.add(table)


def _arguments(cursor: Cursor) -> list[str]:
    """The values passed to a T-SQL procedure, by position."""
    return [item.peek(2 if item.peek(1).kind == "=" else 0).value for item in cursor.items()]


def _sp_rename(arguments: list[str], draft: Draft) -> None:
    old, new, *_ = *arguments, "", ""
    path = tokenize(old, draft.dialect).path() if "[" in old else tuple(old.split("."))
    if not new:
        raise UnreadableError("expected the old name and the new")
    owner = draft.find(draft.qualify(path[:-1])) if len(path) > 1 else None
    if owner and owner.find(path[-1]):
        owner.rename_column(path[-1], new)
    elif not owner and (table := draft.find(draft.qualify(path))):
        altering.rename_table(table, (new,), draft)
    else:
        for table in [owner] if owner else draft.tables:
            for key in table.constraints_named(path[-1]):
                key.name = key.label = new


def _inner_script(verb: str, cursor: Cursor) -> Iterator[InnerScript]:
    """The body of a DO block, the literal that EXECUTE runs, or a row of SQLite's catalog."""
    tokens = [inner for token in cursor.tokens[1:] for inner in (token, *token.inner)]
    texts = [token for token in tokens if token.kind == STRING]
    if verb in ("EXEC", "EXECUTE"):
        if any(token.kind in ("|", "+", "FORMAT") for token in tokens):
            if any(_DEFINES.search(token.value) for token in texts):
                raise UnreadableError("its text is put together only when it runs")
            return
        runs_text = cursor.peek().kind in (GROUP, STRING, "IMMEDIATE") or cursor.has(
            "SP_EXECUTESQL"
        )
        texts = texts[:1] if runs_text else []
    for token in texts[-1:] if verb == "INSERT" else texts:
        yield InnerScript(token.value, cursor.text.count("\n", 0, token.start))
