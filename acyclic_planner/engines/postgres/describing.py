"""A query's columns, from PostgreSQL's parser alone."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import cast
from uuid import uuid4

from acyclic_planner.engines.postgres.session import Session, server_error, sqlstate
from acyclic_planner.engines.postgres.wire import Ask, Parse, Parsed, Rows
from acyclic_planner.engines.statements import CHANGES_DATA, Statement
from acyclic_planner.errors import NotAQueryError, QueryError, UnsupportedError
from acyclic_planner.schema.model import Column

# A type of the user's is always qualified, lest one called `string` be taken for text.
TYPE_NAME = """
    CASE WHEN {type}.typnamespace = 'pg_catalog'::regnamespace AND {type}.typname <> 'char'
         THEN upper(format_type({type}.oid, {modifier}) COLLATE "C")
         ELSE {type}.typnamespace::regnamespace::text || '.' || quote_ident({type}.typname) END"""

_TYPES = f"""
    SELECT t.oid::int8, asked.modifier,
           {TYPE_NAME.format(type="t", modifier="asked.modifier")}, t.typtype = 'e'
    FROM ({{}}) AS asked(oid, modifier) JOIN pg_type AS t ON t.oid = asked.oid"""
_LISTED = "SELECT * FROM unnest($1::oid[], $2::int[])"
_LIKELY = """
    SELECT atttypid, atttypmod FROM unnest($1::text[]) AS name
    JOIN pg_attribute ON attrelid = to_regclass(name) AND attnum > 0
    UNION SELECT unnest('{bool, int2, int4, int8, float4, float8, numeric, text, varchar, date,
                          timestamp, timestamptz, interval}'::regtype[])::oid, -1"""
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


class TypeNames:
    """Spells the types that the server gives by number. Make a new one for each query."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._known: dict[tuple[int, int], tuple[str, bool]] = {}

    @staticmethod
    def likely_in(tables: list[str]) -> Ask:
        """For `learn`: the types that a query on these tables is likely to have."""
        return Ask(_TYPES.format(_LIKELY), [tables])

    def learn(self, rows: Rows) -> None:
        self._known.update(((oid, modifier), (name, enum)) for oid, modifier, name, enum in rows)

    def spelled(self, types: Sequence[tuple[int, int]]) -> list[tuple[str, bool]]:
        """For each number and modifier, the name, and whether it is an enumerated type."""
        if new := [each for each in types if each not in self._known]:
            asked = [list(each) for each in zip(*new, strict=True)]
            self.learn(self._session.fetch(_TYPES.format(_LISTED), asked))
        if not all(each in self._known for each in new):
            raise UnsupportedError("a type is newer than the transaction", "engine_limit")
        return [self._known[each] for each in types]

    def description(self, parsed: Parsed, parameters: Sequence[str]) -> Description:
        types = self.spelled([field[1:] for field in parsed.fields])
        columns = tuple(
            Column(name, f"ENUM({spelled})" if is_enum else spelled)
            for (name, _, _), (spelled, is_enum) in zip(parsed.fields, types, strict=True)
        )
        return Description(columns, dict(zip(parameters, parsed.parameter_types, strict=False)))


def describe(
    session: Session,
    statement: Statement,
    types: TypeNames | None = None,
    *,
    may_fail: bool = False,
) -> Description:
    """Raises `UnsupportedError` if the query makes sense only with its arguments."""
    parsed = parse_query(session, statement, may_fail=may_fail)
    return (types or TypeNames(session)).description(parsed, statement.names)


def parsing(statement: Statement, types: Sequence[int] = ()) -> list[Parse]:
    """The server's word that this is one query, since only that can stand in FROM; and then its
    description.
    """
    return [Parse(_in_from(statement), types), Parse(statement.text, types)]


def fails_only_if_invalid(statement: Statement) -> bool:
    """Else a valid statement may be no query, or need its arguments to be understood."""
    return statement.values is not None and not _MAY_WRITE.search(statement.text)


def parse_query(session: Session, statement: Statement, *, may_fail: bool = False) -> Parsed:
    """The server logs an error only where the caller's own statement is invalid."""
    known = statement.values is not None
    types: Sequence[int] = session.wire.types_of(statement.values or ()) if known else ()
    quietly = may_fail or not fails_only_if_invalid(statement)
    if not quietly:
        with suppress(QueryError):  # The steps below tell why.
            return cast(Parsed, session.ask(parsing(statement, types))[-1])
    if not quietly or _fault(session, _in_from(statement), types) is not None:
        fault = _fault(session, statement.text, types, quietly)
        if fault is None:
            raise NotAQueryError(CHANGES_DATA)
        if known:
            raise fault
        types = _stand_in_types(session, statement, fault)
    return cast(Parsed, session.ask([Parse(statement.text, types)])[0])


def _in_from(statement: Statement) -> str:
    return f"SELECT FROM ({statement.text}) AS query"


def _stand_in_types(session: Session, statement: Statement, fault: QueryError) -> Sequence[int]:
    """Types for the parameters under which the query is valid, as in `$1 IS NULL`."""
    if sqlstate(fault) in _ABOUT_TYPES:
        for types in _guesses(statement.names):
            if _fault(session, _in_from(statement), types) is None:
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
            session.ask([Parse(sql, types)])
    except QueryError as error:
        return error
    return None


def _parse_quietly(session: Session, sql: str, types: Sequence[int]) -> None:
    name = f"acyclic_planner_{uuid4().hex}"
    listed = ",".join(map(str, types))
    block = _TRY_PARSING.format(name=name, types=listed, query=_quoted(sql, f"{name}_query"))
    [verdict] = session.ask([Ask(f"FETCH {name}", before=[f"DO {_quoted(block, name)}"])])
    for state, message, hint in verdict:
        raise server_error(state, message, hint)


def _quoted(text: str, tag: str) -> str:
    """Dollar quotes mean the same under every setting."""
    return f"${tag}${text}${tag}$"
