"""A query's columns, from PostgreSQL's parser alone."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from uuid import uuid4

from acyclic_planner.engines.postgres.session import Session, server_error, sqlstate
from acyclic_planner.engines.postgres.wire import Parsed
from acyclic_planner.engines.statements import CHANGES_DATA, Statement
from acyclic_planner.errors import NotAQueryError, QueryError, UnsupportedError
from acyclic_planner.schema.model import Column

# A type of the user's is always qualified, lest one called `string` be taken for text.
TYPE_NAME = """
    CASE WHEN {type}.typnamespace = 'pg_catalog'::regnamespace AND {type}.typname <> 'char'
         THEN upper(format_type({type}.oid, {modifier}) COLLATE "C")
         ELSE {type}.typnamespace::regnamespace::text || '.' || quote_ident({type}.typname) END"""

_TYPES = f"""
    SELECT {TYPE_NAME.format(type="t", modifier="asked.modifier")}, t.typtype = 'e'
    FROM unnest($1::oid[], $2::int[]) WITH ORDINALITY AS asked(oid, modifier, place)
    JOIN pg_type AS t ON t.oid = asked.oid ORDER BY asked.place"""
# An error that PL/pgSQL catches never reaches the server's log.
_TRY_PARSING = """
    DECLARE
        verdict refcursor := '{name}'; state text; message text; hint text;
        types text := coalesce('(' || (
            SELECT string_agg(format_type(coalesce(nullif(type, 0), 705), -1), ',' ORDER BY place)
            FROM unnest('{{{types}}}'::oid[]) WITH ORDINALITY AS given(type, place)) || ')', '');
    BEGIN
        EXECUTE 'PREPARE {name} ' || types || ' AS ' || {query};
        DEALLOCATE {name};
        OPEN verdict FOR SELECT WHERE false;
    EXCEPTION WHEN OTHERS THEN
        GET STACKED DIAGNOSTICS
            state = RETURNED_SQLSTATE, message = MESSAGE_TEXT, hint = PG_EXCEPTION_HINT;
        OPEN verdict FOR SELECT state, message, hint;
    END"""
# What PostgreSQL says when it has guessed a parameter's type wrongly, or cannot guess it.
_ABOUT_TYPES = ("42P18", "42P08", "42725", "42883", "42804", "42846", "42809")
# What it says of `date $1`, `IN $1` and `GROUP BY $1`, which a client may fill in as text.
_ABOUT_PLACES = ("42601", "42803", "42P10")
_MAY_WRITE = re.compile(r"\b(into|update|delete)\b", re.IGNORECASE)
_INTEGER, _TEXT = 23, 25
_MOST_TRIED_ALONE = 16


@dataclass(frozen=True)
class Description:
    """An enumerated type is spelt `ENUM(name)`. `parameter_types` has type numbers, by name."""

    columns: tuple[Column, ...]
    parameter_types: Mapping[str, int]


def describe(session: Session, statement: Statement, *, may_fail: bool = False) -> Description:
    """Raises `UnsupportedError` if the query makes sense only with its arguments."""
    with session.undone():
        parsed = parse_query(session, statement, may_fail=may_fail)
        asked = [[field[at] for field in parsed.fields] for at in (1, 2)]
        types = session.rows(_TYPES, asked)
    columns = tuple(
        Column(name, f"ENUM({spelled})" if is_enum else spelled)
        for (name, _, _), (spelled, is_enum) in zip(parsed.fields, types, strict=True)
    )
    return Description(columns, dict(zip(statement.names, parsed.parameter_types, strict=False)))


def parse_query(session: Session, statement: Statement, *, may_fail: bool = False) -> Parsed:
    """The server's word that this is one query: only such a thing can stand in FROM.

    The server logs an error only where the caller's own statement is invalid.
    """
    known = statement.values is not None
    types: Sequence[int] = session.wire.types_of(statement.values or ()) if known else ()
    quietly = may_fail or not known or bool(_MAY_WRITE.search(statement.text))
    if _fault(session, f"SELECT FROM ({statement.text}) AS query", types, quietly) is not None:
        fault = _fault(session, statement.text, types, quietly)
        if fault is None:
            raise NotAQueryError(CHANGES_DATA)
        if known:
            raise fault
        types = _stand_in_types(session, statement, fault)
    return session.wire.parse(statement.text, types)


def _stand_in_types(session: Session, statement: Statement, fault: QueryError) -> Sequence[int]:
    """Types for the parameters under which the query is valid, as in `$1 IS NULL`."""
    if sqlstate(fault) in _ABOUT_TYPES:
        for types in _guesses(statement.names):
            if _fault(session, f"SELECT FROM ({statement.text}) AS query", types) is None:
                return types
        raise UnsupportedError(
            "its columns depend on the types of its arguments", "parameters"
        ) from fault
    if sqlstate(fault) in _ABOUT_PLACES and statement.with_literals:
        still = _fault(session, statement.with_literals, ())
        if still is None or not sqlstate(still).startswith("42") or sqlstate(still) in _ABOUT_TYPES:
            raise UnsupportedError(
                "it is valid only once the client has filled in its arguments", "parameters"
            )
    raise fault


def _guesses(names: Sequence[str]) -> Iterator[list[int]]:
    """By name, so that a plan, whose parameters come in another order, gets the same ones."""
    for typed in sorted(names)[:_MOST_TRIED_ALONE]:
        yield [_INTEGER if name == typed else 0 for name in names]
    for each in (_INTEGER, _TEXT):
        yield [each] * len(names)


def _fault(
    session: Session, sql: str, types: Sequence[int], quietly: bool = True
) -> QueryError | None:
    """Why the server cannot parse the text, if it cannot."""
    try:
        if quietly and session.has_plpgsql:
            _parse_quietly(session, sql, types)
        else:
            with session.undone():
                session.wire.parse(sql, types)
    except QueryError as error:
        return error
    return None


def _parse_quietly(session: Session, sql: str, types: Sequence[int]) -> None:
    name = f"acyclic_planner_{uuid4().hex}"
    listed = ",".join(map(str, types))
    block = _TRY_PARSING.format(name=name, types=listed, query=_quoted(sql, f"{name}_query"))
    script = f"DO {_quoted(block, name)}; FETCH {name}"
    for state, message, hint in session.command(script):
        raise server_error(state, message, hint)


def _quoted(text: str, tag: str) -> str:
    """Dollar quotes mean the same under every setting."""
    return f"${tag}${text}${tag}$"
