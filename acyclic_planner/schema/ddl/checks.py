"""CHECK constraints. Their text is kept, and follows the columns in it when those are renamed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from sqlglot import exp

from acyclic_planner.schema.ddl.draft import Constraint, Draft, DraftColumn, DraftTable
from acyclic_planner.schema.ddl.tokens import GROUP, STRING, Cursor, Token, tokenize


@dataclass(eq=False)
class CheckConstraint(Constraint):
    """`columns` has each word of the `condition` that may be a column, and `spans` their places."""

    condition: str = ""
    spans: list[tuple[int, int]] = field(default_factory=list)


def read_check(
    cursor: Cursor, table: DraftTable, draft: Draft, name: str | None
) -> CheckConstraint | None:
    """Add the condition that follows the word CHECK, if one does."""
    cursor.take("NOT", "FOR", "REPLICATION")
    if not cursor.at(GROUP):
        return None
    group = cursor.next()
    start, names = group.start + 1, sorted(_names(group.inner), key=lambda token: token.start)
    check = CheckConstraint(
        table,
        [token.value for token in names],
        draft.place,
        name,
        condition=cursor.text[start : group.end - 1],
        spans=[(token.start - start, token.end - start) for token in names],
    )
    check.label = name or _default_label(check, draft.dialect)
    table.constraints.append(check)
    return check


def add_formula(cursor: Cursor, column: DraftColumn, table: DraftTable, draft: Draft) -> None:
    """`total AS (qty * price)` holds as if it were checked. The cursor stays where it is."""
    column.is_generated = True
    if cursor.peek(1).is_name or not cursor.peek(1).kind:  # Else the formula goes on.
        name = exp.to_identifier(column.name, quoted=True).sql(draft.dialect)
        formula = cursor.text[cursor.peek().start : cursor.peek().end]
        typed = f"CAST({formula} AS {column.type})" if column.type else formula
        both_null = f"{name} IS NULL AND {formula} IS NULL"
        neither = f"{name} IS NOT NULL AND {formula} IS NOT NULL"
        condition = f"({name} = {typed} AND ({both_null} OR {neither}))"
        read_check(tokenize(condition, draft.dialect), table, draft, f"formula of {column.name}")


def conditions_of(table: DraftTable, dialect: str) -> tuple[str, ...]:
    """What every row passes: the table's own checks, and those of its columns' domains."""
    conditions = [
        _with_columns(check, [getattr(table.find(n), "name", None) for n in check.columns], dialect)
        for check in table.constraints
        if isinstance(check, CheckConstraint) and check.enforced
    ]
    for column in table.columns:
        domain = None if "[" in column.type else column.user_type
        while domain and domain.column:
            for check in domain.checks:
                assert isinstance(check, CheckConstraint)
                names = [column.name if n.upper() == "VALUE" else None for n in check.columns]
                conditions.append(_with_columns(check, names, dialect))
            domain = domain.column.user_type
    return tuple(dict.fromkeys(conditions))


def _names(tokens: Sequence[Token]) -> Iterator[Token]:
    """Leaves out the names of functions and types, as in `date(x)`, `x::date` and `DATE '…'`."""
    levels = [tokens]
    for level in levels:
        kinds = ["", *(token.kind for token in level), ""]
        for before, token, after in zip(kinds, level, kinds[2:], strict=False):
            levels += [token.inner] if token.inner else []
            is_other = token.kind == STRING or before in (":", "AS") or after in (GROUP, STRING)
            if token.is_name and not is_other:
                yield token


def _default_label(check: CheckConstraint, dialect: str) -> str:
    """The name that MySQL or PostgreSQL gives it, by which a migration may drop it."""
    table = check.table
    if dialect == "mysql":
        unnamed = [c for c in table.constraints if isinstance(c, CheckConstraint) and not c.name]
        return f"{table.name.table}_chk_{len(unnamed) + 1}"
    columns = {column.name for name in check.columns if (column := table.find(name))}
    stem = "_".join([table.name.table, *(columns if len(columns) == 1 else ()), "check"])
    labels = (f"{stem}{number or ''}" for number in range(len(table.constraints) + 1))
    return next(label for label in labels if not table.constraints_named(label))


def _with_columns(check: CheckConstraint, names: Sequence[str | None], dialect: str) -> str:
    text = check.condition
    for (start, end), name in reversed(list(zip(check.spans, names, strict=True))):
        if name and name.lower() != text[start:end].strip('"`[]').lower():
            text = text[:start] + exp.to_identifier(name, quoted=True).sql(dialect) + text[end:]
    return text.strip()
