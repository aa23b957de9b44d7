"""`check` meets the planner's random queries, which use far more of SQL than its own tests do."""

import random
from dataclasses import replace

import duckdb
import pytest

import acyclic_planner as ap
from acyclic_planner.schema.model import Key
from tests.differential.profiles import DUCKDB
from tests.differential.queries import random_case
from tests.differential.tables import random_database


def corrections(seed, count):
    """Each valid query that has one, with that, its own column types and a connection."""
    rng, con = random.Random(seed), duckdb.connect()
    database = random_database(rng, DUCKDB)
    for statement in database.setup:
        con.execute(statement)
    schema = with_required_keys(ap.read_schema(con))
    for _ in range(count):
        case = random_case(rng, database, DUCKDB)
        try:
            before = types_of(con, case.sql, case.arguments)
        except duckdb.Error:
            continue
        if corrected := ap.check(case.sql, schema).corrected_sql:
            yield case, corrected, before, con


def with_required_keys(schema):
    """Traps need keys. These queries are only bound, so the data need not keep to them."""

    def keyed(table):
        return replace(table, keys=(Key(("n",), primary=True),))

    return replace(schema, tables=tuple(map(keyed, schema.tables)))


def types_of(con, sql, arguments):
    return [kind for _, kind, *_ in con.execute(f"DESCRIBE {sql}", arguments).fetchall()]


@pytest.mark.parametrize("seed", range(2))
def test_a_correction_is_valid_and_has_the_same_types(seed):
    found = list(corrections(seed, 150))
    assert len(found) > 3
    for case, corrected, before, con in found:
        assert types_of(con, corrected, case.arguments) == before, corrected
