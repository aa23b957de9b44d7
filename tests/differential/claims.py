"""Checks what the planner believes of an expression by running it on every pair of values."""

import random
from collections import Counter

from acyclic_planner.engines import engine_for
from acyclic_planner.errors import QueryError, UnsupportedError
from acyclic_planner.planning.emit.query import assemble
from acyclic_planner.planning.soundness import require_writable
from acyclic_planner.planning.verify import bound_sql
from acyclic_planner.query.properties.can_fail import cannot_fail
from acyclic_planner.query.properties.null_rejection import is_null_without
from acyclic_planner.query.read import read_query
from tests.differential.drawn import Drawer, some_types

_EXPRESSIONS_PER_DATABASE = 50


def false_claims(target, seed, databases):
    """The claims that proved false, and how many of each kind were put to the test."""
    false, tested = [], Counter()
    for number in range(databases):
        rng = random.Random(f"{seed} claims {number}")
        tables = _load(target, rng)
        drawer = Drawer(rng, target.vocabulary, target, tables)
        catalog = engine_for(target.connection).catalog()
        for _ in range(_EXPRESSIONS_PER_DATABASE):
            sql = drawer.expression("a", "b")
            for claim, fault in _claims(target, catalog, sql):
                tested[claim] += 1
                if fault:
                    types = {name: each.sql for name, each in tables["a"].items()}
                    false.append(f"{claim}: {sql} on {types}: {fault}")
    return false, tested


def _load(target, rng):
    """Two tables with every value of each type, and a row of NULLs whose id is 0."""
    columns = {f"v{at}": each for at, each in enumerate(some_types(rng, target.vocabulary, 3))}
    values = [each.tame + each.extreme for each in columns.values()]
    rows = ["(0, NULL, NULL, NULL)"]
    for at in range(1, max(map(len, values)) + 1):
        typed = zip(values, columns.values(), strict=True)
        cells = (f"CAST('{texts[at % len(texts)]}' AS {each.name})" for texts, each in typed)
        rows.append(f"({at}, {', '.join(cells)})")
    listed = ", ".join(f"{name} {each.sql}" for name, each in columns.items())
    setup = list(target.vocabulary.setup)
    for table in "ab":
        setup.append(f"CREATE TABLE {table} (id INTEGER, {listed})")
        setup.append(f"INSERT INTO {table} VALUES {', '.join(rows)}")
    target.load(setup)
    return {"a": columns, "b": columns}


def _claims(target, catalog, expression):
    """Each claim that is made, with what speaks against it."""
    sql = f"SELECT CAST({expression} AS VARCHAR) AS x FROM a, b"
    try:
        query = read_query(sql, catalog)
        require_writable(query)
        written = bound_sql(assemble(query, {}), query)
    except (UnsupportedError, QueryError):
        return
    value = query.tree.expressions[0].unalias().this
    if cannot_fail(value, query.context):
        found = _outcome(target, f"SELECT count({expression}) FROM a, b")
        yield "cannot fail", isinstance(found, str) and found
    if is_null_without(value, "b", query.context):
        found = _outcome(target, f"SELECT count({expression}) FROM a, b WHERE b.id = 0")
        yield "strict", not isinstance(found, str) and found != Counter([(0,)]) and "not NULL"
    mild = " WHERE a.id < 4 AND b.id < 4"
    before, after = (_outcome(target, each + mild) for each in (sql, written))
    if not isinstance(before, str):
        yield "written back", before != after and f"it becomes {written}"


def _outcome(target, sql):
    """The rows, or the error."""
    try:
        return Counter(target.reference(sql, None).rows)
    except target.errors as error:
        return str(error).partition("\n")[0]
