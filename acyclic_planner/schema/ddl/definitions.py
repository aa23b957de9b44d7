"""The columns and constraints that CREATE TABLE lists and ALTER TABLE adds.

Only what bears on the schema is looked for. Any other word is passed over, so an option that is
unknown never costs a column.
"""

from dataclasses import replace

from acyclic_planner.schema.ddl.checks import add_formula, read_check
from acyclic_planner.schema.ddl.draft import Constraint, Draft, DraftColumn, DraftTable
from acyclic_planner.schema.ddl.tokens import GROUP, STRING, Cursor, UnreadableError


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_NOT_A_TYPE = words(
    "AS CHECK COLLATE CONSTRAINT DEFAULT DISABLE ENABLE GENERATED INVISIBLE NOT NULL PRIMARY"
    " REFERENCES UNIQUE VISIBLE WITH"
)
_TYPE_GOES_ON = words(
    "( [ < . ARRAY BIG CHAR CHARACTER DAY HOUR INT INTEGER LOCAL MINUTE MONTH PRECISION RAW SECOND"
    " SIGNED TIME TO UNSIGNED VARBINARY VARCHAR VARYING WITHOUT YEAR ZEROFILL ZONE"
)
_STARTS_A_CONSTRAINT = words("CHECK FOREIGN PRIMARY UNIQUE")
_INDEX_WORDS = words("KEY INDEX FULLTEXT SPATIAL VECTOR")
_BEFORE_KEY_COLUMNS = words("KEY INDEX CLUSTERED NONCLUSTERED HASH NULLS NOT DISTINCT")
_SERIALS = words("serial serial2 serial4 serial8 smallserial bigserial")
_CLAUSE_WORDS = words(
    "AS CHARACTER CHARSET CHECK COLLATE CONSTRAINT DEFAULT DISABLE FOREIGN IDENTITY INDEX IS KEY"
    " NOT NOVALIDATE NULL ON PRIMARY REFERENCES UNIQUE"
)


def add_element(cursor: Cursor, table: DraftTable, draft: Draft) -> DraftColumn | None:
    """Add one column or constraint to the table. Returns the column, if it was one."""
    if is_constraint(cursor, table):
        read_clauses(cursor, table, draft, None)
        return None
    column = DraftColumn(cursor.name())
    table.columns.append(column)
    read_type(cursor, column, draft)
    read_clauses(cursor, table, draft, column)
    return column


def is_constraint(cursor: Cursor, table: DraftTable) -> bool:
    """Few of these words are reserved everywhere: `key text` and `period int` are columns."""
    first, second = cursor.peek().kind, cursor.peek(1).kind
    if first == "CONSTRAINT" or first in _STARTS_A_CONSTRAINT:
        return True
    if first in _INDEX_WORDS:
        if cursor.dialect in ("mysql", "tsql") and first in ("KEY", "INDEX"):
            return True
        listed = cursor.peek(2).inner  # KEY name (column), or key varchar(9)
        names_a_column = bool(listed and listed[0].kind != STRING and table.find(listed[0].value))
        return second in (GROUP, "KEY", "INDEX") or (
            names_a_column and cursor.dialect != "postgres"
        )
    return (first, second) in (
        ("DEFAULT", GROUP),
        ("EXCLUDE", "USING"),
        ("EXCLUDE", GROUP),
        ("NOT", "NULL"),
        ("PERIOD", "FOR"),
        ("SCOPE", "FOR"),
        ("SUPPLEMENTAL", "LOG"),
    ) or (first == "DEFAULT" and cursor.has("FOR"))


def read_type(cursor: Cursor, column: DraftColumn, draft: Draft) -> None:
    """Give the column the type that comes next, if one does."""
    first = cursor.peek()
    if first.kind in _NOT_A_TYPE or not first.is_name:
        return
    text = name = cursor.next().value
    while _type_goes_on(cursor):
        token = cursor.next()
        if token.kind == ".":
            name = cursor.next().value
            text += f".{name}"
        elif token.kind == GROUP and name.upper() in ("ENUM", "SET"):
            text += spell_labels([label.value for label in token.inner if label.kind == STRING])
        else:
            spelled = " ".join(cursor.text[token.start : token.end].split())
            text += spelled if token.kind in "([<" else f" {spelled}"
    column.type, column.user_type = text, draft.types.get(name.lower())
    if text.lower() in _SERIALS:
        column.nullable = False


def spell_labels(labels: list[str]) -> str:
    return "(" + ", ".join("'" + label.replace("'", "''") + "'" for label in labels) + ")"


def _type_goes_on(cursor: Cursor) -> bool:
    kind, following = cursor.peek().kind, cursor.peek(1).kind
    if kind == "WITH":
        return following in ("TIME", "LOCAL")
    return kind in _TYPE_GOES_ON and following != "SET"


def read_clauses(
    cursor: Cursor, table: DraftTable, draft: Draft, column: DraftColumn | None
) -> None:
    """Read what follows a column's type, or else the constraints of the table."""
    own = [column.name] if column else []
    referring = own
    name: str | None = None
    latest: Constraint | None = None
    while cursor:
        word = cursor.next().kind
        if word not in _CLAUSE_WORDS:
            continue
        if word == "CHECK":
            name, latest = None, read_check(cursor, table, draft, name)
        elif word == "CONSTRAINT":
            named = cursor.peek().is_name and cursor.peek().kind not in _STARTS_A_CONSTRAINT
            name, latest = cursor.path()[-1] if named else None, None
        elif word in ("PRIMARY", "UNIQUE") or (word == "KEY" and column):
            if word != "PRIMARY" or cursor.take("KEY"):
                latest = _read_key(cursor, table, draft, own, name, primary=word != "UNIQUE")
                name = None
        elif word == "FOREIGN":
            cursor.take("KEY")
            cursor.take("IF", "NOT", "EXISTS")
            if cursor.peek(1).kind == GROUP:  # MySQL names the index here
                name, _ = name or cursor.peek().value, cursor.next()
            referring = column_names(cursor.group()) if cursor.at(GROUP) else own
            if not cursor.at("REFERENCES"):
                raise UnreadableError("expected REFERENCES after FOREIGN KEY")
        elif word == "REFERENCES":
            latest = _read_reference(
                cursor, Constraint(table, [*referring], draft.place, name), draft
            )
            name, referring = None, own
        elif word in ("DISABLE", "NOVALIDATE") or (
            word == "NOT" and cursor.take_any("VALID", "ENFORCED")
        ):
            if latest:
                latest.enforced = False
        elif word == "ON":  # ON DELETE SET NULL, ON [PRIMARY]
            if not (cursor.take_any("DELETE", "UPDATE") and cursor.take("SET", "NULL")):
                cursor.take("PRIMARY")
        elif word == "INDEX" and column is None:
            name = cursor.peek().value
        elif column:
            if word == "AS" and cursor.at(GROUP):
                add_formula(cursor, column, table, draft)
            _read_option(word, cursor, column)
            if word == "NOT":
                name = None
                latest = latest if cursor.peek(-1).kind != "NULL" else None


def _read_option(word: str, cursor: Cursor, column: DraftColumn) -> None:
    if (word == "NOT" and cursor.take("NULL")) or word == "IDENTITY":
        column.nullable = word == "NOT" and cursor.at("DISABLE")
    elif word == "NULL":
        column.nullable = True
    elif word in ("DEFAULT", "IS"):
        if not (word == "IS" and cursor.take("NOT", "NULL")):
            cursor.take("NULL")
    elif word == "AS" and not column.type:
        formula = Cursor(cursor.tokens[cursor.index :], cursor.text, cursor.dialect)
        formula.cut_at(words("PERSISTED VIRTUAL STORED CONSTRAINT PRIMARY UNIQUE REFERENCES"))
        column.formula = formula.rest()
    elif word in ("COLLATE", "CHARSET", "CHARACTER"):
        cursor.index -= 1
        column.collation = read_collation(cursor) or column.collation


def read_collation(cursor: Cursor) -> str:
    """The collation that a COLLATE or CHARACTER SET clause here sets. Moves on in any case."""
    word = cursor.next().kind
    if word not in ("COLLATE", "CHARSET") and not (word == "CHARACTER" and cursor.take("SET")):
        return ""
    cursor.take("=")
    if not cursor.peek().is_name:
        return ""
    path = cursor.path()
    name = (".".join(path) if cursor.dialect == "duckdb" else path[-1]).lower()
    return name if word == "COLLATE" or name == "binary" else f"{name}_default"


def _read_key(
    cursor: Cursor, table: DraftTable, draft: Draft, own: list[str], name: str | None, primary: bool
) -> Constraint | None:
    start = cursor.index
    while cursor.peek().kind in _BEFORE_KEY_COLUMNS and not cursor.at("NOT", "NULL"):
        cursor.next()
    if not own:
        cursor.take("IF", "NOT", "EXISTS")
        if cursor.take("USING", "INDEX"):
            return _adopt_index(table, cursor.name(), name, primary)
        if not cursor.at(GROUP) and not cursor.at("USING"):
            name = cursor.name()
        if cursor.take("USING"):
            cursor.next()
    elif not cursor.at(GROUP):
        cursor.index = start
        cursor.take("KEY")
        return add_key(Constraint(table, [*own], draft.place, name, primary=primary), draft)
    columns = key_columns(cursor.group())
    if columns is None or cursor.at("WHERE"):
        return None
    return add_key(Constraint(table, columns, draft.place, name, primary=primary), draft)


def _adopt_index(table: DraftTable, index: str, name: str | None, primary: bool) -> Constraint:
    for key in table.constraints_named(index):
        key.label, key.primary = name or index, primary
        return key
    raise UnreadableError(f"{table.name} has no unique index {index}")


def add_key(key: Constraint, draft: Draft) -> Constraint:
    if draft.dialect == "mysql":
        key.label = "PRIMARY" if key.primary else key.name or key.columns[0]
    else:
        parts = ["pkey"] if key.primary else [*key.columns, "key"]
        key.label = key.name or "_".join([key.table.name.table, *parts])
    key.table.constraints.append(key)
    return key


def _read_reference(cursor: Cursor, key: Constraint, draft: Draft) -> Constraint:
    if not key.columns:
        raise UnreadableError("a foreign key lists no columns")
    table = key.table
    key.target = draft.qualify(cursor.path())
    if len(key.target.written) == 1 and draft.dialect in ("mysql", "oracle", "sqlite"):
        key.target = table.name.renamed(key.target.table)._replace(written=key.target.written)
    key.target_columns = column_names(cursor.group()) if cursor.at(GROUP) else []
    if key.name is None and draft.dialect == "mysql":
        number = 1 + sum(bool(each.target and not each.name) for each in table.constraints)
        key.label = f"{table.name.table}_ibfk_{number}"
    else:
        key.label = key.name or "_".join([table.name.table, *key.columns, "fkey"])
    table.constraints.append(key)
    draft.link(key)
    return key


def column_names(cursor: Cursor) -> list[str]:
    # PERIOD marks the last column of a temporal foreign key, which is no equality.
    return [item.name() for item in cursor.items() if not (item.at("PERIOD") and item.peek(1).kind)]


def key_columns(cursor: Cursor) -> list[str] | None:
    """The columns of a key or index, or None if it does not make them unique as they stand."""
    columns = []
    for item in cursor.items():
        if not item.peek().is_name:
            return None
        columns.append(item.name())
        prefix = item.peek().inner  # MySQL's name(10)
        if prefix and len(prefix) == 1 and prefix[0].kind.isdigit():
            item.next()
        if any(not token.is_name for token in item.tokens[item.index :]):
            return None
        if item.has("COLLATE") or item.has("OVERLAPS"):
            return None
    return columns or None


def copy_definition(source: DraftTable, table: DraftTable, keys: bool) -> None:
    """What LIKE does. Foreign keys are never copied."""
    table.add_columns(source.columns)
    table.collation = source.collation
    if keys:
        own = [key for key in source.constraints if key.target is None]
        table.constraints += [replace(key, table=table, columns=[*key.columns]) for key in own]
